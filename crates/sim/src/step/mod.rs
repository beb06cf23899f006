//! The strands with all that a step needs around them: detection, Newton's method, and what is kept of its result.

mod constraint;
mod controller;
mod correction;
mod newton;
mod parting;
mod pieces;
mod residual;
mod stand_ins;
mod team;
mod tolerances;
mod verdict;

use glam::DVec3;
use rayon::prelude::*;
use tress_collide::{Detector, Scenery};
use tress_lanes::Balanced;
use tress_rods::{Goal, Step};

use crate::colliders::Colliders;
use crate::fibre::Fibre;
use crate::profile::{Phase, Profile};
use crate::{Doubt, Forces, Hand, Model, Support};
use correction::{Correction, Setting};

pub use constraint::WIDE_OPEN;
pub use controller::{Controller, Decision};
pub(crate) use newton::Progress;
pub use tolerances::{TOLERANCES, Tolerances};
pub(crate) use verdict::is_straight;
pub use verdict::{OPPOSED, Verdict};

/// A step, or a part of one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Substep {
    /// The time at its start.
    pub start: f64,
    pub step: Step,
    pub recovery: Recovery,
}

/// What is done with the overlaps that a substep starts with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Recovery {
    /// They shrink at a steady rate in time, for this share of a step.
    Gradual(f64),
    /// This share of them goes, with no friction. The speed that this gives must be taken away.
    Parting(f64),
}

impl Substep {
    fn setting<'a>(
        &'a self,
        model: &'a Model,
        colliders: &'a Colliders,
        hand: Option<Hand>,
        goal: Goal,
    ) -> Setting<'a> {
        Setting { model, colliders, step: &self.step, recovery: self.recovery, goal, hand }
    }
}

#[derive(Debug)]
pub(crate) struct Stepper {
    pub fibres: Vec<Fibre>,
    pub colliders: Colliders,
    pub detector: Detector,
    pub hand: Option<Hand>,
    pub profile: Profile,
    correction: Correction,
    /// The strands of the present Newton iteration.
    active: Vec<bool>,
    /// Whether the trial shapes are those of an attempt that was not accepted.
    was_tried: bool,
}

impl Stepper {
    pub fn new(fibres: Vec<Fibre>, colliders: Colliders, detector: Detector) -> Self {
        let ((profile, correction), active) = (Default::default(), vec![true; fibres.len()]);
        Self { fibres, colliders, detector, hand: None, profile, correction, active, was_tried: false }
    }

    /// Finds every contact of the trial shapes, with the forces of the step's start as their guesses.
    pub fn detect_all(&mut self, times: [f64; 2]) {
        self.active.fill(true);
        let scenery = Scenery { strands: &self.fibres, obstacles: &self.colliders.obstacles };
        self.profile.time(Phase::Broad, "list pairs", || self.detector.begin(&scenery, times));
        self.find_contacts();
    }

    fn detect_active(&mut self) {
        let scenery = Scenery { strands: &self.fibres, obstacles: &self.colliders.obstacles };
        self.profile.time(Phase::Broad, "follow pairs", || self.detector.follow(&scenery, &self.active));
        self.find_contacts();
    }

    fn find_contacts(&mut self) {
        let scenery = Scenery { strands: &self.fibres, obstacles: &self.colliders.obstacles };
        self.profile
            .time(Phase::Narrow, "find contacts", || self.detector.find_contacts(&scenery, &self.active));
        let (work, counts) = (self.detector.take_work(), &mut self.profile.counts);
        counts.sweeps += work.sweeps as u64;
        counts.box_pairs += work.boxes as u64;
        counts.candidate_pairs += work.listed as u64;
        counts.examined_pairs += work.examined as u64;
    }

    /// Makes the trial shapes the state, and returns the step's forces.
    pub fn accept(&mut self, model: &Model, step: &Step) -> Forces {
        let pull = self.hand.map_or(DVec3::ZERO, |hand| {
            let fibre = &self.fibres[hand.strand];
            hand.spring(fibre, fibre.rod.model().point_stiffness(step)).1
        });
        let accept_all = || {
            self.fibres
                .par_iter_mut()
                .balanced()
                .with_min_len(8)
                .map(|fibre| fibre.rod.accept(step))
                .collect()
        };
        let carried: Vec<DVec3> = self.profile.time(Phase::Rods, "accept", accept_all);
        let mut colliders = vec![DVec3::ZERO; model.colliders.len()];
        for &(collider, force) in self.fibres.iter().flat_map(|fibre| &fibre.reactions) {
            colliders[collider] += force;
        }
        self.profile.time(Phase::Narrow, "keep contacts", || self.detector.accept());
        self.was_tried = false;
        self.fibres.iter_mut().for_each(|fibre| fibre.buckles = false);
        // The forces between strands cancel, so roots and holds take what the colliders do not. With
        // neither, that would only be the error of the last correction.
        let is_held = model.groups.iter().any(|group| {
            !group.rigging.holds.is_empty()
                || (group.branching.is_none() && group.rigging.support != Support::Free)
        });
        let roots = carried.iter().sum::<DVec3>() + pull - colliders.iter().sum::<DVec3>();
        Forces { roots: if is_held { roots } else { DVec3::ZERO }, colliders }
    }

    /// The largest residual of the trial shapes.
    pub fn residual(&self) -> f64 {
        self.fibres.iter().map(|fibre| fibre.newton.residual.value()).fold(0.0, f64::max)
    }

    /// What is in doubt if the trial shapes are accepted, each with its worst or its first strand.
    pub fn doubts(&self, model: &Model) -> impl Iterator<Item = (Doubt, usize)> + use<> {
        let first = |verdict| self.fibres.iter().position(|fibre| fibre.newton.verdict == verdict);
        let residuals =
            self.fibres.iter().map(|fibre| (fibre.newton.is_unsolved, fibre.newton.residual.value()));
        let unconverged = (residuals.zip(0..))
            .filter(|&((is_unsolved, residual), _)| is_unsolved || residual > model.solver.newton_tolerance())
            .max_by(|a, b| a.0.1.total_cmp(&b.0.1));
        let strands = [
            unconverged.map(|worst| worst.1),
            verdict::pinched(&self.detector),
            first(Verdict::Overlapping),
            first(Verdict::Crossing),
        ];
        Doubt::ALL.into_iter().zip(strands).filter_map(|(doubt, strand)| Some((doubt, strand?)))
    }

    /// How many pairs of strands run into each other's centrelines on the way to the trial shapes.
    pub fn crossings(&self) -> usize {
        self.detector.neighbourhoods.iter().flat_map(|list| &list.pairs).filter(|pair| pair.struck).count()
    }
}
