//! One attempt at a substep: Newton's method on momentum, Coulomb's law and the constraints.
//!
//! After each correction the residual is measured on the new shapes. Only the strands on which it is too large take
//! part in the next iteration.

use glam::DVec3;
use rayon::prelude::*;
use tress_lanes::Balanced;
use tress_rods::Goal;

use super::residual::Residual;
use super::verdict::{self, Verdict};
use super::{Stepper, Substep, TOLERANCES};
use crate::fibre::Fibre;
use crate::profile::Phase;
use crate::{Model, SolverSettings};

/// How far Newton's method has come with one strand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub residual: Residual,
    /// The least value that its residual had before the last correction.
    pub least: f64,
    /// The largest rotation that this correction asked for.
    pub correction: f64,
    /// Whether its solve of Coulomb's law gave up above the tolerance.
    pub is_unsolved: bool,
    /// The sum of its contacts' forces, each times the square of its arc length.
    pub thrust: DVec3,
    pub verdict: Verdict,
}

/// How an attempt went.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Attempt {
    /// The worst, and the first strand that has it.
    pub verdict: (Verdict, usize),
    /// Of Newton's method.
    pub iterations: u32,
    /// Of the first solve of Coulomb's law, which takes all contacts.
    pub solver_iterations: usize,
}

impl Stepper {
    /// Finds the strands' trial shapes for the end of a substep. Their state stays as it is.
    pub fn attempt(&mut self, model: &Model, substep: &Substep) -> Attempt {
        let (mut attempt, mut work) = (Attempt::default(), 0);
        self.predict(model, substep);
        loop {
            attempt.verdict = self.judge_shapes(substep);
            if attempt.verdict.0 != Verdict::Converged {
                return attempt;
            }
            if attempt.iterations == 0 {
                self.detect_all([substep.start, substep.step.end]);
            } else {
                self.detect_active();
                self.measure(model, substep);
                attempt.verdict = self.judge(&model.solver);
                work += self.active.iter().filter(|&&active| active).count();
                let (effort, iterations) = (TOLERANCES.effort, attempt.iterations);
                let has_failed = attempt.verdict.0 != Verdict::Converged;
                let is_dear = has_failed && work >= effort as usize * self.fibres.len();
                let is_spent = iterations >= TOLERANCES.iterations * if is_dear { 1 } else { effort };
                let is_over = is_spent || attempt.verdict.0 == Verdict::NotFinite;
                if is_over || !self.activate(&model.solver) {
                    return Attempt { verdict: self.suspect_buckling(attempt.verdict), ..attempt };
                }
            }
            let iterations = self.correct(model, substep);
            if attempt.iterations == 0 {
                attempt.solver_iterations = iterations;
            }
            attempt.iterations += 1;
        }
    }

    fn predict(&mut self, model: &Model, substep: &Substep) {
        self.colliders.place(&model.colliders, [substep.start, substep.step.end]);
        self.active.fill(true);
        let was_tried = std::mem::replace(&mut self.was_tried, true);
        let (Self { fibres, correction, profile, .. }, step) = (self, &substep.step);
        profile.time(Phase::Rods, "predict", || {
            if was_tried {
                fibres.par_iter_mut().balanced().with_min_len(8).for_each(|fibre| fibre.rod.revert());
            }
            correction.predict(fibres, model, step);
            for fibre in fibres.iter_mut() {
                let correction = fibre.newton.correction;
                (fibre.newton, fibre.rod.damping) =
                    (Progress { correction, least: f64::MAX, ..Progress::default() }, 0.0);
                fibre.rod.choose_order(step);
                if fibre.buckles {
                    fibre.rod.bend(TOLERANCES.imperfection);
                }
            }
        });
        profile.counts.corrections += fibres.len() as u64;
    }

    /// That of the active strands' solve. A root pulls back what a solve leaves undone, but on a free strand it adds up
    /// from step to step, as speed that is missing.
    fn patience(&self) -> u32 {
        let is_free =
            |(fibre, &active): (&Fibre, &bool)| active && fibre.branch.is_none() && !fibre.is_held();
        TOLERANCES.patience
            * if self.fibres.iter().zip(&self.active).any(is_free) { TOLERANCES.effort } else { 1 }
    }

    /// Takes a Newton step with the active strands. Returns the solver's iterations.
    fn correct(&mut self, model: &Model, substep: &Substep) -> usize {
        let limits = model.solver.limits(self.patience());
        let Self { fibres, colliders, detector, profile, correction, active, hand, .. } = self;
        let setting = substep.setting(model, colliders, *hand, Goal::Balance { is_damped: true });
        profile.time(Phase::Rods, "linearise", || correction.linearise(fibres, active, detector, setting));
        let outcome = profile.time(Phase::Solve, "solve", || correction.solve(model.solver.method, limits));
        profile.time(Phase::Rods, "correct", || correction.apply(fibres, detector, colliders));
        let mut strands = 0;
        for (fibre, _) in fibres.iter_mut().zip(&*active).filter(|(_, active)| **active) {
            fibre.newton.is_unsolved = outcome.residual > limits.tolerance;
            strands += 1;
        }
        let counts = &mut profile.counts;
        counts.rounds += 1;
        counts.corrections += strands;
        counts.contacts += correction.contacts() as u64;
        counts.iterations += outcome.iterations as u64;
        counts.strand_solves += outcome.iterations as u64 * strands;
        counts.contact_updates += outcome.updates as u64;
        outcome.iterations
    }

