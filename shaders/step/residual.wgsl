// How far a strand's trial shape is from solving the step. It is the twin of `sim/src/step/residual.rs`.

import package::step::constraint::Constraint;
import package::step::control::{control, high_word, low_word};
import package::step::rod::point_stiffness;
import package::step::rods::{is_strand, rod_of};
import package::step::state::{Contact, is_active, strands};
import package::step::vector::{is_finite, positive};
import package::step::verdict::has_unstable_normal;

// Indices of `Strand.errors`. These are fixed-point sums, in which ERROR_UNITS make the force that moves the strand by
// a radius.
const SQUARES = 0u;
const WEIGHTS = 1u;
const ERROR_UNITS = vec2f(0x1p34, 0x1p10);

fn add_to_errors(strand: u32, which: u32, value: f32) {
    let rod = rod_of(strand);
    let scaled = value / (point_stiffness(rod) * rod.tube.radius) * ERROR_UNITS[which];
    let steps = select(0x1p56, min(round(scaled), 0x1p56), is_finite(scaled));
    let before = atomicAdd(&strands[strand].errors[which].low, low_word(steps));
    atomicAdd(&strands[strand].errors[which].high, high_word(steps, before));
}

fn sum_of_errors(strand: u32, which: u32) -> f32 {
    let sum = &strands[strand].errors[which];
    return (f32(atomicLoad(&(*sum).high)) * 0x1p32 + f32(atomicLoad(&(*sum).low))) / ERROR_UNITS[which];
}

fn clear_errors(strand: u32) {
    for (var which = SQUARES; which <= WEIGHTS; which++) {
        atomicStore(&strands[strand].errors[which].low, 0u);
        atomicStore(&strands[strand].errors[which].high, 0u);
    }
}

// A contact's force, plus the force that would move its strand by a radius.
fn weight_of(contact: Contact, constraint: Constraint) -> f32 {
    return length(contact.force) + constraint.stiffness * constraint.radius;
}

// Adds a contact's error to its inactive strands, and in a measurement to its active strands too.
fn add_error(contact: Contact, weight: f32, squared_error: f32) {
    for (var side = 0u; side < 2u * u32(!has_unstable_normal(contact)); side++) {
        let body = select(contact.bodies.x, contact.bodies.y, side == 1u);
        if is_strand(body) && (control.measures != 0u || !is_active(body)) {
            add_to_errors(body, SQUARES, weight * squared_error);
            if is_active(body) {
                add_to_errors(body, WEIGHTS, weight);
            }
        }
    }
}

// The force on a collider is that of the last correction, so all of it is wrong if its contact is gone.
fn add_lost_force(strand: u32, force: f32) {
    let rod = rod_of(strand);
    let weight = force + point_stiffness(rod) * rod.tube.radius;
    add_to_errors(strand, SQUARES, force * (force / weight));
    add_to_errors(strand, WEIGHTS, weight);
}

// A strand's residual, of momentum and Coulomb's law together.
fn residual_of(strand: u32) -> f32 {
    let rotation = strands[strand].rotation;
    return sqrt(sum_of_errors(strand, SQUARES) / positive(sum_of_errors(strand, WEIGHTS)) + rotation * rotation);
}
