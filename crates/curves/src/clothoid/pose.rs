//! Where a clothoid ends.

use fearless_simd::{dispatch, f64x4, prelude::*};
use glam::{DMat3, DVec3};
use tress_lanes::{Real, Vector, level};

use crate::Pose;

/// The largest |κ|h + |κ′|h² of a part that is summed at once. It is half the paper's M, and keeps the terms
/// small enough that they cancel without loss.
pub(super) const REACH: f64 = 5.0;
/// No rod winds so much within one element.
pub(super) const MAX_PARTS: usize = 4096;
/// Terms below this do not show in double precision.
pub(super) const DOUBLE: f64 = 1e-16;
/// No series within `REACH` needs this many terms.
pub(super) const MAX_TERMS: usize = 96;
/// 1/n, since a division would take as long as the rest of a term.
pub(super) const INVERSES: [f64; MAX_TERMS + 3] = {
    let mut table = [0.0; MAX_TERMS + 3];
    let mut n = 1;
    while n < table.len() {
        table[n] = 1.0 / n as f64;
        n += 1;
    }
    table
};

/// A curve whose curvature vector is `curvature + slope s`.
#[derive(Clone, Copy, Debug)]
pub struct Clothoid {
    /// The curvature at the start.
    pub curvature: DVec3,
    /// The change of curvature per length.
    pub slope: DVec3,
}

impl Clothoid {
    /// The section at `s`, in the frame of the start. Each row of the frame takes a vector lane.
    pub fn pose(&self, s: f64) -> Pose {
        self.pose_to(s, DOUBLE)
    }

    /// Like [`Self::pose`], without the terms that are below `tolerance`.
    pub fn pose_to(&self, s: f64, tolerance: f64) -> Pose {
        let (columns, position) = dispatch!(level(), simd => {
            let x = f64x4::load_array(simd, [1.0, 0.0, 0.0, 0.0]);
            let y = f64x4::load_array(simd, [0.0, 1.0, 0.0, 0.0]);
            let z = f64x4::load_array(simd, [0.0, 0.0, 1.0, 0.0]);
            let (turn, gain) = (Vector::constant(x, self.curvature * s), Vector::constant(x, self.slope * (s * s)));
            let ([end], [chord]) = integrate([Vector(x, y, z)], turn, gain, tolerance);
            ([*end.0, *end.1, *end.2], *chord)
        });
        let [x, y, z] = columns.map(|column| DVec3::from_slice(&column));
        Pose { position: s * DVec3::from_slice(&position), frame: DMat3::from_cols(x, y, z) }
    }
}

/// Carries some `rows` of the frame along a clothoid of length 1, whose curvature is `turn` + `gain` u. Returns them at
/// its end, and the integrals of their first entries, which are the coordinates of that end. Terms below `tolerance`
/// are left out. A clothoid that needs more than `MAX_PARTS` parts gives NaN.
#[inline(always)]
pub(crate) fn integrate<T: Real, const N: usize>(
    mut rows: [Vector<T>; N],
    turn: Vector<T>,
    gain: Vector<T>,
    tolerance: f64,
) -> ([Vector<T>; N], [T; N]) {
    let any = turn.0;
    let (tight, steep) = (largest_length(turn), largest_length(gain));
    if tight + steep <= REACH {
        return sum(rows, [turn, gain], [tight, steep], tolerance);
    }
    let parts = ((tight + steep + steep) / REACH).ceil();
    let mut chords = [any.constant(if parts <= MAX_PARTS as f64 { 0.0 } else { f64::NAN }); N];
    let share = any.constant(parts.recip());
    for part in 0..(parts as usize).min(MAX_PARTS) {
        let own = (turn + gain * any.constant(part as f64 / parts)) * share;
        let norms = [largest_length(own), steep / (parts * parts)];
        let (ends, chord) = sum(rows, [own, gain * (share * share)], norms, tolerance);
        rows = ends;
        for row in 0..N {
            chords[row] = chords[row] + chord[row] * share;
        }
    }
    (rows, chords)
}

/// [`integrate`] for a clothoid within `REACH`. `tight` and `steep` bound the lengths of `turn` and `gain`.
#[inline(always)]
fn sum<T: Real, const N: usize>(
    rows: [Vector<T>; N],
    [turn, gain]: [Vector<T>; 2],
    [tight, steep]: [f64; 2],
    tolerance: f64,
) -> ([Vector<T>; N], [T; N]) {
    let zero = turn.0.constant(0.0);
    let (mut last, mut before) = (rows, [Vector::splat(zero); N]);
    // The first terms are added last, so that the small ones are not rounded to their size.
    let (mut sums, mut chords) = (before, [zero; N]);
    // The same recurrence on norms bounds the terms.
    let mut bounds = [1.0, 0.0];
    for n in 1..MAX_TERMS {
        let (share, next_share) = (zero.constant(INVERSES[n]), zero.constant(INVERSES[n + 1]));
        for row in 0..N {
            let term = (last[row].cross(turn) + before[row].cross(gain)) * share;
            (before[row], last[row]) = (last[row], term);
            (sums[row], chords[row]) = (sums[row] + term, chords[row] + term.0 * next_share);
        }
        bounds = [(tight * bounds[0] + steep * bounds[1]) * INVERSES[n], bounds[0]];
        if bounds[0] + bounds[1] < tolerance {
            break;
        }
    }
    for row in 0..N {
        (sums[row], chords[row]) = (sums[row] + rows[row], chords[row] + rows[row].0);
    }
    (sums, chords)
}

/// The largest length among the lanes.
#[inline(always)]
pub(super) fn largest_length<T: Real>(vector: Vector<T>) -> f64 {
    vector.dot(vector).largest().sqrt()
}
