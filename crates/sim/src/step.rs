//! One attempt at a step: predict, then detect, solve and check until the check passes.

use glam::DVec3;
use rayon::prelude::*;
use tress_contact::Balanced;
use tress_contact::detect::{Contact, Detector, Kind, Scenery};
use tress_contact::solve::Outcome;
use tress_rods::Step;

use crate::check::{Trouble, check, diverged, hasty, load, not_finite, tolerated_swelling};
use crate::colliders::Colliders;
use crate::correction::{Correction, Setting};
use crate::fibre::Fibre;
use crate::profile::{Phase, Profile};
use crate::{Forces, Hand, Model, Support};

/// After the first number of rounds, a world with contacts corrects only what is unacceptable. After the
/// second, the attempt ends.
const ROUNDS: (usize, usize) = (3, 30);
/// With no contact, rounds are cheap, and a long step may need this many to settle.
const FREE_ROUNDS: usize = 120;
/// The most iterations of a solve after the first round. Detecting again does more good than going on.
const LOCAL_ITERATIONS: usize = 40;
/// A strand in trouble takes part in so many more rounds.
const LINGER: usize = 3;
/// Each round is damped by this much more than the one before, so that the rounds cannot run away.
const CAUTION: f64 = 0.5;

/// How an attempt went.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Attempt {
    /// The solve of all contacts.
    pub outcome: Outcome,
    pub rounds: usize,
    /// The worst that is left, and its strand.
    pub trouble: (Trouble, usize),
}

/// The strands, with all that a step needs around them.
#[derive(Debug)]
pub(crate) struct Stepper {
    pub fibres: Vec<Fibre>,
    pub colliders: Colliders,
    pub detector: Detector,
    pub hand: Option<Hand>,
    pub profile: Profile,
    correction: Correction,
    troubles: Vec<Trouble>,
    active: Vec<bool>,
    /// The round after which each strand may sit out.
    needed_until: Vec<usize>,
    /// Whether the trial shapes are those of an attempt that was not accepted.
    tried: bool,
}

impl Stepper {
    pub fn new(fibres: Vec<Fibre>, colliders: Colliders, detector: Detector) -> Self {
        let (profile, correction, troubles, needed_until) = Default::default();
        let active = vec![true; fibres.len()];
        Self {
            fibres,
            colliders,
            detector,
            hand: None,
            profile,
            correction,
            troubles,
            active,
            needed_until,
            tried: false,
        }
    }

    /// Finds the strands' trial shapes for the end of `step`, with the `share` of [`Setting`]. Their state
    /// stays as it is. One that `may_give_up` does so once its forces swell.
    pub fn attempt(
        &mut self,
        model: &Model,
        start: f64,
        step: &Step,
        share: f64,
        may_give_up: bool,
    ) -> Attempt {
        self.colliders.place(&model.colliders, [start, step.end]);
        let setting =
            Setting { model, colliders: &self.colliders, step, share, caution: 0.0, hand: self.hand };
        self.profile.time(Phase::Rods, "predict", || {
            if std::mem::replace(&mut self.tried, true) {
                self.fibres.par_iter_mut().balanced().with_min_len(8).for_each(|fibre| fibre.rod.revert());
            }
            self.correction.predict(&mut self.fibres, setting)
        });
        self.profile.counts.corrections += self.fibres.len() as u64;
        if let Some(trouble) = not_finite(&self.fibres) {
            return Attempt { trouble, ..Attempt::default() };
        }
        self.detect_all([start, step.end]);

        let (mut attempt, mut most_load) = (Attempt::default(), f64::INFINITY);
        loop {
            let outcome = self.correct(model, step, share, attempt.rounds);
            if attempt.rounds == 0 {
                let (multiple, more) = tolerated_swelling(model);
                (attempt.outcome, most_load) = (outcome, multiple * load(&self.fibres) + more);
            }
            attempt.rounds += 1;
            if let Some(trouble) = diverged(&self.fibres, &self.active, outcome) {
                return Attempt { trouble, ..attempt };
            }
            if may_give_up && outcome.residual > model.solver.tolerance && load(&self.fibres) > most_load {
                return Attempt { trouble: (Trouble::Swollen, 0), ..attempt };
            }
            self.detect_active();
            attempt.trouble = self.check(model);
            let tolerated = if attempt.rounds < ROUNDS.0 || !self.detector.has_contacts() {
                Trouble::None
            } else {
                Trouble::Rough
            };
            let most = if attempt.trouble.0 == Trouble::Rough { FREE_ROUNDS } else { ROUNDS.1 };
            if attempt.trouble.0 <= tolerated || attempt.rounds >= most {
                let trouble = attempt.trouble.max(hasty(&self.fibres, &self.detector).unwrap_or_default());
                return Attempt { trouble, ..attempt };
            }
            self.activate(tolerated, attempt.rounds);
            self.activate_families();
        }
    }

