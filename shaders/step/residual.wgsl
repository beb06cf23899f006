// How far a strand's trial shape is from solving the step. It is the twin of `sim/src/step/residual.rs`.

import package::host::{TRUSTED_ROTATION, TRUSTED_STRETCH};
import package::step::blocks::follow;
import package::step::control::{high_gain, split};
import package::step::element::TRIAL;
import package::step::rods::{
    LEAD, Rod, end_slot, extent_at, is_clamped, is_clothoid, is_strand, stretches, thinner_of, tube_of,
};
import package::step::state::{Contact, elements, is_active, strands, strands_of};
import package::step::system::{end_section_at, unknowns_at};
import package::step::tensile::stretch_residual;
import package::step::vector::{is_finite, squared};
import package::step::verdict::has_unstable_normal;

// Indices of `Strand.errors`, each of the weighted squares and then of the weights: for its contacts, and for the
// forces on colliders whose contacts are gone. These are fixed-point sums, in which ERROR_UNITS make the force that
// moves the strand by a radius.
const OF_CONTACTS = 0u;
const OF_LOST = 2u;
const ERROR_UNITS = vec2f(0x1p34, 0x1p10);

fn add_to_sum(strand: u32, which: u32, steps: f32) {
    let term = split(select(0x1p56, min(round(steps), 0x1p56), is_finite(steps)));
    if any(term != vec2u()) {
        let gain = high_gain(term, atomicAdd(&strands[strand].errors[which].low, term.x));
        if gain > 0u {
            atomicAdd(&strands[strand].errors[which].high, gain);
        }
    }
}

fn sum_of(strand: u32, which: u32) -> f32 {
    let sum = &strands[strand].errors[which];
    return f32(atomicLoad(&(*sum).high)) * 0x1p32 + f32(atomicLoad(&(*sum).low));
}

// A strand's weighted squares and its weights.
fn errors_of(strand: u32) -> vec2f {
    let own = vec2f(sum_of(strand, OF_CONTACTS), sum_of(strand, OF_CONTACTS + 1u));
    return (own + vec2f(sum_of(strand, OF_LOST), sum_of(strand, OF_LOST + 1u))) / ERROR_UNITS;
}

fn clear_errors(strand: u32, first: u32) {
    for (var which = first; which < first + 2u; which++) {
        atomicStore(&strands[strand].errors[which].low, 0u);
        atomicStore(&strands[strand].errors[which].high, 0u);
    }
}

// A contact's force, plus the force that would move its strand by a radius.
fn weight_of(contact: Contact) -> f32 {
    let own = strands_of(contact.bodies);
    return length(contact.force) + min(strands[own.x].stiffness, strands[own.y].stiffness) * thinner_of(own);
}

// Adds a weighted square and a weight to a contact's active strands, and another square to one that is inactive.
fn add_error(contact: Contact, first: u32, of_active: vec2f, of_inactive: f32) {
    let sides = select(1u + u32(is_strand(contact.bodies.y)), 0u, has_unstable_normal(contact));
    for (var side = 0u; side < sides; side++) {
        let strand = select(contact.bodies.x, contact.bodies.y, side == 1u);
        let error = select(vec2f(of_inactive, 0.0), of_active, is_active(strand));
        let steps = error / (strands[strand].stiffness * tube_of(strand).radius) * ERROR_UNITS;
        add_to_sum(strand, first, steps.x);
        add_to_sum(strand, first + 1u, steps.y);
    }
}

// A strand's residual, of momentum and Coulomb's law together.
fn residual_of(strand: u32) -> f32 {
    let errors = errors_of(strand);
    let imbalance = strands[strand].rotation + strands[strand].stretch;
    return sqrt(errors.x / max(errors.y, 1e-20) + imbalance * imbalance);
}

// What the last solution asks of a rod.
struct Change {
    // Its largest rotation, or if that is larger one that is as far from the trust region's edge as its largest
    // stretch.
    size: f32,
    // The same without stretch, and without the spin of a rod that is not clamped, which moves no mass.
    rotation: f32,
    // The largest relative change of an element's length or tension.
    stretch: f32,
    is_finite: bool,
}

fn change_of(rod: Rod) -> Change {
    var largest = vec3f();
    // A sum keeps what has overflowed, which `max` may drop.
    var sum = 0.0;
    for (var slot = rod.first_slot + LEAD; slot < end_slot(rod); slot++) {
        let values = unknowns_at(slot);
        let turn = follow(end_section_at(slot), values).rotation;
        var own = vec3f(squared(turn), squared(turn), 0.0);
        if !is_clamped(rod) {
            let tangent = elements[slot].shapes[TRIAL].pose.frame[0];
            own.y = squared(turn - tangent * dot(tangent, values.rotation));
        }
        if is_clothoid(rod) {
            // Opposite changes at a clothoid's ends turn its middle alone.
            own = max(own, vec3f(vec2f(squared(0.125 * extent_at(slot).length * (values.first - values.last))), 0.0));
        }
        if stretches(rod) {
            let alike = values.stretch * (TRUSTED_ROTATION / TRUSTED_STRETCH);
            own.x = max(own.x, alike * alike);
            own.z = stretch_residual(rod, slot, elements[slot].shapes[TRIAL].strain, values.stretch);
        }
        largest = max(largest, own);
        sum += squared(turn) + abs(values.stretch);
    }
    return Change(sqrt(largest.x), sqrt(largest.y), largest.z, is_finite(sum));
}
