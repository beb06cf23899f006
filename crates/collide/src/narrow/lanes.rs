//! Candidates in vector lanes, and the rules by which the narrow phase judges them.

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};
use tress_lanes::rows::{WIDTH, columns, rows};

use super::cubic_cubic::{Columns, LocalMinima};
use crate::candidates::Candidates;
use crate::pieces::Pieces;
use crate::pieces::cubic::{Controls, PieceAttributes, Shift};
use crate::tolerances::{KNOT_SLOPE, MARGIN_PER_TRAVEL, REFRESH_DISTANCE, SAFETY, ZERO_SLOPE};
use crate::{CUBIC_ERROR, IMPACT, Search};

/// Sixteen candidates, with the lengths by which they are judged.
pub(crate) struct Lanes<S: Simd> {
    pub pairs: [[u32; 2]; WIDTH],
    pub cubics: Columns,
    notes: [PieceAttributes<f32x16<S>>; 2],
    /// The sum of the two radii.
    pub touch: f32x16<S>,
    /// Cubics further apart than this have no contact.
    pub reach: f32x16<S>,
    pub thinner: f32x16<S>,
    /// The sum of the two cubics' errors.
    pub error: f32x16<S>,
    /// Whether the pair is too bent for cubics, and goes to the branch and bound.
    pub bent: mask32x16<S>,
    /// No point of one piece moves by more than this relative to a point of the other.
    pub travel: f32x16<S>,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        pieces: &Pieces,
        candidates: &Candidates,
        indices: &[u32; WIDTH],
        search: Search,
    ) -> Self {
        let (mut pairs, mut sides) = ([[0; 2]; WIDTH], [[0; WIDTH]; 2]);
        for lane in 0..WIDTH {
            pairs[lane] = candidates.pairs[indices[lane] as usize];
            [sides[0][lane], sides[1][lane]] = pairs[lane];
        }
        let cubics = [
            columns(simd, &pieces.ends, &sides[0], Controls::row),
            columns(simd, &pieces.ends, &sides[1], Controls::row),
        ];
        let (a, b) = (PieceAttributes::of(&cubics[0]), PieceAttributes::of(&cubics[1]));
        let (touch, error, thinner) = (a.radius + b.radius, a.error + b.error, a.radius.min(b.radius));
        Self {
            touch,
            reach: touch + a.margin + b.margin + error,
            thinner,
            error,
            bent: error.simd_gt(thinner * if search == Search::Cubics { CUBIC_ERROR } else { -1.0 }),
            travel: Shift::relative_lanes(simd, &pieces.travels, &pairs),
            pairs,
            cubics: Columns([rows(cubics[0]), rows(cubics[1])]),
            notes: [a, b],
        }
    }

    /// How far pieces at `distance` may move without a contact.
    #[inline(always)]
    pub fn apart(&self, distance: f32x16<S>) -> f32x16<S> {
        distance - self.reach - self.error - self.thinner * SAFETY
    }

    /// How far pieces at `distance` may move without having crossed. A move both adds to their travel and takes from
    /// their distance.
    #[inline(always)]
    pub fn spare(&self, distance: f32x16<S>) -> f32x16<S> {
        let nearest = self.touch * IMPACT;
        (distance - nearest).min((distance + nearest - self.travel) * 0.5) - self.error
    }

    /// Each pair's margin, and for its first and its last local minimum a bit that is set if it may be a contact.
    #[inline(always)]
    pub fn contacts(&self, minima: &LocalMinima, of_strands: usize) -> (f32x16<S>, [u64; 2]) {
        let (simd, [a, b]) = (self.touch.simd, &self.notes);
        let mut others = [0; WIDTH];
        for lane in 0..WIDTH {
            others[lane] = self.pairs[lane][1];
        }
        let narrower = self.thinner * REFRESH_DISTANCE + self.travel * MARGIN_PER_TRAVEL;
        let is_strand = u32x16::load_array(simd, others).simd_lt(of_strands as u32);
        let margin = is_strand.select(narrower.min(a.margin + b.margin), a.margin + b.margin);
        let mut bits = [0; 2];
        for which in 0..2 {
            let [u, v, distance, own_slope, other_slope] = minima.lanes(simd, which);
            // At a shared knot with a slope above `KNOT_SLOPE` or `ZERO_SLOPE`, the neighbouring piece has the contact.
            let passed = (at_joint(u, a.joints) & own_slope.abs().simd_gt(KNOT_SLOPE))
                | (at_joint(v, b.joints) & other_slope.abs().simd_gt(ZERO_SLOPE));
            bits[which] = (distance.simd_lt(self.touch + margin + self.error) & !passed).to_bitmask();
        }
        let same = minima.lanes(simd, 0)[0].simd_eq(minima.lanes(simd, 1)[0]).to_bitmask();
        (margin, [bits[0], bits[1] & !same])
    }
}

/// Whether a place on a piece is at a knot that it shares with the next piece of its body.
#[inline(always)]
fn at_joint<S: Simd>(place: f32x16<S>, joints: f32x16<S>) -> mask32x16<S> {
    (place.simd_le(0.0) & (joints.simd_eq(1.0) | joints.simd_eq(3.0)))
        | (place.simd_ge(1.0) & joints.simd_ge(2.0))
}
