//! Screening: an estimate of the residuals after a correction, which needs no second linearisation.
//!
//! A correction is larger than the imbalance that it leaves. Where nothing touches a strand, it is larger by about as
//! much as it has itself shrunk from the correction before. A contact's error is what the solve has left, together with
//! what detection has since changed of its gap and its normal.

use std::ops::AddAssign;

use rayon::prelude::*;
use tress_collide::{Contact, Detector, Kind, Misplaced, Pair};
use tress_lanes::Balanced;

use super::body::{Body, Progress};
use super::constraint::Allowance;
use super::residual::{ContactErrors, Residual};
use super::stepper::Stepper;
use super::substep::Recovery;
use crate::{Method, Phase, SolverSettings};

/// Corrections that shrink to more than this share of the last tend to slow further, so they foretell too little.
pub(crate) const QUICK: f64 = 0.25;

/// What detection has found of some contacts, after a correction.
#[derive(Clone, Copy, Default)]
struct Findings {
    errors: ContactErrors,
    presses: bool,
    presses_on_strand: bool,
    has_impact: bool,
}

/// What the findings of two bodies depend on besides their contacts.
struct Screening<'a> {
    detector: &'a Detector,
    /// Each body's stiffness against a push at a point.
    stiffnesses: &'a [f64],
    settings: &'a SolverSettings,
    recovery: Recovery,
}

impl Stepper {
    /// Estimates the residuals of those active bodies that allow it. The others are left to be `measured`.
    pub(super) fn screen(&mut self, settings: &SolverSettings, recovery: Recovery) {
        let Self { bodies, detector, profile, system, active, measured, owners, affected, .. } = self;
        measured.clone_from(active);
        // The slow twin measures every residual.
        if settings.method == Method::GaussSeidel {
            return;
        }
        let (screening, count) =
            (Screening { detector, stiffnesses: system.stiffnesses(), settings, recovery }, bodies.len());
        profile.time(Phase::Solve, "screen", || {
            let lists = owners.par_iter().balanced().with_min_len(16).fold(Vec::new, |mut list, &owner| {
                list.extend(screening.of_list(owner as usize, active));
                list
            });
            let (lists, mut sums) = (lists.collect::<Vec<_>>(), vec![Findings::default(); count]);
            for &(pair, findings) in lists.iter().flatten() {
                pair.into_iter().filter(|&body| body < count).for_each(|body| sums[body] += findings);
            }
            for body in affected.iter().map(|&body| body as usize).filter(|&body| active[body]) {
                measured[body] = !estimate(&mut bodies[body], sums[body]);
            }
            if !active.contains(&false) {
                return;
            }
            // A measurement does the same for the inactive neighbours of its bodies.
            for &([a, b], findings) in lists.iter().flatten().filter(|(pair, _)| pair[1] < count) {
                let (moved, other) = if active[a] { (a, b) } else { (b, a) };
                if !active[other] && !measured[moved] {
                    bodies[other].newton.residual.contacts.worsen(findings.errors);
                }
            }
        });
    }
}

/// Completes the residual that a body's correction has left. Returns whether that estimate can be trusted.
fn estimate(body: &mut Body, Findings { errors, presses, presses_on_strand, has_impact }: Findings) -> bool {
    // What is left undone on a body with no clamp adds up from step to step.
    let is_plain = body.is_clamped()
        && body.articulation.is_none()
        && body.dynamics.trajectory().damping == 0.0
        && !has_impact;
    let is_free = errors.is_empty() && !presses;
    let Progress { residual, contraction, least, .. } = &mut body.newton;
    let is_first = *least == f64::MAX;
    if is_free && is_plain {
        // This correction shows what the last one really left.
        if !is_first {
            *least = residual.value();
        }
        let [rotation, stretch] = [residual.rotation, residual.stretch].map(|own| *contraction * own);
        *residual = Residual { rotation, stretch, ..Residual::default() };
    }
    residual.contacts += errors;
    residual.presses_on_strand = presses_on_strand;
    let is_quick = is_first || *contraction < QUICK;
    is_plain && if is_free { is_quick } else { presses_on_strand && !errors.is_empty() }
}

impl Screening<'_> {
    /// The findings in a strand's list, for each pair of bodies of which one is `active`.
    fn of_list(&self, strand: usize, active: &[bool]) -> impl Iterator<Item = ([usize; 2], Findings)> {
        let list = &self.detector.neighbourhoods[strand];
        let has_moved = move |pair: &&Pair| active[strand] || active.get(pair.other as usize) == Some(&true);
        let present = list.pairs.iter().filter(has_moved).map(move |pair| {
            let bodies = [strand, pair.other as usize];
            (bodies, self.of_contacts(bodies, &list.contacts[pair.range()]))
        });
        present.chain(list.misplaced.chunk_by(|a, b| a.other == b.other).map(move |forces| {
            let bodies = [strand, forces[0].other as usize];
            (bodies, self.of_forces(bodies, forces))
        }))
    }

    /// The thinner radius; the force that moves the softer strand that far; and where two strands touch.
    #[inline]
    fn scales(&self, [strand, other]: [usize; 2]) -> (f32, f32, Option<f32>) {
        let (tubes, is_strand) = (self.detector.tubes(), other < self.stiffnesses.len());
        let second = if is_strand { other } else { strand };
        let radius = tubes[strand].radius.min(tubes[second].radius);
        let force = radius * self.stiffnesses[strand].min(self.stiffnesses[second]);
        (radius as f32, force as f32, is_strand.then(|| (tubes[strand].radius + tubes[other].radius) as f32))
    }

    #[inline]
    fn of_contacts(&self, bodies: [usize; 2], contacts: &[Contact]) -> Findings {
        let (radius, unit, touch) = self.scales(bodies);
        let (allowance, mut sum) =
            (Allowance::new(self.settings, self.recovery, radius, touch), Findings::default());
        for contact in contacts {
            let (force, gap) = (contact.force.length(), (contact.gap + allowance.of(contact)) / radius);
            // A gap under a force is wrong until either is gone.
            let error = gap.min(force / (force + unit));
            let counts = (error != 0.0 || force > 0.0)
                && !touch.is_some_and(|touch| contact.has_unstable_normal(touch));
            sum.errors.add(error, if counts { force + unit } else { 0.0 });
            sum.presses |= force > 0.0;
            sum.has_impact |= contact.kind != Kind::Closest;
        }
        Findings { presses_on_strand: sum.presses && touch.is_some() && bodies[0] != bodies[1], ..sum }
    }

    fn of_forces(&self, bodies: [usize; 2], forces: &[Misplaced]) -> Findings {
        let (unit, mut sum) = (self.scales(bodies).1, ContactErrors::default());
        for &Misplaced { force, turn, .. } in forces {
            let mut errors = ContactErrors::default();
            errors.add(turn.unwrap_or(1.0) * force / (force + unit), force + unit);
            // A successor has the weight already.
            if turn.is_some() { sum.worsen(errors) } else { sum += errors }
        }
        Findings { errors: sum, ..Findings::default() }
    }
}

impl AddAssign for Findings {
    fn add_assign(&mut self, other: Self) {
        self.errors += other.errors;
        self.presses |= other.presses;
        self.presses_on_strand |= other.presses_on_strand;
        self.has_impact |= other.has_impact;
    }
}
