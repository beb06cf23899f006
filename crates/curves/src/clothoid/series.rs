//! Clothoids in vector lanes, as polynomials that are cheap to evaluate at many points.
//!
//! A change δκ turns the section at s by ω = ∫R δκ, and moves it by ω × r + ∫M δκ, where M = [r]×R obeys
//! M′ = M[κ]× + R[e₁]×. Both R and M are expanded about the clothoid's middle, where they need a third fewer terms than
//! about its start. A clothoid that turns far is cut into equal parts, each with a series of its own.

use std::ops::Range;

use fearless_simd::{f32x8, f64x8, prelude::*};
use tress_lanes::{Matrix, Real, Vector, narrow};

use super::pose::{INVERSES, MAX_PARTS, MAX_TERMS, largest_length};

/// The most radians that a part turns.
const PART_TURN: f64 = 4.0;
/// Terms below these are left out of positions, and of Jacobians. An error in a Jacobian only moves a force by that
/// share of its element.
const POSITION_TOLERANCE: f64 = 1e-14;
const JACOBIAN_TOLERANCE: f64 = 1e-8;
/// The tolerance of a copy in single precision.
const SINGLE_TOLERANCE: f64 = 1e-6;

/// How a section follows changes of its clothoid's first and last curvature, in world axes.
#[derive(Clone, Copy, Debug)]
pub struct Jacobians<T> {
    /// The section's rotation per change of the first and of the last curvature.
    pub turn: [Matrix<T>; 2],
    /// The section's displacement per change of the first and of the last curvature.
    pub shift: [Matrix<T>; 2],
}

/// One part of a clothoid, with its own series in a parameter u that runs from −1 to 1.
#[derive(Debug)]
struct Part<T> {
    /// From the clothoid's start to the part's middle.
    middle: Vector<T>,
    tangents: Range<usize>,
    frames: Range<usize>,
    /// How many terms of `frames` single precision needs.
    single_terms: usize,
}

/// A clothoid in each lane, in world axes.
#[derive(Debug)]
pub struct Series<T> {
    parts: Vec<Part<T>>,
    /// Half of a part's length.
    half: T,
    /// The coefficients of the powers of u: of the tangent, and of R and M, with r taken from the part's middle.
    tangents: Vec<Vector<T>>,
    frames: Vec<[Matrix<T>; 2]>,
    /// The coefficients of R in the frame of the middle, while a part is expanded.
    local: Vec<Matrix<T>>,
    /// The weights of the terms in both Jacobians, while those are summed.
    weights: Vec<[T; 2]>,
}

impl<T: Real> Series<T> {
    /// With no clothoid yet. `like` only proves that the instruction set is there.
    #[inline(always)]
    pub fn new(like: T) -> Self {
        let (parts, tangents, frames, local, weights) = Default::default();
        Self { parts, half: like, tangents, frames, local, weights }
    }

    /// Expands the clothoid that starts with `frame`, and has these curvatures at its ends. One that needs more than
    /// `MAX_PARTS` parts gives NaN.
    #[inline(always)]
    pub fn expand(
        &mut self,
        mut frame: Matrix<T>,
        [first, last]: [Vector<T>; 2],
        length: T,
        has_jacobians: bool,
    ) {
        let wanted = (largest_length(first * length).max(largest_length(last * length)) / PART_TURN).ceil();
        let (parts, scale) =
            if wanted <= MAX_PARTS as f64 { (wanted.max(1.0), 1.0) } else { (1.0, f64::NAN) };
        self.half = length * length.constant(0.5 * scale / parts);
        self.parts.clear();
        self.tangents.clear();
        self.frames.clear();
        let gain = (last - first) * (self.half * length.constant(0.5 / parts));
        let mut start = Vector::splat(length.constant(0.0));
        for part in 0..parts as usize {
            let turn = first * self.half + gain * length.constant((2 * part + 1) as f64);
            let ([even, odd], [frames, single_terms]) = self.expand_locally(turn, gain);
            let axes = frame.product((even - odd).transpose());
            let (first_tangent, first_frame) = (self.tangents.len(), self.frames.len());
            for index in 0..self.local.len() {
                self.tangents.push(axes.apply(self.local[index].0));
            }
            if has_jacobians {
                self.expand_moments(axes, [turn, gain], frames);
            }
            let tangents = first_tangent..self.tangents.len();
            let middle = start - self.chord(&tangents, length.constant(-1.0));
            if part + 1 < parts as usize {
                (frame, start) =
                    (axes.product(even + odd), middle + self.chord(&tangents, length.constant(1.0)));
            }
            self.parts.push(Part { middle, tangents, frames: first_frame..self.frames.len(), single_terms });
        }
    }

