//! One clothoid with its derivatives, for the general solver.
//!
//! Seen from the moving frame, a small turn ω and displacement v of the sections obey
//! ω′ = ω × κ + δκ and v′ = v × κ + ω × e₁. With κ affine, their series follow by a recurrence. One vector
//! register holds eight of them: six changes of curvature, and two rigid turns, which give the pose itself.

use fearless_simd::{dispatch, f64x8, prelude::*};
use glam::{DMat3, DVec3};
use tress_lanes::{Lanes, Real, Stored, Vector, level};

use super::pose::{Clothoid, DOUBLE, MAX_PARTS, REACH};
use crate::Pose;

/// The derivatives' series start this many terms later than the frame's.
const LAG: usize = 2;

/// A section, and how it follows changes of the curvature and of its slope. All in the axes of the start.
#[derive(Clone, Copy, Debug)]
pub struct Expansion {
    /// The section.
    pub pose: Pose,
    /// The section's rotation per change of the curvature and of its slope.
    pub turn: [DMat3; 2],
    /// The section's displacement per change of the curvature and of its slope.
    pub shift: [DMat3; 2],
}

impl Clothoid {
    /// The section at `s`, with its derivatives.
    pub fn expand(&self, s: f64) -> Expansion {
        let sums = self.sum(s);
        let pose = pose_of(&sums);
        let [turn, shift] = sums.map(|sum| {
            let column = |lane| pose.frame * DVec3::from(sum.lane(lane));
            [0, 3].map(|first| DMat3::from_cols(column(first), column(first + 1), column(first + 2)))
        });
        Expansion { pose, turn, shift }
    }

    /// ω and v at `s`, by the adaptive piecewise summation.
    fn sum(&self, s: f64) -> [Vector<Lanes>; 2] {
        dispatch!(level(), simd => {
            let zero = Vector::<Lanes>::default().load(simd);
            let mut sums = [Vector(unit(simd, 6), unit(simd, 7), zero.2), zero];
            let (mut from, steep) = (0.0, self.slope.length());
            for _ in 0..MAX_PARTS {
                let curvature = self.curvature + from * self.slope;
                let tight = curvature.length();
                // The paper's equation 14, in a form that needs no case for a helix.
                let longest = 2.0 * REACH / (tight + (tight * tight + 4.0 * REACH * steep).sqrt());
                let length = (s - from).abs().min(longest).copysign(s);
                sums = sum_part(simd, sums, Self { curvature, ..*self }, [from, length]);
                from += length;
                if length.abs() < longest || from.is_nan() || longest.is_nan() {
                    return [sums[0].store(), sums[1].store()];
                }
            }
            [Vector::splat(zero.0.constant(f64::NAN)).store(); 2]
        })
    }
}

#[inline(always)]
fn unit<S: Simd>(simd: S, lane: usize) -> f64x8<S> {
    let mut lanes = Lanes::default();
    lanes.0[lane] = 1.0;
    lanes.load(simd)
}

/// Carries ω and v over a part of `length` that starts at `from`, where it has the curvature of `part`.
#[inline(always)]
fn sum_part<S: Simd>(
    simd: S,
    mut sums: [Vector<f64x8<S>>; 2],
    part: Clothoid,
    [from, length]: [f64; 2],
) -> [Vector<f64x8<S>>; 2] {
    let (zero, any) = (Vector::<Lanes>::default().load(simd), sums[0].0);
    let (k, g) = (part.curvature * length, part.slope * (length * length));
    let (tight, steep) = (k.length(), g.length());
    let k = Vector(any.constant(k.x), any.constant(k.y), any.constant(k.z));
    let g = Vector(any.constant(g.x), any.constant(g.y), any.constant(g.z));
    let by_curvature = Vector(unit(simd, 0), unit(simd, 1), unit(simd, 2));
    let by_slope = Vector(unit(simd, 3), unit(simd, 4), unit(simd, 5));
    let h = any.constant(length);
    let mut sources = [(by_curvature + by_slope * any.constant(from)) * h, by_slope * (h * h)];

    let (mut last, mut before) = (sums, [zero; 2]);
    // The same recurrence on norms bounds the terms.
    let (mut bounds, mut spare) = ([1.0, 0.0], LAG);
    for n in 1..100 {
        let share = 1.0 / f64::from(n);
        let turn = (last[0].cross(k) + before[0].cross(g) + sources[0]) * any.constant(share);
        let along = Vector(zero.0, last[0].2 * h, -last[0].1 * h);
        let shift = (last[1].cross(k) + before[1].cross(g) + along) * any.constant(share);
        (before, last, sources) = (last, [turn, shift], [sources[1], zero]);
        sums = [sums[0] + turn, sums[1] + shift];
        bounds = [(tight * bounds[0] + steep * bounds[1]) * share, bounds[0]];
        if bounds[0] + bounds[1] < DOUBLE {
            spare -= 1;
            if spare == 0 {
                break;
            }
        }
    }
    sums
}

/// A rigid turn about the axis e gives ω = Rᵀe and v = Rᵀ(e × r).
fn pose_of([turns, shifts]: &[Vector<Lanes>; 2]) -> Pose {
    let (x, y) = (DVec3::from(turns.lane(6)), DVec3::from(turns.lane(7)));
    let (about_x, about_y, z) = (DVec3::from(shifts.lane(6)), DVec3::from(shifts.lane(7)), x.cross(y));
    let position = DVec3::new(-z.dot(about_y), z.dot(about_x), x.dot(about_y));
    Pose { position, frame: DMat3::from_cols(x, y, z).transpose() }
}
