//! The linearised problem of one Newton iteration: the active bodies, under Coulomb's law at their contacts.
//!
//! The other bodies keep their trial motion.

use glam::DVec3;
use rayon::prelude::*;
use tress_collide::{Contact, Detector, Misplaced, PRECISION};
use tress_curves::Pose;
use tress_friction::{Constraint, Limits, Outcome, admm, gauss_seidel};
use tress_lanes::Balanced;
use tress_rods::Step;

use super::body::Body;
use super::constraint::ConstraintInputs;
use super::entries::{Entries, Entry};
use super::grouping::Grouping;
use super::solver_group::ContactPoints;
use super::substep::LinearisationInputs;
use crate::{Method, SolverSettings, Tables};

/// Scratch memory, kept from one iteration to the next.
#[derive(Debug, Default)]
pub(crate) struct NewtonSystem {
    grouping: Grouping,
    entries: Entries,
    /// Each body's stiffness against a push at a point.
    stiffnesses: Vec<f64>,
    /// Whether each body has an impact that has yet to be deflected.
    struck: Vec<bool>,
}

impl NewtonSystem {
    /// Applies the predictor to each body that fast projection has not predicted. The supports go to `root`.
    pub fn predict(&mut self, bodies: &mut [Body], step: &Step, root: impl Fn(&Body) -> Pose + Sync) {
        let all = bodies.par_iter().with_min_len(256);
        all.map(|body| body.dynamics.point_stiffness(step)).collect_into_vec(&mut self.stiffnesses);
        self.grouping.assign(bodies, |body| bodies[body].projection.is_none());
        self.grouping
            .groups_mut()
            .par_iter_mut()
            .balanced()
            .for_each(|group| group.predict(bodies, step, &root));
        self.grouping.move_bodies(bodies, root);
    }

    /// Linearises the `active` bodies and their contacts about the trial shapes.
    pub fn linearise(
        &mut self,
        bodies: &[Body],
        active: &[bool],
        detector: &mut Detector,
        setting: LinearisationInputs,
    ) {
        self.grouping.assign(bodies, |body| active[body]);
        let owners = detector.owners(active);
        self.entries.enter(detector, &owners, &mut self.grouping, &mut self.struck);
        let (groups, stiffnesses) = (self.grouping.groups_mut(), &self.stiffnesses[..]);
        groups.par_iter_mut().balanced().for_each_init(ContactPoints::default, |points, group| {
            group.linearise((bodies, detector), stiffnesses, setting, points)
        });
        let (tubes, lists) = detector.split();
        self.entries.constrain(
            lists,
            &ConstraintInputs { bodies, groups, tubes, setting, stiffnesses, struck: &self.struck },
        );
        groups.par_iter_mut().with_min_len(64).for_each(|group| group.motions = Vec::new());
    }

    /// Each body's stiffness against a push at a point, in the present substep.
    pub fn stiffnesses(&self) -> &[f64] {
        &self.stiffnesses
    }

