//! One attempt at a step: predict, then detect, solve and check until the check passes.

use glam::DVec3;
use rayon::prelude::*;
use tress_contact::detect::{Contact, Detector, Kind, Scenery};
use tress_contact::knob;
use tress_contact::solve::Outcome;
use tress_rods::Step;

use crate::check::{Trouble, check};
use crate::colliders::Colliders;
use crate::correction::{Correction, Setting};
use crate::fibre::Fibre;
use crate::statistics::timed;
use crate::{Forces, Model, Phases};

/// After the first number of rounds, only what is unacceptable is corrected. After the second, the
/// attempt has failed.
const ROUNDS: (usize, usize) = (5, 24);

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
    /// The contacts that press or overlap at the step's start, in the detector's order.
    pub contacts: Vec<Contact>,
    pub phases: Phases,
    correction: Correction,
    troubles: Vec<Trouble>,
    active: Vec<bool>,
    pushed: Vec<bool>,
}

impl Stepper {
    pub fn new(fibres: Vec<Fibre>, colliders: Colliders, detector: Detector) -> Self {
        let (contacts, phases, correction, troubles) = Default::default();
        let (active, pushed) = (vec![true; fibres.len()], vec![false; fibres.len()]);
        Self { fibres, colliders, detector, contacts, phases, correction, troubles, active, pushed }
    }

    /// Finds the strands' trial shapes for the end of `step`. Their state stays as it is.
    pub fn attempt(&mut self, model: &Model, start: f64, step: &Step) -> Attempt {
        self.colliders.place(&model.colliders, [start, step.end]);
        let setting = Setting { model, colliders: &self.colliders, step };
        timed(&mut self.phases.rods, || self.correction.predict(&mut self.fibres, setting));
        if let Some(strand) = self.fibres.iter().position(|fibre| !fibre.rotation.is_finite()) {
            return Attempt { trouble: (Trouble::NotFinite, strand), ..Attempt::default() };
        }
        self.detect_all();

        let mut attempt = Attempt::default();
        loop {
            let outcome = self.correct(model, step, attempt.rounds);
            if attempt.rounds == 0 {
                attempt.outcome = outcome;
            }
            attempt.rounds += 1;
            self.detect_active();
            attempt.trouble = self.check();
            if knob!("VERBOSE", 0.0) > 0.0 {
                let n = |t: Trouble| {
                    self.troubles
                        .iter()
                        .filter(|x| std::mem::discriminant(*x) == std::mem::discriminant(&t))
                        .count()
                };
                eprintln!(
                    "t {:.4} round {} active {} its {} res {:.4} cand {} contacts {} loaded {} impacts {} | pushed {} rot {} rough {} tangled {} violent {} trapped {} maxov {:.1}",
                    step.end,
                    attempt.rounds,
                    self.active.iter().filter(|a| **a).count(),
                    outcome.iterations,
                    outcome.residual,
                    self.detector.candidates(),
                    self.detector.contacts().count(),
                    self.detector.contacts().filter(|c| c.force != DVec3::ZERO).count(),
                    self.detector.contacts().filter(|c| c.kind == Kind::Impact).count(),
                    self.pushed.iter().filter(|a| **a).count(),
                    self.fibres.iter().filter(|f| f.rotation > 0.1).count(),
                    n(Trouble::Rough),
                    n(Trouble::Tangled),
                    n(Trouble::Violent),
                    n(Trouble::Trapped(0)),
                    self.detector
                        .contacts()
                        .filter(|c| c.kind == Kind::Closest)
                        .map(|c| -c.gap * 1e6)
                        .fold(0.0, f64::max)
                );
            }
            let tolerated = if attempt.rounds < knob!("R0", ROUNDS.0 as f64) as usize {
                Trouble::None
            } else {
                Trouble::Rough
            };
            if attempt.trouble.0 <= tolerated
                || attempt.trouble.0 == Trouble::NotFinite
                || attempt.rounds == knob!("R1", ROUNDS.1 as f64) as usize
            {
                return attempt;
            }
            for ((active, trouble), pushed) in self.active.iter_mut().zip(&self.troubles).zip(&self.pushed) {
                *active = *trouble > tolerated || *pushed;
            }
        }
    }

