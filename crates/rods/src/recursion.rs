//! The articulated-body recursion: factoring from tip to root, and solving in and out again.
//!
//! Bertails 2009 freezes twist, because the mass alone leaves a straight element's pivot singular.
//! Here the implicit stiffness is inside the pivot, which is then positive definite in every shape.

use fearless_simd::prelude::*;
use tress_lanes::{Real, Stored, Vector};

use crate::blocks::{Generalised, Pivot, Section, SectionStiffness, Stiffness};

/// Eliminates an element's curvature. `beyond` comes in as the stiffness of all that lies past the element's
/// `end`, and leaves as that of all past its start.
#[inline(always)]
pub(crate) fn eliminate<T: Real>(
    mut total: Stiffness<T>,
    end: &Section<T>,
    beyond: &mut SectionStiffness<T>,
) -> Pivot<T> {
    end.add_stiffness(&mut total, beyond);
    let compliance = total.curvature.positive_inverse();
    let by_rotation = compliance.product(total.rotation_curvature.transpose());
    let by_position = compliance.product(total.position_curvature.transpose());
    // Rounding errors that are not symmetric would grow from element to element.
    *beyond = SectionStiffness {
        rotation: (total.rotation - total.rotation_curvature.product(by_rotation)).symmetric(),
        rotation_position: total.rotation_position - total.rotation_curvature.product(by_position),
        position: (total.position - total.position_curvature.product(by_position)).symmetric(),
    };
    Pivot { compliance, by_rotation, by_position }
}

/// Turns each element's load into its unknowns, in place, given the root's rotation and displacement.
#[inline(always)]
pub(crate) fn solve<S: Simd, T: Stored>(
    simd: S,
    ends: &[Section<T>],
    pivots: &[Pivot<T>],
    root: &[Vector<T>; 2],
    values: &mut [Generalised<T>],
) {
    let zero = Vector::<T>::default().load(simd);
    let (mut moment, mut force) = (zero, zero);
    for element in (0..ends.len()).rev() {
        let (mut load, pivot) = (values[element].load(simd), pivots[element].load(simd));
        ends[element].load(simd).add_load(&mut load, moment, force);
        moment = load.rotation - pivot.by_rotation.apply_transposed(load.curvature);
        force = load.position - pivot.by_position.apply_transposed(load.curvature);
        values[element].curvature = pivot.compliance.apply(load.curvature).store();
    }
    let (mut rotation, mut position) = (root[0].load(simd), root[1].load(simd));
    for element in 0..ends.len() {
        let pivot = pivots[element].load(simd);
        let held = values[element].curvature.load(simd);
        let curvature = held - pivot.by_rotation.apply(rotation) - pivot.by_position.apply(position);
        let unknowns = Generalised { rotation, position, curvature };
        values[element] = unknowns.store();
        (rotation, position) = ends[element].load(simd).follow(&unknowns);
    }
}
