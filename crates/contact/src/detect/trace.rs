//! Follows two pieces through a step, to find whether they run into each other on the way.

use fearless_simd::{dispatch, f32x16, prelude::*};
use glam::Vec3A;
use tress_curves::lanes::level;

use super::controls::Controls;
use super::cubic::{Columns, Valley, Valleys, least_distances};
use super::pieces::Pieces;
use crate::rows::WIDTH;

/// Pieces have run into each other once their centrelines are within this share of the contact distance.
pub(super) const IMPACT: f32 = 0.5;

/// The last moment before an impact.
pub(super) struct Impact {
    /// Of the step.
    pub fraction: f32,
    /// Where on the pieces it happens.
    pub places: [f32; 2],
}

/// Two pieces during a step.
pub(super) struct Encounter<'a> {
    starts: [&'a Controls; 2],
    ends: [&'a Controls; 2],
    /// The distance of an impact.
    nearest: f32,
    /// No point of one moves by more than this relative to a point of the other.
    travel: f32,
}

impl<'a> Encounter<'a> {
    /// Of pieces whose radii add up to `touch`.
    #[inline]
    pub fn new(pieces: &'a Pieces, pair: [u32; 2], touch: f32, travel: f32) -> Self {
        let [starts, ends] =
            [&pieces.starts, &pieces.ends].map(|cubics| pair.map(|piece| &cubics[piece as usize]));
        Self { starts, ends, nearest: IMPACT * touch, travel }
    }

    /// Their impact, or how far their paths surely stay from one, which may be negative. At the step's end they
    /// are closest by about `offset`, and at least `distance` apart.
    #[inline(never)]
    pub fn follow(mut self, offset: Vec3A, distance: f32) -> Result<f32, Impact> {
        self.travel = self.travel.min(self.travel_as_they_turn(distance));
        if distance > self.nearest {
            // Pieces that start at least `nearest` apart would need more travel to end so far on the other side.
            if self.travel < distance + self.nearest {
                return Ok(distance - self.travel - self.nearest);
            }
            let parted = self.parting(offset.normalize());
            if parted > 0.5 * self.nearest {
                return Ok(parted - self.nearest);
            }
        }
        dispatch!(level(), simd => self.sample(simd))
    }

    /// The relative travel that is left of points near each other, if space turns as the first piece does.
    fn travel_as_they_turn(&self, distance: f32) -> f32 {
        let ([a, b], [from_a, from_b]) = (self.ends.map(Controls::points), self.starts.map(Controls::points));
        let (chord, base) = (a[3] - a[0], a[0] - from_a[0]);
        let (along, turn) = (chord / chord.length_squared(), a[3] - from_a[3] - base);
        let rest = |ends: [Vec3A; 4], starts: [Vec3A; 4]| {
            let rest =
                |i: usize| (ends[i] - starts[i] - base - turn * along.dot(ends[i] - a[0])).length_squared();
            rest(0).max(rest(1)).max(rest(2).max(rest(3))).sqrt()
        };
        let angle = (turn.length_squared() * along.length_squared()).sqrt();
        if angle < 0.3 {
            rest(a, from_a) + rest(b, from_b) + 1.5 * angle * distance.max(2.0 * self.nearest)
        } else {
            f32::MAX
        }
    }

    /// By how much the direction between the closest points at the end parts the pieces there and at the start.
    /// It does so at every moment between, since their points go straight.
    fn parting(&self, normal: Vec3A) -> f32 {
        let parted = |cubics: [&Controls; 2]| {
            let [a, b] = cubics.map(Controls::points);
            let height = |control: &Vec3A| normal.dot(*control - a[0]);
            a.iter().map(height).fold(f32::MAX, f32::min) - b.iter().map(height).fold(f32::MIN, f32::max)
        };
        parted(self.starts).min(parted(self.ends))
    }

    /// Between samples half of the contact distance apart, a crossing leaves one within half of that.
    #[inline(always)]
    fn sample<S: Simd>(&self, simd: S) -> Result<f32, Impact> {
        let samples = ((self.travel / self.nearest) as usize + 2).next_multiple_of(WIDTH);
        let (interval, lanes) = (
            ((samples - 1) as f32).recip(),
            f32x16::load_array(simd, std::array::from_fn(|lane| lane as f32)),
        );
        let (mut limit, mut least, mut first) = (self.nearest, f32::MAX, 0);
        while first < samples {
            // Of many samples, a coarse look may rule out a long stretch.
            let stride = (samples - first) / WIDTH;
            if stride > 2 {
                let fractions = (lanes * stride as f32 + first as f32) * interval;
                let distances = Valleys::new(&self.at(fractions)).floors(simd);
                let lows = (distances + distances.rotate_elements_left::<1>()
                    - self.travel * interval * stride as f32)
                    * 0.5;
                let clear = (lows.simd_gt(self.nearest).to_bitmask() & 0x7fff).trailing_ones() as usize;
                least = lows.as_slice()[..clear].iter().fold(least, |least, &low| least.min(low));
                first += clear * stride;
            }
            let cubics = self.at(((lanes + first as f32) * interval).min(1.0));
            let mut lowest = f32x16::load_array(simd, least_distances(&cubics)).reduce_min();
            if lowest <= self.nearest {
                let valleys = Valleys::new(&cubics);
                lowest = valleys.floors(simd).reduce_min();
                for (lane, sample) in (first..samples).take(WIDTH).enumerate() {
                    let Valley { distance, places, .. } = valleys.lowest(lane);
                    if sample > 0 && distance < limit {
                        return Err(Impact { fraction: (sample - 1) as f32 * interval, places });
                    } else if sample == 0 && distance < limit {
                        // Each centreline starts within the other's tube, so they have no side to be kept on.
                        return Ok(0.0);
                    } else if sample == 0 {
                        limit = limit.min(0.7 * distance);
                    }
                }
            }
            (least, first) = (least.min(lowest - 0.5 * self.travel * interval), first + WIDTH);
        }
        Ok(least - self.nearest)
    }

    /// The two cubics at sixteen moments.
    #[inline(always)]
    fn at<S: Simd>(&self, fractions: f32x16<S>) -> Columns {
        let mut cubics = [[[0.0; WIDTH]; WIDTH]; 2];
        for side in 0..2 {
            let (from, to) = (self.starts[side].row(), self.ends[side].row());
            for column in 0..WIDTH {
                cubics[side][column] = *(fractions * (to[column] - from[column]) + from[column]);
            }
        }
        Columns(cubics)
    }
}
