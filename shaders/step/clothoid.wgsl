// A space clothoid in the frame of its start, by the power series of Casati and Bertails-Descoubes 2013.

import package::step::element::Pose;
import package::step::vector::{IDENTITY, cross_columns, skew, squared};

// The largest |κ|h + |κ′|h² of a part that is summed at once, and where its series stops.
const CLOTHOID_REACH = 2.0;
const CLOTHOID_TOLERANCE = 1e-8;

struct Clothoid {
    curvature: vec3f,
    slope: vec3f,
}

// Seen from the moving frame, the small turn ω and displacement v of a section, for each axis of a change.
struct Variation {
    turn: mat3x3f,
    shift: mat3x3f,
}

// Into how many equal parts the clothoid up to `s` is cut.
fn clothoid_parts(c: Clothoid, s: f32) -> u32 {
    let tight = sqrt(max(squared(c.curvature), squared(c.curvature + s * c.slope)));
    let per_length = (tight + sqrt(tight * tight + 4.0 * CLOTHOID_REACH * length(c.slope))) / (2.0 * CLOTHOID_REACH);
    return min(u32(min(abs(s) * per_length, 1e3)), 1000u) + 1u;
}

// The same recurrence on norms bounds the terms. `bounds` are those of the last two.
fn next_bounds(bounds: vec2f, norms: vec2f, n: f32) -> vec2f {
    return vec2f(dot(norms, bounds) / n, bounds.x);
}

// R′ = R[κ]× and r′ = R e₁.
fn clothoid_pose(c: Clothoid, s: f32) -> Pose {
    let count = clothoid_parts(c, s);
    let h = s / f32(count);
    var pose = Pose(IDENTITY, vec3f());
    for (var part = 0u; part < count; part++) {
        let k = (c.curvature + f32(part) * h * c.slope) * h;
        let g = c.slope * (h * h);
        var last = pose.frame;
        var before = mat3x3f();
        var gain = Pose();
        var bounds = vec2f(1.0, 0.0);
        for (var n = 1.0; bounds.x + bounds.y > CLOTHOID_TOLERANCE && n < 40.0; n += 1.0) {
            let term = (last * skew(k) + before * skew(g)) * (1.0 / n);
            gain = Pose(gain.frame + term, gain.position + last[0] * (h / n));
            before = last;
            last = term;
            bounds = next_bounds(bounds, vec2f(length(k), length(g)), n);
        }
        pose = Pose(pose.frame + gain.frame, pose.position + gain.position);
    }
    return pose;
}

// ω′ = ω × κ + δκ and v′ = v × κ + ω × e₁, where δκ = change.x + change.y s along each axis.
fn clothoid_variation(c: Clothoid, s: f32, change: vec2f) -> Variation {
    let count = clothoid_parts(c, s);
    let h = s / f32(count);
    var sum = Variation();
    for (var part = 0u; part < count; part++) {
        let k = (c.curvature + f32(part) * h * c.slope) * h;
        let g = c.slope * (h * h);
        var sources = vec2f(change.x + change.y * f32(part) * h, change.y * h) * h;
        var last = sum;
        var before = Variation();
        var bounds = vec2f(1.0, 0.0);
        // These series start two terms later than the frame's.
        for (var n = 1.0; (bounds.x + bounds.y > CLOTHOID_TOLERANCE || n < 5.0) && n < 40.0; n += 1.0) {
            let turn = IDENTITY * sources.x - cross_columns(k, last.turn) - cross_columns(g, before.turn);
            let shift = cross_columns(vec3f(-h, 0.0, 0.0), last.turn) - cross_columns(k, last.shift)
                - cross_columns(g, before.shift);
            before = last;
            last = Variation(turn * (1.0 / n), shift * (1.0 / n));
            sum = Variation(sum.turn + last.turn, sum.shift + last.shift);
            sources = vec2f(sources.y, 0.0);
            bounds = next_bounds(bounds, vec2f(length(k), length(g)), max(n - 2.0, 1.0));
        }
    }
    return sum;
}
