// How an element stretches. It is the twin of `rods/src/tensile.rs` and `stretching.rs`, with every stress divided by
// the elastic modulus.

import package::host::{LEAST_SLOPE, RECOIL_TIME, SMALL_STRAIN, TRUSTED_STRETCH};
import package::step::control::control;
import package::step::element::{START, TRIAL};
import package::step::rods::{Rod, extent_at, material_at};
import package::step::state::elements;
import package::step::tracks::keys_around;
import package::step::vector::positive;

const STRAIN_BISECTIONS = 24u;

// An element's stress as a function of its strain, at one time.
struct Law {
    curve: vec2u,
    plastic: f32,
    recoil: f32,
}

// The law so many seconds `after` the step's start.
fn law_of(rod: Rod, slot: u32, after: f32) -> Law {
    let past = elements[slot].extension;
    return Law(rod.tensile_curve, past.y, past.z * exp(-after / RECOIL_TIME));
}

fn can_yield(law: Law) -> bool {
    return law.curve.y > law.curve.x;
}

// The stress at a strain, and the slope that Newton's method takes there.
fn stress_at(law: Law, whole_strain: f32) -> vec2f {
    let strain = whole_strain - law.recoil;
    let elastic = strain - law.plastic;
    let around = keys_around(law.curve, strain);
    let slope = (around[1].x - around[0].x) / positive(around[1].w - around[0].w);
    let yielding = around[0].x + slope * (strain - around[0].w);
    let yields = can_yield(law) && elastic > 0.0 && yielding < elastic;
    return select(vec2f(elastic, 1.0), vec2f(yielding, max(slope, LEAST_SLOPE)), yields);
}

// An element's own stiffness against e, and its load on e.
fn axial_of(rod: Rod, slot: u32, strains: vec2f) -> vec2f {
    let extent = extent_at(slot);
    let duration = control.now.duration;
    let stretch = 1.0 + strains[TRIAL];
    let scale = extent.axial * extent.length * stretch;
    if control.begins != 0u {
        return scale * vec2f(stretch, elements[slot].extension.x * duration);
    }
    let now = stress_at(law_of(rod, slot, duration), strains[TRIAL]);
    let former = stress_at(law_of(rod, slot, 0.0), strains[START]).x;
    let viscosity = material_at(extent.materials.y).damping / duration;
    return scale * vec2f(now.y * (1.0 + viscosity) * stretch, -(now.x + viscosity * (now.x - former)));
}

// The larger of a `change` of length and of the relative change of stress that it makes.
fn stretch_residual(rod: Rod, slot: u32, strain: f32, change: f32) -> f32 {
    let now = stress_at(law_of(rod, slot, control.now.duration), strain);
    return abs(change) * max(1.0, now.y / (abs(now.x) + SMALL_STRAIN));
}

// The strain after a correction that lengthens an element by a `planned` share, less a `feedback`. It stops at the
// stress that the linear solve has expected.
fn corrected_strain(law: Law, strain: f32, planned: f32, feedback: f32) -> f32 {
    let change = (1.0 + strain) * (planned - clamp(feedback, -TRUSTED_STRETCH, TRUSTED_STRETCH));
    let now = stress_at(law, strain);
    var shares = vec2f(f32(!can_yield(law) || control.begins != 0u), 1.0);
    for (var turn = 0u; turn <= STRAIN_BISECTIONS && shares.x < 1.0; turn++) {
        let share = select(0.5 * (shares.x + shares.y), 1.0, turn == 0u);
        let is_short = abs(stress_at(law, strain + share * change).x - now.x) <= 2.0 * now.y * abs(change);
        shares = select(vec2f(shares.x, share), vec2f(share, shares.y), is_short);
    }
    return strain + change * shares.x;
}

// What an element keeps of a step that ends with these strains.
fn accepted_extension(rod: Rod, slot: u32, strains: vec2f) -> vec3f {
    let duration = control.now.duration;
    let law = law_of(rod, slot, duration);
    let now = stress_at(law, strains[TRIAL]).x;
    // The difference of an elastic step is only rounding.
    let has_yielded = now < strains[TRIAL] - law.recoil - law.plastic;
    let plastic = select(law.plastic, max(law.plastic, strains[TRIAL] - law.recoil - now), has_yielded);
    return vec3f((strains[TRIAL] - strains[START]) / duration, plastic, law.recoil);
}
