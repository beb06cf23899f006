//! Giving each body its verdict.

use rayon::prelude::*;
use tress_lanes::picked;

use super::checks;
use super::stepper::Stepper;
use super::substep::Substep;
use crate::{Phase, SolverSettings, Verdict};

impl Stepper {
    /// Checks the active bodies' new shapes before detection. Returns the worst verdict, and its body.
    pub(super) fn judge_shapes(&mut self, substep: &Substep) -> (Verdict, usize) {
        let active = self.bodies.par_iter_mut().zip(&self.active).enumerate().with_min_len(256);
        let verdicts = active.filter(|(_, (_, active))| **active).map(|(strand, (body, _))| {
            let mut verdict = checks::of_shape(body);
            if !body.buckles && checks::is_straight(body) && checks::is_compressed(body, &substep.step) {
                (body.buckles, verdict) = (true, Verdict::Buckling);
            }
            (verdict, strand)
        });
        verdicts.reduce(|| (Verdict::Converged, 0), worse)
    }

    /// Gives each affected body its verdict, and returns the worst. All other bodies have converged.
    pub(super) fn judge(&mut self, settings: &SolverSettings) -> (Verdict, usize) {
        let Self { bodies, tables, detector, profile, owners, affected, .. } = self;
        profile.time(Phase::Narrow, "check", || {
            for body in picked(bodies, affected) {
                body.newton.verdict = checks::of_residual(body, settings);
            }
            let of_owner = |&owner: &u32| {
                checks::suspects(detector, owner as usize, settings).filter_map(|contact| {
                    let collider = tables.collider_of(contact.bodies[1] as usize);
                    let found = checks::of_contact(contact, collider, detector, settings);
                    (found != Verdict::Converged).then_some((contact.bodies, found))
                })
            };
            let faults: Vec<_> = owners.par_iter().with_min_len(128).flat_map_iter(of_owner).collect();
            for (pair, found) in faults {
                for body in pair {
                    if let Some(body) = bodies.get_mut(body as usize) {
                        body.newton.verdict = body.newton.verdict.max(found);
                    }
                }
            }
        });
        let verdicts = affected.iter().map(|&body| (bodies[body as usize].newton.verdict, body as usize));
        verdicts.fold((Verdict::Converged, 0), worse)
    }

    /// How many bodies have not converged.
    pub(super) fn unconverged(&self) -> usize {
        self.affected
            .iter()
            .filter(|&&body| self.bodies[body as usize].newton.verdict != Verdict::Converged)
            .count()
    }

    /// Marks failed straight strands as buckling: a push through a rigid body or a constraint does not show in
    /// `thrust`.
    pub(super) fn suspect_buckling(&mut self, mut worst: (Verdict, usize)) -> (Verdict, usize) {
        for (strand, body) in
            self.affected.iter().map(|&body| body as usize).zip(picked(&mut self.bodies, &self.affected))
        {
            if body.newton.verdict != Verdict::Converged && !body.buckles && checks::is_straight(body) {
                body.buckles = true;
                worst = worst.max((Verdict::Buckling, strand));
            }
        }
        worst
    }
}

/// The worse of two bodies' verdicts, or the earlier.
fn worse(earlier: (Verdict, usize), later: (Verdict, usize)) -> (Verdict, usize) {
    if later.0 > earlier.0 { later } else { earlier }
}
