//! The closest points of sixteen pairs of cubics at once.
//!
//! The distance from the first cubic to the second is sampled along the first. Its first and its last
//! valley are then followed down by Newton's method within a bracket. Short, gently bent pieces have no
//! third: the offset between them is nearly quadratic, so its square is a quartic.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use glam::Vec3A;
use tress_curves::vector::Vector;

use super::pieces::Controls;
use super::rows::{WIDTH, transpose};

const INTERVALS: usize = 4;
const ITERATIONS: usize = 3;
/// For pieces that turn by less than a radian, what is not quadratic in their offset is less than this
/// share of their own quadratic terms.
const CUBIC_SHARE: f32 = 0.02;
/// How far from its middle a cubic is continued, in its own lengths.
const MAX_CONTINUATION: f32 = 2.5;

/// A local minimum of the distance between two cubics.
#[derive(Clone, Copy, Debug)]
pub(super) struct Valley {
    /// The parameters, from 0 to 1.
    pub places: [f32; 2],
    pub distance: f32,
    /// The distance's rate of change along each cubic.
    pub slopes: [f32; 2],
    /// The first point less the second.
    pub offset: Vec3A,
}

/// The first and the last valley of each pair.
#[repr(align(64))]
pub(super) struct Valleys([[[f32; WIDTH]; 8]; 2]);

impl Valleys {
    /// Those of pairs of cubics, one pair to a lane.
    pub fn new(cubics: [&[&Controls; WIDTH]; 2]) -> Self {
        dispatch!(Level::new(), simd => {
            let (a, b) = (columns(simd, cubics[0]), columns(simd, cubics[1]));
            valleys(&Cubic::new(&a, a[0]), &Cubic::new(&b, a[0]))
        })
    }

    /// One pair's least distance.
    #[inline]
    pub fn distance(&self, lane: usize) -> f32 {
        let [first, last] = [self.0[0][2][lane], self.0[1][2][lane]];
        if last < first { last } else { first }
    }

    /// One pair's, the lower first. They may be the same.
    #[inline]
    pub fn of(&self, lane: usize) -> [Valley; 2] {
        let lower = usize::from(self.0[1][2][lane] < self.0[0][2][lane]);
        [lower, 1 - lower].map(|which| {
            let field = |field: usize| self.0[which][field][lane];
            let offset = Vec3A::new(field(5), field(6), field(7));
            Valley { places: [field(0), field(1)], distance: field(2), slopes: [field(3), field(4)], offset }
        })
    }
}

/// For pairs of cubics, one to a lane, a lower bound of their distance. It costs a tenth of [`Valleys`].
///
/// The offset from the first cubic to the second, continued beyond its ends, is nearly quadratic. So it
/// stays close to the two chords through three samples.
pub(super) fn least_distances(cubics: [&[&Controls; WIDTH]; 2]) -> [f32; WIDTH] {
    dispatch!(Level::new(), simd => {
        let (a, b) = (columns(simd, cubics[0]), columns(simd, cubics[1]));
        let (first, second) = (Cubic::new(&a, a[0]), Cubic::new(&b, a[0]));
        let half = f32x16::splat(simd, 0.5);
        let from = second.across(first.0[0]);
        let middle = second.across(first.jet(half)[0]);
        let to = second.across(a[3] - a[0]);
        let bend = (from - middle) + (to - middle);
        let cubic_terms = (first.0[2].dot(first.0[2]) + second.0[2].dot(second.0[2])).sqrt() * CUBIC_SHARE;
        let nearest = to_segment(from, middle).min(to_segment(middle, to)).sqrt();
        // Continued far beyond its ends, a cubic is only rounding errors.
        let beyond = (second.place(first.0[0]) - half).abs().max((second.place(a[3] - a[0]) - half).abs());
        *beyond.simd_lt(MAX_CONTINUATION).select(nearest - bend.dot(bend).sqrt() * 0.125 - cubic_terms, half * 0.0)
    })
}

/// The squared distance from the origin to a segment.
#[inline(always)]
fn to_segment<S: Simd>(from: Point<S>, to: Point<S>) -> f32x16<S> {
    let edge = to - from;
    let nearest = from + edge * unit(-from.dot(edge) / edge.dot(edge).max(f32::MIN_POSITIVE));
    nearest.dot(nearest)
}

type Point<S> = Vector<f32x16<S>>;

#[inline(always)]
fn columns<S: Simd>(simd: S, cubics: &[&Controls; WIDTH]) -> [Point<S>; 4] {
    let mut rows = [f32x16::splat(simd, 0.0); WIDTH];
    for (row, cubic) in rows.iter_mut().zip(cubics) {
        *row = f32x16::load_array(simd, cubic.row());
    }
    let c = transpose(rows);
    [
        Vector(c[0], c[1], c[2]),
        Vector(c[4], c[5], c[6]),
        Vector(c[8], c[9], c[10]),
        Vector(c[12], c[13], c[14]),
    ]
}

/// The coefficients of 1, u, u² and u³.
struct Cubic<S: Simd>([Point<S>; 4]);

impl<S: Simd> Cubic<S> {
    #[inline(always)]
    fn new(&[p0, p1, p2, p3]: &[Point<S>; 4], origin: Point<S>) -> Self {
        let simd = origin.0.simd;
        let (first, second, third, three) = (p1 - p0, p2 - p1, p3 - p2, f32x16::splat(simd, 3.0));
        Self([p0 - origin, first * three, (second - first) * three, (third - second) - (second - first)])
    }

