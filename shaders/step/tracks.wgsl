// Piecewise linear functions, and the point loads that follow them in time.

import package::step::control::control;
import package::step::rods::{LEAD, Rod};
import package::step::table::{Table, numbers, words};
import package::step::vector::positive;

struct PointLoad {
    s: f32,
    force: vec3f,
    torque: vec3f,
}

// A function's value, and then its argument, which rises from key to key.
const KEYS_TEXELS = 1u;
@group(0) @binding(82) var keys: Table;
// The keys of a load's force and of its torque, and then its arc length and its element.
const POINT_LOADS_TEXELS = 2u;
@group(0) @binding(83) var point_loads: Table;

// The two keys of the stretch that holds an argument, or else of the nearest. There must be two keys or more.
fn keys_around(range: vec2u, argument: f32) -> mat2x4f {
    var first = range.x;
    for (var left = range.y - range.x - 1u; left > 1u && range.y > range.x; left -= left / 2u) {
        first += select(0u, left / 2u, numbers(keys, first + left / 2u).w <= argument);
    }
    return mat2x4f(numbers(keys, first), numbers(keys, first + 1u));
}

// The twin of `Track::at`, at the substep's end.
fn track_value(range: vec2u) -> vec3f {
    let around = keys_around(range, control.now.end);
    let share = (control.now.end - around[0].w) / positive(around[1].w - around[0].w);
    return mix(around[0].xyz, around[1].xyz, saturate(share));
}

// The rows of `point_loads` that act on a slot.
fn loads_on(rod: Rod, slot: u32) -> vec2u {
    var range = vec2u(rod.loads.x);
    for (var index = rod.loads.x; index < rod.loads.y; index++) {
        let own = rod.first_slot + LEAD + words(point_loads, index * POINT_LOADS_TEXELS + 1u).y;
        range += vec2u(vec2(own < slot, own <= slot));
    }
    return range;
}

// Its arc length is from the start of its element.
fn point_load_at(index: u32) -> PointLoad {
    let ranges = words(point_loads, index * POINT_LOADS_TEXELS);
    let s = numbers(point_loads, index * POINT_LOADS_TEXELS + 1u).x;
    return PointLoad(s, track_value(ranges.xy), track_value(ranges.zw));
}
