//! Three-vectors and 3×3 matrices whose entries may be vector registers, which `glam` does not offer.

use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::{f32x8, f64x8, prelude::*};
use glam::{DMat3, DVec3, Vec3A};

use crate::{Real, Register, Stored, narrow, widen};

/// A vector's x, y and z.
#[derive(Clone, Copy, Debug, Default)]
pub struct Vector<T>(pub T, pub T, pub T);

/// A matrix's three columns.
#[derive(Clone, Copy, Debug, Default)]
pub struct Matrix<T>(pub Vector<T>, pub Vector<T>, pub Vector<T>);

/// A symmetric matrix with one value along an axis, and another across it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uniaxial {
    /// A unit vector, or anything if the two values are equal.
    pub axis: Vec3A,
    /// The value along the axis.
    pub axial: f32,
    /// The value across the axis.
    pub transverse: f32,
}

impl Uniaxial {
    /// The full 3×3 matrix.
    pub fn matrix(&self) -> DMat3 {
        let (axis, transverse) = (self.axis.as_dvec3(), f64::from(self.transverse));
        let extra = (f64::from(self.axial) - transverse) * axis;
        DMat3::from_cols(extra * axis.x, extra * axis.y, extra * axis.z)
            + DMat3::from_diagonal(DVec3::splat(transverse))
    }
}

macro_rules! entrywise {
    ($type:ident) => {
        impl<T: Real> Add for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0, self.1 + other.1, self.2 + other.2)
            }
        }

        impl<T: Real> Sub for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0, self.1 - other.1, self.2 - other.2)
            }
        }

        impl<T: Real> Neg for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(-self.0, -self.1, -self.2)
            }
        }

        impl<T: Real> Mul<T> for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn mul(self, factor: T) -> Self {
                Self(self.0 * factor, self.1 * factor, self.2 * factor)
            }
        }
    };
}
entrywise!(Vector);
entrywise!(Matrix);

impl<T: Copy> Vector<T> {
    /// The same value along each axis.
    #[inline(always)]
    pub fn splat(value: T) -> Self {
        Self(value, value, value)
    }

    /// Its x.
    #[inline(always)]
    pub fn first_entry(&self) -> T {
        self.0
    }
}

impl<T: Copy> Matrix<T> {
    /// The same value in each entry.
    #[inline(always)]
    pub fn splat(value: T) -> Self {
        Self(Vector::splat(value), Vector::splat(value), Vector::splat(value))
    }

    /// The top left entry.
    #[inline(always)]
    pub fn first_entry(&self) -> T {
        self.0.0
    }
}

impl<T: Real> Vector<T> {
    /// `vector` in every lane. `like` only proves that the instruction set is there.
    #[inline(always)]
    pub fn constant(like: T, vector: DVec3) -> Self {
        Self(like.constant(vector.x), like.constant(vector.y), like.constant(vector.z))
    }

    /// The scalar product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        self.0 * other.0 + self.1 * other.1 + self.2 * other.2
    }

    /// The vector product.
    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self(
            self.1 * other.2 - self.2 * other.1,
            self.2 * other.0 - self.0 * other.2,
            self.0 * other.1 - self.1 * other.0,
        )
    }

    /// The product, axis by axis.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self(self.0 * other.0, self.1 * other.1, self.2 * other.2)
    }

    /// self otherᵀ.
    #[inline(always)]
    pub fn outer(self, other: Self) -> Matrix<T> {
        Matrix(self * other.0, self * other.1, self * other.2)
    }

    /// The product `[self]× matrix`.
    #[inline(always)]
    pub fn cross_columns(self, matrix: Matrix<T>) -> Matrix<T> {
        Matrix(self.cross(matrix.0), self.cross(matrix.1), self.cross(matrix.2))
    }
}

impl<T: Real> Matrix<T> {
    /// A diagonal matrix.
    #[inline(always)]
    pub fn diagonal(entries: Vector<T>) -> Self {
        let zero = entries.0.constant(0.0);
        Self(Vector(entries.0, zero, zero), Vector(zero, entries.1, zero), Vector(zero, zero, entries.2))
    }

    /// The transpose.
    #[inline(always)]
    pub fn transpose(self) -> Self {
        let Self(a, b, c) = self;
        Self(Vector(a.0, b.0, c.0), Vector(a.1, b.1, c.1), Vector(a.2, b.2, c.2))
    }

    /// The product self · vector.
    #[inline(always)]
    pub fn apply(self, vector: Vector<T>) -> Vector<T> {
        self.0 * vector.0 + self.1 * vector.1 + self.2 * vector.2
    }

    /// selfᵀ vector.
    #[inline(always)]
    pub fn apply_transposed(self, vector: Vector<T>) -> Vector<T> {
        Vector(self.0.dot(vector), self.1.dot(vector), self.2.dot(vector))
    }

    /// The matrix product self · other.
    #[inline(always)]
    pub fn product(self, other: Self) -> Self {
        Self(self.apply(other.0), self.apply(other.1), self.apply(other.2))
    }

    /// The product `self [vector]×`.
    #[inline(always)]
    pub fn cross_rows(self, Vector(x, y, z): Vector<T>) -> Self {
        Self(self.1 * z - self.2 * y, self.2 * x - self.0 * z, self.0 * y - self.1 * x)
    }

