//! Moving bounds of pieces, and the vector test of whether two meet.

use fearless_simd::{f32x16, prelude::*};
use glam::{Vec3A, Vec4};
use tress_lanes::rows::{Row, WIDTH};
use tress_lanes::{Real, Vector};

/// The closest points of nearly parallel axes are found to about this share of their length.
pub(crate) const AXIS_ROUNDING: f32 = 1e-3;

/// Pieces are compared in a straightened space only while that shears it by less than this.
pub(crate) const MAX_SHEAR: f32 = 0.4;

/// A tube around a parabola, at the middle of its motion.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Bound(Row);

/// The parabola is centre + u half_axis + (1 − 2u²) half_bulge for |u| ≤ 1, and moves by ± half_travel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parts {
    pub centre: Vec3A,
    pub half_axis: Vec3A,
    /// Perpendicular to the axis.
    pub half_bulge: Vec3A,
    pub half_travel: Vec3A,
    pub radius: f32,
}

impl Bound {
    #[inline]
    pub fn new(Parts { centre, half_axis, half_bulge, half_travel, radius }: Parts) -> Self {
        let radius = radius + AXIS_ROUNDING * half_axis.abs().element_sum();
        let parts = [
            centre.extend(radius),
            half_axis.extend(0.0),
            half_bulge.extend(half_bulge.length()),
            half_travel.extend(0.0),
        ];
        let mut row = [0.0; WIDTH];
        for (stored, part) in row.chunks_exact_mut(4).zip(parts) {
            part.write_to_slice(stored);
        }
        Self(row)
    }

    #[inline(always)]
    pub fn parts(&self) -> Parts {
        let part = |first: usize| Vec3A::from_vec4(Vec4::from_slice(&self.0[first..]));
        Parts {
            centre: part(0),
            half_axis: part(4),
            half_bulge: part(8),
            half_travel: part(12),
            radius: self.0[3],
        }
    }

    /// The same bound, of a piece in this [clump](super::clumps).
    #[inline(always)]
    pub fn in_clump(mut self, clump: f32) -> Self {
        self.0[7] = clump;
        self
    }

    #[inline(always)]
    pub fn clump(&self) -> f32 {
        self.0[7]
    }

    #[inline(always)]
    pub fn row(&self) -> &Row {
        &self.0
    }

    /// The lowest and highest corners of a box around all of the motion.
    #[inline(always)]
    pub fn corners(&self) -> [Vec3A; 2] {
        self.parts().corners()
    }
}

impl Parts {
    #[inline(always)]
    pub fn corners(self) -> [Vec3A; 2] {
        let half = self.half_axis.abs() + self.half_bulge.abs() + self.half_travel.abs() + self.radius;
        [self.centre - half, self.centre + half]
    }
}

/// A bit for each lane in which two bounds may meet.
///
/// Capsules around bent pieces would be far fatter than hair, though neighbours share the bend. So space is first
/// sheared until the first parabola is straight: x goes to x + 2w² half_bulge, where w is x's place along the first
/// axis. The second's capsule then only has to hold the difference of their bends.
#[inline(always)]
pub(crate) fn meet<S: Simd>(p: &[f32x16<S>; WIDTH], q: &[f32x16<S>; WIDTH]) -> u64 {
    let offset = Vector(q[0] - p[0], q[1] - p[1], q[2] - p[2]);
    let (a, b) = (Vector(p[4], p[5], p[6]), Vector(q[4], q[5], q[6]));
    let (bulge, other_bulge) = (Vector(p[8], p[9], p[10]), Vector(q[8], q[9], q[10]));
    let travel = Vector(p[12] - q[12], p[13] - q[13], p[14] - q[14]);
    let reach = p[3] + q[3] + travel.dot(travel).sqrt();
    let aa = a.dot(a);
    let per_length = aa.max(f32::MIN_POSITIVE).sqrt().recip();
    let along = a * (per_length * per_length);

    // Along the second parabola, w = middle + v rate + (1 − 2v²) wobble.
    let (middle, rate, wobble) = (offset.dot(along), b.dot(along), other_bulge.dot(along).abs());
    let shear = p[11] * 4.0 * per_length * (reach * per_length + 1.0);
    let straighten = shear.simd_lt(MAX_SHEAR) & rate.abs().simd_lt(1.5);
    let zero = aa.constant(0.0);
    let (shear, taken) = (straighten.select(shear, zero), straighten.select(zero + 1.0, zero));
    let (middle, rate, wobble) = (middle * taken, rate * taken, wobble * taken);
    let offset = offset + bulge * (middle * middle * 2.0 + rate * rate - taken);
    let b = b + bulge * (middle * rate * 4.0);
    let other_bulge = other_bulge - bulge * (rate * rate);
    let neglected = wobble * ((middle.abs() + rate.abs()) * 4.0 + wobble * 2.0) + (-taken + 1.0);
    let stretch = shear * (shear * 0.125 + 0.5) + 1.0;
    let reach = reach * stretch + other_bulge.dot(other_bulge).sqrt() + p[11] * neglected;

    let (ab, bb, along_a, along_b) = (a.dot(b), b.dot(b), a.dot(offset), b.dot(offset));
    let u = ratio(bb * along_a - ab * along_b, aa * bb - ab * ab);
    let v = ratio(u * ab - along_b, bb);
    let u = ratio(v * ab + along_a, aa);
    let between = offset + b * v - a * u;
    between.dot(between).simd_le(reach * reach).to_bitmask()
}

/// top/bottom within ±1, for a bottom that may vanish.
#[inline(always)]
fn ratio<S: Simd>(top: f32x16<S>, bottom: f32x16<S>) -> f32x16<S> {
    (top / bottom.max(f32::MIN_POSITIVE)).max(-1.0).min(1.0)
}
