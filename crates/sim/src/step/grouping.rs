//! Sorting the bodies of a Newton iteration into solver groups.

use std::cmp::Reverse;

use glam::DVec3;
use rayon::prelude::*;
use tress_curves::Pose;
use tress_lanes::Balanced;
use tress_rods::{Batch, Class};

use super::body::Body;
use super::residual::Residual;
use super::solver_group::{Role, SolverGroup};

/// Scratch memory, kept from one iteration to the next.
#[derive(Debug, Default)]
pub(super) struct Grouping {
    /// Only the first `used` groups are in use.
    all: Vec<SolverGroup>,
    used: usize,
    /// The group and the lane of each active body.
    pub lanes: Vec<Option<(u32, u32)>>,
}

impl Grouping {
    pub fn groups(&self) -> &[SolverGroup] {
        &self.all[..self.used]
    }

    pub fn groups_mut(&mut self) -> &mut [SolverGroup] {
        &mut self.all[..self.used]
    }

    /// Gives each articulation its own solver group, and packs lone rods into shared groups. They are sorted by class,
    /// so that those of a group have about as many elements.
    pub fn assign(&mut self, bodies: &[Body], is_active: impl Fn(usize) -> bool + Sync) {
        self.used = 0;
        self.lanes.clear();
        self.lanes.resize(bodies.len(), None);
        let class =
            |body: &Body| body.dynamics.rod().and_then(Class::of).filter(|_| body.articulation.is_none());
        let trunks = (0..bodies.len()).into_par_iter().with_min_len(1024);
        let trunks = trunks.filter(|&body| is_active(body) && bodies[body].branch.is_none());
        let mut trunks: Vec<_> = trunks.map(|body| (Reverse(class(&bodies[body])), body)).collect();
        trunks.par_sort_unstable();
        for (Reverse(class), first) in trunks {
            let articulation = bodies[first].articulation.as_deref();
            let has_room = |group: &SolverGroup| match (group.role, class) {
                (Role::Chains(own), Some(class)) => own.takes(class) && group.members.len() < Batch::CAPACITY,
                _ => false,
            };
            let group = match self.groups().last().is_some_and(has_room) {
                true => self.used as u32 - 1,
                false => self.add(class.map_or(Role::Articulation, Role::Chains)),
            };
            let members = &mut self.all[group as usize].members;
            for &body in articulation.unwrap_or(&[first]) {
                self.lanes[body] = Some((group, members.len() as u32));
                members.push(body);
            }
        }
    }

    /// Starts an empty group, and returns its number.
    pub fn add(&mut self, role: Role) -> u32 {
        self.all.resize_with(self.all.len().max(self.used + 1), SolverGroup::default);
        self.all[self.used].clear(role);
        self.used += 1;
        self.used as u32 - 1
    }

    /// The bodies that are in a group, each with its number, its group and its lane.
    pub fn members<'a>(
        &self,
        bodies: &'a mut [Body],
    ) -> impl IndexedParallelIterator<Item = (usize, &'a mut Body, (u32, u32))> + use<'a> {
        let all = bodies.iter_mut().zip(&self.lanes).enumerate();
        Vec::from_iter(all.filter_map(|(index, (body, lane))| Some((index, body, (*lane)?)))).into_par_iter()
    }

    /// Applies the groups' last solutions to the trial shapes. The supports are at `root`.
    pub fn move_bodies(&mut self, bodies: &mut [Body], root: impl Fn(&Body) -> Pose + Sync) {
        if self.groups().iter().any(|group| group.role == Role::Articulation) {
            self.groups_mut().par_iter_mut().balanced().for_each(|group| group.find_shapes(bodies, &root));
        }
        self.members(bodies).balanced().with_min_len(Batch::CAPACITY).for_each(|(_, body, (group, lane))| {
            let root = root(body);
            let group = &self.all[group as usize];
            let stretch = group.stretch_residual(lane as usize, &body.dynamics);
            let before = body.newton.correction;
            body.newton.correction = group.correct(lane as usize, &mut body.dynamics, root);
            let is_first = body.newton.least == f64::MAX;
            body.newton.contraction = if is_first { 1.0 } else { (body.newton.correction / before).min(1.0) };
            body.newton.residual =
                Residual { rotation: body.newton.correction, stretch, ..Residual::default() };
            body.newton.thrust = DVec3::ZERO;
            body.reactions.clear();
        });
    }
}