    /// Fills `local`. Returns the sums of its even and its odd terms, and how many terms the Jacobians need in double
    /// and in single precision.
    #[inline(always)]
    fn expand_locally(&mut self, turn: Vector<T>, gain: Vector<T>) -> ([Matrix<T>; 2], [usize; 2]) {
        let (tight, steep, any) = (largest_length(turn), largest_length(gain), self.half);
        let (mut last, mut before) =
            (Matrix::diagonal(Vector::splat(any.constant(1.0))), Matrix::splat(any.constant(0.0)));
        let (mut sums, mut bounds, mut terms) = ([last, before], [1.0, 0.0], [0; 2]);
        self.local.clear();
        self.local.push(last);
        for n in 1..MAX_TERMS {
            // The same recurrence on norms bounds the terms.
            bounds = [(tight * bounds[0] + steep * bounds[1]) * INVERSES[n], bounds[0]];
            if bounds[0] + bounds[1] < POSITION_TOLERANCE {
                break;
            }
            let term = (last.cross_rows(turn) + before.cross_rows(gain)) * any.constant(INVERSES[n]);
            (before, last, sums[n % 2]) = (last, term, sums[n % 2] + term);
            self.local.push(term);
            // M lags a term behind R.
            for (terms, tolerance) in terms.iter_mut().zip([JACOBIAN_TOLERANCE, SINGLE_TOLERANCE]) {
                *terms = if bounds[0] + bounds[1] < tolerance { *terms } else { n + 1 };
            }
        }
        (sums, terms)
    }

    /// Adds `terms` terms of R and M, for a part whose middle has these `axes`.
    #[inline(always)]
    fn expand_moments(&mut self, axes: Matrix<T>, [turn, gain]: [Vector<T>; 2], terms: usize) {
        let zero = Matrix::splat(self.half.constant(0.0));
        let (mut moment, mut before) = (zero, zero);
        for n in 0..terms {
            let frame = axes.product(self.local[n]);
            self.frames.push([frame, moment]);
            let source = Matrix(zero.0, frame.2 * self.half, frame.1 * -self.half);
            let next = moment.cross_rows(turn) + before.cross_rows(gain) + source;
            (before, moment) = (moment, next * self.half.constant(INVERSES[n + 1]));
        }
    }

    /// From a part's middle to u.
    #[inline(always)]
    fn chord(&self, tangents: &Range<usize>, u: T) -> Vector<T> {
        let (mut sum, mut power) = (Vector::splat(u.constant(0.0)), u * self.half);
        for (n, &tangent) in self.tangents[tangents.clone()].iter().enumerate() {
            (sum, power) = (sum + tangent * (power * u.constant(INVERSES[n + 1])), power * u);
        }
        sum
    }

    /// A fraction of the clothoid as the u of a part, which stops at that part's ends.
    #[inline(always)]
    fn parameter(&self, part: usize, fraction: T) -> T {
        let (parts, before) =
            (fraction.constant(2.0 * self.parts.len() as f64), fraction.constant((2 * part + 1) as f64));
        (fraction * parts - before).within(-1.0, 1.0)
    }

    /// From the start to the point at a fraction of the length.
    #[inline(always)]
    pub fn lever(&self, fraction: T) -> Vector<T> {
        let mut lever = self.parts[0].middle;
        for (index, part) in self.parts.iter().enumerate() {
            lever = lever + self.chord(&part.tangents, self.parameter(index, fraction));
            if index > 0 {
                lever = lever - self.chord(&part.tangents, fraction.constant(-1.0));
            }
        }
        lever
    }

    /// The tangent at a fraction of the length.
    #[inline(always)]
    pub fn tangent(&self, fraction: f64) -> Vector<T> {
        let part = ((fraction * self.parts.len() as f64) as usize).min(self.parts.len() - 1);
        let u = self.parameter(part, self.half.constant(fraction));
        let (mut sum, mut power) = (Vector::splat(u.constant(0.0)), u.constant(1.0));
        for &tangent in &self.tangents[self.parts[part].tangents.clone()] {
            (sum, power) = (sum + tangent * power, power * u);
        }
        sum
    }

