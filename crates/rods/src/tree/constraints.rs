//! Bilateral constraints and closed loops, met exactly through Lagrange multipliers.
//!
//! Each scalar constraint costs one more solve of the linkage, so the time stays linear in the elements.

use glam::DVec3;
use nalgebra::{DMatrix, DVector};
use tress_curves::{Basis, Chain, Curve};

use super::linkage::{Linkage, Unknowns, column};
use super::skeleton::{Skeleton, rods};
use crate::{Bilateral, Imposed, Member, PointLoad};

/// Each constraint's compliance, as a share of the rods' in their softest direction. With it, redundant constraints
/// share their load, and a straight rod that is held at both ends has a finite tension.
const COMPLIANCE: f64 = 1e-11;
/// The error that a constraint may keep, in lengths of its rod or in radians.
pub const VIOLATION: f64 = 8e-7;

/// What a constraint, or the seam of a loop, exerts on a rod.
#[derive(Clone, Copy, Debug)]
pub struct Reaction {
    /// The rod's place among the members.
    pub member: usize,
    /// The constraint's [entry](crate::Bilateral::entry). `None` for a seam.
    pub entry: Option<usize>,
    /// The force and the torque, at the constraint's arc length.
    pub load: PointLoad,
}

/// What a section is to match.
#[derive(Clone, Copy, Debug)]
enum Target {
    Value(Imposed, DVec3),
    /// A point, and the direction of a line through it.
    Line(DVec3, DVec3),
    /// The root's position, its frame, and its curvature.
    RootPosition,
    RootFrame,
    RootCurvature,
}

#[derive(Clone, Copy, Debug)]
struct Constraint {
    member: usize,
    entry: Option<usize>,
    s: f64,
    target: Target,
    /// Turns its error into lengths of the rod, or radians.
    scale: f64,
}

impl Constraint {
    /// The displacement, rotation or change of curvature that would meet it.
    fn error(&self, chain: &Chain) -> DVec3 {
        let (pose, root) = (chain.pose(self.s), chain.root());
        let turn = |from: DVec3, to: DVec3, or: DVec3| {
            from.cross(to).normalize_or(or) * from.cross(to).length().atan2(from.dot(to))
        };
        self.scale
            * match self.target {
                Target::Value(Imposed::Position, position) => position - pose.position,
                Target::Value(Imposed::Tangent, tangent) => {
                    turn(pose.frame.x_axis, tangent, pose.frame.z_axis)
                }
                Target::Value(Imposed::Normal, normal) => turn(
                    pose.frame.y_axis,
                    normal.reject_from_normalized(pose.frame.x_axis),
                    pose.frame.x_axis,
                ),
                Target::Value(Imposed::Curvature, curvature) => curvature - chain.curvature(self.s),
                Target::Line(point, along) => (point - pose.position).reject_from_normalized(along),
                Target::RootPosition => root.position - pose.position,
                Target::RootFrame => root.rotation_from(&pose),
                Target::RootCurvature => chain.curvature(0.0) - chain.curvature(self.s),
            }
    }
}

/// One component of a constraint.
#[derive(Clone, Debug)]
struct Row {
    constraint: usize,
    axis: DVec3,
    /// Its gradient at the section, and at the root that a loop closes on.
    terms: [(usize, Unknowns); 2],
    /// The linkage's response to a unit multiplier.
    response: Vec<Unknowns>,
}

