//! Inverse statics: the natural curvature under which a shape is at rest, and whether that rest is stable.

use glam::{DMat3, DVec3};
use nalgebra::Matrix3;
use tress_curves::{Basis, Curve};

use super::linkage::{Block, FIRST, OWN, column, matrix, part, skew};
use super::skeleton::{Limb, Section, Skeleton};
use crate::discrete::natural_curvature;
use crate::{Dynamics, Member, Mount, PointLoad, Rest};

/// A force that does not turn with the rod, and its place.
#[derive(Clone, Copy)]
struct DeadLoad {
    s: f64,
    /// The load's own force, plus that of all that hangs there.
    force: DVec3,
    /// The moment about the world's origin.
    moment: DVec3,
}

/// Arc length, quadrature length, section, and the share of the dead loads at the point that counts as before it.
type GaussPoint = (f64, f64, Section, f64);

/// The trial shapes of a clamped tree, with its elasticity, its weight and its loads at time 0.
struct Statics {
    skeleton: Skeleton,
    /// For each member, from root to tip.
    members: Vec<(Vec<GaussPoint>, Vec<DeadLoad>)>,
    /// The masses of rigid bodies, each with its weight and its lever from the section that carries it.
    levers: Vec<(Section, DVec3, DVec3)>,
    /// For each member, the load of each branch or body that it carries.
    branches: Vec<Vec<PointLoad>>,
}

impl Statics {
    fn new(members: &[Member], gravity: DVec3) -> Self {
        let mut skeleton = Skeleton::default();
        // The strains stay as they are.
        skeleton
            .reset(&Vec::from_iter(members.iter().map(|member| Limb { stretches: None, ..member.into() })));
        let (mut all, mut levers) = (Vec::new(), Vec::new());
        for (index, member @ Member { body, mount }) in members.iter().enumerate() {
            let (chain, mut points, mut dead_loads) = (member.trial(), Vec::new(), Vec::new());
            let mut dead_load = |skeleton: &mut Skeleton,
                                 (s, section): (f64, &Section),
                                 force: DVec3,
                                 torque: DVec3| {
                skeleton.linkage.joints[section.joint].load +=
                    section.shift.tr_mul(&column(force)) + section.turn.tr_mul(&column(torque));
                dead_loads.push(DeadLoad { s, force, moment: section.pose.position.cross(force) + torque });
            };
            match (body, *mount) {
                (Dynamics::Rigid(rigid), Mount::Branch { parent, s, .. }) => {
                    for point in 0..4 {
                        let (section, weight) =
                            (skeleton.mass_point(index, body, [0, point]), 0.25 * rigid.model.mass * gravity);
                        dead_load(&mut skeleton, (0.0, &section), weight, DVec3::ZERO);
                        levers.push((
                            section,
                            weight,
                            section.pose.position - members[parent].trial().point(s),
                        ));
                    }
                }
                (Dynamics::Rigid(_), Mount::Ground(_)) => unreachable!("a rod carries each rigid body"),
                (Dynamics::Rod(rod), _) => {
                    for element in 0..rod.elements() {
                        for (point, &(place, share)) in rod.model().quadrature().iter().enumerate() {
                            let (section, own) = (
                                skeleton.mass_point(index, body, [element, point]),
                                rod.model().properties(element)[point],
                            );
                            let (s, length) =
                                (chain.partition().at(element, place), share * chain.element_length(element));
                            dead_load(
                                &mut skeleton,
                                (s, &section),
                                own.mass_per_length * length * gravity,
                                DVec3::ZERO,
                            );
                            let elastic = matrix(DMat3::from_diagonal(own.stiffness * length));
                            skeleton.linkage.joints[section.joint].stiffness +=
                                section.curvature().transpose() * elastic * section.curvature();
                            // An edge does not carry the vertex at its start.
                            let before = if place == 0.0 { 1.0 } else { 0.5 * f64::from(place < 1.0) };
                            points.push((s, length, section, before));
                        }
                    }
                    for load in rod.loads(0.0) {
                        let section = skeleton.section(index, chain, load.s);
                        dead_load(&mut skeleton, (load.s, &section), load.force, load.torque);
                    }
                }
            }
            all.push((points, dead_loads));
        }
        let mut branches = vec![Vec::new(); members.len()];
        for (index, member) in members.iter().enumerate().rev() {
            all[index].1.sort_by(|a, b| a.s.total_cmp(&b.s));
            if let Mount::Branch { parent, s, .. } = member.mount {
                let sum = |of: fn(&DeadLoad) -> DVec3| all[index].1.iter().map(of).sum();
                let branch = DeadLoad {
                    s,
                    force: sum(|dead_load| dead_load.force),
                    moment: sum(|dead_load| dead_load.moment),
                };
                all[parent].1.push(branch);
                let torque = branch.moment - members[parent].trial().point(s).cross(branch.force);
                branches[parent].push(PointLoad { s, force: branch.force, torque });
            }
        }
        Self { skeleton, members: all, levers, branches }
    }

