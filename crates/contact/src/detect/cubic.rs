//! The closest points of sixteen pairs of cubics at once.
//!
//! The distance from the first cubic to the second is sampled along the first. Its first and its last
//! valley are then followed down by Newton's method within a bracket. Short, gently bent pieces have no
//! third: the offset between them is nearly quadratic, so its square is a quartic.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use tress_curves::vector::Vector;

use super::pieces::Controls;

pub(super) const WIDTH: usize = 16;
const INTERVALS: usize = 4;
const ITERATIONS: usize = 4;

/// Pairs of cubics, one to a lane.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct Pairs([[[[f32; WIDTH]; 3]; 4]; 2]);

/// A local minimum of the distance between two cubics.
#[derive(Clone, Copy, Debug)]
pub(super) struct Valley {
    /// The parameters, from 0 to 1.
    pub places: [f32; 2],
    pub distance: f32,
    /// The distance's rate of change along each cubic.
    pub slopes: [f32; 2],
}

/// The first and the last valley of each pair.
#[repr(align(64))]
pub(super) struct Valleys([[[f32; WIDTH]; 5]; 2]);

impl Valleys {
    /// One pair's, the lower first. They may be the same.
    #[inline]
    pub fn of(&self, lane: usize) -> [Valley; 2] {
        let lower = usize::from(self.0[1][2][lane] < self.0[0][2][lane]);
        [lower, 1 - lower].map(|which| {
            let [u, v, distance, along_first, along_second] = &self.0[which];
            Valley {
                places: [u[lane], v[lane]],
                distance: distance[lane],
                slopes: [along_first[lane], along_second[lane]],
            }
        })
    }
}

impl Pairs {
    #[inline]
    pub fn set(&mut self, lane: usize, cubics: [&Controls; 2]) {
        for (lanes, controls) in self.0.iter_mut().zip(cubics) {
            for (lanes, control) in lanes.iter_mut().zip(controls) {
                [lanes[0][lane], lanes[1][lane], lanes[2][lane]] = control.to_array();
            }
        }
    }

    pub fn valleys(&self) -> Valleys {
        dispatch!(Level::new(), simd => {
            let origin = load(simd, &self.0[0][0]);
            valleys(&Cubic::new(simd, &self.0[0], origin), &Cubic::new(simd, &self.0[1], origin))
        })
    }
}

type Point<S> = Vector<f32x16<S>>;

#[inline(always)]
fn load<S: Simd>(simd: S, [x, y, z]: &[[f32; WIDTH]; 3]) -> Point<S> {
    Vector(f32x16::load_array_ref(simd, x), f32x16::load_array_ref(simd, y), f32x16::load_array_ref(simd, z))
}

/// The coefficients of 1, u, u² and u³.
struct Cubic<S: Simd>([Point<S>; 4]);

impl<S: Simd> Cubic<S> {
    #[inline(always)]
    fn new(simd: S, controls: &[[[f32; WIDTH]; 3]; 4], origin: Point<S>) -> Self {
        let (p0, p1) = (load(simd, &controls[0]), load(simd, &controls[1]));
        let (p2, p3) = (load(simd, &controls[2]), load(simd, &controls[3]));
        let (first, second, third, three) = (p1 - p0, p2 - p1, p3 - p2, f32x16::splat(simd, 3.0));
        Self([p0 - origin, first * three, (second - first) * three, (third - second) - (second - first)])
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
    let chord = b.0[1] + b.0[2] + b.0[3];
    let guess = unit((point - b.0[0]).dot(chord) / chord.dot(chord).max(f32::MIN_POSITIVE));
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
    let brackets = [[first_rising - interval, first_rising], [last_falling, last_falling + interval]];
    let mut found = [[[0.0; WIDTH]; 5]; 2];
    for (found, [from, to]) in found.iter_mut().zip(brackets) {
        let (mut from, mut to) = (unit(from), unit(to));
        let mut u = (from + to) * 0.5;
        for _ in 0..ITERATIONS {
            let here = sample(a, b, u);
            let falling = here.slope.simd_lt(0.0);
            (from, to) = (falling.select(u, from), falling.select(to, u));
            let newton = u - here.slope / here.convexity;
            let inside = here.convexity.simd_gt(0.0) & newton.simd_ge(from) & newton.simd_le(to);
            u = inside.select(newton, (from + to) * 0.5);
        }
        let Sample { v, offset, tangents: [first, second], .. } = sample(a, b, u);
        let squared = offset.dot(offset);
        let along_first = offset.dot(first) / (squared * first.dot(first)).max(f32::MIN_POSITIVE).sqrt();
        let along_second = -offset.dot(second) / (squared * second.dot(second)).max(f32::MIN_POSITIVE).sqrt();
        *found = [*u, *v, *squared.sqrt(), *along_first, *along_second];
    }
    Valleys(found)
}
