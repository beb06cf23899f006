// Small algebra.

const TINY = 1e-30;
const HUGE = 1e30;
const IDENTITY = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);

fn squared(v: vec3f) -> f32 {
    return dot(v, v);
}

fn positive(value: f32) -> f32 {
    return max(value, TINY);
}

// Tests the bits, since a compiler may take every number to be finite.
fn is_finite(value: f32) -> bool {
    return (bitcast<u32>(value) & 0x7f800000u) != 0x7f800000u;
}

fn unit(v: vec3f) -> vec3f {
    return v * inverseSqrt(positive(squared(v)));
}

// top/bottom within ±1, for a bottom that may vanish.
fn ratio(top: f32, bottom: f32) -> f32 {
    return clamp(top, -positive(bottom), positive(bottom)) / positive(bottom);
}

fn diagonal(v: vec3f) -> mat3x3f {
    return mat3x3f(v.x, 0.0, 0.0, 0.0, v.y, 0.0, 0.0, 0.0, v.z);
}

fn outer(a: vec3f, b: vec3f) -> mat3x3f {
    return mat3x3f(a * b.x, a * b.y, a * b.z);
}

// [v]×.
fn skew(v: vec3f) -> mat3x3f {
    return mat3x3f(0.0, v.z, -v.y, -v.z, 0.0, v.x, v.y, -v.x, 0.0);
}

// [v]× m.
fn cross_columns(v: vec3f, m: mat3x3f) -> mat3x3f {
    return mat3x3f(cross(v, m[0]), cross(v, m[1]), cross(v, m[2]));
}

fn symmetric(m: mat3x3f) -> mat3x3f {
    return (m + transpose(m)) * 0.5;
}

// Scales by one factor along a unit axis and another across it.
fn uniaxial(axis: vec3f, factors: vec2f, v: vec3f) -> vec3f {
    return v * factors.y + axis * ((factors.x - factors.y) * dot(v, axis));
}

// Every bit of the result depends on every bit of `v`.
fn scramble(v: vec4u) -> vec4u {
    var h = (v ^ (v >> vec4u(15u))) * 0x2c1b3c6du + vec4u(1u, 2u, 3u, 4u);
    h += h.yzwx * 0x297a2d39u;
    h = (h ^ (h >> vec4u(13u))) * 0x85ebca6bu;
    h += h.zwxy * 0xc2b2ae35u;
    return h ^ (h >> vec4u(16u));
}

// Any unit vector across `v`.
fn perpendicular(v: vec3f) -> vec3f {
    return unit(select(vec3f(0.0, v.z, -v.y), vec3f(v.y, -v.x, 0.0), abs(v.x) > 0.5));
}
