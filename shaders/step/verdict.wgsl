// What is wrong with the trial shapes, strand by strand. It is the twin of `sim/src/step/checks.rs`.

import package::host::{
    BUCKLING, CLOTHOIDS, CONVERGED, CROSSING, DIVERGED, HALT_FAR, IMPERFECTION, MAX_REACH, NEAREST, NOT_FINITE,
    OVERLAPPING, RESOLUTION, TRAPPED, TRUSTED_ROTATION, UNCLAMPED, UNCONVERGED,
};
import package::step::control::{control, halt};
import package::step::element::START;
import package::step::model::model;
import package::step::rods::{Rod, end_slot, is_clothoid, is_strand, material_at, part_of, rod_of, thinner_of, touch_of};
import package::step::state::{CLOSEST, Contact, DEFLECTED, elements, kind_of, resolution_of, strands, strands_of};
import package::step::vector::is_finite;

fn verdict_of_residual(strand: u32, residual: f32) -> u32 {
    let verdict = select(CONVERGED, UNCONVERGED, residual > model.newton_tolerance);
    let is_diverged = strands[strand].rotation > TRUSTED_ROTATION;
    return select(NOT_FINITE, select(verdict, DIVERGED, is_diverged), is_finite(residual));
}

// Whether an attempt with this verdict leaves shapes and forces that mean something.
fn has_forces(verdict: u32) -> bool {
    return verdict < BUCKLING && verdict != DIVERGED;
}

// Whether two strands began the step so deep in each other that their normal turns with the least slide.
fn has_unstable_normal(contact: Contact) -> bool {
    return is_strand(contact.bodies.y) && contact.start_overlap > (1.0 - NEAREST) * touch_of(contact.bodies);
}

fn judge_contact(contact: Contact) {
    let is_pair = is_strand(contact.bodies.y);
    let radius = thinner_of(strands_of(contact.bodies));
    // A free strand may fall far, but single precision then blurs its contacts.
    if UNCLAMPED && resolution_of(contact.bodies) > RESOLUTION * MAX_REACH * radius {
        halt(HALT_FAR);
    }
    // An overlap that the step began with only counts if it grows. Two strands may be unable to part next to their
    // clamps, so their overlap gets room for the solver's error.
    let room = select(0.0, model.tolerance, is_pair);
    let is_deep = -contact.gap > max(model.max_overlap * radius, contact.start_overlap + room * radius);
    let is_good = kind_of(contact) == CLOSEST && (!is_deep || has_unstable_normal(contact));
    if is_good || kind_of(contact) == DEFLECTED || control.begins != 0u {
        return;
    }
    var verdict = select(CROSSING, OVERLAPPING, kind_of(contact) == CLOSEST);
    if is_pair {
        atomicMax(&strands[contact.bodies.y].verdict, verdict);
    } else {
        verdict = TRAPPED + part_of(contact.bodies.y).collider;
    }
    atomicMax(&strands[contact.bodies.x].verdict, verdict);
}

// Whether a strand starts the step so straight that a push along it could not bend it.
fn is_straight(strand: u32) -> bool {
    let rod = rod_of(strand);
    for (var slot = rod.first_slot + u32(CLOTHOIDS && !is_clothoid(rod)); slot < end_slot(rod); slot++) {
        if length(elements[slot].shapes[START].last.yz) * rod.tube.length >= IMPERFECTION * IMPERFECTION {
            return false;
        }
    }
    return true;
}

// Whether its weight, its point forces or its strain could buckle a straight strand. Under a compression P(s), a
// clamped one is stable while ∫ P s ds < EI. `thrust` is the sum of the forces times the squares of their arc lengths.
fn is_compressed(rod: Rod, thrust: vec3f, least_tension: f32) -> bool {
    let whole = rod.tube.length;
    let material = material_at(rod.material);
    let pushes = 0.5 * (thrust + material.mass_per_length * whole * whole * whole / 3.0 * model.gravity);
    let tangent = elements[rod.first_slot].shapes[START].pose.frame[0];
    let compression = max(-dot(pushes, tangent), -0.5 * whole * whole * least_tension);
    return compression > min(material.stiffness.y, material.stiffness.z);
}
