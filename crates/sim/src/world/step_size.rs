//! Automatic steps: the number of equal intervals that each step is cut into.
//!
//! It is the larger of what `solver.accuracy` needs, and of what makes a simulated second cheapest.

use rayon::prelude::*;
use tress_lanes::Balanced;
use tress_rods::{Step, Vibration};

use crate::step::body::Body;
use crate::{Doubt, Forces, State, World};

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
const WEIGHT_SHARE: f64 = 0.5;
/// An interval costs two corrections of each strand, and repeats that grow about as its square. A simulated second is
/// cheapest with this many repeats per strand and interval.
const BEST_REPEATS: f64 = 0.6;
/// Cost alone asks for no more intervals than this. The controller halves them further where it must.
const CHEAPEST_INTERVALS: f64 = 5.0;

impl World {
    /// The intervals that the last automatic step has asked for, as the state holds them.
    pub fn wanted_intervals(&self) -> Option<f64> {
        self.wanted_intervals
    }

    /// How many equal intervals the next step is cut into.
    pub(super) fn equal_intervals(&self) -> u32 {
        let wanted = self.wanted_intervals.unwrap_or(FIRST_INTERVALS);
        if self.model.solver.has_automatic_steps { wanted.round() as u32 } else { 1 }
    }

    /// Chooses the intervals of the next step from the last one, which began at `start` and had these `forces`. It
    /// took so many `substeps`, whose iterations left a body unconverged so many times. Returns whether that step was
    /// accurate enough to stand.
    pub fn choose_intervals(
        &mut self,
        start: f64,
        forces: &Forces,
        (substeps, unconverged): (u64, usize),
    ) -> bool {
        if !self.model.solver.has_automatic_steps {
            return true;
        }
        let count = f64::from(self.equal_intervals());
        let (error, strand) = self.step_error((self.time - start) / count, forces);
        let excess = error / self.model.solver.accuracy;
        // A halving costs an attempt that fails, and one more substep.
        let halvings = (substeps as f64 - count).max(0.0);
        let repeats = (4.0 * halvings + unconverged as f64 / self.stepper.bodies.len() as f64) / count;
        // Rounded up, since an attempt that fails costs more than an interval too many.
        let cheapest =
            (count * (repeats / BEST_REPEATS).sqrt()).ceil().min(count + 1.0).min(CHEAPEST_INTERVALS);
        let least = DECLINE * self.wanted_intervals.unwrap_or(count);
        self.wanted_intervals = Some((count * excess).max(cheapest).max(least).clamp(1.0, MAX_INTERVALS));
        let is_rough = excess > REJECTED_EXCESS;
        if is_rough && count == MAX_INTERVALS {
            self.doubts.record(Doubt::TooFast, strand, [start, self.time]);
        }
        !is_rough || count == MAX_INTERVALS
    }

    /// The relative error in forces that intervals of this `duration` make now, and the strand with most of it.
    ///
    /// In a vibration of angular frequency ω, a step's mean force lags by ωh/2 with either integrator, as it sums the
    /// forces at the intervals' ends. Backward Euler's damping adds as much within a radian.
    fn step_error(&self, duration: f64, forces: &Forces) -> (f64, usize) {
        let (bodies, settings) = (&self.stepper.bodies, &self.model.solver);
        let step = Step { duration, ..self.step_to(self.time) };
        let of_trunk = |(index, trunk): (usize, &Body)| {
            let alone = [index];
            let members = trunk.articulation.as_deref().unwrap_or(&alone).iter().map(|&body| &bodies[body]);
            let all = members.map(|body| body.dynamics.vibration(&body.loading, self.time));
            let vibration = all.fold(Vibration::default(), |sum, own| sum + own);
            let share = vibration.frequency() * duration;
            // No step resolves a force that moves a strand by less than Newton's method settles it.
            let resolution = settings.settled() * self.stepper.detector.tubes()[index].radius;
            let scale = vibration.force()
                + WEIGHT_SHARE * vibration.mass * self.model.gravity.length()
                + trunk.dynamics.point_stiffness(&step) * resolution / settings.accuracy;
            (share.min(1.0) * vibration.force(), scale, trunk.strand.index())
        };
        let trunks = bodies.par_iter().enumerate().balanced().with_min_len(16);
        let all: Vec<_> = trunks.filter(|(_, body)| body.branch.is_none()).map(of_trunk).collect();
        let applied = forces.colliders.iter().map(|force| force.length());
        let scale: f64 = all.iter().map(|own| own.1).chain(applied).sum();
        let worst = all.iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |own| own.2);
        (all.iter().map(|own| own.0).sum::<f64>() / scale.max(f64::MIN_POSITIVE), worst)
    }

    /// Returns to the state `before` a step that was too rough, and keeps the intervals that it has asked for.
    pub fn reject(&mut self, before: State) {
        self.go_back(State { wanted_intervals: self.wanted_intervals, ..before });
    }
}
