//! Automatic steps: the number of equal intervals that each step is cut into.
//!
//! It is the larger of what `solver.accuracy` needs, and of what makes a simulated second cheapest.

use crate::{Doubt, Doubts, Forces};

/// The length of an automatic step, in seconds, and the most intervals that it is cut into.
pub const AUTOMATIC_STEP: f64 = 0.02;
pub const MAX_INTERVALS: f64 = 256.0;
/// The intervals of the first step.
const FIRST_INTERVALS: f64 = 4.0;
/// From one step to the next, the number of intervals falls by at most this factor.
const DECLINE: f64 = 0.8;
/// A step is taken again if its error is this many times `solver.accuracy`.
const REJECTED_EXCESS: f64 = 4.0;
/// Errors are relative to the forces of motion and of colliders, and this share of the weight.
pub(crate) const WEIGHT_SHARE: f64 = 0.5;
/// An interval costs two corrections of each strand, and repeats that grow about as its square. A simulated second is
/// cheapest with this many repeats per strand and interval.
const BEST_REPEATS: f64 = 0.6;
/// Cost alone asks for no more intervals than this. The controller halves them further where it must.
const CHEAPEST_INTERVALS: f64 = 5.0;

/// How finely steps are cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepSize {
    /// `solver.accuracy`, if the steps are automatic.
    pub accuracy: Option<f64>,
    /// The intervals that the last automatic step has asked for, as the state holds them.
    pub wanted: Option<f64>,
}

/// How a step went, as far as its intervals decide that.
#[derive(Clone, Copy, Debug)]
pub struct Roughness {
    /// The sums over the strands of the errors of their forces, and of the forces that those are relative to.
    pub sums: [f64; 2],
    /// The strand with the largest error.
    pub strand: usize,
    /// The substeps that were accepted.
    pub substeps: u64,
    /// How often an iteration has left a body unconverged, per body.
    pub repeats: f64,
}

impl StepSize {
    /// How many equal intervals the next step is cut into.
    pub fn intervals(&self) -> u32 {
        self.accuracy.map_or(1, |_| self.wanted.unwrap_or(FIRST_INTERVALS).round() as u32)
    }

    /// Chooses the intervals of the next step from the one between two `times`, which had these `forces`. Returns
    /// whether that step was accurate enough to stand.
    pub fn choose(&mut self, times: [f64; 2], forces: &Forces, step: Roughness, doubts: &mut Doubts) -> bool {
        let Some(accuracy) = self.accuracy else { return true };
        let (count, [error, scale]) = (f64::from(self.intervals()), step.sums);
        let scale = forces.colliders.iter().fold(scale, |sum, force| sum + force.length());
        let excess = error / scale.max(f64::MIN_POSITIVE) / accuracy;
        // A halving costs an attempt that fails, and one more substep.
        let halvings = (step.substeps as f64 - count).max(0.0);
        let repeats = (4.0 * halvings + step.repeats) / count;
        // Rounded up, since an attempt that fails costs more than an interval too many.
        let cheapest =
            (count * (repeats / BEST_REPEATS).sqrt()).ceil().min(count + 1.0).min(CHEAPEST_INTERVALS);
        let least = DECLINE * self.wanted.unwrap_or(count);
        self.wanted = Some((count * excess).max(cheapest).max(least).clamp(1.0, MAX_INTERVALS));
        let is_rough = excess > REJECTED_EXCESS;
        if is_rough && count == MAX_INTERVALS {
            doubts.record(Doubt::TooFast, step.strand, times);
        }
        !is_rough || count == MAX_INTERVALS
    }
}
