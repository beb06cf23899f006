//! Several vector registers that are treated as one.
//!
//! The kernels that find closest points are long chains of dependent operations. Working on a few registers in
//! step lets the processor fill the waits of one chain with the others.

use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};

use fearless_simd::{f32x16, mask32x16, prelude::*};

use crate::rows::Vectors;
use crate::{Real, Vector};

/// `N` registers of single precision.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd, const N: usize>(pub [f32x16<S>; N]);

/// A truth value for each lane of a [`Wide`].
#[derive(Clone, Copy)]
pub struct Mask<S: Simd, const N: usize>(pub [mask32x16<S>; N]);

/// An array of an expression for each index. A closure would be compiled for the baseline instruction set.
macro_rules! each {
    ($index:ident => $value:expr) => {{
        let mut all = [{
            let $index = 0;
            $value
        }; N];
        for $index in 1..N {
            all[$index] = $value;
        }
        all
    }};
}

macro_rules! operator {
    ($($trait:ident $method:ident),*) => {$(
        impl<S: Simd, const N: usize> $trait for Wide<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(each!(i => self.0[i].$method(other.0[i])))
            }
        }

        impl<S: Simd, const N: usize> $trait<f32> for Wide<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                Self(each!(i => self.0[i].$method(other)))
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul, Div div);

macro_rules! methods {
    ($($name:ident($($other:ident)?) -> $output:ident),*) => {$(
        /// Lane by lane.
        #[inline(always)]
        pub fn $name(self $(, $other: Self)?) -> $output<S, N> {
            $output(each!(i => self.0[i].$name($($other.0[i])?)))
        }
    )*};
}

impl<S: Simd, const N: usize> Wide<S, N> {
    methods!(
        abs() -> Wide, sqrt() -> Wide, recip() -> Wide, min(other) -> Wide, max(other) -> Wide,
        simd_lt(other) -> Mask, simd_le(other) -> Mask, simd_eq(other) -> Mask
    );

    /// The same vector in every register.
    #[inline(always)]
    pub fn spread(Vector(x, y, z): Vectors<S>) -> Vector<Self> {
        Vector(Self([x; N]), Self([y; N]), Self([z; N]))
    }

    /// One register's vector.
    #[inline(always)]
    pub fn part(Vector(x, y, z): Vector<Self>, index: usize) -> Vectors<S> {
        Vector(x.0[index], y.0[index], z.0[index])
    }

    /// At least the smallest normal number, so that it is safe to divide by.
    #[inline(always)]
    pub fn positive(self) -> Self {
        self.max(self.constant(f32::MIN_POSITIVE.into()))
    }
}

impl<S: Simd, const N: usize> Neg for Wide<S, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(each!(i => -self.0[i]))
    }
}

impl<S: Simd, const N: usize> Real for Wide<S, N> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self([self.0[0].constant(value); N])
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        each!(i => self.0[i].largest()).into_iter().fold(f64::MIN, f64::max)
    }

    #[inline(always)]
    fn within(self, low: f64, high: f64) -> Self {
        self.max(self.constant(low)).min(self.constant(high))
    }
}

impl<S: Simd, const N: usize> Mask<S, N> {
    #[inline(always)]
    pub fn select(self, set: Wide<S, N>, clear: Wide<S, N>) -> Wide<S, N> {
        Wide(each!(i => self.0[i].select(set.0[i], clear.0[i])))
    }
}

impl<S: Simd, const N: usize> BitAnd for Mask<S, N> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(each!(i => self.0[i] & other.0[i]))
    }
}
