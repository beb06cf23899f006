//! Rods as a linkage: a joint for each element, and for whatever is free at a root.

use glam::{DMat3, DVec3};
use nalgebra::{Matrix3, Matrix4, SMatrix};
use tress_curves::{Chain, Curve, Pose, Sensitivity};

use super::linkage::*;
use crate::stretching::StretchChange;
use crate::tensile::Law;
use crate::{Dynamics, Rod, Support, TRUSTED_ROTATION};

/// What a rod's root is fixed to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mount {
    /// This pose in the world, as far as its [`Support`] holds it.
    Ground(Pose),
    /// An earlier rod of the same tree.
    Branch {
        /// The parent's index among the members.
        parent: usize,
        /// The arc length on the parent.
        s: f64,
        /// The root's pose in the frame of the parent's section there.
        pose: Pose,
    },
}

/// A body of a tree. Only the first is on the ground.
#[derive(Clone, Copy, Debug)]
pub struct Member<'a> {
    /// The body.
    pub body: &'a Dynamics,
    /// What its root is fixed to.
    pub mount: Mount,
}

impl<'a> Member<'a> {
    /// Its trial shape.
    pub(crate) fn trial(&self) -> &'a Chain {
        self.body.trajectory().trial()
    }
}

/// The members that are rods, each with its place among all.
pub(crate) fn rods<'a>(members: &[Member<'a>]) -> impl Iterator<Item = (usize, &'a Rod)> {
    members.iter().enumerate().filter_map(|(index, member)| Some((index, member.body.rod()?)))
}

/// A curve, and the ways in which it may change.
#[derive(Clone, Copy)]
pub(crate) struct Limb<'a> {
    pub chain: &'a Chain,
    pub mount: Mount,
    pub support: Support,
    pub planar: bool,
    pub rigid: bool,
    /// The rod, if its elements may stretch.
    pub stretches: Option<&'a Rod>,
}

impl<'a> From<&Member<'a>> for Limb<'a> {
    fn from(member @ &Member { body, mount }: &Member<'a>) -> Self {
        let planar = body.rod().is_some_and(|rod| rod.model().rigging.planar);
        let (rigid, stretches) =
            (body.rod().is_none(), body.rod().filter(|rod| rod.model().tensile.is_some()));
        Self { chain: member.trial(), mount, support: body.support(), planar, rigid, stretches }
    }
}

/// A section of a limb, and how it follows the unknowns of its joint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section {
    pub joint: usize,
    pub pose: Pose,
    pub turn: Jacobian,
    pub shift: Jacobian,
    /// The weights of `a` and `b` in the section's curvature.
    pub shares: [f64; 2],
}

impl Section {
    pub fn curvature(&self) -> Jacobian {
        let [first, last] = self.shares.map(|share| DMat3::IDENTITY * share);
        jacobian([DMat3::ZERO, DMat3::ZERO, first, last])
    }