    /// Chooses the strands of the next round. Those that were in trouble stay in for a while, and after that for as
    /// long as they touch one that is, so that a knot of trouble is solved as a whole.
    fn activate(&mut self, tolerated: Trouble, rounds: usize) {
        if rounds == 1 {
            self.needed_until.clear();
            self.needed_until.resize(self.fibres.len(), 0);
        }
        let is_troubled = |body: usize| self.troubles.get(body).is_some_and(|&trouble| trouble > tolerated);
        for strand in (0..self.fibres.len()).filter(|&strand| is_troubled(strand)) {
            self.needed_until[strand] = rounds + LINGER;
        }
        for strand in (0..self.fibres.len()).filter(|&strand| self.active[strand] && rounds > 1) {
            for other in self.detector.neighbourhoods[strand].pairs.iter().map(|pair| pair.other as usize) {
                if self.active.get(other) == Some(&true) && (is_troubled(strand) || is_troubled(other)) {
                    [strand, other]
                        .into_iter()
                        .for_each(|body| self.needed_until[body] = self.needed_until[body].max(rounds + 1));
                }
            }
        }
        self.active.iter_mut().zip(&self.needed_until).for_each(|(active, &until)| *active = until > rounds);
    }

    /// A tree moves as a whole.
    fn activate_families(&mut self) {
        for trunk in (0..self.fibres.len()).filter(|&strand| self.fibres[strand].branch.is_none()) {
            let family = self.fibres[trunk].family.as_deref().unwrap_or_default();
            let active = family.iter().any(|&strand| self.active[strand]);
            family.iter().for_each(|&strand| self.active[strand] = active);
        }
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

    fn correct(&mut self, model: &Model, step: &Step, share: f64, round: usize) -> Outcome {
        let caution = if self.detector.has_contacts() { CAUTION * round as f64 } else { 0.0 };
        let Self { fibres, colliders, detector, profile, correction, active, .. } = self;
        let setting = Setting { model, colliders, step, share, caution, hand: self.hand };
        profile.time(Phase::Rods, "linearise", || correction.linearise(fibres, active, detector, setting));
        let mut settings = model.solver;
        if round > 0 {
            settings.max_iterations = settings.max_iterations.min(LOCAL_ITERATIONS);
        }
        let outcome = profile.time(Phase::Solve, "solve", || correction.solve(&settings));
        profile.time(Phase::Rods, "correct", || correction.apply(fibres, detector, colliders));
        let (counts, strands) = (&mut profile.counts, active.iter().filter(|&&active| active).count() as u64);
        counts.rounds += 1;
        counts.corrections += strands;
        counts.contacts += correction.contacts() as u64;
        counts.iterations += outcome.iterations as u64;
        counts.strand_solves += outcome.iterations as u64 * strands;
        counts.contact_updates += outcome.updates as u64;
        outcome
    }

    /// The worst trouble, and the first strand that has it.
    fn check(&mut self, model: &Model) -> (Trouble, usize) {
        self.profile.time(Phase::Narrow, "check", || {
            check(&self.fibres, &self.active, &self.detector, &model.solver, &mut self.troubles)
        });
        let worst = self.troubles.iter().copied().max().unwrap_or_default();
        (worst, self.troubles.iter().position(|&trouble| trouble == worst).unwrap_or(0))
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
        self.tried = false;
        // The forces between strands cancel, so roots and holds take what the colliders do not. With
        // neither, that would only be the error of the last correction.
        let is_held = model.groups.iter().any(|group| {
            !group.rigging.holds.is_empty()
                || (group.branching.is_none() && group.rigging.support != Support::Free)
        });
        let roots = carried.iter().sum::<DVec3>() + pull - colliders.iter().sum::<DVec3>();
        Forces { roots: if is_held { roots } else { DVec3::ZERO }, colliders }
    }

    /// How many pairs of strands the trial shapes leave on each other's wrong side.
    pub fn crossings(&self) -> usize {
        let crossed = |contact: &Contact| {
            contact.kind == Kind::Impact && f64::from(contact.gap) < -self.detector.touching_distance(contact)
        };
        let lists = self.detector.neighbourhoods.iter();
        let pairs = lists.flat_map(|list| {
            list.pairs.iter().filter(|pair| pair.struck).map(|pair| &list.contacts[pair.range()])
        });
        pairs.filter(|pair| pair.iter().any(crossed)).count()
    }
}
