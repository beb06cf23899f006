//! A tool's path and forces in the frame of the roots, where it is all one whether the comb or the tress moves.

use glam::DVec3;
use tress_sim::Pose;

use crate::recording::Recording;
use crate::tool::Tool;

/// Step `i` goes from place `i` to place `i + 1`.
pub struct Trajectory {
    pub tool: Tool,
    /// The tool's pose at each of the run's times.
    pub poses: Vec<Pose>,
    /// The force of the strands on the tool, in each step.
    pub forces: Vec<DVec3>,
}

impl Trajectory {
    pub fn of(tool: Tool, recording: &Recording) -> Self {
        let (mut poses, mut forces) = (Vec::new(), Vec::new());
        for index in 0..recording.times.len() {
            let (roots, own) = (root_frame(recording, index), recording.pose(tool.colliders[0], index));
            let into_roots = roots.frame.transpose();
            poses.push(Pose { position: roots.local(own.position), frame: into_roots * own.frame });
            if let Some(step) = index.checked_sub(1) {
                let force = tool.colliders.iter().map(|&collider| recording.forces[collider][step]);
                forces.push(into_roots * force.sum::<DVec3>());
            }
        }
        Self { tool, poses, forces }
    }

    pub fn place(&self, index: usize) -> DVec3 {
        self.poses[index].point(self.tool.anchor())
    }

    /// The direction of a step, unless the tool rests in it.
    pub fn direction(&self, step: usize) -> Option<DVec3> {
        /// Metres. Shorter steps are rounding errors.
        const REST: f64 = 1e-8;
        let shift = self.place(step + 1) - self.place(step);
        (shift.length() > REST).then(|| shift.normalize())
    }

    pub fn moves(&self) -> bool {
        (0..self.forces.len()).any(|step| self.direction(step).is_some())
    }
}

/// The frame that carries the roots of the largest group, at `times[index]`.
pub fn root_frame(recording: &Recording, index: usize) -> Pose {
    let groups = recording.model().groups.iter().filter(|group| group.branching.is_none());
    groups.max_by_key(|group| group.roots.len()).map_or(Pose::IDENTITY, |group| match group.on {
        Some(collider) => recording.pose(collider, index),
        None => group.motion.pose(recording.times[index]),
    })
}
