//! Coulomb's law at one contact, and how far a solution is from obeying it.

use std::ops::Add;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3, Vec3A};
use tress_lanes::rows::{Row, WIDTH};

use crate::BodyPoint;

/// One contact as a solver sees it. The vector kernels rely on the order of its fields.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Constraint {
    /// The unit direction in which the first side is pushed.
    pub normal: Vec3,
    /// Coulomb's coefficient.
    pub friction: f32,
    /// With no displacement: the gap along the normal, and the slip during the step across it.
    pub offset: Vec3,
    /// The length against which errors are measured: the fibre's radius.
    pub length: f32,
    /// On the first side: a guess before the solve, and the result after it.
    pub force: Vec3,
    /// Roughly how stiffly the bodies resist a push here.
    pub stiffness: f32,
    /// The point that the force's opposite acts on. It may be [`BodyPoint::FIXED`].
    pub second: BodyPoint,
    /// The point that the force acts on.
    pub first: BodyPoint,
    /// After the solve, the violation of Coulomb's law: a wrong gap or slip in units of `length`, or a wrong force as a
    /// share of the contact's force.
    pub error: f32,
}

impl Constraint {
    /// Whether the force is on the edge of Coulomb's cone. The margin is for the solver's single precision.
    #[inline]
    pub fn slides(&self) -> bool {
        let (force, normal) = (Vec3A::from(self.force), Vec3A::from(self.normal));
        force.reject_from_normalized(normal).length() >= 0.999 * self.friction * force.dot(normal)
    }

    #[inline(always)]
    pub(crate) fn sides(&self) -> [BodyPoint; 2] {
        [self.first, self.second]
    }

    #[inline(always)]
    pub(crate) fn row(&self) -> &Row {
        bytemuck::cast_ref::<_, [f32; WIDTH + 1]>(self).first_chunk().expect("it is longer")
    }

    /// Its gap once its sides have moved.
    #[inline(always)]
    pub(crate) fn gap(&self, [first, second]: [Vec3A; 2]) -> f32 {
        (Vec3A::from(self.offset) + first - second).dot(self.normal.into())
    }

    /// The square of its error if it had a gap and a slip of `relative`, by Alart and Curnier's function.
    pub(crate) fn squared_error(&self, relative: DVec3) -> f64 {
        let (force, normal, length) = (self.force.as_dvec3(), self.normal.as_dvec3(), f64::from(self.length));
        let scale = force.length().hypot(f64::from(self.stiffness) * length);
        let needed = force - relative * (scale / length);
        let pressure = needed.dot(normal).max(0.0);
        let grip = needed.reject_from(normal).clamp_length_max(f64::from(self.friction) * pressure);
        (pressure * normal + grip).distance_squared(force) / (scale * scale)
    }
}

/// The errors of many contacts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residual {
    sum: f64,
    count: usize,
}

impl Residual {
    pub(crate) fn new(sum_of_squares: f64, loaded: usize) -> Self {
        Self { sum: sum_of_squares, count: loaded }
    }

    /// The residual of one contact. Only loaded contacts are counted, so that idle ones do not dilute the mean.
    #[inline]
    pub(crate) fn of(squared_error: f64, force: Vec3) -> Self {
        Self::new(squared_error, usize::from(force != Vec3::ZERO))
    }

    /// The root mean square of the errors.
    pub fn value(&self) -> f64 {
        (self.sum / self.count.max(1) as f64).sqrt()
    }
}

impl Add for Residual {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, count: self.count + other.count }
    }
}
