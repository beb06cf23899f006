//! What the second-order backward differentiation formula, BDF2, needs of the step before.
//!
//! A BDF2 step of length h is a backward Euler step of length h − l, from a state extrapolated over the lead l at the
//! mean rates of the previous step. If that step had length p, then l = h²/(p + 2h).

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// BDF2 is stable while no step is this many times as long as the one before.
pub const MAX_STEP_RATIO: f64 = 1.0 + std::f64::consts::SQRT_2;
/// BDF2 looks two steps back, and would turn an impact in either into a rebound.
pub const STEPS_AFTER_IMPACT: u32 = 2;

/// A rod's last step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct History {
    /// Its length in seconds, or 0 before the first.
    pub duration: f64,
    /// How many more steps take backward Euler, after an impact.
    pub wait: u32,
    /// The mean velocity and the mean acceleration of each point that carries mass.
    pub rates: Vec<[[DVec3; 2]; 4]>,
}

impl History {
    /// The history before the first step of a rod with this many elements.
    pub fn new(elements: usize) -> Self {
        Self { duration: 0.0, wait: 0, rates: vec![Default::default(); elements] }
    }

    /// The lead of a step of this `duration`. It is 0 where BDF2 cannot be used.
    pub(crate) fn lead(&self, duration: f64) -> f64 {
        let is_usable = self.wait == 0 && duration < MAX_STEP_RATIO * self.duration;
        if is_usable { duration * duration / (self.duration + 2.0 * duration) } else { 0.0 }
    }
}
