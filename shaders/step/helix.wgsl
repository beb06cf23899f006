// A helical arc in the frame of its start. With a = κs, x = |a|² and Stumpff's fₙ(x) = Σₘ (−x)ᵐ/(2m+n)!,
// R(s) = I + f₁[a]× + f₂[a]×² and r(s) = s (I + f₂[a]× + f₃[a]×²) e₁.

import package::step::element::Pose;
import package::step::vector::{IDENTITY, cross_columns, outer, skew, squared};

// Up to this x, the series' first omitted term is below the rounding error.
const SERIES_LIMIT = 6.0;

struct Arc {
    span: f32,
    turn: vec3f,
    // f₀ to f₂, and f₃ to f₅.
    low: vec3f,
    high: vec3f,
}

// An arc that turns further is halved until the series holds, then doubled again.
fn arc(curvature: vec3f, s: f32) -> Arc {
    let turn = curvature * s;
    let halvings = clamp((frexp(squared(turn) / SERIES_LIMIT).exp + 1) / 2, 0, 20);
    let x = ldexp(squared(turn), -2 * halvings);
    var f = vec2f(1.0 / 20922789888000.0, 1.0 / 355687428096000.0);
    f = vec2f(1.0 / 87178291200.0, 1.0 / 1307674368000.0) - x * f;
    f = vec2f(1.0 / 479001600.0, 1.0 / 6227020800.0) - x * f;
    f = vec2f(1.0 / 3628800.0, 1.0 / 39916800.0) - x * f;
    f = vec2f(1.0 / 40320.0, 1.0 / 362880.0) - x * f;
    f = vec2f(1.0 / 720.0, 1.0 / 5040.0) - x * f;
    f = vec2f(1.0 / 24.0, 1.0 / 120.0) - x * f;
    let middle = vec2f(0.5, 1.0 / 6.0) - x * f;
    var low = vec3f(1.0 - x * middle, middle.x);
    var high = vec3f(middle.y, f);
    for (var doubled = 0; doubled < halvings; doubled++) {
        high = vec3f(
            0.25 * (low.z + low.x * high.x),
            0.125 * high.x * (1.0 + low.y),
            0.0625 * (high.z + high.y + low.z * high.x),
        );
        low = vec3f(2.0 * low.x * low.x - 1.0, low.x * low.y, 0.5 * low.y * low.y);
    }
    return Arc(s, turn, low, high);
}

// I + first [a]× + second [a]×².
fn polynomial(a: vec3f, first: f32, second: f32) -> mat3x3f {
    return IDENTITY + (skew(a * first) + cross_columns(a * second, skew(a)));
}

fn arc_end(a: Arc) -> Pose {
    return Pose(polynomial(a.turn, a.low.y, a.low.z), polynomial(a.turn, a.low.z, a.high.x)[0] * a.span);
}

// The end frame's rotation per change of curvature.
fn arc_turn(a: Arc) -> mat3x3f {
    return polynomial(a.turn, a.low.z, a.high.x) * a.span;
}

// The end's displacement per change of curvature.
fn arc_shift(a: Arc) -> mat3x3f {
    let f2 = a.low.z;
    let t = a.turn * a.high.x;
    // Twice the derivatives of f₂ and f₃: dfₙ/dx = (n fₙ₊₂ − fₙ₊₁)/2.
    let once = skew(a.turn)[0];
    let through_series = once * (2.0 * a.high.y - a.high.x) + cross(a.turn, once) * (3.0 * a.high.z - a.high.y);
    let direct = mat3x3f(0.0, t.y, t.z, -2.0 * t.y, t.x, -f2, -2.0 * t.z, f2, t.x);
    return (outer(through_series, a.turn) + direct) * (a.span * a.span);
}