    /// The section that is rigidly fixed to this one at a `lever`.
    pub fn offset(self, lever: DVec3) -> Self {
        if lever == DVec3::ZERO {
            return self;
        }
        let pose = Pose { position: self.pose.position + lever, ..self.pose };
        Self { pose, shift: self.shift - matrix(skew(lever)) * self.turn, ..self }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Skeleton {
    pub linkage: Linkage,
    /// The joint of each limb's first element.
    firsts: Vec<usize>,
    /// The rotation and displacement that the ground gives the first root.
    pub base: [DVec3; 2],
    /// The length of the step whose forces are balanced, if any.
    pub balanced: Option<f64>,
}

impl Skeleton {
    /// Makes the joints of `limbs`, with no stiffness and no load.
    pub fn reset(&mut self, limbs: &[Limb]) {
        self.linkage.joints.clear();
        self.firsts.clear();
        let [zero, one] = [DMat3::ZERO, DMat3::IDENTITY];
        let (turn, shift) = (jacobian([one, zero, zero, zero]), jacobian([zero, one, zero, zero]));
        let own = jacobian([zero, zero, zero, one]);
        for limb in limbs {
            let (root, chain) = (limb.chain.root(), limb.chain);
            // In a plane, everything turns about the binormal.
            let about = |axis: DVec3| {
                if limb.planar { column(axis) * column(axis).transpose() } else { Matrix3::identity() }
            };
            let mut next = (None, [turn, shift, Jacobian::zeros()]);
            match limb.mount {
                Mount::Ground(target) => {
                    let target = limb.support.hold(&root, &target);
                    self.base = [target.rotation_from(&root), target.position - root.position];
                }
                Mount::Branch { parent, s, .. } => {
                    let section = self.section(parent, limbs[parent].chain, s);
                    let Section { joint, turn, shift, .. } =
                        section.offset(root.position - section.pose.position);
                    next = (Some(joint), [turn, shift, Jacobian::zeros()]);
                }
            }
            if limb.support == Support::Free {
                let across = if limb.planar {
                    Matrix3::identity() - about(root.frame.z_axis)
                } else {
                    Matrix3::identity()
                };
                next = (self.push(next, across), [turn, shift + own, Jacobian::zeros()]);
            }
            if limb.support != Support::Clamped {
                next = (self.push(next, about(root.frame.z_axis)), [turn + own, shift, Jacobian::zeros()]);
            }
            if chain.basis().is_nodal() {
                next = (self.push(next, about(DVec3::Z)), [turn, shift, own]);
            }
            self.firsts.push(self.linkage.joints.len());
            for element in 0..chain.elements().len() {
                let end = self.within(self.firsts.len() - 1, chain, element, chain.element_length(element));
                let freedom = if limb.rigid { Matrix3::zeros() } else { about(DVec3::Z) };
                next = (self.push(next, freedom), [end.turn, end.shift, own]);
                self.linkage.joints.last_mut().expect("one was pushed").freedom[(3, 3)] =
                    limb.stretches.is_some().into();
            }
        }
    }

    fn push(
        &mut self,
        (parent, rows): (Option<usize>, [Jacobian; 3]),
        freedom: Matrix3<f64>,
    ) -> Option<usize> {
        let mut carry = SMatrix::<f64, 9, 13>::zeros();
        for (index, rows) in rows.iter().enumerate() {
            carry.fixed_rows_mut::<3>(3 * index).copy_from(rows);
        }
        let mut padded = Matrix4::zeros();
        padded.fixed_view_mut::<3, 3>(0, 0).copy_from(&freedom);
        self.linkage.joints.push(Joint {
            parent,
            carry,
            freedom: padded,
            stiffness: Block::zeros(),
            load: Unknowns::zeros(),
        });
        Some(self.linkage.joints.len() - 1)
    }

    /// The joint of an element of a limb.
    pub fn joint(&self, limb: usize, element: usize) -> usize {
        self.firsts[limb] + element
    }

    /// The section at arc length `s` of a limb, whose curve is `chain`.
    pub fn section(&self, limb: usize, chain: &Chain, s: f64) -> Section {
        let (element, s) = chain.partition().locate(chain.span().clamp(s));
        self.within(limb, chain, element, s)
    }

    fn within(&self, limb: usize, chain: &Chain, element: usize, s: f64) -> Section {
        self.following(limb, chain, (element, s), chain.sensitivity(element, s))
    }

    /// The section at one of the points that carry the mass of an element of a body's trial shape.
    pub fn mass_point(&self, limb: usize, body: &Dynamics, [element, point]: [usize; 2]) -> Section {
        let chain = body.trajectory().trial();
        let (place, lever) = match body {
            Dynamics::Rod(rod) => (rod.model().quadrature()[point].0, DVec3::ZERO),
            Dynamics::Rigid(body) => (0.5, body.levers(chain)[point]),
        };
        let s = place * chain.element_length(element);
        self.following(limb, chain, (element, s), chain.inner_sensitivity(element, s)).offset(lever)
    }

    fn following(&self, limb: usize, chain: &Chain, (element, s): (usize, f64), at: Sensitivity) -> Section {
        let lever = at.pose.position - chain.elements()[element].0.position;
        let mut shift = jacobian([skew(-lever), DMat3::IDENTITY, at.shift[0], at.shift[1]]);
        shift.set_column(STRETCH, &column(lever));
        Section {
            joint: self.joint(limb, element),
            pose: at.pose,
            turn: jacobian([DMat3::IDENTITY, DMat3::ZERO, at.turn[0], at.turn[1]]),
            shift,
            shares: chain.basis().shares(s / chain.element_length(element)),
        }
    }

    /// The largest rotation that `plan` gives an element, or NaN. A stretch counts as a rotation that is as far
    /// from the trust region's edge.
    pub fn largest_rotation(&self, limbs: &[Limb], plan: &[Unknowns]) -> f64 {
        self.stretch_change(limbs, plan).or_rotation(self.largest_deformation(limbs, plan, false))
    }

    /// How much `plan` stretches the limbs.
    pub fn stretch_change(&self, limbs: &[Limb], plan: &[Unknowns]) -> StretchChange {
        let mut change = StretchChange::default();
        for (limb, &first) in limbs.iter().zip(&self.firsts) {
            if let Some(rod) = limb.stretches {
                change.add(rod, self.balanced, |element| plan[first + element][STRETCH]);
            }
        }
        change
    }

    /// The largest rotation that `plan` gives an element, or NaN. If `may_spin`, that leaves out each element's turn
    /// about its own tangent, which moves no mass.
    pub fn largest_deformation(&self, limbs: &[Limb], plan: &[Unknowns], may_spin: bool) -> f64 {
        let rotations = limbs.iter().zip(&self.firsts).flat_map(|(limb, &first)| {
            plan[first..].iter().zip(limb.chain.elements().iter().enumerate()).map(
                move |(unknowns, (element, (pose, _)))| {
                    let [a, b] = limb
                        .chain
                        .basis()
                        .shares(0.5)
                        .map(|share| share * limb.chain.element_length(element));
                    let axis = if may_spin { pose.frame.x_axis } else { DVec3::ZERO };
                    let rotation = part(unknowns, ROTATION);
                    (rotation - axis * axis.dot(rotation))
                        .length()
                        .max((a * part(unknowns, FIRST) + b * part(unknowns, OWN)).length())
                },
            )
        });
        rotations.fold(
            0.0,
            |largest, rotation| if rotation > largest || rotation.is_nan() { rotation } else { largest },
        )
    }

    /// Applies a `share` of `plan` to `shapes`, which start as copies of the limbs' curves.
    ///
    /// As in a batch, each joint is corrected, through its pivot, for the pose that its start really reaches.
    pub fn advance(&self, limbs: &[Limb], plan: &[Unknowns], share: f64, shapes: &mut [Chain]) {
        for (index, (limb, &first)) in limbs.iter().zip(&self.firsts).enumerate() {
            let (old, basis) = (limb.chain, limb.chain.basis());

            let answer = |joint: usize, before: &Pose, after: &Pose, inherited: DVec3| {
                let largest_answer = TRUSTED_ROTATION / old.element_length(joint.saturating_sub(first));
                let reached =
                    nine([after.rotation_from(before), after.position - before.position, inherited]);
                let answer =
                    self.linkage.pivots[joint].gain * (reached - share * plan[joint].fixed_rows::<9>(0));
                let bend =
                    share * part(&plan[joint], OWN) - vector(answer.xyz()).clamp_length_max(largest_answer);
                (bend, [share * plan[joint][STRETCH], answer.w])
            };
            let root = match limb.mount {
                Mount::Branch { parent, s, pose } => shapes[parent].pose(s).pose(&pose),
                Mount::Ground(target) if limb.support == Support::Clamped => target,
                Mount::Ground(target) => {
                    let [rotation, displacement] =
                        [ROTATION, POSITION].map(|at| share * part(&plan[first], at));
                    let moved = old.root().moved(rotation, displacement);
                    limb.support.hold(&moved, &target)
                }
            };
            let (shape, mut inherited) = (&mut shapes[index], DVec3::ZERO);
            if basis.is_nodal() {
                inherited = answer(first - 1, &old.root(), &root, DVec3::ZERO).0;
                shape.set_first(old.ends(0)[0] + inherited);
            }
            shape.restretch(root, |element, [_, after], _, strain| {
                let stretch;
                (inherited, stretch) = answer(first + element, &old.elements()[element].0, after, inherited);
                if let Some((strain, rod)) = strain.zip(limb.stretches) {
                    let law = self
                        .balanced
                        .map(|duration| rod.model.law(rod.extensions[element], element, duration));
                    *strain = Law::corrected(law, old.strains()[element], stretch);
                }
                old.ends(element)[1] + inherited
            });
        }
    }
}
