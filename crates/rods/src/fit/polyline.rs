//! A polyline by arc length, and first guesses of a rod that follows it.

use std::f64::consts::PI;

use glam::{DMat3, DQuat, DVec3};
use tress_curves::{Basis, Chain, Partition, Pose};

use crate::model::discretised;

/// The least and the greatest share of its size within which a guess takes points as one.
const MIN_SPACING: f64 = 0.005;
const MAX_SPACING: f64 = 0.03;
/// A guess follows at least this many chords.
const CHORDS: usize = 48;
/// Along a coil they turn by at most this many radians each, so that the guess keeps in step with its turns.
const CHORD_TURN: f64 = 0.1;

pub(crate) struct Polyline {
    /// Every point but the first, with about the arc length at which it lies.
    pub given: Vec<(DVec3, f64)>,
    /// The points far enough apart that noise adds no length. At least two, and no two in a row the same.
    points: Vec<DVec3>,
    /// The arc length at each of `points`.
    arcs: Vec<f64>,
    chords: usize,
}

impl Polyline {
    /// Merges repeated points. `None` if fewer than two are left. `noise` is how far points may stray.
    pub fn new(points: &[DVec3], noise: f64) -> Option<Self> {
        Self::spaced(points, (3.0 * noise).clamp(MIN_SPACING * size(points), MAX_SPACING * size(points)))
    }

    /// As [`new`](Self::new), but it takes nothing for noise: it is at least `length` long, unless that needs points
    /// to stray by less than the `least` noise. Gives the noise too.
    pub fn keeping(points: &[DVec3], length: f64, [least, mut noise]: [f64; 2]) -> Option<(Self, f64)> {
        loop {
            let polyline = Self::spaced(points, (3.0 * noise).min(MAX_SPACING * size(points)))?;
            if polyline.length() >= length || noise <= least {
                let chords = CHORDS.max((polyline.turning() / CHORD_TURN) as usize);
                return Some((Self { chords, ..polyline }, noise));
            }
            noise = least.max(0.5 * noise);
        }
    }

    fn spaced(points: &[DVec3], spacing: f64) -> Option<Self> {
        let (mut all, size) = (points.to_vec(), size(points));
        all.dedup_by(|next, kept| next.distance(*kept) <= 1e-9 * size);
        let (mut polyline, mut last) =
            (Self { given: Vec::new(), points: vec![*all.first()?], arcs: vec![0.0], chords: CHORDS }, 0);
        for (index, &point) in all.iter().enumerate().skip(1) {
            let (from, chord) = (polyline.length(), point.distance(all[last]));
            if chord >= spacing || index + 1 == all.len() {
                let arc = |between: usize| from + chord * (between - last) as f64 / (index - last) as f64;
                polyline.given.extend((last + 1..=index).map(|between| (all[between], arc(between))));
                polyline.points.extend((chord > 0.0).then_some(point));
                polyline.arcs.extend((chord > 0.0).then_some(from + chord));
                last = index;
            }
        }
        (polyline.points.len() > 1).then_some(polyline)
    }

    pub fn length(&self) -> f64 {
        self.arcs[self.arcs.len() - 1]
    }

    /// The sum of the angles at its corners.
    pub fn turning(&self) -> f64 {
        (2..self.points.len()).map(|end| self.direction(end - 2).angle_between(self.direction(end - 1))).sum()
    }

    /// The point at `s` on a smooth curve through the points, so that a fit to few does not follow their corners.
    pub fn point(&self, s: f64) -> DVec3 {
        let next = self.arcs.partition_point(|&arc| arc <= s).clamp(1, self.arcs.len() - 1);
        let (length, chord) = (self.arcs[next] - self.arcs[next - 1], self.direction(next - 1));
        let u = (s - self.arcs[next - 1]) / length;
        let [first, last] = [next - 1, next].map(|point| self.tangent(point) - chord);
        self.points[next - 1] + length * u * (chord + (1.0 - u) * ((1.0 - u) * first - u * last))
    }

    fn direction(&self, segment: usize) -> DVec3 {
        (self.points[segment + 1] - self.points[segment]).normalize()
    }

    /// The tangent of the parabola through a point and its nearest two neighbours.
    fn tangent(&self, point: usize) -> DVec3 {
        if self.points.len() == 2 {
            return self.direction(0);
        }
        let middle = point.clamp(1, self.points.len() - 2);
        let [before, after] =
            [middle - 1, middle].map(|segment| self.arcs[segment].midpoint(self.arcs[segment + 1]));
        self.direction(middle - 1)
            .lerp(self.direction(middle), (self.arcs[point] - before) / (after - before))
    }

    /// A rod that turns as the polyline does. Its binormal starts as near to `binormal` as it can.
    ///
    /// If `twisted`, its frame follows the plane of bending, so that a helix has one curvature throughout.
    /// Otherwise it has no twist.
    pub fn guess(&self, basis: Basis, elements: usize, binormal: DVec3, twisted: bool) -> Chain {
        let chords = (6 * elements).max(self.chords);
        let step = self.length() / chords as f64;
        let chord = |index: usize| self.point((index + 1) as f64 * step) - self.point(index as f64 * step);
        let tangent = chord(0).normalize_or((self.points[1] - self.points[0]).normalize());
        let normal = binormal.cross(tangent).normalize_or(tangent.any_orthonormal_vector());
        let first = DMat3::from_cols(tangent, normal, tangent.cross(normal));

        // Parallel transport from chord to chord.
        let (mut frame, mut bends) = (first, Vec::new());
        for next in (1..chords).map(chord) {
            let axis = frame.x_axis.cross(next);
            let turn = axis.normalize_or(frame.z_axis) * axis.length().atan2(frame.x_axis.dot(next));
            bends.push(frame.transpose() * turn / step);
            frame = DMat3::from_quat(DQuat::from_scaled_axis(turn)) * frame;
        }
        let first = first * DMat3::from_quat(DQuat::from_scaled_axis(-0.5 * step * bends[0]));
        if twisted {
            follow_bending(&mut bends, step);
        }
        let values = [&bends[..1], &bends, &bends[bends.len() - 1..]].concat();
        // Means, since a corner between the ends of clothoids would be missed.
        let halves = discretised(Basis::Helix, &Partition::even(1.0, 2 * elements), &values, 1.0);
        let value = |index: usize| match basis {
            Basis::Helix => halves[2 * index].midpoint(halves[2 * index + 1]),
            Basis::Clothoid | Basis::Segment => {
                halves[(2 * index).max(1) - 1].midpoint(halves[(2 * index).min(2 * elements - 1)])
            }
        };
        let curvatures: Vec<_> = (0..basis.values(elements)).map(value).collect();
        Chain::of(basis, Pose { position: self.points[0], frame: first }, self.length(), &curvatures)
    }
}

fn size(points: &[DVec3]) -> f64 {
    points.iter().map(|point| point.distance(points[0])).fold(0.0, f64::max)
}

/// Twists a frame so that each bend keeps the direction of the first, or its opposite.
fn follow_bending(bends: &mut [DVec3], step: f64) {
    let angle = |bend: DVec3| bend.z.atan2(bend.y);
    let changes =
        bends.windows(2).map(|pair| (angle(pair[1]) - angle(pair[0]) + 0.5 * PI).rem_euclid(PI) - 0.5 * PI);
    let (changes, mut turned): (Vec<_>, _) = (changes.collect(), 0.0);
    for (index, bend) in bends.iter_mut().enumerate() {
        let change = changes[index.min(changes.len() - 1)];
        *bend = (DMat3::from_rotation_x(-turned) * *bend).with_x(change / step);
        turned += change;
    }
}
