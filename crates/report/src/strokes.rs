//! Finding the stretches in which a tool travels through the hair from root towards tip.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use glam::DVec3;
use tress_base::Result;

use crate::hair::{Axis, Hair};
use crate::recording::Recording;
use crate::trajectory::Trajectory;

/// The cosines of the angles to the hair within which a step starts a stroke (45°), and continues one (60°).
const STARTS: f64 = FRAC_1_SQRT_2;
const CONTINUES: f64 = 0.5;
/// In lengths of the hair: how far the tool may back off or swerve within a stroke, and the shortest stroke.
const EXCURSION: f64 = 0.1;
const SHORTEST: f64 = 0.02;
/// The cosine of the least turn (10°) that makes a corner of the path.
const CORNER: f64 = 0.985;

/// The steps of one stroke.
pub struct Passage {
    pub steps: Range<usize>,
    /// Of the hair as it hung at the start.
    pub axis: Axis,
}

impl Passage {
    /// The direction of a step, if that leads towards the tips.
    pub fn heading(&self, trajectory: &Trajectory, step: usize) -> Option<DVec3> {
        trajectory.direction(step).filter(|direction| direction.dot(self.axis.direction) > CONTINUES)
    }

    /// The depths of the tool's centre in the hair, at the start and at the end.
    pub fn depths(&self, trajectory: &Trajectory) -> [f64; 2] {
        let start = self.axis.depth(trajectory.poses[self.steps.start].point(trajectory.tool.centre()));
        let shift = trajectory.place(self.steps.end) - trajectory.place(self.steps.start);
        [start, start + shift.dot(self.axis.direction)]
    }
}

pub fn find(trajectory: &Trajectory, recording: &mut Recording) -> Result<Vec<Passage>> {
    let (mut passages, mut hair, mut step) = (Vec::new(), Hair::default(), 0);
    let reach = trajectory.tool.bounds.map_or(f64::INFINITY, |[low, high]| 0.5 * low.distance(high));
    while step < trajectory.forces.len() {
        let Some(direction) = trajectory.direction(step) else {
            step += 1;
            continue;
        };
        hair.seek(recording, step)?;
        let Some(axis) = hair.axis_near(trajectory.poses[step].point(trajectory.tool.centre()), reach) else {
            step += 1;
            continue;
        };
        if direction.dot(axis.direction) <= STARTS {
            step = next_corner(trajectory, step, direction, EXCURSION * axis.length);
            continue;
        }
        let (passage, meets_hair) = follow(trajectory, &hair, Passage { steps: step..step + 1, axis });
        let [start, end] = passage.depths(trajectory);
        step = passage.steps.end;
        if meets_hair && start.max(0.0) < axis.tips && end > 0.0 && end - start > SHORTEST * axis.length {
            passages.push(passage);
        }
    }
    Ok(passages)
}

/// The first later step that rests, turns, or starts over `distance` away. Only there is it worth reading another frame.
fn next_corner(trajectory: &Trajectory, step: usize, direction: DVec3, distance: f64) -> usize {
    let is_straight_on = |&later: &usize| {
        trajectory.direction(later).is_some_and(|own| own.dot(direction) > CORNER)
            && trajectory.place(later).distance(trajectory.place(step)) <= distance
    };
    step + 1 + (step + 1..trajectory.forces.len()).take_while(is_straight_on).count()
}

/// Lengthens a passage to the furthest place that the tool reaches. Also returns whether it meets the hair on the way.
fn follow(trajectory: &Trajectory, hair: &Hair, mut passage: Passage) -> (Passage, bool) {
    // Straight hair can pass between the teeth with no force at all.
    let meets = |step: usize| {
        trajectory.forces[step] != DVec3::ZERO
            || trajectory.tool.bounds.is_some_and(|bounds| hair.crosses(&trajectory.poses[step], bounds))
    };
    let mut has_met = meets(passage.steps.start);
    for step in passage.steps.end..trajectory.forces.len() {
        let beyond = trajectory.place(step + 1) - trajectory.place(passage.steps.end);
        if passage.heading(trajectory, step).is_some() && beyond.dot(passage.axis.direction) > 0.0 {
            passage.steps.end = step + 1;
            has_met = has_met || meets(step);
        } else if !has_met || beyond.length() > EXCURSION * passage.axis.length {
            break;
        }
    }
    (passage, has_met)
}
