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

/// How far a frame is behind its keyframes: linear between two times, and held before and after.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Delay {
    /// The two times.
    pub times: [f64; 2],
    /// The delay at each.
    pub seconds: [f64; 2],
}

impl Delay {
    fn at(&self, time: f64) -> f64 {
        let Self { times: [start, end], seconds: [first, last] } = *self;
        if time >= end { last } else { first + (last - first) * ((time - start) / (end - start)).max(0.0) }
    }
}

/// A moving frame. The default is the world's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Motion {
    /// In strictly increasing time. With none, the frame is its carrier's.
    pub keys: Arc<[Keyframe]>,
    /// The frame that the keys are given in, if that is not the world's.
    pub carrier: Option<Arc<Self>>,
    /// None in a model. A run sets it for colliders with a limited force.
    pub delay: Delay,
}

impl Motion {
    /// Keyframes in the world's frame.
    pub fn new(keys: impl Into<Arc<[Keyframe]>>) -> Self {
        Self { keys: keys.into(), ..Self::default() }
    }

    /// This frame, and each that carries it.
    fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |own| own.carrier.as_deref())
    }

    /// The time of each of its keys, and of its carriers'. They are not sorted.
    pub fn key_times(&self) -> impl Iterator<Item = f64> {
        self.chain().flat_map(|own| own.keys.iter().map(|key| key.time + own.delay.seconds[1]))
    }

    /// Whether it ever moves.
    pub fn moves(&self) -> bool {
        self.chain().any(|own| own.keys.len() > 1)
    }

    /// The pose at `time`: linear between keys, held before the first and after the last.
    ///
    /// Between keys that share an axis the angle runs linearly, through as many turns as they differ by.
    /// Otherwise the frame turns the shortest way at a constant rate.
    pub fn pose(&self, time: f64) -> Pose {
        self.pose_behind(time, 0.0)
    }

    /// The pose at `time`, if it were a further `delay` behind its own keys.
    pub(crate) fn pose_behind(&self, time: f64, delay: f64) -> Pose {
        let own = self.keyed_pose(time - self.delay.at(time) - delay);
        self.carrier.as_ref().map_or(own, |carrier| carrier.pose(time).pose(&own))
    }

    fn keyed_pose(&self, time: f64) -> Pose {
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
            .keys
            .last()
            .filter(|last| last.time <= from - self.delay.at(from) && self.carrier.is_none())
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
        let (last, next) =
            (self.keys.len().checked_sub(1)?, self.keys.partition_point(|key| key.time <= time));
        Some([self.keys[next.saturating_sub(1)], self.keys[next.min(last)]])
    }

    /// The times of the keyframes strictly between two times, in order. The delay must be the same at both.
    pub(crate) fn keys_within(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        let mut times = Vec::new();
        for own in self.chain() {
            let time = |key: &Keyframe| key.time + own.delay.at(from);
            let later = own.keys[own.keys.partition_point(|key| time(key) <= from)..].iter().map(time);
            times.extend(later.take_while(|&time| time < to));
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// At least the angle through which the frame turns between two times that have no key between them.
    pub(crate) fn turn(&self, times: [f64; 2]) -> f64 {
        self.chain().map(|own| own.keyed_turn(times.map(|time| time - own.delay.at(time)))).sum()
    }

    fn keyed_turn(&self, [start, end]: [f64; 2]) -> f64 {
        let Some([from, to]) = self.keys_around(start.midpoint(end)).filter(|[from, to]| to.time > from.time)
        else {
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
