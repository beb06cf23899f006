//! Giving each body its verdict.

use super::checks;
use super::stepper::Stepper;
use super::substep::Substep;
use crate::{Phase, SolverSettings, Verdict};

impl Stepper {
    /// Checks the active bodies' new shapes before detection. Returns the worst verdict, and its body.
    pub(super) fn judge_shapes(&mut self, substep: &Substep) -> (Verdict, usize) {
        let mut worst = (Verdict::Converged, 0);
        for (strand, body) in self.bodies.iter_mut().enumerate().filter(|(strand, _)| self.active[*strand]) {
            let mut verdict = checks::of_shape(body);
            if !body.buckles && checks::is_compressed(body, &substep.step) && checks::is_straight(body) {
                (body.buckles, verdict) = (true, Verdict::Buckling);
            }
            worst = if verdict > worst.0 { (verdict, strand) } else { worst };
        }
        worst
    }

    /// Gives each strand its verdict, and returns the worst.
    pub(super) fn judge(&mut self, settings: &SolverSettings) -> (Verdict, usize) {
        let Self { bodies, tables, detector, profile, .. } = self;
        profile.time(Phase::Narrow, "check", || {
            bodies.iter_mut().for_each(|body| body.newton.verdict = checks::of_residual(body, settings));
            for contact in checks::suspects(detector, settings) {
                let found = checks::of_contact(
                    contact,
                    tables.collider_of(contact.bodies[1] as usize),
                    detector,
                    settings,
                );
                for body in contact.bodies {
                    if let Some(body) = bodies.get_mut(body as usize) {
                        body.newton.verdict = body.newton.verdict.max(found);
                    }
                }
            }
        });
        let worst = bodies.iter().map(|body| body.newton.verdict).max().unwrap_or_default();
        (worst, bodies.iter().position(|body| body.newton.verdict == worst).unwrap_or(0))
    }

    /// Marks failed straight strands as buckling: a push through a rigid body or a constraint does not show in
    /// `thrust`.
    pub(super) fn suspect_buckling(&mut self, mut worst: (Verdict, usize)) -> (Verdict, usize) {
        for (strand, body) in self.bodies.iter_mut().enumerate() {
            if body.newton.verdict != Verdict::Converged && !body.buckles && checks::is_straight(body) {
                body.buckles = true;
                worst = worst.max((Verdict::Buckling, strand));
            }
        }
        worst
    }
}
