// Moving bounds of pieces, and the test of whether two meet.

import package::host::{AXIS_ROUNDING, MAX_SHEAR, put_bounds};
import package::step::bezier::Cubic;
import package::step::control::control;
import package::step::model::model;
import package::step::table::{NewTable, Table, words};
import package::step::vector::{positive, ratio, squared, unit};

// A tube around the parabola centre + u half_axis + (1 − 2u²) half_bulge for |u| ≤ 1, which moves by ± half_travel.
struct Bound {
    centre: vec3f,
    radius: f32,
    half_axis: vec3f,
    // Perpendicular to the axis.
    half_bulge: vec3f,
    half_travel: vec3f,
    // Whether it was made after the prediction.
    is_late: bool,
}

// The centre, then the three halves as half floats, and the upper bits of the radius with `is_late` for its sign.
const BOUNDS_TEXELS = 2u;
@group(0) @binding(46) var bounds: Table;
@group(0) @binding(47) var new_bounds: NewTable;

fn unpack_bound(first: vec4u, second: vec4u) -> Bound {
    let a = vec4f(unpack2x16float(second.x), unpack2x16float(second.y)) / model.cells_per_length;
    let b = vec4f(unpack2x16float(second.z), unpack2x16float(second.w)) / model.cells_per_length;
    let travel = vec3f(a.w, b.w, unpack2x16float(first.w & 0xffffu).x / model.cells_per_length);
    let radius = bitcast<f32>(first.w & 0x7fff0000u);
    return Bound(bitcast<vec3f>(first.xyz), radius, a.xyz, b.xyz, travel, first.w >> 31u != 0u);
}

fn bound_at(piece: u32) -> Bound {
    return unpack_bound(words(bounds, piece * BOUNDS_TEXELS), words(bounds, piece * BOUNDS_TEXELS + 1u));
}

fn in_halves(lengths: vec2f) -> u32 {
    return pack2x16float(clamp(lengths * model.cells_per_length, vec2f(-6e4), vec2f(6e4)));
}

// Stores a bound. Its radius grows to cover all that is rounded off.
fn set_bound(piece: u32, bound: Bound) {
    let a = vec4f(bound.half_axis, bound.half_travel.x);
    let b = vec4f(bound.half_bulge, bound.half_travel.y);
    let second = vec4u(in_halves(a.xy), in_halves(a.zw), in_halves(b.xy), in_halves(b.zw));
    var first = vec4u(bitcast<vec3u>(bound.centre), in_halves(vec2f(bound.half_travel.z, 0.0)));
    let stored = unpack_bound(first, second);
    let radius = bound.radius + distance(stored.half_axis, bound.half_axis)
        + distance(stored.half_bulge, bound.half_bulge) + distance(stored.half_travel, bound.half_travel);
    first.w |= ((bitcast<u32>(radius) + 0xffffu) & 0x7fff0000u) | u32(bound.is_late) << 31u;
    put_bounds(piece * BOUNDS_TEXELS, first);
    put_bounds(piece * BOUNDS_TEXELS + 1u, second);
}

// A bound of all within `radius` of a moving cubic.
fn around(cubic: Cubic, half_travel: vec3f, radius: f32) -> Bound {
    // The cubic leaves its chord by 3u(1 − u)((1 − u) first + u second): a parabola, and an odd remainder.
    let half_axis = 0.5 * (cubic.p3 - cubic.p0);
    let first = cubic.p1 - cubic.p0 - half_axis * (2.0 / 3.0);
    let second = cubic.p2 - cubic.p3 + half_axis * (2.0 / 3.0);
    let even = 0.1875 * (first + second);
    let along = dot(even, unit(half_axis));
    let half_bulge = even - along * unit(half_axis);
    let off = 2.0 * abs(along) + 0.15 * distance(first, second) + AXIS_ROUNDING * dot(abs(half_axis), vec3f(1.0));
    let centre = cubic.p0 + half_axis + half_bulge;
    return Bound(centre, radius + off, half_axis, half_bulge, half_travel, control.newton_iterations > 0u);
}

// The half size of a box around all of the motion.
fn half_size(bound: Bound) -> vec3f {
    return abs(bound.half_axis) + abs(bound.half_bulge) + abs(bound.half_travel) + bound.radius;
}

// Whether two bounds may meet. Capsules around bent pieces would be far fatter than hair, though neighbours share the
// bend. So space is first sheared until the first parabola is straight: x goes to x + 2w² half_bulge, where w is x's
// place along the first axis.
fn meet(p: Bound, q: Bound) -> bool {
    let a = p.half_axis;
    let aa = squared(a);
    let per_length = inverseSqrt(positive(aa));
    let along = a * (per_length * per_length);
    let bulge = length(p.half_bulge);
    let apart = p.radius + q.radius + distance(p.half_travel, q.half_travel);

    // Along the second parabola, w = middle + v rate + (1 − 2v²) wobble.
    let full_shear = bulge * 4.0 * per_length * (apart * per_length + 1.0);
    let taken = f32(full_shear < MAX_SHEAR && abs(dot(q.half_axis, along)) < 1.5);
    let shear = min(full_shear, MAX_SHEAR) * taken;
    let middle = dot(q.centre - p.centre, along) * taken;
    let rate = dot(q.half_axis, along) * taken;
    let wobble = abs(dot(q.half_bulge, along)) * taken;
    let offset = q.centre - p.centre + p.half_bulge * (2.0 * middle * middle + rate * rate - taken);
    let b = q.half_axis + p.half_bulge * (4.0 * middle * rate);
    let neglected = wobble * (4.0 * (abs(middle) + abs(rate)) + 2.0 * wobble) + 1.0 - taken;
    let stretch = shear * (0.125 * shear + 0.5) + 1.0;
    let reach = apart * stretch + length(q.half_bulge - p.half_bulge * (rate * rate)) + bulge * neglected;

    let places = closest_on_segments(a, b, -offset);
    return squared(offset + b * places.y - a * places.x) <= reach * reach;
}

// Where within ±1 two segments are closest, given their half axes and the first's centre less the second's.
fn closest_on_segments(a: vec3f, b: vec3f, offset: vec3f) -> vec2f {
    // Cross products keep their precision for nearly parallel axes.
    let normal = cross(a, b);
    let u = ratio(dot(normal, cross(b, offset)), squared(normal));
    let v = ratio(dot(b, offset + u * a), squared(b));
    return vec2f(ratio(dot(a, v * b - offset), squared(a)), v);
}