    /// The Jacobians of the section at a fraction of the length, which is at this [`lever`](Self::lever).
    #[inline(always)]
    pub fn jacobians(&mut self, fraction: T, lever: Vector<T>) -> Jacobians<T> {
        let mut all = self.of_part(0, fraction, lever);
        for part in 1..self.parts.len() {
            let own = self.of_part(part, fraction, lever);
            for end in 0..2 {
                (all.turn[end], all.shift[end]) =
                    (all.turn[end] + own.turn[end], all.shift[end] + own.shift[end]);
            }
        }
        all
    }

    /// One part's contribution to the Jacobians.
    #[inline(always)]
    fn of_part(&mut self, part: usize, fraction: T, lever: Vector<T>) -> Jacobians<T> {
        self.weigh(part, self.parameter(part, fraction));
        let (frames, arm) = (&self.frames[self.parts[part].frames.clone()], lever - self.parts[part].middle);
        // Column by column, since the registers do not hold the sums of more.
        let (x, y, z) =
            (self.column::<0>(frames, arm), self.column::<1>(frames, arm), self.column::<2>(frames, arm));
        Jacobians {
            turn: [Matrix(x[0], y[0], z[0]), Matrix(x[1], y[1], z[1])],
            shift: [Matrix(x[2], y[2], z[2]), Matrix(x[3], y[3], z[3])],
        }
    }

    /// The integral of each power of u from a part's start, times the shares of the first and of the last curvature.
    #[inline(always)]
    fn weigh(&mut self, part: usize, u: T) {
        // The last curvature's share is middle + slope u.
        let slope = 0.5 / self.parts.len() as f64;
        let (middle, slope) = (u.constant((2 * part + 1) as f64 * slope), u.constant(slope));
        let (mut power, mut sign, mut plain) = (u * u, 1.0, (u + u.constant(1.0)) * self.half);
        self.weights.clear();
        for n in 0..self.parts[part].frames.len() {
            let next = (power - u.constant(sign)) * (self.half * u.constant(INVERSES[n + 2]));
            let last = plain * middle + next * slope;
            self.weights.push([plain - last, last]);
            (power, sign, plain) = (power * u, -sign, next);
        }
    }

    /// One column of both turns and of both shifts, for a section at an `arm` from the part's middle.
    #[inline(always)]
    fn column<const AXIS: usize>(&self, frames: &[[Matrix<T>; 2]], arm: Vector<T>) -> [Vector<T>; 4] {
        let mut sums = [[Vector::splat(self.half.constant(0.0)); 2]; 2];
        for which in 0..2 {
            let mut own = sums[which];
            for (terms, [first, last]) in frames.iter().zip(&self.weights) {
                let Matrix(x, y, z) = &terms[which];
                let term = *[x, y, z][AXIS];
                own = [own[0] + term * *first, own[1] + term * *last];
            }
            sums[which] = own;
        }
        let [turns, moments] = sums;
        [turns[0], turns[1], moments[0] - arm.cross(turns[0]), moments[1] - arm.cross(turns[1])]
    }
}

impl<S: Simd> Series<f64x8<S>> {
    /// Makes `single` a copy of it that is good for levers and Jacobians in single precision. It must have been
    /// expanded with Jacobians.
    #[inline(always)]
    pub fn narrow_into(&self, single: &mut Series<f32x8<S>>) {
        single.half = narrow(self.half);
        single.parts.clear();
        single.tangents.clear();
        single.frames.clear();
        for Part { middle, tangents, frames, single_terms } in &self.parts {
            let terms = single.frames.len()..single.frames.len() + single_terms;
            for n in 0..*single_terms {
                let [frame, moment] = &self.frames[frames.start + n];
                single.tangents.push(self.tangents[tangents.start + n].narrow());
                single.frames.push([frame.narrow(), moment.narrow()]);
            }
            single.parts.push(Part {
                middle: middle.narrow(),
                tangents: terms.clone(),
                frames: terms,
                single_terms: *single_terms,
            });
        }
    }
}
