//! What a step and its corrections are asked to do.

use glam::DVec3;

/// The trust region: a correction is cut down so that it turns no section by more than this, in radians.
pub const TRUSTED_ROTATION: f64 = 0.5;
/// The share of a loose body's mass that a push at its rim or its end meets, since that turns it too.
pub(crate) const APPARENT_MASS: f64 = 0.3;

/// One time step and what acts on every rod during it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The time at its end.
    pub end: f64,
    /// Its length in seconds.
    pub duration: f64,
    /// Acceleration of free fall.
    pub gravity: DVec3,
    /// Force per length per speed.
    pub air_drag: f64,
    /// The velocity of the air.
    pub wind: DVec3,
}

impl Step {
    /// The force per length per displacement with which inertia and drag resist within the step.
    #[inline]
    pub(crate) fn foundation(&self, mass_per_length: f64) -> f64 {
        (mass_per_length / self.duration + self.air_drag) / self.duration
    }
}

/// What a correction of the trial shape aims at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The first guess, from the start's shape: every point keeps its velocity as nearly as it can.
    Predictor,
    /// The balance of forces at the step's end.
    Balance {
        /// Whether Levenberg and Marquardt's damping shortens the correction.
        is_damped: bool,
    },
}

impl Goal {
    /// How many times as stiffly a body with this `damping` resists the correction.
    pub fn damping_factor(self, damping: f64) -> f64 {
        if self == (Self::Balance { is_damped: true }) { 1.0 + damping } else { 1.0 }
    }
}
