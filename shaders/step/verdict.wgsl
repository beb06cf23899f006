// What is wrong with the trial shapes, strand by strand. It is the twin of `sim/src/step/verdict.rs`.

import package::host::{
    CONVERGED, CROSSING, DIVERGED, IMPERFECTION, NEAREST, NOT_FINITE, OPPOSED, OVERLAPPING, SWING, TRAPPED,
    TRUSTED_ROTATION, UNCONVERGED,
};
import package::step::control::control;
import package::step::element::{START, TRIAL};
import package::step::grid::PIECE;
import package::step::links::{FIXED, exchange, link_at, partner_of, site_at};
import package::step::model::model;
import package::step::recursion::joints;
import package::step::rods::{LEAD, Rod, extent_at, first_slot_of, is_strand, material_at, part_of, rod_of, tube_of};
import package::step::state::{CLOSEST, Contact, DEFLECTED, elements, kind_of, strands};
import package::step::vector::{HUGE, is_finite};

// A strand may cross this many cells of the grid in a substep. The cost of listing its pairs grows with the cube.
const MAX_CELLS = 12.0;

// A key for `atomicMax`: the highest `rank` wins, and then the lowest strand.
fn ranked(rank: u32, strand: u32) -> u32 {
    return rank << 24u | (~strand & PIECE);
}

fn report(verdict: u32, strand: u32) {
    atomicMax(&control.verdict, ranked(verdict, strand));
}

fn verdict_of_residual(strand: u32, residual: f32) -> u32 {
    let verdict = select(CONVERGED, UNCONVERGED, residual > model.newton_tolerance);
    let is_diverged = strands[strand].rotation > TRUSTED_ROTATION;
    return select(NOT_FINITE, select(verdict, DIVERGED, is_diverged), is_finite(residual));
}

// Whether a trial shape is not worth detecting on. Detection moves points in straight lines, which misses a wide swing.
fn is_too_far(strand: u32) -> bool {
    var too_far = false;
    for (var index = 0u; index < LEAD + rod_of(strand).elements; index++) {
        let start = elements[first_slot_of(strand) + index].shapes[START].pose;
        let trial = elements[first_slot_of(strand) + index].shapes[TRIAL].pose;
        too_far |= dot(start.frame[0], trial.frame[0]) < cos(SWING);
        too_far |= distance(start.position, trial.position) * model.cells_per_length > MAX_CELLS;
    }
    return too_far;
}

// Whether two strands began the step so deep in each other that their normal turns with the least slide.
fn has_unstable_normal(contact: Contact) -> bool {
    let touch = tube_of(contact.bodies.x).radius + tube_of(contact.bodies.y).radius;
    return is_strand(contact.bodies.y) && contact.start_overlap > (1.0 - NEAREST) * touch;
}

fn judge_contact(contact: Contact) {
    let is_pair = is_strand(contact.bodies.y);
    let radius = min(tube_of(contact.bodies.x).radius, select(HUGE, tube_of(contact.bodies.y).radius, is_pair));
    // An overlap that the step began with only counts if it grows. Two strands may be unable to part next to their
    // clamps, so their overlap gets room for the solver's error.
    let room = select(0.0, model.tolerance, is_pair);
    let is_deep = -contact.gap > max(model.max_overlap * radius, contact.start_overlap + room * radius);
    if kind_of(contact) == DEFLECTED || (kind_of(contact) == CLOSEST && (!is_deep || has_unstable_normal(contact))) {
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
    var tightest = 0.0;
    for (var slot = rod.first_slot; slot < rod.first_slot + LEAD + rod.elements; slot++) {
        tightest = max(tightest, length(elements[slot].shapes[START].last.yz));
    }
    return tightest * rod.tube.length < IMPERFECTION * IMPERFECTION;
}

// Whether its weight and its contacts could buckle a straight strand. Under a compression P(s), a clamped one is stable
// while ∫ P s ds < EI. `thrust` is the sum of the contacts' forces times the squares of their arc lengths.
fn is_compressed(strand: u32, thrust: vec3f) -> bool {
    let rod = rod_of(strand);
    let whole = rod.tube.length;
    let material = material_at(rod.material);
    let pushes = 0.5 * (thrust + material.mass_per_length * whole * whole * whole / 3.0 * model.gravity);
    let tangent = elements[first_slot_of(strand)].shapes[START].pose.frame[0];
    return -dot(pushes, tangent) > min(material.stiffness.y, material.stiffness.z);
}

// Whether colliders press on an element from opposite sides at one place. Rigid bodies leave that force undecided.
fn is_pinched(slot: u32, rod: Rod) -> bool {
    let end = joints[slot].first_link + joints[slot].links;
    var pinched = false;
    for (var first = joints[slot].first_link; first < end; first++) {
        for (var other = first + 1u; other < end && presses_collider(first); other++) {
            let apart = abs(site_at(first).fraction - site_at(other).fraction) * extent_at(slot).length;
            let is_opposed = dot(link_at(first).normal, link_at(other).normal) < OPPOSED;
            pinched |= presses_collider(other) && apart < rod.tube.radius && is_opposed;
        }
    }
    return pinched;
}

fn presses_collider(link: u32) -> bool {
    return (partner_of(link) & FIXED) != 0u && any(exchange[link].force != vec3f());
}