    /// selfᵀ other.
    #[inline(always)]
    pub fn transposed_product(self, other: Self) -> Self {
        self.transpose().product(other)
    }

    /// The mean of this and its transpose.
    #[inline(always)]
    pub fn symmetric(self) -> Self {
        (self + self.transpose()) * self.0.0.constant(0.5)
    }

    /// The symmetric matrix with its lower triangle, so that the rest need not be computed.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        let Self(a, b, c) = self;
        Self(a, Vector(a.1, b.1, b.2), Vector(a.2, b.2, c.2))
    }

    /// The inverse of a positive definite matrix, by LDLᵀ: cofactors would square its condition number.
    #[inline(always)]
    pub fn positive_inverse(self) -> Self {
        let Self(a, b, c) = self;
        let one = a.0.constant(1.0);
        let d0 = one / a.0;
        let (l10, l20) = (a.1 * d0, a.2 * d0);
        let d1 = one / (b.1 - l10 * a.1);
        let below = b.2 - l20 * a.1;
        let l21 = below * d1;
        let d2 = one / (c.2 - l20 * a.2 - l21 * below);
        let m20 = l10 * l21 - l20;
        let (xz, yz) = (m20 * d2, -l21 * d2);
        let xy = -l10 * d1 + m20 * yz;
        Self(
            Vector(d0 + l10 * l10 * d1 + m20 * xz, xy, xz),
            Vector(xy, d1 - l21 * yz, yz),
            Vector(xz, yz, d2),
        )
    }
}

impl<T: Stored> Vector<T> {
    /// Into registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Vector<T::Register<S>> {
        Vector(self.0.load(simd), self.1.load(simd), self.2.load(simd))
    }

    /// One lane's vector.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vector<f64> {
        Vector(self.0.lane(lane), self.1.lane(lane), self.2.lane(lane))
    }

    /// Replaces one lane's vector.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: impl Into<Vector<f64>>) {
        let Vector(x, y, z) = value.into();
        self.0.set(lane, x);
        self.1.set(lane, y);
        self.2.set(lane, z);
    }

    /// Adds to one lane's vector.
    #[inline(always)]
    pub fn add_to(&mut self, lane: usize, value: Vector<f64>) {
        self.set(lane, self.lane(lane) + value);
    }
}

impl<T: Stored> Matrix<T> {
    /// Into registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Matrix<T::Register<S>> {
        Matrix(self.0.load(simd), self.1.load(simd), self.2.load(simd))
    }

    /// One lane's matrix.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Matrix<f64> {
        Matrix(self.0.lane(lane), self.1.lane(lane), self.2.lane(lane))
    }

    /// Replaces one lane's matrix.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: impl Into<Matrix<f64>>) {
        let value = value.into();
        self.0.set(lane, value.0);
        self.1.set(lane, value.1);
        self.2.set(lane, value.2);
    }

    /// Adds to one lane's matrix.
    #[inline(always)]
    pub fn add_to(&mut self, lane: usize, value: Matrix<f64>) {
        self.set(lane, self.lane(lane) + value);
    }
}

impl<T: Register> Vector<T> {
    /// Out of registers.
    #[inline(always)]
    pub fn store(self) -> Vector<T::Stored> {
        Vector(self.0.store(), self.1.store(), self.2.store())
    }
}

impl<S: Simd> Vector<f64x8<S>> {
    /// To single precision.
    #[inline(always)]
    pub fn narrow(self) -> Vector<f32x8<S>> {
        Vector(narrow(self.0), narrow(self.1), narrow(self.2))
    }
}

impl<S: Simd> Vector<f32x8<S>> {
    /// To double precision.
    #[inline(always)]
    pub fn widen(self) -> Vector<f64x8<S>> {
        Vector(widen(self.0), widen(self.1), widen(self.2))
    }
}

impl<T: Register> Matrix<T> {
    /// Out of registers.
    #[inline(always)]
    pub fn store(self) -> Matrix<T::Stored> {
        Matrix(self.0.store(), self.1.store(), self.2.store())
    }
}

impl<S: Simd> Matrix<f64x8<S>> {
    /// To single precision.
    #[inline(always)]
    pub fn narrow(self) -> Matrix<f32x8<S>> {
        Matrix(self.0.narrow(), self.1.narrow(), self.2.narrow())
    }
}

impl<S: Simd> Matrix<f32x8<S>> {
    /// To double precision.
    #[inline(always)]
    pub fn widen(self) -> Matrix<f64x8<S>> {
        Matrix(self.0.widen(), self.1.widen(), self.2.widen())
    }
}

impl From<DVec3> for Vector<f64> {
    #[inline(always)]
    fn from(vector: DVec3) -> Self {
        Self(vector.x, vector.y, vector.z)
    }
}

impl From<Vector<f64>> for DVec3 {
    #[inline(always)]
    fn from(vector: Vector<f64>) -> Self {
        Self::new(vector.0, vector.1, vector.2)
    }
}

impl From<DMat3> for Matrix<f64> {
    #[inline(always)]
    fn from(matrix: DMat3) -> Self {
        Self(matrix.x_axis.into(), matrix.y_axis.into(), matrix.z_axis.into())
    }
}

impl From<Matrix<f64>> for DMat3 {
    #[inline(always)]
    fn from(matrix: Matrix<f64>) -> Self {
        Self::from_cols(matrix.0.into(), matrix.1.into(), matrix.2.into())
    }
}