    /// The second variation of the dead loads' energy, joint by joint. With the tension T and the moment M at a
    /// section, it is the integral of −T·(θ × (θ × t)) − M·(θ × θ′).
    fn geometric_stiffness(&self) -> Vec<Block> {
        let mut blocks = vec![Block::zeros(); self.skeleton.linkage.joints.len()];
        for (points, dead_loads) in &self.members {
            let (mut beyond, mut force, mut moment) =
                (dead_loads.iter().rev().peekable(), DVec3::ZERO, DVec3::ZERO);
            for (s, length, section, before) in points.iter().rev() {
                let mut own = DVec3::ZERO;
                while let Some(dead_load) = beyond.next_if(|dead_load| dead_load.s >= *s) {
                    (force, moment) = (force + dead_load.force, moment + dead_load.moment);
                    own += if dead_load.s == *s { dead_load.force } else { DVec3::ZERO };
                }
                let by_tension = swinging(force - before * own, section.pose.frame.x_axis);
                let by_moment =
                    matrix(skew(moment - section.pose.position.cross(force)) * section.pose.frame);
                let block =
                    section.turn.transpose() * (by_tension * section.turn + by_moment * section.curvature());
                blocks[section.joint] += 0.5 * length * (block + block.transpose());
            }
        }
        for (section, weight, lever) in &self.levers {
            let block = section.turn.transpose() * (swinging(*weight, *lever) * section.turn);
            blocks[section.joint] += 0.5 * (block + block.transpose());
        }
        blocks
    }
}

/// The stiffness against rotation that a force at the end of a lever gives.
fn swinging(force: DVec3, lever: DVec3) -> Matrix3<f64> {
    matrix(DMat3::IDENTITY * force.dot(lever)) - column(force) * column(lever).transpose()
}

/// For each member of a clamped tree, the natural curvatures with which its trial shape is at rest, and for a rod that
/// rest. This is κ − K⁻¹G, equation 22 of Bertails-Descoubes 2012.
pub fn sag_free_curvatures(members: &[Member], gravity: DVec3) -> Vec<(Vec<DVec3>, Option<Rest>)> {
    let (Statics { mut skeleton, mut branches, .. }, mut sag) = (Statics::new(members, gravity), Vec::new());
    skeleton.linkage.factor(|_| ());
    skeleton.linkage.loads(&mut sag);
    skeleton.linkage.solve([DVec3::ZERO; 2], &mut sag);
    let of_member = |(index, member): (usize, &Member)| {
        let Some(rod) = member.body.rod() else { return (Vec::new(), None) };
        let joints = &sag[skeleton.joint(index, 0)..][..rod.elements()];
        let first = rod.trial().basis().is_nodal().then(|| part(&joints[0], FIRST));
        let sags = first.into_iter().chain(joints.iter().map(|joint| part(joint, OWN)));
        let natural = |(vertex, (curvature, sag))| match rod.trial().basis() {
            Basis::Segment => natural_curvature(rod, vertex, sag),
            _ => curvature - sag,
        };
        let (shape, loads) = (rod.trial(), rod.loads(0.0).chain(branches[index].drain(..)).collect());
        let rest = Rest { root: shape.root(), curvature: shape.curvatures().collect(), gravity, loads };
        (shape.curvatures().zip(sags).enumerate().map(natural).collect(), Some(rest))
    };
    members.iter().enumerate().map(of_member).collect()
}

/// How many times stiffer a sag-free tree must be for its rest to be stable, or `None` if it is.
///
/// The recursion's pivots are all positive exactly when the energy's Hessian is, so this needs no eigenvalues.
pub fn stabilising_factor(members: &[Member], gravity: DVec3) -> Option<f64> {
    let mut statics = Statics::new(members, gravity);
    let geometric = statics.geometric_stiffness();
    let mut is_stable = |factor: f64| {
        let add = |totals: &mut [Block]| {
            totals.iter_mut().zip(&geometric).for_each(|(total, block)| *total += block / factor)
        };
        statics.skeleton.linkage.factor(add)
    };
    let (mut low, mut high) = (1.0, 1e30);
    if is_stable(low) {
        return None;
    }
    while high > 1.0001 * low {
        let middle = f64::sqrt(low * high);
        *if is_stable(middle) { &mut high } else { &mut low } = middle;
    }
    Some(high)
}
