//! Follows two pieces through a step, to find whether they run into each other on the way.

use glam::Vec3;

use super::cubic::{Pairs, Valley, WIDTH};
use super::pieces::{Controls, Path, Piece};

/// Pieces have run into each other once their centrelines are within this share of the contact distance.
pub(super) const IMPACT: f32 = 0.5;

/// Two pieces with their paths.
pub(super) struct Encounter<'a> {
    pub ends: [&'a Piece; 2],
    pub paths: [&'a Path; 2],
    /// The sum of their radii.
    pub touch: f32,
}

impl Encounter<'_> {
    /// No point of one moves by more than this relative to a point of the other.
    pub fn travel(&self) -> f32 {
        let [a, b] = self.paths;
        a.travel.distance(b.travel) + a.spread + b.spread
    }

    /// Positive if pieces that end `distance` apart moved too little to have crossed, by that much.
    pub fn spare_travel(&self, distance: f32) -> f32 {
        let nearest = IMPACT * self.touch;
        (distance - nearest).min(distance + nearest - self.travel())
    }

    /// The last moment before an impact, as a fraction of the step, and where on the pieces it happens.
    /// `end` is where they are closest at the step's end.
    pub fn impact(&self, end: &Valley, pairs: &mut Pairs) -> Option<(f32, [f32; 2])> {
        if end.distance > IMPACT * self.touch && self.parted_by_plane(end) {
            return None;
        }
        // Between samples this close, a crossing leaves one of them within half of the limit.
        let mut limit = IMPACT * self.touch;
        let samples = ((self.travel() / limit) as usize + 2).next_multiple_of(WIDTH);
        let fraction = |sample: usize| sample as f32 / (samples - 1) as f32;
        for first in (0..samples).step_by(WIDTH) {
            for lane in 0..WIDTH {
                pairs.set(lane, [0, 1].map(|side| self.controls(side, fraction(first + lane))).each_ref());
            }
            let valleys = pairs.valleys();
            for lane in 0..WIDTH {
                let [nearest, _] = valleys.of(lane);
                if first + lane > 0 && nearest.distance < limit {
                    return Some((fraction(first + lane - 1), nearest.places));
                } else if first + lane == 0 && nearest.distance < 0.1 * limit {
                    // Centrelines that start through each other have no side to be kept on.
                    return None;
                } else if first + lane == 0 {
                    limit = limit.min(0.7 * nearest.distance);
                }
            }
        }
        None
    }

    fn controls(&self, side: usize, fraction: f32) -> Controls {
        std::array::from_fn(|i| self.paths[side].start[i].lerp(self.ends[side].controls[i], fraction))
    }

    /// Whether the direction between the closest points at the end parts the pieces at the start as well.
    /// It then does so at every moment between, since their points go straight.
    fn parted_by_plane(&self, end: &Valley) -> bool {
        let [a, b] = self.ends.map(|piece| &piece.controls);
        let normal = (point(a, end.places[0]) - point(b, end.places[1])).normalize_or_zero();
        let parted = |a: &Controls, b: &Controls| {
            let height = |control: &Vec3| normal.dot(*control - a[0]);
            a.iter().map(height).fold(f32::MAX, f32::min) - b.iter().map(height).fold(f32::MIN, f32::max)
                > 0.5 * IMPACT * self.touch
        };
        parted(a, b) && parted(&self.paths[0].start, &self.paths[1].start)
    }
}

fn point([p0, p1, p2, p3]: &Controls, u: f32) -> Vec3 {
    let middle = p1.lerp(*p2, u);
    p0.lerp(*p1, u).lerp(middle, u).lerp(middle.lerp(p2.lerp(*p3, u), u), u)
}