impl Row {
    fn of(&self, values: &[Unknowns]) -> f64 {
        self.terms.iter().map(|(joint, gradient)| gradient.dot(&values[*joint])).sum()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Constraints {
    all: Vec<Constraint>,
    rows: Vec<Row>,
    /// Each row's error, at the shapes last measured.
    errors: DVector<f64>,
    inverse: DMatrix<f64>,
}

impl Constraints {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Linearises the members' constraints at `time` about their trial shapes.
    pub fn reset(&mut self, skeleton: &Skeleton, members: &[Member], time: f64) {
        self.all.clear();
        self.rows.clear();
        for (member, rod) in rods(members) {
            let (chain, rigging) = (rod.trial(), &rod.model().rigging);
            let imposed =
                rigging.constraints.iter().map(|Bilateral { s, imposed, target, slides, entry }| {
                    let value = target.at(time);
                    let target =
                        slides.map_or(Target::Value(*imposed, value), |along| Target::Line(value, along));
                    (Some(*entry), s.min(chain.length()), target)
                });
            // Two equal half vertices make the seam a vertex like any other.
            let vertex = (chain.basis() == Basis::Segment).then_some(Target::RootCurvature);
            let welds = [Target::RootPosition, Target::RootFrame]
                .into_iter()
                .chain(vertex)
                .filter(|_| rigging.closed);
            for (entry, s, target) in imposed.chain(welds.map(|target| (None, chain.length(), target))) {
                self.add(skeleton, chain, Constraint { member, entry, s, target, scale: 1.0 });
            }
        }
        self.measure(|member| members[member].trial());
    }

    fn add(&mut self, skeleton: &Skeleton, chain: &Chain, constraint: Constraint) {
        let Constraint { member, s, target, .. } = constraint;
        let [section, root] = [s, 0.0].map(|s| skeleton.section(member, chain, s));
        let element_length = chain.element_length(chain.partition().part_at(s));
        let (frame, none) = (section.pose.frame, 0.0 * root.turn);
        let (scale, axes, own, other): (_, &[DVec3], _, _) = match target {
            Target::Value(Imposed::Position, _) => {
                (chain.length().recip(), &DVec3::AXES, section.shift, none)
            }
            Target::Value(Imposed::Tangent, _) => (1.0, &[frame.y_axis, frame.z_axis], section.turn, none),
            Target::Value(Imposed::Normal, _) => (1.0, &[frame.x_axis], section.turn, none),
            Target::Value(Imposed::Curvature, _) => (element_length, &DVec3::AXES, section.curvature(), none),
            Target::Line(_, along) => (
                chain.length().recip(),
                &<[DVec3; 2]>::from(along.any_orthonormal_pair()),
                section.shift,
                none,
            ),
            Target::RootPosition => (chain.length().recip(), &DVec3::AXES, section.shift, -root.shift),
            Target::RootFrame => (1.0, &DVec3::AXES, section.turn, -root.turn),
            Target::RootCurvature => (element_length, &DVec3::AXES, section.curvature(), -root.curvature()),
        };
        self.rows.extend(axes.iter().map(|&axis| {
            Row {
                constraint: self.all.len(),
                axis,
                terms: [(section.joint, own), (root.joint, other)]
                    .map(|(joint, by)| (joint, by.tr_mul(&column(scale * axis)))),
                response: Vec::new(),
            }
        }));
        self.all.push(Constraint { scale, ..constraint });
    }

    /// Takes the errors of some shapes. Returns the largest, with its member.
    pub fn measure<'a>(&mut self, chain: impl Fn(usize) -> &'a Chain) -> (f64, usize) {
        let errors: Vec<_> =
            self.all.iter().map(|constraint| constraint.error(chain(constraint.member))).collect();
        self.errors = DVector::from_iterator(
            self.rows.len(),
            self.rows.iter().map(|row| row.axis.dot(errors[row.constraint])),
        );
        let sizes =
            errors.iter().zip(&self.all).map(|(error, constraint)| (error.length(), constraint.member));
        sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    /// Updates the rows' responses after a new factorisation of `linkage`.
    pub fn factor(&mut self, linkage: &Linkage) {
        if self.is_empty() {
            return;
        }
        for Row { terms, response, .. } in &mut self.rows {
            response.clear();
            response.resize(linkage.joints.len(), Unknowns::zeros());
            terms.iter().for_each(|(joint, gradient)| response[*joint] += gradient);
            linkage.solve([DVec3::ZERO; 2], response);
        }
        let count = self.rows.len();
        let compliance = DMatrix::from_fn(count, count, |i, j| self.rows[i].of(&self.rows[j].response));
        let give = DMatrix::identity(count, count)
            * (COMPLIANCE * compliance.diagonal().max()).max(f64::MIN_POSITIVE);
        self.inverse =
            (compliance + give).try_inverse().unwrap_or_else(|| DMatrix::repeat(count, count, f64::NAN));
    }

    /// Adds to `values` the least correction that removes the errors. Returns the multipliers.
    pub fn enforce(&self, values: &mut [Unknowns]) -> DVector<f64> {
        if self.is_empty() {
            return DVector::zeros(0);
        }
        let reached = DVector::from_iterator(self.rows.len(), self.rows.iter().map(|row| row.of(values)));
        let multipliers = &self.inverse * (&self.errors - reached);
        for (row, &multiplier) in self.rows.iter().zip(multipliers.iter()) {
            values
                .iter_mut()
                .zip(&row.response)
                .for_each(|(value, response)| *value += multiplier * response);
        }
        multipliers
    }

    /// The forces and the torques that `multipliers` stand for, one for each row. An imposed curvature has neither.
    ///
    /// The reaction on a loop's root is left out. It acts at arc length 0, and so adds no tension.
    pub fn reactions(&self, multipliers: &[f64]) -> impl Iterator<Item = Reaction> {
        self.rows.iter().zip(multipliers.iter()).filter_map(|(row, multiplier)| {
            let Constraint { member, entry, s, target, scale } = self.all[row.constraint];
            let (own, none) = (multiplier * scale * row.axis, DVec3::ZERO);
            let (force, torque) = match target {
                Target::Value(Imposed::Position, _) | Target::Line(..) | Target::RootPosition => (own, none),
                Target::Value(Imposed::Tangent | Imposed::Normal, _) | Target::RootFrame => (none, own),
                Target::Value(Imposed::Curvature, _) | Target::RootCurvature => return None,
            };
            Some(Reaction { member, entry, load: PointLoad { s, force, torque } })
        })
    }
}
