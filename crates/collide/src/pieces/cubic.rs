//! The cubic that stands in for a piece, and how it moves.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x16, prelude::*};
use glam::{Vec3A, Vec4};
use tress_lanes::Vector;
use tress_lanes::rows::{Row, WIDTH, from_quads, length};

/// A Bézier cubic's control points, from the scene's origin. The fourth number of each is one of [`PieceAttributes`].
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Controls([Vec4; 4]);

/// What the narrow phase needs of a piece besides its cubic, for one piece or for one in each lane.
pub(crate) struct PieceAttributes<T> {
    /// The cubic is within this of the exact curve.
    pub error: T,
    pub radius: T,
    pub margin: T,
    /// 1 if the piece has a neighbour towards the root, plus 2 if it has one towards the tip.
    pub joints: T,
}

impl<T: Copy> PieceAttributes<T> {
    #[inline(always)]
    pub fn of(row: &[T; WIDTH]) -> Self {
        Self { error: row[3], radius: row[7], margin: row[11], joints: row[15] }
    }
}

impl Controls {
    #[inline(always)]
    pub fn new(points: [Vec3A; 4], [a, b, c, d]: [f32; 4]) -> Self {
        Self([points[0].extend(a), points[1].extend(b), points[2].extend(c), points[3].extend(d)])
    }

    #[inline(always)]
    pub fn points(&self) -> [Vec3A; 4] {
        let [a, b, c, d] = self.0;
        [Vec3A::from_vec4(a), Vec3A::from_vec4(b), Vec3A::from_vec4(c), Vec3A::from_vec4(d)]
    }

    #[inline(always)]
    pub fn lerp(&self, other: &Self, fraction: f32) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + (other.0[i] - self.0[i]) * fraction))
    }

    #[inline(always)]
    pub fn row(&self) -> &Row {
        bytemuck::cast_ref(self)
    }

    #[inline(always)]
    pub fn error(&self) -> f32 {
        PieceAttributes::of(self.row()).error
    }
}

/// How the points of a piece are displaced: a mean, and how far any point's displacement is from it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shift(Vec4);

impl Shift {
    #[inline(always)]
    pub fn between(from: &Controls, to: &Controls) -> Self {
        // Twice, since the error counts against a crossing both before and after it.
        let slack = 2.0 * (to.error() - from.error()).abs();
        let (from, to) = (from.points(), to.points());
        let shifts = [to[0] - from[0], to[1] - from[1], to[2] - from[2], to[3] - from[3]];
        let mean = 0.5 * (shifts[0] + shifts[3]);
        // Along each axis, a cubic stays between its control points. The ends are equally far from the mean.
        let spread = (shifts[0] - mean).abs().max((shifts[1] - mean).abs()).max((shifts[2] - mean).abs());
        Self(mean.extend(spread.length() + slack))
    }

    #[inline(always)]
    pub fn mean(self) -> Vec3A {
        Vec3A::from_vec4(self.0)
    }

    #[inline(always)]
    pub fn spread(self) -> f32 {
        self.0.w
    }

    /// No point moves further than this relative to a point of the other piece.
    #[inline(always)]
    pub fn relative(self, other: Self) -> f32 {
        self.mean().distance(other.mean()) + self.spread() + other.spread()
    }

    /// [`Self::relative`] for sixteen pairs of pieces, one to a lane.
    #[inline(always)]
    pub fn relative_lanes<S: Simd>(simd: S, shifts: &[Self], pairs: &[[u32; 2]; WIDTH]) -> f32x16<S> {
        let mut sums = [[0.0; 4]; WIDTH];
        for (sum, pair) in sums.iter_mut().zip(pairs) {
            let [a, b] = pair.map(|piece| shifts[piece as usize].0);
            *sum = (a + b * Vec4::new(-1.0, -1.0, -1.0, 1.0)).into();
        }
        let [x, y, z, spreads] = from_quads(simd, |lane| sums[lane]);
        length(Vector(x, y, z)) + spreads
    }
}
