//! The unknown that an element gains if it stretches: the share e by which it lengthens.
//!
//! It moves each of the element's points by e times its lever, and turns no section. It is eliminated ahead of the
//! element's last curvature, so rods that do not stretch carry none of this.

use fearless_simd::{f32x8, f64x8, prelude::*};
use tress_lanes::{Real, Register, Stored, Vector, narrow, widen};

use super::blocks::{Generalised, PointJacobian, Section, Spring, StartStiffness, Stiffness};

/// The row of e in an element's stiffness. Once e is eliminated, it holds e = `own` × load − `coupling` · (θ, x, b; a).
#[derive(Clone, Copy, Debug)]
pub(super) struct Axial<T, const F: usize> {
    pub coupling: Generalised<T, F>,
    pub own: T,
}

impl<T: Copy + Default, const F: usize> Default for Axial<T, F> {
    fn default() -> Self {
        Self::new(T::default(), T::default())
    }
}

impl<T: Copy, const F: usize> Axial<T, F> {
    /// With no coupling.
    #[inline(always)]
    pub fn new(zero: T, own: T) -> Self {
        Self { coupling: Generalised::splat(zero), own }
    }
}

impl<T: Stored, const F: usize> Axial<T, F> {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Axial<T::Register<S>, F> {
        Axial { coupling: self.coupling.load(simd), own: self.own.load(simd) }
    }
}

impl<T: Register<Stored: Copy>, const F: usize> Axial<T, F> {
    #[inline(always)]
    pub fn store(self) -> Axial<T::Stored, F> {
        Axial { coupling: self.coupling.store(), own: self.own.store() }
    }
}

impl<S: Simd, const F: usize> Axial<f64x8<S>, F> {
    #[inline(always)]
    pub fn narrow(self) -> Axial<f32x8<S>, F> {
        Axial { coupling: self.coupling.narrow(), own: narrow(self.own) }
    }

    /// The sum with a row of single precision.
    #[inline(always)]
    pub fn plus(self, other: Axial<f32x8<S>, F>) -> Self {
        Self { coupling: self.coupling + other.coupling.widen(), own: self.own + widen(other.own) }
    }
}

impl<T: Real, const F: usize> Axial<T, F> {
    /// Adds a spring that holds a point.
    #[inline(always)]
    pub fn add_spring(&mut self, point: &PointJacobian<T, F>, spring: &impl Spring<T>) {
        let force = spring.matrix().apply(point.lever);
        point.add_force(&mut self.coupling, force);
        self.own = self.own + point.lever.dot(force);
    }

    /// Adds the stiffness of all that lies `beyond` the element's `end`, and eliminates e from the element's `total`.
    #[inline(always)]
    pub fn eliminate(
        mut self,
        total: &mut Stiffness<T, F>,
        end: &Section<T, F>,
        beyond: &StartStiffness<T, F>,
    ) -> Self {
        let force: Vector<T> = beyond.position.apply(end.lever);
        end.add_load(&mut self.coupling, beyond.rotation_position.apply(end.lever), force);
        for a in 0..F {
            self.coupling.last = self.coupling.last + beyond.position_first[a].apply_transposed(end.lever);
        }
        let own = self.own.constant(1.0) / (self.own + end.lever.dot(force));
        let (row, gain) = (self.coupling, self.coupling.scaled(own));
        total.rotation = total.rotation - row.rotation.outer(gain.rotation);
        total.rotation_position = total.rotation_position - row.rotation.outer(gain.position);
        total.position = total.position - row.position.outer(gain.position);
        total.rotation_last = total.rotation_last - row.rotation.outer(gain.last);
        total.position_last = total.position_last - row.position.outer(gain.last);
        total.last = total.last - row.last.outer(gain.last);
        for a in 0..F {
            total.rotation_first[a] = total.rotation_first[a] - row.rotation.outer(gain.first[a]);
            total.position_first[a] = total.position_first[a] - row.position.outer(gain.first[a]);
            total.first[a] = total.first[a] - row.first[a].outer(gain.first[a]);
            total.first_last[a] = total.first_last[a] - row.first[a].outer(gain.last);
        }
        Self { coupling: gain, own }
    }
}

impl<T: Real, const F: usize> Generalised<T, F> {
    /// Each of its blocks times a factor.
    #[inline(always)]
    pub fn scaled(mut self, factor: T) -> Self {
        (self.rotation, self.position, self.last) =
            (self.rotation * factor, self.position * factor, self.last * factor);
        for a in 0..F {
            self.first[a] = self.first[a] * factor;
        }
        self
    }

    /// The scalar product.
    #[inline(always)]
    pub fn dot(&self, other: &Self) -> T {
        let mut sum =
            self.rotation.dot(other.rotation) + self.position.dot(other.position) + self.last.dot(other.last);
        for a in 0..F {
            sum = sum + self.first[a].dot(other.first[a]);
        }
        sum
    }
}

/// The stretch of a batch's joints, in one precision. Each list is empty if the rods do not stretch.
#[derive(Debug, Default)]
pub(super) struct Stretches<T: Copy + Default, const F: usize> {
    pub loads: Vec<T>,
    pub pivots: Vec<Axial<T, F>>,
    pub unknowns: Vec<T>,
}

impl<T: Stored, const F: usize> Stretches<T, F> {
    pub fn resize(&mut self, joints: usize) {
        self.loads.resize_with(joints, Default::default);
        self.pivots.resize_with(joints, Default::default);
        self.unknowns.resize_with(joints, Default::default);
    }

    /// The unknowns from the `first` joint on.
    pub fn from(&self, first: usize) -> &[T] {
        self.unknowns.get(first..).unwrap_or_default()
    }
}