    /// The parameter at which the chord is nearest to `point`.
    #[inline(always)]
    fn place(&self, point: Point<S>) -> f32x16<S> {
        let chord = self.0[1] + self.0[2] + self.0[3];
        (point - self.0[0]).dot(chord) / chord.dot(chord).max(f32::MIN_POSITIVE)
    }

    /// The offset to `point` from the nearest place of this cubic or of its continuation.
    #[inline(always)]
    fn across(&self, point: Point<S>) -> Point<S> {
        let [near, tangent, _] = self.jet(self.place(point));
        let offset = point - near;
        offset - tangent * (offset.dot(tangent) / tangent.dot(tangent).max(f32::MIN_POSITIVE))
    }

    /// The point and its two derivatives.
    #[inline(always)]
    fn jet(&self, u: f32x16<S>) -> [Point<S>; 3] {
        let [c0, c1, c2, c3] = self.0;
        let top = c3 * u;
        let quadratic = c2 + top;
        let linear = c1 + quadratic * u;
        let half_bend = quadratic + top + top;
        [c0 + linear * u, linear + (quadratic + top) * u, half_bend + half_bend]
    }
}

/// A point of the first cubic and the closest point of the second.
struct Sample<S: Simd> {
    v: f32x16<S>,
    offset: Point<S>,
    tangents: [Point<S>; 2],
    /// The first two derivatives of half the squared distance along the first cubic.
    slope: f32x16<S>,
    convexity: f32x16<S>,
}

#[inline(always)]
fn unit<S: Simd>(value: f32x16<S>) -> f32x16<S> {
    value.max(0.0).min(1.0)
}

#[inline(always)]
fn sample<S: Simd>(a: &Cubic<S>, b: &Cubic<S>, u: f32x16<S>) -> Sample<S> {
    let [point, tangent, bend] = a.jet(u);
    let guess = unit(b.place(point));
    let [other, other_tangent, other_bend] = b.jet(guess);
    let offset = point - other;
    let speed = other_tangent.dot(other_tangent);
    let firmness = (speed - offset.dot(other_bend)).max(speed * 0.25).max(f32::MIN_POSITIVE).recip();
    let free = guess + offset.dot(other_tangent) * firmness;
    let v = unit(free);
    let step = v - guess;
    let half_turn = other_bend * (step * 0.5);
    let offset = offset - (other_tangent + half_turn) * step;
    let other_tangent = other_tangent + half_turn + half_turn;
    // While the second point is free it follows the first, and what is left of its own slope is an error.
    let coupling = tangent.dot(other_tangent);
    let follow = v.simd_eq(free).select(coupling * firmness, f32x16::splat(u.simd, 0.0));
    Sample {
        v,
        offset,
        tangents: [tangent, other_tangent],
        slope: offset.dot(tangent) - follow * offset.dot(other_tangent),
        convexity: tangent.dot(tangent) + offset.dot(bend) - follow * coupling,
    }
}

#[inline(always)]
fn valleys<S: Simd>(a: &Cubic<S>, b: &Cubic<S>) -> Valleys {
    let simd = a.0[0].0.simd;
    let interval = 1.0 / INTERVALS as f32;
    // The first valley ends at the first sample that rises, and the last starts at the last that falls.
    let (mut first_rising, mut last_falling) = (f32x16::splat(simd, 2.0), f32x16::splat(simd, -1.0));
    for index in 0..=INTERVALS {
        let u = f32x16::splat(simd, index as f32 * interval);
        let falling = sample(a, b, u).slope.simd_lt(0.0);
        first_rising = falling.select(first_rising, first_rising.min(u));
        last_falling = falling.select(u, last_falling);
    }
    let mut from = [unit(first_rising - interval), unit(last_falling)];
    let mut to = [unit(first_rising), unit(last_falling + interval)];
    let mut places = [(from[0] + to[0]) * 0.5, (from[1] + to[1]) * 0.5];
    // The two descents alternate, so that each runs while the other waits for its divisions.
    for _ in 0..ITERATIONS {
        for ((u, from), to) in places.iter_mut().zip(&mut from).zip(&mut to) {
            let here = sample(a, b, *u);
            let falling = here.slope.simd_lt(0.0);
            (*from, *to) = (falling.select(*u, *from), falling.select(*to, *u));
            let newton = *u - here.slope / here.convexity;
            let inside = here.convexity.simd_gt(0.0) & newton.simd_ge(*from) & newton.simd_le(*to);
            *u = inside.select(newton, (*from + *to) * 0.5);
        }
    }
    let mut found = [[[0.0; WIDTH]; 8]; 2];
    for (found, u) in found.iter_mut().zip(places) {
        let Sample { v, offset, tangents: [first, second], .. } = sample(a, b, u);
        let squared = offset.dot(offset);
        let along_first = offset.dot(first) / (squared * first.dot(first)).max(f32::MIN_POSITIVE).sqrt();
        let along_second = -offset.dot(second) / (squared * second.dot(second)).max(f32::MIN_POSITIVE).sqrt();
        *found = [*u, *v, *squared.sqrt(), *along_first, *along_second, *offset.0, *offset.1, *offset.2];
    }
    Valleys(found)
}
