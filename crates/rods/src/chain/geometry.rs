//! All that the chain solver needs to know of a basis.

use fearless_simd::{f32x8, f64x8, prelude::*};
use glam::Vec3A;
use tress_lanes::{Singles, Vector};

use super::blocks::{Generalised, Placement, PointJacobian, Section};
use super::rows::Rows;

/// Which quantities will be evaluated on the placed elements.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub levers: bool,
    pub sections: bool,
}

/// One element of each rod of a batch, in registers.
pub(super) trait Curves<S: Simd, const F: usize> {
    /// With no elements yet.
    fn new(simd: S) -> Self;

    /// Loads one element per lane, with its length and any `stretch`. Only the `wanted` quantities may then be evaluated.
    fn place(
        &mut self,
        placement: &Placement<f64x8<S>, F>,
        length: f64x8<S>,
        stretch: Option<f64x8<S>>,
        wanted: Wanted,
    );

    /// The vector from each element's start to the point at `fraction` of its length.
    fn lever(&self, fraction: f64x8<S>) -> Vector<f64x8<S>>;

    /// The section at a fraction of each, and its tangent.
    fn section(&mut self, fraction: f64) -> (Section<f64x8<S>, F>, Vector<f64x8<S>>);
}

/// A basis, with the data that it keeps for the points at which forces act. In the methods, `all` holds the rows of all
/// such points, and `sprung` the rows of the [chosen](Self::choose) ones.
pub(super) trait Geometry<const F: usize>: Default {
    type Curves<S: Simd>: Curves<S, F>;

    /// Makes room for so many elements, and for these points.
    fn reset(&mut self, elements: usize, all: &Rows);

    /// Keeps what the points on one element need. Both its levers and its sections must have been wanted.
    fn keep<S: Simd>(&mut self, simd: S, element: usize, curves: &mut Self::Curves<S>, all: &Rows);

    /// Prepares for forces and springs at some `points`.
    fn choose<S: Simd>(&mut self, simd: S, points: &[u32], sprung: &Rows);

    /// The Jacobians of the chosen points on an element, row by row.
    fn jacobians<S: Simd>(&mut self, simd: S, element: usize, sprung: &Rows) -> &[PointJacobian<Singles, F>];

    /// Returns an element's `load` plus a force at each chosen point. Adds to the load on its `stretch`, if it has one.
    fn add_forces<S: Simd>(
        &self,
        simd: S,
        element: usize,
        sprung: &Rows,
        forces: &[Vec3A],
        load: Generalised<f32x8<S>, F>,
        stretch: Option<&mut Singles>,
    ) -> Generalised<f32x8<S>, F>;

    /// Finds the displacements of the chosen points, from each element's unknowns and any stretch.
    fn move_chosen<S: Simd>(
        &self,
        simd: S,
        sprung: &Rows,
        unknowns: (&[Generalised<Singles, F>], &[Singles]),
        displacements: &mut [Vec3A],
    );

    /// Finds the displacements of all points, from each element's unknowns and any stretch.
    fn move_all<S: Simd>(
        &self,
        simd: S,
        all: &Rows,
        unknowns: (&[Generalised<Singles, F>], &[Singles]),
        displacements: &mut [Vec3A],
    );
}
