//! Estimating the errors of the strands' elements, and judging them.

use rayon::prelude::*;

use tress_lanes::Balanced;
use tress_rods::{Mark, Rod};

use super::stepper::Stepper;
use crate::{Model, Phase, StrandGroup};

/// A strand gains at most this many elements, and all strands together at most `TOTAL_GAIN`.
const MOST_GAINED: usize = 1000;
const TOTAL_GAIN: usize = 10_000_000;
/// An attempt is made again if an error is this many times what the load of all strands together allows.
pub(crate) const REJECTED_EXCESS: f64 = 4.0;
/// A run is in doubt if an error that no split can lessen is this many times what its own strand's load allows, and an
/// element is wrong by over `solver.accuracy` radians. Smaller angles come and go at a clamp whenever a load sets in.
pub(crate) const DOUBTFUL_EXCESS: f64 = 8.0;

/// Which strands are meant, of those that could adapt.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Elements {
    Adaptive,
    Fixed,
}

impl Elements {
    pub fn are_of(self, group: &StrandGroup) -> bool {
        group.is_adaptive == (self == Self::Adaptive) && group.can_adapt()
    }
}

impl Stepper {
    /// The most elements that a strand may have.
    pub fn most_elements(&self, strand: usize) -> usize {
        self.tables.strands[strand].elements.count() + MOST_GAINED.min(TOTAL_GAIN / self.tables.strands.len())
    }

    /// Estimates the errors of some strands' trial shapes at `time`, once the contacts have been gathered.
    pub fn estimate_errors(&mut self, model: &Model, elements: Elements, time: f64) {
        let Self { tables, bodies, profile, .. } = self;
        profile.time(Phase::Rods, "estimate errors", || {
            bodies.par_iter_mut().zip(&tables.strands).balanced().with_min_len(32).for_each(|(body, row)| {
                if let Some(rod) = body.dynamics.rod().filter(|_| elements.are_of(&model.groups[row.group])) {
                    body.error.update(rod, time, &body.contact_forces);
                }
                // Finer elements would only follow a force that can be any.
                if body.is_pinched {
                    body.error.disregard();
                }
            });
        });
    }

    /// The rod of a body, if it is a strand with such elements.
    pub(super) fn rod_with(&self, model: &Model, elements: Elements, body: usize) -> Option<&Rod> {
        let group = &model.groups[self.tables.strands.get(body)?.group];
        self.bodies[body].dynamics.rod().filter(|_| elements.are_of(group))
    }

    fn bodies_with(&self, model: &Model, elements: Elements) -> impl ParallelIterator<Item = usize> {
        let all = (0..self.bodies.len()).into_par_iter().with_min_len(128);
        all.filter(move |&body| self.rod_with(model, elements, body).is_some())
    }

    /// A body's elements, marked for splits. Empty unless they adapt.
    pub(super) fn marks(&self, model: &Model, body: usize) -> Vec<Mark> {
        self.rod_with(model, Elements::Adaptive, body).map_or(Vec::new(), |rod| {
            self.bodies[body].error.mark_splits(rod, model.solver.accuracy, self.most_elements(body))
        })
    }

    /// Whether a split would lessen an error of a body that is above an `excess` under a `load`.
    fn can_improve(&self, model: &Model, body: usize, load: f64, excess: f64) -> bool {
        self.rod_with(model, Elements::Adaptive, body).is_some_and(|rod| {
            self.bodies[body].error.reducible_excess(rod, load, model.solver.accuracy) > excess
                && self.marks(model, body).contains(&Mark::Split)
        })
    }

    /// Whether an error is so large that it shows in the forces of the whole scene, and a split would lessen it.
    pub fn is_underresolved(&self, model: &Model) -> bool {
        let adaptive = || self.bodies_with(model, Elements::Adaptive);
        // A parallel sum would depend on the threads.
        let loads: Vec<_> = adaptive().map(|body| self.bodies[body].error.load).collect();
        let load = loads.iter().sum();
        adaptive().any(|body| self.can_improve(model, body, load, REJECTED_EXCESS))
    }

    /// The first strand with such elements that is far less accurate than was asked, and that no split can help.
    pub fn too_coarse(&self, model: &Model, elements: Elements) -> Option<usize> {
        self.bodies_with(model, elements).find_first(|&body| {
            let error = &self.bodies[body].error;
            error.excess(model.solver.accuracy) > DOUBTFUL_EXCESS
                && error.largest_angle() > model.solver.accuracy
                && !self.can_improve(model, body, error.load, DOUBTFUL_EXCESS)
        })
    }
}
