//! Coulomb's law at one contact, and how far a solution is from obeying it.

use std::ops::Add;

use glam::DVec3;

use super::{Bodies, Side};

/// One contact as a solver sees it.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    /// The point that the force acts on, and the one that its opposite acts on. `None` is not moved by it.
    pub sides: [Option<Side>; 2],
    /// The unit direction in which the first side is pushed.
    pub normal: DVec3,
    /// With no displacement: the gap along the normal, and the slip during the step across it.
    pub offset: DVec3,
    /// Coulomb's coefficient.
    pub friction: f64,
    /// The length against which errors are measured: the fibre's radius.
    pub length: f64,
    /// Roughly how stiffly the bodies resist a push here.
    pub stiffness: f64,
    /// On the first side: a guess before the solve, and the result after it.
    pub force: DVec3,
}

impl Constraint {
    /// The force that obeys Coulomb's law between two points that would have `free` gap and slip without
    /// it, and that yield to it with one stiffness along the normal and another across.
    #[inline]
    pub(super) fn law(&self, free: DVec3, along: f64, across: f64) -> DVec3 {
        coulomb(self.normal, self.friction, free, along, across)
    }

    /// Each side's displacement in the bodies' last solution.
    pub(super) fn displacements(&self, bodies: &[impl Bodies]) -> [DVec3; 2] {
        self.sides
            .map(|side| side.map_or(DVec3::ZERO, |side| bodies[side.group as usize].displacement(side.point)))
    }

    /// The squared error of its force with a gap and slip of `relative`: a gap or a slip that should not
    /// be, in radii, or a force that should not be, as a share of the force.
    pub(super) fn squared_error(&self, relative: DVec3) -> f64 {
        let scale = self.force.length() + self.stiffness * self.length;
        let stiffness = scale / self.length;
        let lawful = self.law(relative - self.force / stiffness, stiffness, stiffness);
        lawful.distance_squared(self.force) / (scale * scale)
    }
}

/// Part, stick or slide.
#[inline]
pub(super) fn coulomb(normal: DVec3, friction: f64, free: DVec3, along: f64, across: f64) -> DVec3 {
    let gap = free.dot(normal);
    let pressure = (-along * gap).max(0.0);
    let grip = -across * (free - gap * normal);
    let (needed, limit) = (grip.length(), friction * pressure);
    pressure * normal + grip * (limit / needed.max(limit).max(f64::MIN_POSITIVE))
}

/// The errors of many contacts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residual {
    sum: f64,
    largest: f64,
    count: usize,
}

impl Residual {
    /// The worst contact may err by this many times the tolerance.
    const WORST: f64 = 20.0;

    /// A contact with no force and no error says nothing, and does not thin out the mean.
    #[inline]
    pub(super) fn of(squared_error: f64, force: DVec3) -> Self {
        let count = usize::from(squared_error != 0.0 || force != DVec3::ZERO);
        Self { sum: squared_error, largest: squared_error, count }
    }

    /// The root mean square of the errors, or a twentieth of the largest if that is more, so that one bad
    /// contact cannot hide among many. Not a number if any error is not.
    pub fn value(&self) -> f64 {
        let (mean, worst) = ((self.sum / self.count.max(1) as f64).sqrt(), self.largest.sqrt() / Self::WORST);
        if worst > mean { worst } else { mean }
    }
}

impl Add for Residual {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            sum: self.sum + other.sum,
            largest: self.largest.max(other.largest),
            count: self.count + other.count,
        }
    }
}
