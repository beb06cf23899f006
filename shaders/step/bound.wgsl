// Moving bounds of pieces, and the test of whether two meet. It is the twin of `collide/src/broad/bound.rs`.

import package::host::{AXIS_ROUNDING, MAX_SHEAR, put_bounds_rows};
import package::step::bezier::Cubic;
import package::step::table::{NewTable, Table, four_rows, row, tagged, words};
import package::step::vector::{positive, ratio, squared, unit};

// A tube around the parabola centre + u half_axis + (1 − 2u²) half_bulge for |u| ≤ 1, which moves by ± half_travel.
struct Bound {
    centre: vec3f,
    radius: f32,
    half_axis: vec3f,
    // Perpendicular to the axis.
    half_bulge: vec3f,
    half_travel: vec3f,
    body: u32,
    filter_group: u32,
    // The grid's entries before this one are of the piece's earlier bounds.
    first_entry: u32,
}

const BOUNDS_TEXELS = 4u;
@group(0) @binding(46) var bounds: Table;
@group(0) @binding(47) var new_bounds: NewTable;

fn bound_at(piece: u32) -> Bound {
    let first = piece * BOUNDS_TEXELS;
    let rows = four_rows(bounds, first);
    let tags = vec3u(words(bounds, first + 1u).w, words(bounds, first + 2u).w, words(bounds, first + 3u).w);
    return Bound(rows[0].xyz, rows[0].w, rows[1].xyz, rows[2].xyz, rows[3].xyz, tags.x, tags.y, tags.z);
}

fn set_bound(piece: u32, own: Bound) {
    put_bounds_rows(piece * BOUNDS_TEXELS, array(
        row(own.centre, own.radius),
        tagged(own.half_axis, own.body),
        tagged(own.half_bulge, own.filter_group),
        tagged(own.half_travel, own.first_entry),
    ));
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
    return Bound(centre, radius + off, half_axis, half_bulge, half_travel, 0u, 0u, 0u);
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
