//! Keyframed rigid motion.

use std::sync::Arc;

use glam::{DMat3, DQuat, DVec3};
use tress_curves::Pose;

/// A frame's pose at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Keyframe {
    /// Seconds.
    pub time: f64,
    /// Where the frame's origin is.
    pub position: DVec3,
    /// Axis times angle in radians, which may exceed a turn.
    pub rotation: DVec3,
}

/// Keyframes in strictly increasing time. With none, the frame is the world's. A groom's strands share them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Motion(pub Arc<[Keyframe]>);

impl Motion {
    /// The pose at `time`: linear between keys, held before the first and after the last.
    ///
    /// Between keys that share an axis the angle runs linearly, through as many turns as they differ by.
    /// Otherwise the frame turns the shortest way at a constant rate.
    pub fn pose(&self, time: f64) -> Pose {
        let Some(last) = self.0.len().checked_sub(1) else { return Pose::IDENTITY };
        let next = self.0.partition_point(|key| key.time <= time);
        let (from, to) = (self.0[next.saturating_sub(1)], self.0[next.min(last)]);
        let fraction = if to.time > from.time { (time - from.time) / (to.time - from.time) } else { 0.0 };
        let (a, b) = (from.rotation, to.rotation);
        let rotation = if a.cross(b).length() <= 1e-9 * a.length() * b.length() {
            DQuat::from_scaled_axis(a + fraction * (b - a))
        } else {
            DQuat::from_scaled_axis(a).slerp(DQuat::from_scaled_axis(b), fraction).normalize()
        };
        Pose {
            position: from.position + fraction * (to.position - from.position),
            frame: DMat3::from_quat(rotation),
        }
    }
}
