//! Clothoids in vector lanes, as polynomials that are cheap to evaluate at many points.
//!
//! A change δκ turns the section at s by ω = ∫R δκ, and moves it by ω × r + ∫M δκ, where M = [r]×R obeys
//! M′ = M[κ]× + R[e₁]×. Both R and M are expanded about the clothoid's middle, where they need a third fewer terms than
//! about its start. A clothoid that turns far is cut into equal parts, each with a series of its own.

use std::ops::Range;

use tress_lanes::{Matrix, Real, Vector};

use super::pose::{INVERSES, MAX_PARTS, MAX_TERMS, largest_length};

/// The most radians that a part turns.
const PART_TURN: f64 = 4.0;
/// Terms below these are left out of positions, and of Jacobians. An error in a Jacobian only moves a force by that
/// share of its element.
const POSITION_TOLERANCE: f64 = 1e-14;
const JACOBIAN_TOLERANCE: f64 = 1e-8;

/// How a section follows changes of its clothoid's first and last curvature, in world axes.
#[derive(Clone, Copy, Debug)]
pub struct Jacobians<T> {
    /// Its rotation, per change of each.
    pub turn: [Matrix<T>; 2],
    /// Its displacement.
    pub shift: [Matrix<T>; 2],
}

/// Its parameter u runs from −1 to 1.
#[derive(Debug)]
struct Part<T> {
    /// From the clothoid's start to its middle.
    middle: Vector<T>,
    tangents: Range<usize>,
    frames: Range<usize>,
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
    /// Those of R in the frame of the middle, while a part is expanded.
    local: Vec<Matrix<T>>,
}

impl<T: Real> Series<T> {
    /// With no clothoid yet. `like` only proves that the instruction set is there.
    #[inline(always)]
    pub fn new(like: T) -> Self {
        Self { parts: Vec::new(), half: like, tangents: Vec::new(), frames: Vec::new(), local: Vec::new() }
    }

    /// Becomes the clothoid that starts with `frame`, and has these curvatures at its ends. One that winds beyond all
    /// reason gives NaN.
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
            let ([even, odd], frames) = self.expand_locally(turn, gain);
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
            self.parts.push(Part { middle, tangents, frames: first_frame..self.frames.len() });
        }
    }

    /// Fills `local`. Returns the sums of its even and its odd terms, and how many terms the Jacobians need.
    #[inline(always)]
    fn expand_locally(&mut self, turn: Vector<T>, gain: Vector<T>) -> ([Matrix<T>; 2], usize) {
        let (tight, steep, any) = (largest_length(turn), largest_length(gain), self.half);
        let (mut last, mut before) =
            (Matrix::diagonal(Vector::splat(any.constant(1.0))), Matrix::splat(any.constant(0.0)));
        let (mut sums, mut bounds, mut frames) = ([last, before], [1.0, 0.0], 0);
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
            frames = if bounds[0] + bounds[1] < JACOBIAN_TOLERANCE { frames } else { n + 1 };
        }
        (sums, frames)
    }

    /// Adds so many terms of R and M, for a part whose middle has these `axes`.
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

    /// Those of the section at a fraction of the length, which is at this [`lever`](Self::lever).
    #[inline(always)]
    pub fn jacobians(&self, fraction: T, lever: Vector<T>) -> Jacobians<T> {
        let zero = Matrix::splat(fraction.constant(0.0));
        let mut all = Jacobians { turn: [zero; 2], shift: [zero; 2] };
        // Within a part, the last curvature's share is middle + slope u.
        let slope = 0.5 / self.parts.len() as f64;
        for (index, part) in self.parts.iter().enumerate() {
            let (u, middle) = (self.parameter(index, fraction), (2 * index + 1) as f64 * slope);
            let (frames, shares) = (&self.frames[part.frames.clone()], [middle, slope]);
            // One after the other, since the registers do not hold the sums of both.
            let (turn, moment) = (self.integrals(frames, 0, u, shares), self.integrals(frames, 1, u, shares));
            for end in 0..2 {
                all.turn[end] = all.turn[end] + turn[end];
                all.shift[end] =
                    all.shift[end] + moment[end] - (lever - part.middle).cross_columns(turn[end]);
            }
        }
        all
    }

    /// Of R or of M, from a part's start to u, times the shares of the first and of the last curvature.
    #[inline(always)]
    fn integrals(
        &self,
        frames: &[[Matrix<T>; 2]],
        which: usize,
        u: T,
        [middle, slope]: [f64; 2],
    ) -> [Matrix<T>; 2] {
        let mut sums = [Matrix::splat(u.constant(0.0)); 2];
        // `plain` is the integral of uⁿ from −1.
        let (mut power, mut sign, mut plain) = (u * u, 1.0, (u + u.constant(1.0)) * self.half);
        for (n, terms) in frames.iter().enumerate() {
            let next = (power - u.constant(sign)) * (self.half * u.constant(INVERSES[n + 2]));
            let last = plain * u.constant(middle) + next * u.constant(slope);
            sums = [sums[0] + terms[which] * (plain - last), sums[1] + terms[which] * last];
            (power, sign, plain) = (power * u, -sign, next);
        }
        sums
    }
}
