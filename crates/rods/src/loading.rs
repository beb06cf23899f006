//! The tension along a rod, from the forces on it.
//!
//! The internal force n(s) is the sum of all forces on the rod beyond s, with inertia as one of them. The tension is
//! n·t. It needs no strain, so an inextensible rod has it too.

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};
use tress_curves::{Chain, Curve, Partition, Span};

use crate::Rod;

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

/// The most that a rod bears.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Peak {
    /// In newtons.
    pub tension: f64,
    /// The tension per area of the section, in pascals.
    pub stress: f64,
}

impl Peak {
    /// The larger of each.
    pub fn max(self, other: Self) -> Self {
        Self { tension: self.tension.max(other.tension), stress: self.stress.max(other.stress) }
    }
}

impl Loading {
    /// That of a rod that has not yet moved, as far as its strains tell.
    pub fn of_strains(rod: &Rod) -> Self {
        let shape = rod.trial();
        let ends = rod.elastic_tensions().enumerate().flat_map(|(element, tension)| {
            let arcs = [0.0, 0.25, 0.5, 0.75, 1.0].map(|at| shape.partition().at(element, at));
            arcs.map(|s| PointForce::new(s, tension * shape.pose(s).frame.x_axis))
        });
        Self { distributed: ends.collect(), points: Vec::new() }
    }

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

    /// The tension at `s` on a `shape`, with any contacts among the points. Where a force acts, it is the tension on the
    /// root's side, but at the root on the tip's.
    pub fn tension(&self, shape: &Chain, s: f64) -> f64 {
        let beyond = self.points.iter().filter(|point| point.s >= s as f32 && point.s > 0.0);
        let force = beyond.map(|point| point.force.as_dvec3()).sum::<DVec3>()
            + self.distributed_at(s as f32).as_dvec3();
        force.dot(shape.jet(s).tangent.normalize())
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

    /// The most that the trial shape of a `rod` bears, or has `borne` before, with these `contacts`. Those and the
    /// points must be sorted. If the rod has a strength and the stress is above that, it also gives the greatest ratio
    /// of the two, and a span with no force on it where that is.
    pub fn peak(&self, rod: &Rod, contacts: &[PointForce], borne: Peak) -> (Peak, Option<(f64, Span)>) {
        let (model, shape) = (rod.model(), rod.trial());
        let (mut lists, mut beyond) = ([&self.points[..], contacts], Vec3::ZERO);
        let (mut peak, mut overload) = (borne, None::<(f64, Span)>);
        // A uniform rod cannot break under a force that it has borne, so that needs no tangent.
        let passed = |peak: Peak| if model.is_uniform() { peak.tension.powi(2) as f32 } else { 0.0 };
        for (element, &[start, end]) in self.distributed.array_windows().enumerate().rev() {
            let mut to = end.s;
            while to > start.s {
                for list in &mut lists {
                    while let Some((point, rest)) = list.split_last().filter(|(point, _)| point.s >= to) {
                        (beyond, *list) = (beyond + point.force, rest);
                    }
                }
                let from = lists
                    .iter()
                    .filter_map(|list| list.last())
                    .fold(start.s, |from, point| from.max(point.s));
                for s in [to, from.midpoint(to), from] {
                    let force = beyond + start.force.lerp(end.force, (s - start.s) / (end.s - start.s));
                    if force.length_squared() <= passed(peak) {
                        continue;
                    }
                    let within = f64::from(s - start.s).min(shape.element_length(element));
                    let (tangent, material) = (
                        shape.inner_sensitivity(element, within).pose.frame.x_axis,
                        model.material(s.into()),
                    );
                    let tension = force.as_dvec3().dot(tangent);
                    let stress = tension / material.area();
                    peak = peak.max(Peak { tension, stress });
                    let ratio = material.strength.map_or(0.0, |strength| stress / strength);
                    if ratio > overload.map_or(1.0, |worst| worst.0) {
                        overload = Some((ratio, Span::new(from.into(), to.into())));
                    }
                }
                to = from;
            }
        }
        (peak, overload)
    }
}