    /// Measures the residuals of the active strands.
    fn measure(&mut self, model: &Model, substep: &Substep) {
        let Self { fibres, colliders, detector, profile, correction, active, hand, .. } = self;
        let setting = substep.setting(model, colliders, *hand, Goal::Balance { is_damped: false });
        profile.time(Phase::Rods, "linearise", || correction.linearise(fibres, active, detector, setting));
        profile.time(Phase::Solve, "measure", || correction.measure(fibres, detector, &model.solver));
    }

    /// Before the active strands' new shapes are detected on.
    fn judge_shapes(&mut self, substep: &Substep) -> (Verdict, usize) {
        let mut worst = (Verdict::Converged, 0);
        for (strand, fibre) in self.fibres.iter_mut().enumerate().filter(|(strand, _)| self.active[*strand]) {
            let mut verdict = verdict::of_shape(fibre);
            if !fibre.buckles && verdict::is_compressed(fibre, &substep.step) && verdict::is_straight(fibre) {
                (fibre.buckles, verdict) = (true, Verdict::Buckling);
            }
            worst = if verdict > worst.0 { (verdict, strand) } else { worst };
        }
        worst
    }

    /// Gives each strand its verdict, and returns the worst.
    fn judge(&mut self, settings: &SolverSettings) -> (Verdict, usize) {
        let Self { fibres, colliders, detector, profile, .. } = self;
        profile.time(Phase::Narrow, "check", || {
            fibres.iter_mut().for_each(|fibre| fibre.newton.verdict = verdict::of_residual(fibre, settings));
            for contact in verdict::suspects(detector, settings) {
                let part = (contact.bodies[1] as usize).checked_sub(fibres.len());
                let found =
                    verdict::of_contact(contact, part.map(|part| colliders.owner(part)), detector, settings);
                for body in contact.bodies {
                    if let Some(fibre) = fibres.get_mut(body as usize) {
                        fibre.newton.verdict = fibre.newton.verdict.max(found);
                    }
                }
            }
        });
        let worst = fibres.iter().map(|fibre| fibre.newton.verdict).max().unwrap_or_default();
        (worst, fibres.iter().position(|fibre| fibre.newton.verdict == worst).unwrap_or(0))
    }

    /// A straight strand that has failed may be pushed through a body or a constraint, which no thrust shows.
    fn suspect_buckling(&mut self, mut worst: (Verdict, usize)) -> (Verdict, usize) {
        for (strand, fibre) in self.fibres.iter_mut().enumerate() {
            if fibre.newton.verdict != Verdict::Converged && !fibre.buckles && verdict::is_straight(fibre) {
                fibre.buckles = true;
                worst = worst.max((Verdict::Buckling, strand));
            }
        }
        worst
    }

    /// Chooses the strands of the next iteration, and their damping. Returns whether there are any.
    fn activate(&mut self, settings: &SolverSettings) -> bool {
        for (fibre, active) in self.fibres.iter_mut().zip(&mut self.active) {
            let (residual, least) = (fibre.newton.residual.value(), fibre.newton.least);
            // Only contacts make Newton's method cycle. Without them it may be slow, which damping would worsen.
            let is_free = fibre.newton.residual.contacts.is_empty();
            let contracts = residual < if is_free { least } else { TOLERANCES.contraction * least };
            if *active {
                // Levenberg and Marquardt's rule.
                let damping = fibre.rod.damping;
                fibre.rod.damping =
                    if contracts || is_free { 0.5 * damping } else { damping + TOLERANCES.damping };
                fibre.newton.least = residual.min(least);
            }
            // With no strand to stand in, an iteration is cheap and exact, so it goes on for as long as that helps.
            // A slow one must take off as much as one that contracts would at the end.
            let settled = settings.settled();
            let helps = contracts
                && residual > settled
                && least - residual > (1.0 - TOLERANCES.contraction) * settled;
            let gains = *active && helps && !fibre.newton.residual.leans;
            *active = gains || fibre.newton.verdict != Verdict::Converged;
        }
        // A tree moves as a whole.
        for trunk in self.fibres.iter().filter(|fibre| fibre.branch.is_none()) {
            let family = trunk.family.as_deref().unwrap_or_default();
            let active = family.iter().any(|&strand| self.active[strand]);
            family.iter().for_each(|&strand| self.active[strand] = active);
        }
        self.active.contains(&true)
    }
}
