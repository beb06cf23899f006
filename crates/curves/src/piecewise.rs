//! Curves as detection takes them: in short, smooth pieces, in single precision.

use std::ops::Range;

use fearless_simd::{dispatch, f32x8, prelude::*};
use glam::{DMat3, DVec3, Mat3A, Vec3A};
use tress_lanes::{LANES, Matrix, Real, Vector, level};

use crate::clothoid::integrate;
use crate::helix::Arc;
use crate::{Basis, Chain, Curve, Partition, Pose, Segment};

/// After this many pieces a walk starts again from the exact curve, to shed its rounding errors.
const RUN: usize = 2 * LANES;
/// Terms of a clothoid's series below this do not show in single precision.
const SINGLE: f64 = 1e-8;

/// A piece of length h lies r⁗ h⁴ w²/24 from its Hermite cubic, where w = u (1 − u). On a helix r⁗ = −|κ|² r″, so the
/// cubic can make up for most of that: w² − (√2 − 1) w/2 is at most a sixth of w².
pub const HELIX_BOW: f32 = 0.2071 / 72.0;
/// The share of Hermite's error bound that is then left, and what it gains per square of the angle |κ| h.
pub const HELIX_ERROR: [f32; 2] = [0.185, 0.05];

/// Where one piece of a curve ends and the next starts, in single precision.
#[derive(Clone, Copy, Debug)]
pub struct Knot {
    /// r, from an origin nearby.
    pub position: Vec3A,
    /// The direction of r′.
    pub tangent: Vec3A,
    /// |r′| over the next piece.
    pub stretch: f32,
    /// How far the inner control points of the next piece's cubic lie from Hermite's, per change of the tangent.
    pub bow: f32,
    /// The next piece is within this of that cubic.
    pub error: f32,
}

impl Knot {
    /// The Bézier control points of the cubic that stands in for the piece of this `length`, up to the `next` knot.
    #[inline(always)]
    pub fn cubic(&self, next: &Self, length: f32) -> [Vec3A; 4] {
        let (reach, bow) = (length * self.stretch / 3.0, self.bow * (self.tangent - next.tangent));
        let inner =
            [self.position + (bow + reach * self.tangent), next.position + (bow - reach * next.tangent)];
        [self.position, inner[0], inner[1], next.position]
    }
}

/// A curve that can be cut into smooth pieces.
pub trait Piecewise: Curve {
    /// Its first point.
    fn start(&self) -> DVec3;

    /// Visits the knots of `pieces`, which cut each of the curve's elements into equal parts.
    fn walk(&self, pieces: &Partition, origin: DVec3, visit: impl FnMut(Knot));
}

impl Piecewise for Segment {
    fn start(&self) -> DVec3 {
        self.point(0.0)
    }

    fn walk(&self, pieces: &Partition, origin: DVec3, mut visit: impl FnMut(Knot)) {
        for knot in 0..=pieces.count() {
            let jet = self.jet(self.length() * pieces.fraction(knot));
            let (position, tangent) = ((jet.position - origin).as_vec3a(), jet.tangent.as_vec3a());
            visit(Knot { position, tangent, stretch: 1.0, bow: 0.0, error: 0.0 });
        }
    }
}

impl Piecewise for Chain {
    #[inline]
    fn start(&self) -> DVec3 {
        self.root().position
    }

    #[inline]
    fn walk(&self, pieces: &Partition, origin: DVec3, mut visit: impl FnMut(Knot)) {
        debug_assert!(self.basis() != Basis::Segment, "a vertex has no one tangent");
        for (element, &(start, _)) in self.elements().iter().enumerate() {
            let count = pieces.within(self.partition(), element).len();
            let length = self.element_length(element) / count as f64;
            let knots = count + usize::from(element + 1 == self.elements().len());
            for first in (0..knots).step_by(RUN) {
                let pose = if first == 0 { start } else { self.pose_within(element, first as f64 * length) };
                let start = Pose { position: pose.position - origin, ..pose };
                let run = Run {
                    start,
                    length,
                    stretch: self.stretch(element) as f32,
                    knots: first..knots.min(first + RUN),
                };
                match self.basis() {
                    Basis::Helix => run.on_helix(self.ends(element)[0], &mut visit),
                    _ => run.on_clothoid(self.ends(element), count, &mut visit),
                }
            }
        }
    }
}

/// Consecutive knots of one element, the pose at the first, and the length of the pieces.
struct Run {
    start: Pose,
    length: f64,
    stretch: f32,
    knots: Range<usize>,
}

