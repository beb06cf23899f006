// Evenly spaced knots on a group of strands, from the elements that the step works on.

import package::render::knot::Knot;
import package::render::view::PI;
import package::step::clothoid::{Clothoid, clothoid_pose};
import package::step::element::{Element, START, compose};

struct SampledGroup {
    // The step's origin, and its unit of length.
    origin: vec3f,
    unit: f32,
    first_knot: u32,
}

struct SampledStrand {
    // Eight random bytes.
    seed: vec2u,
    first_slot: u32,
    elements: u32,
    first_section: u32,
    sections: u32,
    // In the step's unit.
    length: f32,
    // Radians of a fibre's variation per metre.
    wavenumber: f32,
}

@group(0) @binding(1) var<uniform> group: SampledGroup;
@group(0) @binding(2) var<storage> elements: array<Element>;
// One strand's knots, with the colours that all share.
@group(0) @binding(3) var<storage> pattern: array<Knot>;
@group(0) @binding(4) var<storage> strands: array<SampledStrand>;
@group(0) @binding(5) var<storage, read_write> knots: array<Knot>;
// The lengths of strand before and after the piece that starts at each knot.
@group(0) @binding(6) var<storage, read_write> ends: array<vec2f>;
// Semi-axes. A strand's are evenly spaced from root to tip.
@group(0) @binding(7) var<storage> sections: array<vec2f>;

// The twin of `Tube::traits` in knots.rs.
fn traits_at(strand: SampledStrand, s: f32) -> u32 {
    let own = 2.0 * unpack4x8unorm(strand.seed.x) - 1.0;
    let wave = 2.0 * unpack4x8unorm(strand.seed.y) - 1.0;
    let angle = s * strand.wavenumber * (1.0 + 0.4 * wave.y) + PI * wave.x;
    let darkness = 0.5 * own.x * (1.0 + own.x * own.x);
    return pack4x8snorm(vec4f(darkness, 0.5 * (own.y + sin(angle)), own.z, 0.7 * own.w + 0.3 * cos(angle)));
}

// The twin of `Material::along`.
fn semi_axes_at(strand: SampledStrand, fraction: f32) -> vec2f {
    let place = fraction * f32(strand.sections - 1u);
    let around = strand.first_section + min(u32(place) + vec2u(0u, 1u), vec2u(strand.sections - 1u));
    return mix(sections[around.x], sections[around.y], fract(place));
}

// Each row of 4qqᵀ is a multiple of q. That with the largest diagonal entry is the most exact.
fn quaternion_of(r: mat3x3f) -> vec4f {
    let sums = vec3f(r[1].z + r[2].y, r[2].x + r[0].z, r[0].y + r[1].x);
    let turns = vec3f(r[1].z - r[2].y, r[2].x - r[0].z, r[0].y - r[1].x);
    let trace = r[0].x + r[1].y + r[2].z;
    let squares = vec4f(2.0 * vec3f(r[0].x, r[1].y, r[2].z) - trace, trace) + 1.0;
    let x = vec4f(squares.x, sums.zy, turns.x);
    let y = vec4f(sums.z, squares.y, sums.x, turns.y);
    let first = select(x, y, squares.y > squares.x);
    let second = select(vec4f(sums.yx, squares.z, turns.z), vec4f(turns, squares.w), squares.w > squares.z);
    return normalize(select(first, second, max(squares.z, squares.w) > max(squares.x, squares.y)));
}

@compute @workgroup_size(64)
fn sample(@builtin(global_invocation_id) id: vec3u) {
    let count = arrayLength(&pattern);
    if id.x / count >= arrayLength(&strands) {
        return;
    }
    let strand = strands[id.x / count];
    let place = id.x % count;
    var slot = strand.first_slot;
    var s = f32(place) * strand.length / f32(count - 1u);
    for (let last = slot + strand.elements - 1u; slot < last && s > elements[slot].shapes[START].length; slot++) {
        s -= elements[slot].shapes[START].length;
    }
    let shape = elements[slot].shapes[START];
    let pose = compose(shape.pose, clothoid_pose(Clothoid(shape.first, (shape.last - shape.first) / shape.length), s));
    let piece = group.unit * strand.length / f32(count - 1u);
    var knot = pattern[place];
    knot.position = group.origin + group.unit * pose.position;
    knot.rotation = quaternion_of(pose.frame);
    knot.semi_axes = semi_axes_at(strand, f32(place) / f32(count - 1u));
    knot.traits = traits_at(strand, f32(place) * piece);
    knots[group.first_knot + id.x] = knot;
    ends[group.first_knot + id.x] = vec2f(f32(place), f32(count - place) - 2.0) * piece;
}
