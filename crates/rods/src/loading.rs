//! The tension along a rod, from the forces on it.
//!
//! The internal force n(s) is the sum of all forces on the rod beyond s, with inertia as one of them. The tension is
//! n·t. It needs no strain, so an inextensible rod has it too.

use glam::{DVec3, Vec3};
use tress_curves::{Chain, Curve, Partition};

/// A force at a place on a rod.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointForce {
    /// The arc length.
    pub s: f32,
    /// In newtons.
    pub force: Vec3,
}

impl PointForce {
    /// Rounds both to single precision.
    pub fn new(s: f64, force: DVec3) -> Self {
        Self { s: s as f32, force: force.as_vec3() }
    }
}

/// The forces on a rod, but for its contacts and its root.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Loading {
    /// At some places from root to tip, the weight of all that lies beyond, less its drag and its inertia. It is linear
    /// between them. With none it is zero.
    pub distributed: Vec<PointForce>,
    /// Loads, constraints and branches, in any order.
    pub points: Vec<PointForce>,
}

impl Loading {
    /// Starts again from the force on each of the `elements`.
    pub fn distribute(&mut self, elements: &Partition, force: impl Fn(usize) -> DVec3) {
        self.points.clear();
        self.distributed.clear();
        self.distributed.resize(elements.count() + 1, PointForce::new(elements.length(), DVec3::ZERO));
        let mut sum = DVec3::ZERO;
        for element in (0..elements.count()).rev() {
            sum += force(element);
            self.distributed[element] = PointForce::new(elements.at(element, 0.0), sum);
        }
    }

    /// The sum of it all.
    pub fn total(&self) -> DVec3 {
        self.distributed.first().into_iter().chain(&self.points).map(|own| own.force.as_dvec3()).sum()
    }

    fn distributed_at(&self, s: f32) -> Vec3 {
        let Some(last) = self.distributed.len().checked_sub(1) else { return Vec3::ZERO };
        let next = self.distributed.partition_point(|knot| knot.s <= s);
        let (from, to) = (self.distributed[next.saturating_sub(1)], self.distributed[next.min(last)]);
        if to.s > from.s { from.force.lerp(to.force, (s - from.s) / (to.s - from.s)) } else { from.force }
    }

    /// The sum of the forces from `s` to the tip.
    pub(crate) fn beyond(&self, s: f64) -> DVec3 {
        let points = self.points.iter().filter(|point| point.s >= s as f32 && point.s > 0.0);
        points.map(|point| point.force.as_dvec3()).sum::<DVec3>() + self.distributed_at(s as f32).as_dvec3()
    }

    /// The tension at `s` on a `shape`, with any contacts among the points. Where a force acts, it is the tension on the
    /// root's side, but at the root on the tip's.
    pub fn tension(&self, shape: &Chain, s: f64) -> f64 {
        self.beyond(s).dot(shape.jet(s).tangent.normalize())
    }

    /// The same with fewer places, and each distributed force within a `share` of the largest.
    pub fn thinned(&self, share: f32) -> Self {
        let all = &self.distributed;
        let tolerance = share * all.iter().map(|knot| knot.force.length()).fold(0.0, f32::max);
        let is_linear = |run: &[PointForce]| {
            let (from, to) = (run[0], run[run.len() - 1]);
            let chord = |s: f32| from.force.lerp(to.force, (s - from.s) / (to.s - from.s));
            run.iter().all(|knot| knot.force.distance(chord(knot.s)) <= tolerance)
        };
        let (mut distributed, mut first) = (Vec::from_iter(all.first().copied()), 0);
        for last in 1..all.len() {
            if last + 1 == all.len() || !is_linear(&all[first..last + 2]) {
                distributed.push(all[last]);
                first = last;
            }
        }
        Self { distributed, points: self.points.clone() }
    }
}
