//! One formula for a single number and for a vector register of them.
//!
//! Code that is generic over [`Real`] must be `#[inline(always)]` and free of closures, so that it is
//! compiled with the instruction set that `fearless_simd::dispatch!` picks. It uses no fused
//! multiply-add, so every instruction set gives the same bits.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{Level, f32x8, f32x16, f64x4, f64x8, prelude::*};

/// How many `f64` values are processed at once.
pub const LANES: usize = 8;

/// The instruction set that kernels run with: the best of this processor.
#[inline]
pub fn level() -> Level {
    #[cfg(feature = "scalar")]
    return Level::fallback();
    #[cfg(not(feature = "scalar"))]
    Level::new()
}

/// The name of the instruction set that [`level`] picks.
pub fn instruction_set() -> String {
    let name = format!("{:?}", level());
    name.split('(').next().unwrap_or_default().to_uppercase().replace("FALLBACK", "no vector instructions")
}

/// A number, or several that are treated alike.
pub trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// `value` in every lane. `self` only proves that the instruction set is there.
    fn constant(self, value: f64) -> Self;
    /// The largest lane.
    fn largest(self) -> f64;

    /// Each lane, clamped between `low` and `high`.
    fn within(self, low: f64, high: f64) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self
    }

    #[inline(always)]
    fn within(self, low: f64, high: f64) -> Self {
        self.clamp(low, high)
    }
}

macro_rules! vector_real {
    ($vector:ident, $element:ty) => {
        impl<S: Simd> Real for $vector<S> {
            #[inline(always)]
            fn constant(self, value: f64) -> Self {
                Self::splat(self.simd, value as $element)
            }

            #[inline(always)]
            fn largest(self) -> f64 {
                self.reduce_max().into()
            }

            #[inline(always)]
            fn within(self, low: f64, high: f64) -> Self {
                self.max(self.constant(low)).min(self.constant(high))
            }
        }
    };
}
vector_real!(f64x4, f64);
vector_real!(f64x8, f64);
vector_real!(f32x8, f32);
vector_real!(f32x16, f32);

/// Eight numbers in memory.
pub trait Stored: Copy + Default {
    /// The register type that holds them.
    type Register<S: Simd>: Register<Stored = Self>;
    /// Into a register.
    fn load<S: Simd>(&self, simd: S) -> Self::Register<S>;
    /// The number in one lane.
    fn lane(&self, lane: usize) -> f64;

    /// Replaces the number in one lane.
    fn set(&mut self, lane: usize, value: f64);
}

/// Eight numbers in a register.
pub trait Register: Real {
    /// The type that holds them in memory.
    type Stored;
    /// Out of the register.
    fn store(self) -> Self::Stored;
}

/// Eight numbers of double precision, one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

/// Eight numbers of single precision.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Singles(pub [f32; LANES]);

macro_rules! stored {
    ($stored:ident, $register:ident) => {
        impl Stored for $stored {
            type Register<S: Simd> = $register<S>;

            #[inline(always)]
            fn load<S: Simd>(&self, simd: S) -> $register<S> {
                $register::load_array(simd, self.0)
            }

            #[inline(always)]
            fn lane(&self, lane: usize) -> f64 {
                self.0[lane].into()
            }

            #[inline(always)]
            fn set(&mut self, lane: usize, value: f64) {
                self.0[lane] = value as _;
            }
        }

        impl<S: Simd> Register for $register<S> {
            type Stored = $stored;

            #[inline(always)]
            fn store(self) -> $stored {
                $stored(*self)
            }
        }
    };
}
stored!(Lanes, f64x8);
stored!(Singles, f32x8);

/// To double precision.
#[inline(always)]
pub fn widen<S: Simd>(value: f32x8<S>) -> f64x8<S> {
    let (low, high) = value.widen();
    low.combine(high)
}

/// To single precision.
#[inline(always)]
pub fn narrow<S: Simd>(value: f64x8<S>) -> f32x8<S> {
    let (low, high) = value.split();
    low.narrow(high)
}
