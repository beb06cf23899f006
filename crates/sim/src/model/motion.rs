//! Keyframed rigid motion.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DMat3, DQuat, DVec3};
use serde::{Deserialize, Serialize};
use tress_curves::Pose;

/// A frame's pose at one time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Keyframe {
    /// Seconds.
    pub time: f64,
    /// Where the frame's origin is.
    pub position: DVec3,
    /// Axis times angle in radians, which may exceed a turn.
    pub rotation: DVec3,
}

/// Keyframes in strictly increasing time. With none, the frame is the world's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Motion(pub Arc<[Keyframe]>);

impl Motion {
    /// The pose at `time`: linear between keys, held before the first and after the last.
    ///
    /// Between keys that share an axis the angle runs linearly, through as many turns as they differ by.
    /// Otherwise the frame turns the shortest way at a constant rate.
    pub fn pose(&self, time: f64) -> Pose {
        let Some([from, to]) = self.keys_around(time) else { return Pose::IDENTITY };
        let fraction = if to.time > from.time { (time - from.time) / (to.time - from.time) } else { 0.0 };
        let (a, b) = (from.rotation, to.rotation);
        let rotation = if share_an_axis(a, b) {
            DQuat::from_scaled_axis(a + fraction * (b - a))
        } else {
            DQuat::from_scaled_axis(a).slerp(DQuat::from_scaled_axis(b), fraction).normalize()
        };
        Pose {
            position: from.position + fraction * (to.position - from.position),
            frame: DMat3::from_quat(rotation),
        }
    }

    /// The two keys that take the frame from where it is at `from` to `target` at the time `to`: straight, and turning
    /// the shortest way.
    pub(crate) fn keys_towards(&self, target: Pose, [from, to]: [f64; 2]) -> [Keyframe; 2] {
        let key = |time: f64, Pose { position, frame }: Pose| {
            let turn = DQuat::from_mat3(&frame);
            Keyframe { time, position, rotation: (turn * 1f64.copysign(turn.w)).to_scaled_axis() }
        };
        let now = self.pose(from);
        // Reuse the key of a frame at rest, and the rotation of one that does not turn, to avoid rounding.
        let first = self
            .0
            .last()
            .filter(|last| last.time <= from)
            .map_or_else(|| key(from, now), |last| Keyframe { time: from, ..*last });
        let mut last = if target.frame == now.frame {
            Keyframe { time: to, position: target.position, ..first }
        } else {
            key(to, target)
        };
        let turn = last.rotation - first.rotation;
        if share_an_axis(first.rotation, last.rotation) && turn.length() > PI {
            last.rotation -= turn.normalize() * TAU * (turn.length() / TAU).round();
        }
        [first, last]
    }

    fn keys_around(&self, time: f64) -> Option<[Keyframe; 2]> {
        let (last, next) = (self.0.len().checked_sub(1)?, self.0.partition_point(|key| key.time <= time));
        Some([self.0[next.saturating_sub(1)], self.0[next.min(last)]])
    }

    /// The keyframes strictly between two times.
    pub(crate) fn keys_within(&self, [from, to]: [f64; 2]) -> &[Keyframe] {
        let later = &self.0[self.0.partition_point(|key| key.time <= from)..];
        &later[..later.partition_point(|key| key.time < to)]
    }

    /// The angle through which the frame turns between two times that have no key between them.
    pub(crate) fn turn(&self, [start, end]: [f64; 2]) -> f64 {
        let Some([from, to]) = self.keys_around(start).filter(|[from, to]| to.time > from.time) else {
            return 0.0;
        };
        let (a, b) = (from.rotation, to.rotation);
        let whole = if share_an_axis(a, b) {
            a.distance(b)
        } else {
            DQuat::from_scaled_axis(a).angle_between(DQuat::from_scaled_axis(b))
        };
        whole * (end - start) / (to.time - from.time)
    }
}

fn share_an_axis(a: DVec3, b: DVec3) -> bool {
    a.cross(b).length() <= 1e-9 * a.length() * b.length()
}
