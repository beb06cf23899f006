//! How far a strand's trial shape is from solving the step, as measured on that shape and its own contacts.
//!
//! Momentum's imbalance is measured by the rotation that it would cause, Coulomb's law by the contacts' errors, and
//! bilateral constraints by theirs. No damping enters any of them.

use std::ops::AddAssign;

use tress_rods::VIOLATION;

/// The errors of some contacts. Each is weighted by its force, so that light ones cannot hide a heavy one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ContactErrors {
    squares: f32,
    weights: f32,
}

impl ContactErrors {
    #[inline]
    pub fn add(&mut self, error: f32, weight: f32) {
        *self += Self { squares: weight * error * error, weights: weight };
    }

    /// Adds further error at contacts whose weights are already counted.
    pub fn worsen(&mut self, other: Self) {
        self.squares += other.squares;
    }

    pub fn is_empty(self) -> bool {
        self.weights == 0.0
    }

    pub fn root_mean_square(self) -> f64 {
        (f64::from(self.squares) / f64::from(self.weights.max(f32::MIN_POSITIVE))).sqrt()
    }
}

impl AddAssign for ContactErrors {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = Self { squares: self.squares + other.squares, weights: self.weights + other.weights };
    }
}

/// One strand's residual.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Residual {
    pub contacts: ContactErrors,
    /// The rotation that the imbalance of momentum would cause, in radians.
    pub rotation: f64,
    /// The relative change in an element's length or tension that it would cause.
    pub stretch: f64,
    /// The largest error of a bilateral constraint, in lengths of the strand or in radians.
    pub violation: f64,
    /// Whether it presses on another strand.
    pub presses_on_strand: bool,
}

impl Residual {
    /// The residual of momentum and Coulomb's law together. NaN if either is.
    pub fn value(&self) -> f64 {
        self.contacts.root_mean_square().hypot(self.rotation + self.stretch)
    }

    pub fn meets_constraints(&self) -> bool {
        self.violation <= VIOLATION
    }
}
