//! The articulated-body recursion: factoring from tip to root, and solving in and out again.
//!
//! Bertails 2009 freezes twist, because the mass alone leaves a straight element's pivot singular.
//! Here the implicit stiffness is inside the pivot, which is then positive definite in every shape.

use fearless_simd::prelude::*;
use tress_lanes::{Real, Register, Stored, Vector};

use super::blocks::{Generalised, Pivot, Section, StartStiffness, Stiffness};
use super::stretch::Stretches;

/// Eliminates an element's last curvature. On entry `beyond` is the articulated stiffness of the rod past the element's
/// `end`; on return, of the rod past its start.
#[inline(always)]
pub(super) fn eliminate<T: Real, const F: usize>(
    mut total: Stiffness<T, F>,
    end: &Section<T, F>,
    beyond: &mut StartStiffness<T, F>,
) -> Pivot<T, F> {
    total.add_beyond(end, beyond);
    let compliance = total.last.positive_inverse();
    let by_rotation = compliance.product(total.rotation_last.transpose());
    let by_position = compliance.product(total.position_last.transpose());
    // Rounding errors that are not symmetric would grow from element to element.
    beyond.rotation = (total.rotation - total.rotation_last.product(by_rotation)).symmetric();
    beyond.rotation_position = total.rotation_position - total.rotation_last.product(by_position);
    beyond.position = (total.position - total.position_last.product(by_position)).symmetric();
    let mut by_first = total.first_last;
    for a in 0..F {
        by_first[a] = compliance.product(total.first_last[a].transpose());
        beyond.rotation_first[a] = total.rotation_first[a] - total.rotation_last.product(by_first[a]);
        beyond.position_first[a] = total.position_first[a] - total.position_last.product(by_first[a]);
        beyond.first[a] = (total.first[a] - total.first_last[a].product(by_first[a])).symmetric();
    }
    Pivot { compliance, by_rotation, by_position, by_first }
}

/// Turns each element's load into its unknowns, in place, given the root's rotation and displacement. So it does with
/// the loads in the unknowns of any `stretches`.
#[inline(always)]
pub(super) fn solve<S: Simd, T: Stored, const F: usize>(
    simd: S,
    ends: &[Section<T, F>],
    pivots: &[Pivot<T, F>],
    root: &[Vector<T>; 2],
    values: &mut [Generalised<T, F>],
    stretches: &mut Stretches<T, F>,
) {
    let zero = Vector::<T>::default().load(simd);
    let (mut moment, mut force, mut bending) = (zero, zero, [zero; F]);
    for element in (0..ends.len()).rev() {
        let (mut load, pivot) = (values[element].load(simd), pivots[element].load(simd));
        ends[element].load(simd).add_load(&mut load, moment, force);
        if let Some(value) = stretches.unknowns.get_mut(element) {
            let (pivot, own) = (
                stretches.pivots[element].load(simd),
                value.load(simd) + ends[element].lever.load(simd).dot(force),
            );
            (load, *value) = (load + pivot.coupling.scaled(-own), (pivot.own * own).store());
        }
        for a in 0..F {
            load.last = load.last + bending[a];
            bending[a] = load.first[a] - pivot.by_first[a].apply_transposed(load.last);
        }
        moment = load.rotation - pivot.by_rotation.apply_transposed(load.last);
        force = load.position - pivot.by_position.apply_transposed(load.last);
        values[element].last = pivot.compliance.apply(load.last).store();
    }
    let (mut rotation, mut position, mut first) = (root[0].load(simd), root[1].load(simd), [zero; F]);
    for element in 0..ends.len() {
        let (pivot, end) = (pivots[element].load(simd), ends[element].load(simd));
        let held = values[element].last.load(simd);
        let mut last = held - pivot.by_rotation.apply(rotation) - pivot.by_position.apply(position);
        for a in 0..F {
            last = last - pivot.by_first[a].apply(first[a]);
        }
        let unknowns = Generalised { rotation, position, last, first };
        values[element] = unknowns.store();
        (rotation, position, first) =
            (end.rotation(&unknowns), end.point().displacement(&unknowns), [last; F]);
        if let Some(value) = stretches.unknowns.get_mut(element) {
            let stretch = value.load(simd) - stretches.pivots[element].coupling.load(simd).dot(&unknowns);
            (position, *value) = (position + end.lever * stretch, stretch.store());
        }
    }
}
