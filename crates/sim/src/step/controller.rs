//! The step-size controller: a pure function of how the last attempt went. The GPU's `controller.wgsl` is its twin.
//!
//! A substep of level n lasts 2⁻ⁿ of a step. A violent event lasts for many steps, and a failed attempt costs as much
//! as several successful ones, so the level falls only once enough Newton iterations have been left unused.

use serde::{Deserialize, Serialize};

use crate::{TOLERANCES, Verdict};

/// How finely the next substep is cut.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Controller {
    /// The least level that is tried.
    pub level: u32,
    /// The Newton iterations that have been left unused at this level.
    pub credit: u32,
}

/// What becomes of an attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// Its shapes become the state. Unless it has converged, it is reported as doubtful.
    Accept,
    /// It is made again, at the controller's new level.
    Retry,
    /// The run ends.
    Stop,
}

impl Controller {
    /// Decides on an attempt at a substep of this `level` that took this many Newton `iterations`.
    pub fn decide(self, level: u32, verdict: Verdict, iterations: u32) -> (Decision, Self) {
        let finest = match verdict {
            Verdict::Converged => 0,
            Verdict::Unconverged | Verdict::Overlapping => TOLERANCES.doubtful_level,
            Verdict::Buckling => return (Decision::Retry, self),
            _ => TOLERANCES.last_level,
        };
        if level < finest {
            return (Decision::Retry, Self { level: level + 1, credit: 0 });
        }
        if verdict > Verdict::Crossing {
            return (Decision::Stop, self);
        }
        let credit = self.credit + TOLERANCES.iterations.saturating_sub(iterations).max(1);
        // Coarsen once the unused iterations would pay for one failed attempt.
        if credit >= TOLERANCES.iterations {
            (Decision::Accept, Self { level: self.level.saturating_sub(1), credit: 0 })
        } else {
            (Decision::Accept, Self { credit, ..self })
        }
    }
}
