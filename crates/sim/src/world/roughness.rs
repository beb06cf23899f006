//! Measures a world's step for the choice of the next one's intervals.

use rayon::prelude::*;
use tress_lanes::Balanced;
use tress_rods::{Step, Vibration};

use super::step_size::WEIGHT_SHARE;
use crate::step::body::Body;
use crate::{Forces, Planner, Roughness, State, World};

impl World {
    /// Its planner, with what has been steered so far.
    pub fn planner(&self) -> Planner {
        Planner {
            motions: self.stepper.motions.clone(),
            step_size: self.step_size,
            movers: self.movers.clone(),
        }
    }

    /// The intervals that the last automatic step has asked for, as the state holds them.
    pub fn wanted_intervals(&self) -> Option<f64> {
        self.step_size.wanted
    }

    /// Chooses the intervals of the next step from the last one, which began at `start` and had these `forces`. It
    /// took so many `substeps`, whose iterations left a body unconverged so many times. Returns whether that step was
    /// accurate enough to stand.
    pub(super) fn choose_intervals(
        &mut self,
        start: f64,
        forces: &Forces,
        (substeps, unconverged): (u64, usize),
    ) -> bool {
        self.step_size.accuracy.is_none() || {
            let (sums, strand) = self.step_error((self.time - start) / f64::from(self.step_size.intervals()));
            let repeats = unconverged as f64 / self.stepper.bodies.len() as f64;
            let roughness = Roughness { sums, strand, substeps, repeats };
            self.step_size.choose([start, self.time], forces, roughness, &mut self.doubts)
        }
    }

    /// The [sums](Roughness::sums) that intervals of this `duration` give now, and the strand with the largest error.
    ///
    /// In a vibration of angular frequency ω, a step's mean force lags by ωh/2 with either integrator, as it sums the
    /// forces at the intervals' ends. Backward Euler's damping adds as much within a radian.
    fn step_error(&self, duration: f64) -> ([f64; 2], usize) {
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
        let worst = all.iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |own| own.2);
        ([all.iter().map(|own| own.0).sum(), all.iter().map(|own| own.1).sum()], worst)
    }

    /// Returns to the state `before` a step that was too rough, and keeps the intervals that it has asked for.
    pub(super) fn reject(&mut self, before: State) {
        self.go_back(State { wanted_intervals: self.step_size.wanted, ..before });
    }
}