    /// The pairs of bodies whose contacts are in the solve.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.entries.iter().map(|entry| entry.bodies)
    }

    /// The number of contacts in the solve.
    pub fn contacts(&self) -> usize {
        self.entries.iter().map(|entry| entry.contacts.len()).sum()
    }

    pub fn solve(&mut self, method: Method, limits: Limits) -> Outcome {
        let (groups, constraints) = (self.grouping.groups_mut(), self.entries.constraints());
        match method {
            Method::Admm => admm(groups, constraints, limits),
            Method::GaussSeidel => gauss_seidel(groups, constraints, limits),
        }
    }

    /// Gives the active bodies the residuals of their trial shapes and their contacts' forces, and changes neither.
    ///
    /// One ADMM iteration from those forces finds both the rotations that the imbalance of momentum would cause, and
    /// how far each contact is from Coulomb's law.
    pub fn measure(&mut self, bodies: &mut [Body], detector: &mut Detector, settings: &SolverSettings) {
        self.solve(
            Method::Admm,
            Limits { tolerance: settings.tolerance, relative_iterations: 0, max_iterations: 1 },
        );
        self.grouping.groups_mut().par_iter_mut().balanced().for_each(|group| group.measure(bodies));
        let count = bodies.len();
        self.grouping.members(bodies).balanced().with_min_len(16).for_each(
            |(strand, body, (group, lane))| {
                let group = &self.grouping.groups()[group as usize];
                body.newton.residual = group.residual(lane as usize, &body.dynamics);
                body.held.clear();
                body.held.extend(group.reactions(lane as usize));
                // The force on a collider is that of the last correction, so all of it is wrong if its contact is gone.
                let is_lost = |own: &&Misplaced| own.turn.is_none() && own.other as usize >= count;
                for &Misplaced { force, .. } in
                    detector.neighbourhoods[strand].misplaced.iter().filter(is_lost)
                {
                    let weight = force + (self.stiffnesses[strand] * detector.tubes()[strand].radius) as f32;
                    body.newton.residual.contacts.add(force / weight, weight);
                }
            },
        );
        self.entries.visit(detector, |entry, contact, constraint, touch| {
            entry.presses |= contact.presses();
            if (contact.presses() || constraint.error != 0.0) && !contact.has_unstable_normal(touch) {
                entry.errors.add(constraint.error, weight(contact, constraint));
            }
        });
        for &Entry { bodies: pair, errors, presses, .. } in self.entries.iter() {
            let presses_on_strand = presses && pair[0] != pair[1] && (pair[1] as usize) < bodies.len();
            for body in pair.map(|body| body as usize) {
                let Some(Body { newton, .. }) = bodies.get_mut(body) else { continue };
                newton.residual.presses_on_strand |= presses_on_strand;
                if self.grouping.lanes[body].is_some() {
                    newton.residual.contacts += errors;
                } else {
                    newton.residual.contacts.worsen(errors);
                }
            }
        }
    }

    /// Moves the trial shapes and stores the forces.
    pub fn apply(&mut self, bodies: &mut [Body], detector: &mut Detector, tables: &Tables) {
        self.grouping.move_bodies(bodies, Body::root);
        self.entries.visit(detector, |entry, contact, constraint, touch| {
            if contact.force != constraint.force && !contact.has_unstable_normal(touch) {
                let weight = weight(contact, constraint);
                entry.errors.add(contact.force.distance(constraint.force) / weight, weight);
            }
            if !contact.has_unstable_normal(touch) {
                entry.left.add(constraint.error, weight(contact, constraint));
            }
            let is_new = !contact.presses();
            (contact.force, contact.sliding) = (constraint.force, constraint.slides());
            entry.closes |=
                is_new && contact.presses() && contact.start_gap > PRECISION as f32 * constraint.length;
            entry.thrusts[0] += contact.arcs[0] * contact.arcs[0] * contact.force;
            entry.thrusts[1] -= contact.arcs[1] * contact.arcs[1] * contact.force;
        });
        for entry in self.entries.iter() {
            let Entry { bodies: pair, contacts, errors, .. } = entry;
            for (body, thrust) in pair.map(|body| body as usize).into_iter().zip(entry.thrusts) {
                if let Some(collider) = tables.collider_of(body) {
                    let list = &detector.neighbourhoods[pair[0] as usize].contacts;
                    let force: DVec3 =
                        contacts.clone().map(|index| list[index as usize].force.as_dvec3()).sum();
                    bodies[pair[0] as usize].reactions.push((collider, -force));
                    continue;
                }
                if self.grouping.lanes[body].is_some() {
                    bodies[body].newton.thrust += thrust.as_dvec3();
                    bodies[body].newton.residual.contacts.worsen(entry.left);
                } else {
                    // An inactive body has not moved, so the whole change of force is an imbalance.
                    bodies[body].newton.residual.contacts.worsen(*errors);
                }
                if entry.closes && bodies[body].dynamics.trajectory().history.is_some() {
                    let articulation = bodies[body].articulation.clone();
                    articulation
                        .as_deref()
                        .unwrap_or(&[body])
                        .iter()
                        .for_each(|&member| bodies[member].dynamics.trajectory_mut().note_impact());
                }
            }
        }
    }
}

/// The scale of a contact's error: its force, plus the force that would move its strand by a radius.
#[inline]
fn weight(contact: &Contact, constraint: &Constraint) -> f32 {
    contact.force.length() + constraint.stiffness * constraint.length
}
