//! Follows two pieces through a step, to find whether they run into each other on the way.

use glam::Vec3A;

use super::cubic::{Valley, Valleys, least_distances};
use super::pieces::Controls;
use super::rows::WIDTH;

/// Pieces have run into each other once their centrelines are within this share of the contact distance.
pub(super) const IMPACT: f32 = 0.5;

/// Positive if pieces that touch at `touch` and end `distance` apart cannot have crossed with so little
/// relative `travel`, by that much.
#[inline]
pub(super) fn spare_travel(touch: f32, travel: f32, distance: f32) -> f32 {
    let nearest = IMPACT * touch;
    distance - nearest.max(travel - nearest)
}

/// Two pieces during a step.
pub(super) struct Encounter<'a> {
    pub starts: [&'a Controls; 2],
    pub ends: [&'a Controls; 2],
    /// The sum of their radii.
    pub touch: f32,
    /// No point of one moves by more than this relative to a point of the other.
    pub travel: f32,
}

impl Encounter<'_> {
    /// The last moment before an impact, as a fraction of the step, and where on the pieces it happens.
    /// `end` is where they are closest at the step's end.
    pub fn impact(&self, end: &Valley) -> Option<(f32, [f32; 2])> {
        if end.distance > IMPACT * self.touch && self.parted_by_plane(end) {
            return None;
        }
        // Between samples this close, a crossing leaves one of them within half of the limit.
        let mut limit = IMPACT * self.touch;
        let samples = ((self.travel / limit) as usize + 2).next_multiple_of(WIDTH);
        let fraction = |sample: usize| sample as f32 / (samples - 1) as f32;
        for first in (0..samples).step_by(WIDTH) {
            let [a, b]: [[Controls; WIDTH]; 2] = [0, 1].map(|side| {
                std::array::from_fn(|lane| self.starts[side].lerp(self.ends[side], fraction(first + lane)))
            });
            let cubics = [&a.each_ref(), &b.each_ref()];
            if least_distances(cubics).iter().all(|&distance| distance > IMPACT * self.touch) {
                continue;
            }
            let valleys = Valleys::new(cubics);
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

    /// Whether the direction between the closest points at the end parts the pieces at the start as well.
    /// It then does so at every moment between, since their points go straight.
    fn parted_by_plane(&self, end: &Valley) -> bool {
        let normal = end.offset / end.distance;
        let parted = |[Controls(a), Controls(b)]: [&Controls; 2]| {
            let height = |control: &Vec3A| normal.dot(*control - a[0]);
            a.iter().map(height).fold(f32::MAX, f32::min) - b.iter().map(height).fold(f32::MIN, f32::max)
                > 0.5 * IMPACT * self.touch
        };
        parted(self.starts) && parted(self.ends)
    }
}
