//! Steering a simulation: its colliders, its roots and its loads.

use glam::{DMat3, DQuat, DVec3};
use tress_base::limits::WORLD_COORDINATE;
use tress_base::text::{counted, rounded, suggest};
use tress_sim::{MotionId, PointLoad, StrandId, Support};

use super::Simulation;
use crate::Error;
use crate::error::bad_input;

/// Where a frame is, as a keyframe of a scene gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// The position of its origin, in metres.
    pub position: [f64; 3],
    /// The axis that it is turned about, times the angle in radians.
    pub rotation: [f64; 3],
}

impl Simulation {
    /// Where a collider's frame is now. `None` if no collider has that name.
    pub fn collider_pose(&self, name: &str) -> Option<Pose> {
        self.world.collider_poses().nth(self.collider(name).ok()?).map(Pose::of)
    }

    /// Where the frame is now that a group's roots are given in. `None` if no group has that name.
    pub fn roots_pose(&self, group: &str) -> Option<Pose> {
        let index = self.world.model().groups.iter().position(|own| own.name == group)?;
        Some(Pose::of(self.world.motion(self.world.tables().group_motions[index]).pose(self.world.time())))
    }

    /// Sets a collider's pose at the end of the next step. The collider moves there in a straight line, turns the
    /// shortest way, and then stays, in place of following its keyframes or the collider that it was `on`. Its `max_force`
    /// no longer holds it back. Roots and colliders that are `on` it go with it.
    pub fn move_collider(&mut self, name: &str, pose: Pose) -> Result<(), Error> {
        let motion = self.world.tables().collider_motions[self.collider(name)?];
        self.recording.iter().try_for_each(|recording| recording.recorder.check_steering()).map_err(Error)?;
        pose.checked().map(|pose| self.steer(motion, pose))
    }

    /// As [`move_collider`](Self::move_collider), for the frame of a group's roots, in place of its `root.motion`.
    pub fn move_roots(&mut self, group: &str, pose: Pose) -> Result<(), Error> {
        let model = self.world.model();
        let index = find("group of strands", group, model.groups.iter().map(|group| &group.name))?;
        let own = &model.groups[index];
        let (why, help) = match own.on {
            Some(collider) => (format!("ride on `{}`", model.colliders[collider].name), "move that collider"),
            None if own.branching.is_some() => {
                ("are on other strands".into(), "move the roots of their trunks")
            }
            None if own.rigging.support == Support::Free => ("are free".into(), "pin or clamp them"),
            None => {
                let motion = self.world.tables().group_motions[index];
                return pose.checked().map(|pose| self.steer(motion, pose));
            }
        };
        Err(bad_input(format!("the roots of `{group}` cannot be moved, since they {why}"), help))
    }

    /// From the next step on, puts a force in newtons and a torque in newton metres on a strand, at the arc length `s`.
    /// Both are in world axes, and come on top of the scene's loads. They replace any that were put at the same `s`, so
    /// zeros take a load off.
    ///
    /// `strand` counts as [`strands`](Self::strands) does, and `s` must be within its present length. When a strand breaks,
    /// it keeps only the loads on the piece at its root, and those only if something holds that piece.
    pub fn set_load(
        &mut self,
        strand: usize,
        s: f64,
        force: [f64; 3],
        torque: [f64; 3],
    ) -> Result<(), Error> {
        let strands = &self.world.tables().strands;
        let Some(length) = strands.get(strand).map(|strand| strand.elements.length()) else {
            let help = format!("the simulation has {}, counted from 0", counted(strands.len(), "strand"));
            return Err(bad_input(format!("there is no strand {strand}"), help));
        };
        if !(0.0..=length).contains(&s) {
            let help = format!("give an arc length from 0 to {} m", rounded(length));
            return Err(bad_input(format!("{s} m is not on strand {strand}"), help));
        }
        let load = PointLoad { s, force: finite("force", force)?, torque: finite("torque", torque)? };
        self.world
            .set_load(StrandId(strand as u32), load)
            .map_err(|cause| bad_input(cause, "clamp the root, or turn the torque across the strand"))?;
        self.recording.iter_mut().for_each(|recording| recording.reopen());
        Ok(())
    }

    /// Takes a frame to `target` in the next step.
    pub(crate) fn steer(&mut self, motion: MotionId, target: tress_sim::Pose) {
        let end =
            self.schedule.end_after(self.steps_done()).unwrap_or(self.world.time() + self.schedule.step());
        self.world.steer(motion, target, end);
        self.recording.iter_mut().for_each(|recording| recording.reopen());
    }

    pub(super) fn collider(&self, name: &str) -> Result<usize, Error> {
        find("collider", name, self.world.model().colliders.iter().map(|collider| &collider.name))
    }
}

impl Pose {
    fn of(tress_sim::Pose { position, frame }: tress_sim::Pose) -> Self {
        let turn = DQuat::from_mat3(&frame);
        Self { position: position.into(), rotation: (turn * 1f64.copysign(turn.w)).to_scaled_axis().into() }
    }

    fn checked(self) -> Result<tress_sim::Pose, Error> {
        let (position, turn) =
            (finite("position", self.position)?, DQuat::from_scaled_axis(finite("rotation", self.rotation)?));
        if position.abs().max_element() > WORLD_COORDINATE {
            let message =
                format!("the position {:?} is past the limit of ±{WORLD_COORDINATE} m", self.position);
            return Err(bad_input(message, "give it in metres"));
        }
        Ok(tress_sim::Pose { position, frame: DMat3::from_quat(turn) })
    }
}

fn find<'a>(what: &str, name: &str, names: impl Iterator<Item = &'a String> + Clone) -> Result<usize, Error> {
    names.clone().position(|own| own == name).ok_or_else(|| {
        let names = Vec::from_iter(names.map(String::as_str));
        bad_input(
            format!("there is no {what} `{name}`"),
            if names.is_empty() { "the scene has none".into() } else { suggest(name, &names) },
        )
    })
}

/// Refuses a vector unless its squared length is finite too, since its length will be taken.
fn finite(what: &str, vector: [f64; 3]) -> Result<DVec3, Error> {
    let refusal =
        || bad_input(format!("the {what} {vector:?} is not finite"), "give three numbers in SI units");
    Some(DVec3::from(vector)).filter(|vector| vector.length_squared().is_finite()).ok_or_else(refusal)
}
