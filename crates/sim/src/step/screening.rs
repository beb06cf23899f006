//! Screening: an estimate of the residuals after a correction, which needs no second linearisation.
//!
//! A correction is larger than the imbalance that it leaves. Where nothing touches a strand, it is larger by about as much as it
//! has itself shrunk from the correction before. A contact's error is what the solve has left, together with
//! what detection has since changed of its gap and its normal.

use std::ops::AddAssign;

use rayon::prelude::*;
use tress_collide::{Kind, Misplaced, Pair};
use tress_lanes::Balanced;

use super::body::Progress;
use super::constraint::Allowance;
use super::residual::{ContactErrors, Residual};
use super::stepper::Stepper;
use super::substep::Recovery;
use crate::{Phase, SolverSettings};

/// What detection has changed of the contacts of two bodies.
struct Change {
    bodies: [usize; 2],
    sum: Sum,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    errors: ContactErrors,
    presses: bool,
    presses_on_strand: bool,
    has_impact: bool,
}

impl AddAssign for Sum {
    fn add_assign(&mut self, other: Self) {
        self.errors += other.errors;
        self.presses |= other.presses;
        self.presses_on_strand |= other.presses_on_strand;
        self.has_impact |= other.has_impact;
    }
}

impl Stepper {
    /// Estimates the residuals of the active lone rods that press on other strands or are clamped and touch nothing, unless they have an impact or
    /// their correction was damped. All other active bodies are left to be `measured`.
    pub(super) fn screen(&mut self, settings: &SolverSettings, recovery: Recovery) {
        let Self { bodies, detector, profile, system, active, measured, owners, affected, .. } = self;
        let (tubes, stiffnesses, count) = (detector.tubes(), system.stiffnesses(), bodies.len());
        // The thinner radius, the force that moves the softer strand that far, and where two strands touch.
        let scales = |strand: usize, other: usize| {
            let second = if other < count { other } else { strand };
            let radius = tubes[strand].radius.min(tubes[second].radius);
            let touch = (other < count).then(|| (tubes[strand].radius + tubes[other].radius) as f32);
            (radius as f32, (radius * stiffnesses[strand].min(stiffnesses[second])) as f32, touch)
        };
        let of_pair = |strand: usize, pair: &Pair| {
            let other = pair.other as usize;
            let (radius, unit, touch) = scales(strand, other);
            let allowance = Allowance::new(settings, recovery, radius, touch);
            let mut sum = Sum::default();
            for contact in &detector.neighbourhoods[strand].contacts[pair.range()] {
                let (force, gap) = (contact.force.length(), (contact.gap + allowance.of(contact)) / radius);
                // A gap under a force is wrong until either is gone.
                let error = gap.min(force / (force + unit));
                let counts = (error != 0.0 || force > 0.0)
                    && !touch.is_some_and(|touch| contact.has_unstable_normal(touch));
                sum.errors.add(error, if counts { force + unit } else { 0.0 });
                sum.presses |= force > 0.0;
                sum.has_impact |= contact.kind != Kind::Closest;
            }
            sum.presses_on_strand = sum.presses && other != strand && other < count;
            Change { bodies: [strand, other], sum }
        };
        let of_forces = |strand: usize, forces: &[Misplaced]| {
            let (other, mut sum) = (forces[0].other as usize, Sum::default());
            let unit = scales(strand, other).1;
            for &Misplaced { force, turn, .. } in forces {
                let mut errors = ContactErrors::default();
                errors.add(turn.unwrap_or(1.0) * force / (force + unit), force + unit);
                // A successor has the weight already.
                if turn.is_some() { sum.errors.worsen(errors) } else { sum.errors += errors }
            }
            Change { bodies: [strand, other], sum }
        };
        profile.time(Phase::Solve, "screen", || {
            let is_active = |body: usize| active.get(body) == Some(&true);
            let changes =
                owners.par_iter().balanced().with_min_len(16).fold(Vec::new, |mut changes, &owner| {
                    let (strand, list) = (owner as usize, &detector.neighbourhoods[owner as usize]);
                    let has_moved = |pair: &&Pair| active[strand] || is_active(pair.other as usize);
                    changes.extend(list.pairs.iter().filter(has_moved).map(|pair| of_pair(strand, pair)));
                    for forces in list.misplaced.chunk_by(|a, b| a.other == b.other) {
                        changes.push(of_forces(strand, forces));
                    }
                    changes
                });
            let changes: Vec<Vec<Change>> = changes.collect();
            let mut sums = vec![Sum::default(); count];
            for &Change { bodies: pair, sum } in changes.iter().flatten() {
                pair.into_iter().filter(|&body| body < count).for_each(|body| sums[body] += sum);
            }
            measured.clone_from(active);
            for index in affected.iter().map(|&body| body as usize).filter(|&body| active[body]) {
                let (body, Sum { errors, presses, presses_on_strand, has_impact }) =
                    (&mut bodies[index], sums[index]);
                body.newton.residual.contacts += errors;
                body.newton.residual.presses_on_strand = presses_on_strand;
                let is_damped = body.dynamics.trajectory().damping > 0.0;
                let is_free = errors.is_empty() && !presses && body.is_clamped();
                let is_estimated = is_free || (presses_on_strand && !errors.is_empty());
                measured[index] = !is_estimated || has_impact || is_damped || body.articulation.is_some();
                if is_free {
                    let Progress { residual, contraction, .. } = &mut body.newton;
                    *residual = Residual {
                        rotation: *contraction * residual.rotation,
                        stretch: *contraction * residual.stretch,
                        ..Residual::default()
                    };
                }
            }
            if affected.len() == count && !active.contains(&false) {
                return;
            }
            for &Change { bodies: [a, b], sum } in
                changes.iter().flatten().filter(|own| own.bodies[1] < count)
            {
                let (moved, other) = if active[a] { (a, b) } else { (b, a) };
                if !active[other] && !measured[moved] {
                    bodies[other].newton.residual.contacts.worsen(sum.errors);
                }
            }
        });
    }
}
