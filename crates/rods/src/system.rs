//! The factored systems of a batch in one precision, and how their solution reshapes a rod.

use glam::DVec3;
use tress_curves::Pose;
use tress_lanes::{Stored, Vector};

use crate::Rod;
use crate::blocks::{Generalised, Pivot, Section};

/// The trust region: a correction is cut down so that it turns no section by more than this, in radians.
pub const TRUSTED_ROTATION: f64 = 0.5;

/// Each list goes element by element.
#[derive(Debug, Default)]
pub(crate) struct System<T> {
    pub ends: Vec<Section<T>>,
    pub loads: Vec<Generalised<T>>,
    pub pivots: Vec<Pivot<T>>,
    pub unknowns: Vec<Generalised<T>>,
}

impl<T: Stored> System<T> {
    pub fn resize(&mut self, elements: usize) {
        self.ends.resize_with(elements, Default::default);
        self.loads.resize_with(elements, Default::default);
        self.pivots.resize_with(elements, Default::default);
        self.unknowns.resize_with(elements, Default::default);
    }

    /// Adding q to each curvature would swing the far end by errors of second order. So each element
    /// answers, through its pivot, the pose that its start really reaches.
    pub fn correct(&self, lane: usize, rod: &mut Rod, root: Pose) -> f64 {
        let rotation = self.largest_rotation(lane);
        if !rotation.is_finite() {
            return rotation;
        }
        let share = (TRUSTED_ROTATION / rotation).min(1.0);
        let largest_answer = TRUSTED_ROTATION / rod.trial.element_length();
        rod.trial.reshape(root, |element, (before, curvature), after| {
            let (planned, pivot) = (&self.unknowns[element], &self.pivots[element]);
            let turned = Vector::from(after.rotation_from(before)) - planned.rotation.lane(lane) * share;
            let moved = Vector::from(after.position - before.position) - planned.position.lane(lane) * share;
            let answer =
                pivot.by_rotation.lane(lane).apply(turned) + pivot.by_position.lane(lane).apply(moved);
            // Far from the plan, the linear answer would feed on its own errors.
            let answer = DVec3::from(answer).clamp_length_max(largest_answer);
            *curvature + DVec3::from(planned.curvature.lane(lane)) * share - answer
        });
        rotation
    }

    pub fn largest_rotation(&self, lane: usize) -> f64 {
        let mut largest = 0.0f64;
        for (unknowns, end) in self.unknowns.iter().zip(&self.ends) {
            let rotation =
                unknowns.rotation.lane(lane) + end.turn.lane(lane).apply(unknowns.curvature.lane(lane));
            let squared = rotation.dot(rotation);
            if squared.is_nan() {
                return f64::NAN;
            }
            largest = largest.max(squared);
        }
        largest.sqrt()
    }
}