    /// Finds every contact of the trial shapes, with the forces of the step's start as their guesses.
    pub fn detect_all(&mut self) {
        self.active.fill(true);
        self.detector.neighbourhoods.iter_mut().for_each(|neighbourhood| neighbourhood.contacts.clear());
        for contact in &self.contacts {
            self.detector.neighbourhoods[contact.bodies[0] as usize].contacts.push(*contact);
        }
        let scenery = Scenery { strands: &self.fibres, obstacles: &self.colliders.obstacles };
        timed(&mut self.phases.broad, || self.detector.begin(&scenery));
        timed(&mut self.phases.narrow, || self.detector.find_contacts(&scenery, &self.active));
    }

    fn detect_active(&mut self) {
        let scenery = Scenery { strands: &self.fibres, obstacles: &self.colliders.obstacles };
        timed(&mut self.phases.broad, || self.detector.follow(&scenery, &self.active));
        timed(&mut self.phases.narrow, || self.detector.find_contacts(&scenery, &self.active));
    }

    fn correct(&mut self, model: &Model, step: &Step, round: usize) -> Outcome {
        let Self { fibres, colliders, detector, phases, correction, active, pushed, .. } = self;
        let setting = Setting { model, colliders, step };
        timed(&mut phases.rods, || correction.linearise(fibres, active, detector, setting));
        let mut settings = model.solver;
        if round > 0 {
            settings.max_iterations = settings.max_iterations.min(knob!("LOCALIT", 100.0) as usize);
        }
        let outcome = timed(&mut phases.solve, || correction.solve(&settings));
        pushed.fill(false);
        timed(&mut phases.rods, || correction.apply(fibres, detector, colliders, pushed));
        outcome
    }

    /// The worst trouble, and the first strand that has it.
    fn check(&mut self) -> (Trouble, usize) {
        timed(&mut self.phases.narrow, || {
            check(&self.fibres, &self.detector, &self.pushed, &mut self.troubles)
        });
        let worst = self.troubles.iter().copied().max().unwrap_or_default();
        (worst, self.troubles.iter().position(|&trouble| trouble == worst).unwrap_or(0))
    }

    /// Makes the trial shapes the state, and returns the step's forces.
    pub fn accept(&mut self, model: &Model, step: &Step) -> Forces {
        let accept_all =
            || self.fibres.par_iter_mut().with_min_len(8).map(|fibre| fibre.rod.accept(step)).collect();
        let carried: Vec<DVec3> = timed(&mut self.phases.rods, accept_all);
        let mut colliders = vec![DVec3::ZERO; model.colliders.len()];
        for &(collider, force) in self.fibres.iter().flat_map(|fibre| &fibre.reactions) {
            colliders[collider] += force;
        }
        self.keep_contacts();
        // The forces between strands cancel, so the clamps take what the colliders do not.
        Forces { roots: carried.iter().sum::<DVec3>() - colliders.iter().sum::<DVec3>(), colliders }
    }

    /// Keeps what the next step needs of the detector's contacts.
    pub fn keep_contacts(&mut self) {
        let lasting = |contact: &&Contact| {
            contact.kind == Kind::Closest && (contact.gap < 0.0 || contact.force != DVec3::ZERO)
        };
        self.contacts.clear();
        self.contacts.extend(
            (self.detector.contacts().filter(lasting))
                .map(|contact| Contact { start_overlap: (-contact.gap).max(0.0), ..*contact }),
        );
    }

    /// How many pairs of strands the trial shapes leave on each other's wrong side.
    pub fn crossings(&self) -> usize {
        let crossed = |contact: &Contact| {
            let touch: f64 =
                contact.bodies.iter().map(|&body| self.detector.tubes()[body as usize].radius).sum();
            contact.kind == Kind::Impact && contact.gap < -touch
        };
        let pairs = self
            .detector
            .neighbourhoods
            .iter()
            .flat_map(|list| list.contacts.chunk_by(|a, b| a.bodies == b.bodies));
        pairs.filter(|pair| pair.iter().any(crossed)).count()
    }
}