impl Run {
    #[inline(always)]
    fn on_helix(self, curvature: DVec3, visit: &mut impl FnMut(Knot)) {
        let piece = Arc::new(curvature.into(), self.length);
        let stretch = self.stretch;
        let (length, turn) = (stretch * self.length as f32, (curvature * self.length).as_vec3a());
        let (squared, bend) = (turn.length_squared(), turn.with_x(0.0).length());
        let (bow, share) = (HELIX_BOW * length * squared, HELIX_ERROR[0] + HELIX_ERROR[1] * squared);
        let error = share * length * bend * squared / 384.0;
        let (start, frame) = (self.start.position.as_vec3a(), narrow(self.start.frame));
        // Each piece of a helix is the one before, turned about the same axis.
        let turn = frame * narrow(piece.frame().into()) * frame.transpose();
        let (mut walked, mut tangent) = (Vec3A::ZERO, frame.x_axis);
        let mut chord = frame * DVec3::from(piece.position()).as_vec3a() * stretch;
        for _ in self.knots {
            visit(Knot { position: start + walked, tangent, stretch, bow, error });
            (walked, tangent, chord) = (walked + chord, turn * tangent, turn * chord);
        }
    }

    /// The element has these curvatures at its `ends`, and `count` pieces. Each piece takes a vector lane.
    fn on_clothoid(self, ends: [DVec3; 2], count: usize, visit: &mut dyn FnMut(Knot)) {
        let (turn, gain) = (ends[0] * self.length, (ends[1] - ends[0]) * (self.length / count as f64));
        let (start, length) = (self.start.position.as_vec3a(), self.length as f32);
        let (mut walked, mut frame) = (Vec3A::ZERO, narrow(self.start.frame));
        for first in self.knots.clone().step_by(LANES) {
            let places: [f32; LANES] = std::array::from_fn(|lane| (first + lane).min(count - 1) as f32);
            let (frames, chords, fourths) = dispatch!(level(), simd => {
                let place = f32x8::load_array(simd, places);
                let (gain, steep) = (Vector::constant(place, gain), place.constant(gain.length()));
                let turn = Vector::constant(place, turn) + gain * place;
                let identity = Matrix::diagonal(Vector::splat(place.constant(1.0)));
                let (rows, chord) = integrate([identity.0, identity.1, identity.2], turn, gain, SINGLE);
                let (last, [x, y, z]) = (turn + gain, chord);
                let bend = (turn.1 * turn.1 + turn.2 * turn.2).max(last.1 * last.1 + last.2 * last.2).sqrt();
                let fourth = max_fourth(bend, turn.dot(turn).max(last.dot(last)).sqrt(), steep);
                (Matrix(rows[0], rows[1], rows[2]).transpose().store(), Vector(x, y, z).store(), *fourth)
            });
            for lane in 0..LANES.min(self.knots.end - first) {
                let (stretch, error) = (self.stretch, self.stretch * fourths[lane] * length / 384.0);
                visit(Knot { position: start + walked, tangent: frame.x_axis, stretch, bow: 0.0, error });
                walked += frame * DVec3::from(chords.lane(lane)).as_vec3a() * (length * stretch);
                frame *= narrow(frames.lane(lane).into());
            }
        }
    }
}

impl Chain {
    /// The length up to which a piece of some `elements` turns by at most `turn` radians, and stays within `error` of
    /// its cubic.
    pub fn longest_piece(&self, elements: Range<usize>, turn: f64, error: f64) -> f64 {
        let (mut most_bend, mut most_fourth) = (0.0f64, 0.0f64);
        for element in elements {
            let [first, last] = self.ends(element);
            let [tight, bend] = [DVec3::ONE, DVec3::ONE.with_x(0.0)]
                .map(|axes| (axes * first).length_squared().max((axes * last).length_squared()).sqrt());
            let steep = ((last - first) * self.partition().per_length_of(element)).length();
            (most_bend, most_fourth) = (
                most_bend.max(bend),
                most_fourth.max(self.stretch(element) * max_fourth(bend, tight, steep)),
            );
        }
        let [least, gain] = HELIX_ERROR.map(f64::from);
        let share = if self.basis() == Basis::Helix { least + gain * turn * turn } else { 1.0 };
        (turn / most_bend).min((384.0 * error / (share * most_fourth)).sqrt().sqrt())
    }
}

/// A bound of |r⁗| on a clothoid, from bounds of |κ × t|, |κ| and |κ′|:
/// t‴ = κ × (κ × (κ × t)) + 2κ′ × (κ × t) + κ × (κ′ × t).
#[inline(always)]
fn max_fourth<T: Real>(bend: T, tight: T, steep: T) -> T {
    bend * tight * tight + (bend + bend + tight) * steep
}

#[inline(always)]
fn narrow(matrix: DMat3) -> Mat3A {
    Mat3A::from_cols(matrix.x_axis.as_vec3a(), matrix.y_axis.as_vec3a(), matrix.z_axis.as_vec3a())
}
