//! The articulated-body recursion on a tree of joints, in plain numbers. It serves every kind of rod.
//!
//! A joint's unknowns are (θ, x, a, b, e): the rotation and displacement of its start, the change `a` of the
//! curvature that it takes over from its parent, its own three, `b`, and the share `e` by which it lengthens. The first
//! nine follow from the parent's.

use glam::{DMat3, DVec3};
use nalgebra::{Matrix3, Matrix4, SMatrix, SVector, Vector3};

pub(crate) type Unknowns = SVector<f64, 13>;
pub(crate) type Block = SMatrix<f64, 13, 13>;
/// A vector's Jacobian with respect to a joint's unknowns.
pub(crate) type Jacobian = SMatrix<f64, 3, 13>;

/// Where each part of the unknowns starts.
pub(crate) const ROTATION: usize = 0;
pub(crate) const POSITION: usize = 3;
pub(crate) const FIRST: usize = 6;
pub(crate) const OWN: usize = 9;
pub(crate) const STRETCH: usize = 12;

pub(crate) fn column(vector: DVec3) -> Vector3<f64> {
    vector.to_array().into()
}

pub(crate) fn vector(column: Vector3<f64>) -> DVec3 {
    DVec3::from_array(column.into())
}

pub(crate) fn matrix(matrix: DMat3) -> Matrix3<f64> {
    matrix.to_cols_array_2d().into()
}

/// The part of the unknowns that starts at `first`.
pub(crate) fn part(unknowns: &Unknowns, first: usize) -> DVec3 {
    DVec3::from_slice(&unknowns.as_slice()[first..])
}

/// Joins four 3 × 3 blocks into a Jacobian that does not depend on `e`.
pub(crate) fn jacobian(blocks: [DMat3; 4]) -> Jacobian {
    let mut all = Jacobian::zeros();
    all.as_mut_slice()[..3 * STRETCH]
        .copy_from_slice(blocks.map(|block| block.to_cols_array()).as_flattened());
    all
}

/// [v]×.
pub(crate) fn skew(v: DVec3) -> DMat3 {
    DMat3::from_cols(v.cross(DVec3::X), v.cross(DVec3::Y), v.cross(DVec3::Z))
}

#[derive(Clone, Debug)]
pub(crate) struct Joint {
    /// An earlier joint. With none, the first nine unknowns are the linkage's `base`.
    pub parent: Option<usize>,
    /// From the parent's unknowns to the first nine here.
    pub carry: SMatrix<f64, 9, 13>,
    /// Projects `b` and `e` on the directions in which they may change.
    pub freedom: Matrix4<f64>,
    pub stiffness: Block,
    pub load: Unknowns,
}

/// A joint's own unknowns, solved for: (b, e) = compliance load − gain (θ, x, a).
#[derive(Clone, Debug, Default)]
pub(crate) struct Pivot {
    compliance: Matrix4<f64>,
    pub gain: SMatrix<f64, 4, 9>,
}

#[derive(Debug, Default)]
pub(crate) struct Linkage {
    pub joints: Vec<Joint>,
    pub pivots: Vec<Pivot>,
    totals: Vec<Block>,
}

impl Linkage {
    /// Factors the joints' stiffnesses, with what `add` puts on top. Returns whether the whole is positive definite.
    pub fn factor(&mut self, add: impl FnOnce(&mut [Block])) -> bool {
        self.totals.clear();
        self.totals.extend(self.joints.iter().map(|joint| joint.stiffness));
        add(&mut self.totals);
        self.pivots.resize(self.joints.len(), Pivot::default());
        let mut positive = true;
        for (index, joint) in self.joints.iter().enumerate().rev() {
            let total = self.totals[index];
            let own = joint.freedom * total.fixed_view::<4, 4>(OWN, OWN) * joint.freedom;
            // Directions that are not free get a stiffness of like size, and are projected out again.
            let filled =
                own + (Matrix4::identity() - joint.freedom) * own.trace().abs().max(f64::MIN_POSITIVE);
            let inverse = filled.cholesky().map(|factors| factors.inverse());
            positive &= inverse.is_some();
            let compliance = joint.freedom * inverse.unwrap_or(Matrix4::repeat(f64::NAN)) * joint.freedom;
            let coupling = total.fixed_view::<4, 9>(OWN, 0).into_owned();
            let gain = compliance * coupling;
            if let Some(parent) = joint.parent {
                let rest = total.fixed_view::<9, 9>(0, 0) - coupling.transpose() * gain;
                // Rounding errors that are not symmetric would grow from joint to joint.
                let rest = 0.5 * (rest + rest.transpose());
                self.totals[parent] += joint.carry.transpose() * (rest * joint.carry);
            }
            self.pivots[index] = Pivot { compliance, gain };
        }
        positive
    }

    /// Turns each joint's load into its unknowns, in place. `base` is the rotation and displacement of the root.
    pub fn solve(&self, base: [DVec3; 2], values: &mut [Unknowns]) {
        for (index, (joint, pivot)) in self.joints.iter().zip(&self.pivots).enumerate().rev() {
            let own = values[index].fixed_rows::<4>(OWN).into_owned();
            if let Some(parent) = joint.parent {
                let passed = values[index].fixed_rows::<9>(0) - pivot.gain.tr_mul(&own);
                values[parent] += joint.carry.tr_mul(&passed);
            }
            values[index].fixed_rows_mut::<4>(OWN).copy_from(&(pivot.compliance * own));
        }
        for (index, (joint, pivot)) in self.joints.iter().zip(&self.pivots).enumerate() {
            let given = joint
                .parent
                .map_or_else(|| nine([base[0], base[1], DVec3::ZERO]), |parent| joint.carry * values[parent]);
            let own = values[index].fixed_rows::<4>(OWN) - pivot.gain * given;
            values[index].fixed_rows_mut::<9>(0).copy_from(&given);
            values[index].fixed_rows_mut::<4>(OWN).copy_from(&own);
        }
    }

    /// The joints' own loads.
    pub fn loads(&self, values: &mut Vec<Unknowns>) {
        values.clear();
        values.extend(self.joints.iter().map(|joint| joint.load));
    }
}

pub(crate) fn nine(vectors: [DVec3; 3]) -> SVector<f64, 9> {
    SVector::from_column_slice(vectors.map(|vector| vector.to_array()).as_flattened())
}
