//! A helical arc in the frame of its start, without trigonometry and with no case for a straight one.
//!
//! With a = κs, x = |a|² and Stumpff's functions fₙ(x) = Σₘ (−x)ᵐ/(2m+n)!,
//! R(s) = I + f₁[a]× + f₂[a]×² and r(s) = s (I + f₂[a]× + f₃[a]×²) e₁.

use tress_lanes::{Matrix, Real, Vector};

/// Up to this x, the series' first omitted term is below the rounding error.
const SERIES_LIMIT: f64 = 10.0;
const TERMS: usize = 12;

/// 1/n!.
const INVERSE_FACTORIALS: [f64; 2 * TERMS + 4] = {
    let mut table = [1.0; 2 * TERMS + 4];
    let mut n = 1;
    while n < table.len() {
        table[n] = table[n - 1] / n as f64;
        n += 1;
    }
    table
};

/// A helix of constant curvature vector, from its start up to one arc length.
#[derive(Clone, Copy, Debug)]
pub struct Arc<T> {
    length: T,
    /// κs, the rotation vector from the start's frame to the end's.
    turn: Vector<T>,
    f: [T; 6],
}

impl<T: Real> Arc<T> {
    /// The arc of `length` metres with `curvature` in 1/m.
    #[inline(always)]
    pub fn new(curvature: Vector<T>, length: T) -> Self {
        let turn = curvature * length;
        Self { length, turn, f: stumpff(turn.dot(turn)) }
    }

    /// (I + first [a]× + second [a]×²) e₁.
    #[inline(always)]
    fn first_column(&self, first: T, second: T) -> Vector<T> {
        let Vector(x, y, z) = self.turn;
        Vector(
            x.constant(1.0) - second * (y * y + z * z),
            first * z + second * x * y,
            second * x * z - first * y,
        )
    }

    /// I + first [a]× + second [a]×², where `diagonal` is 1 − x second.
    #[inline(always)]
    fn polynomial(&self, diagonal: T, first: T, second: T) -> Matrix<T> {
        let Vector(x, y, z) = self.turn * first;
        (self.turn * second).outer(self.turn)
            + Matrix(Vector(diagonal, z, -y), Vector(-z, diagonal, x), Vector(y, -x, diagonal))
    }

    /// Where the arc ends.
    #[inline(always)]
    pub fn position(&self) -> Vector<T> {
        self.first_column(self.f[2], self.f[3]) * self.length
    }

    /// The tangent at the end.
    #[inline(always)]
    pub fn tangent(&self) -> Vector<T> {
        self.first_column(self.f[1], self.f[2])
    }

    /// The frame at the end.
    #[inline(always)]
    pub fn frame(&self) -> Matrix<T> {
        self.polynomial(self.f[0], self.f[1], self.f[2])
    }

    /// The end frame's rotation per change of curvature.
    #[inline(always)]
    pub fn rotation_jacobian(&self) -> Matrix<T> {
        self.polynomial(self.f[1], self.f[2], self.f[3]) * self.length
    }

    /// The end's displacement per change of curvature.
    #[inline(always)]
    pub fn position_jacobian(&self) -> Matrix<T> {
        let Vector(x, y, z) = self.turn;
        let [_, _, f2, f3, f4, f5] = self.f;
        let (zero, two) = (x.constant(0.0), x.constant(2.0));
        // Twice the derivatives of f₂ and f₃: dfₙ/dx = (n fₙ₊₂ − fₙ₊₁)/2.
        let (d2, d3) = (two * f4 - f3, x.constant(3.0) * f5 - f4);
        let through_series = Vector(-d3 * (y * y + z * z), d2 * z + d3 * x * y, d3 * x * z - d2 * y);
        let direct = Matrix(
            Vector(zero, f3 * y, f3 * z),
            Vector(-two * f3 * y, f3 * x, -f2),
            Vector(-two * f3 * z, f2, f3 * x),
        );
        (through_series.outer(self.turn) + direct) * (self.length * self.length)
    }
}

/// The five numbers by which a point depends on its place along an arc: with u its fraction of the arc and x = |a|²u²,
/// they are u, u²f₂, u³f₃, and the derivatives of the last two by |a|²/2.
#[inline(always)]
pub fn weights<T: Real>(squared_turn: T, u: T) -> [T; 5] {
    let (square, cube) = (u * u, u * u * u);
    let [_, _, f2, f3, f4, f5] = stumpff(squared_turn * square);
    [u, square * f2, cube * f3, square * square * (f4 + f4 - f3), square * cube * (f5 + f5 + f5 - f4)]
}

/// f₀ to f₅. An arc of more than half a turn is halved until the series holds, then doubled again.
#[inline(always)]
fn stumpff<T: Real>(mut x: T) -> [T; 6] {
    let (mut largest, mut halvings) = (x.largest(), 0);
    while largest > SERIES_LIMIT && largest.is_finite() {
        (largest, x, halvings) = (0.25 * largest, x * x.constant(0.25), halvings + 1);
    }
    let (f4, f5) = (series(x, 4), series(x, 5));
    let one = x.constant(1.0);
    let (f2, f3) = (x.constant(0.5) - x * f4, x.constant(1.0 / 6.0) - x * f5);
    let mut f = [one - x * f2, one - x * f3, f2, f3, f4, f5];
    for _ in 0..halvings {
        f = [
            x.constant(2.0) * f[0] * f[0] - one,
            f[0] * f[1],
            x.constant(0.5) * f[1] * f[1],
            x.constant(0.25) * (f[2] + f[0] * f[3]),
            x.constant(0.125) * f[3] * (one + f[1]),
            x.constant(0.0625) * (f[5] + f[4] + f[2] * f[3]),
        ];
    }
    f
}

/// fₙ(x), by Estrin's scheme: Horner's would be one long chain of dependent operations.
#[inline(always)]
fn series<T: Real>(x: T, n: usize) -> T {
    let square = x * x;
    let mut quads = [x; TERMS / 4];
    for (quad, sum) in quads.iter_mut().enumerate() {
        let factors = &INVERSE_FACTORIALS[8 * quad + n..];
        let low = x.constant(factors[0]) - x * x.constant(factors[2]);
        *sum = low + square * (x.constant(factors[4]) - x * x.constant(factors[6]));
    }
    let fourth = square * square;
    quads[0] + fourth * (quads[1] + fourth * quads[2])
}
