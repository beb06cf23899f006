//! One formula for a single number and for a vector register of them.
//!
//! Code that is generic over [`Real`] must be `#[inline(always)]` and free of closures, so that it is
//! compiled with the instruction set that `fearless_simd::dispatch!` picks. It uses no fused
//! multiply-add, so every instruction set gives the same bits.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{f32x16, f64x8, prelude::*};

/// How many `f64` values are processed at once.
pub const LANES: usize = 8;

/// A number, or several that are treated alike.
pub trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// `value` in every lane. `self` only proves that the instruction set is there.
    fn constant(self, value: f64) -> Self;
    /// The largest lane.
    fn largest(self) -> f64;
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
                let mut largest = <$element>::NEG_INFINITY;
                for lane in *self {
                    largest = largest.max(lane);
                }
                largest.into()
            }
        }
    };
}
vector_real!(f64x8, f64);
vector_real!(f32x16, f32);

/// Eight numbers in memory, one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// Into a register.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array(simd, self.0)
    }
}
