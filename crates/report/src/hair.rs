//! Where the hair is at one moment, in the frame of the roots.

use glam::DVec3;
use tress_base::{Error, Result};
use tress_sim::{Chain, Curve, Pose};

use crate::recording::Recording;
use crate::trajectory::root_frame;

/// The most strands that are sampled, and the points on each.
const STRANDS: usize = 500;
const POINTS: usize = 33;

struct Polyline {
    points: [DVec3; POINTS],
    length: f64,
}

/// A sample of the strands of a stored frame.
#[derive(Default)]
pub struct Hair {
    frame: Option<u64>,
    strands: Vec<Polyline>,
}

/// The line along which some strands hang.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    /// The mean of their roots.
    root: DVec3,
    /// From there to their centre, since curls move that less than the tips.
    pub direction: DVec3,
    /// The median depth of their tips.
    pub tips: f64,
    /// The median of their arc lengths.
    pub length: f64,
}

impl Axis {
    /// How far a point lies along the hair, from the roots.
    pub fn depth(&self, point: DVec3) -> f64 {
        (point - self.root).dot(self.direction)
    }
}

impl Hair {
    /// Goes to the last frame that is due by `times[index]`.
    pub fn seek(&mut self, recording: &mut Recording, index: usize) -> Result<()> {
        let stored = &mut recording.stored;
        let last = stored.frames.count().checked_sub(1);
        let last =
            last.ok_or_else(|| Error::damaged(&stored.folder().join("frames.bin"), "it has no frame"))?;
        let number = last.min((recording.times[index] * stored.scene.schedule.frame_rate() + 1e-6) as u64);
        if self.frame == Some(number) {
            return Ok(());
        }
        let (frame, count) = (stored.frames.read(number)?, stored.scene.strands());
        let roots = root_frame(recording, recording.times[1..].partition_point(|&time| time <= frame.time));
        let sample = |strand: &Chain| {
            let length = strand.length();
            let point = |index| roots.local(strand.point(length * index as f64 / (POINTS - 1) as f64));
            Polyline { points: std::array::from_fn(point), length }
        };
        // Fragments come after the scene's strands.
        let strands = frame.strands.iter().take(count).step_by(count.div_ceil(STRANDS).max(1));
        *self = Self { frame: Some(number), strands: strands.map(sample).collect() };
        Ok(())
    }

    /// The axis of the strands that pass a point at most `reach` further away than the nearest does.
    pub fn axis_near(&self, point: DVec3, reach: f64) -> Option<Axis> {
        let distance = |strand: &Polyline| {
            strand.points.iter().map(|own| own.distance(point)).fold(f64::INFINITY, f64::min)
        };
        let limit = self.strands.iter().map(distance).reduce(f64::min)? + reach;
        let near = Vec::from_iter(self.strands.iter().filter(|strand| distance(strand) <= limit));
        let root = near.iter().map(|strand| strand.points[0]).sum::<DVec3>() / near.len() as f64;
        let offsets = near.iter().flat_map(|strand| strand.points).map(|own| own - root);
        let direction = offsets.sum::<DVec3>().try_normalize()?;
        let tips = median(near.iter().map(|strand| (strand.points[POINTS - 1] - root).dot(direction)));
        Some(Axis { root, direction, tips, length: median(near.iter().map(|strand| strand.length)) })
    }

    /// Whether a strand passes through a box in the frame `pose`.
    pub fn crosses(&self, pose: &Pose, [low, high]: [DVec3; 2]) -> bool {
        let crosses = |ends: &[DVec3]| {
            let from = pose.local(ends[0]);
            let along = pose.local(ends[1]) - from;
            // The slab test: the fractions of the segment at which it meets each pair of faces.
            let (a, b) = ((low - from) / along, (high - from) / along);
            a.min(b).max_element().max(0.0) <= a.max(b).min_element().min(1.0)
        };
        self.strands.iter().any(|strand| strand.points.windows(2).any(crosses))
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}
