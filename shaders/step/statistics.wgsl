// What is kept of an accepted substep's contacts: the warm start, and the counts of overlaps and crossings.

import package::host::{OVERLAP_STEPS, THREADS};
import package::step::control::{END, check_loops, control, heads, high_gain, item, may_turn, split};
import package::step::links::{OUTDATED, solutions};
import package::step::model::model;
import package::step::state::{CLOSEST, Contact, IMPACT, cached, contact_at, kind_of, presses};
import package::step::vector::scramble;

fn pair_head(bodies: vec2u) -> u32 {
    return scramble(vec4u(bodies, 0u, 0u)).x & (model.pairs - 1u);
}

// Whether a contact is an overlap of closest points, or an impact that nothing has deflected.
fn is_counted(contact: Contact) -> bool {
    return kind_of(contact) == IMPACT || (kind_of(contact) == CLOSEST && contact.gap < 0.0);
}

fn is_present(index: u32) -> bool {
    return index < atomicLoad(&control.lengths.contacts) && (solutions[index].flags & OUTDATED) == 0u;
}

// Keeps the contacts that press or overlap, and lists the deep ones by their bodies. A thread for each contact.
@compute @workgroup_size(THREADS)
fn keep(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if !is_present(index) {
        return;
    }
    var contact = contact_at(index);
    if is_counted(contact) {
        solutions[index].link = atomicExchange(&heads[pair_head(contact.bodies)], index + 1u);
    }
    if kind_of(contact) == CLOSEST && (contact.gap < 0.0 || presses(contact)) {
        contact.start_overlap = max(-contact.gap, 0.0);
        cached[atomicAdd(&control.lengths.cached, 1u)] = contact;
        atomicAdd(&control.record.loaded, u32(presses(contact)));
    }
}

fn is_deepest(index: u32, own: Contact) -> bool {
    var next = atomicLoad(&heads[pair_head(own.bodies)]);
    for (; next != END && may_turn(); next = solutions[next - 1u].link) {
        let other = contact_at(next - 1u);
        let is_deeper = other.gap < own.gap || (other.gap == own.gap && next - 1u < index);
        if all(other.bodies == own.bodies) && kind_of(other) == kind_of(own) && is_deeper {
            return false;
        }
    }
    return true;
}

// Counts each pair of bodies once, by its deepest contact. A thread for each contact.
@compute @workgroup_size(THREADS)
fn tally(@builtin(global_invocation_id) id: vec3u) {
    let own = contact_at(item(id));
    if !is_present(item(id)) || !is_counted(own) || !is_deepest(item(id), own) {
        return;
    }
    if kind_of(own) == IMPACT {
        atomicAdd(&control.record.crossings, 1u);
    } else {
        let term = split(round(-own.gap * OVERLAP_STEPS));
        atomicAdd(&control.record.overlaps.high, high_gain(term, atomicAdd(&control.record.overlaps.low, term.x)));
        atomicAdd(&control.record.overlapping, 1u);
        // Positive numbers are in the order of their bits.
        atomicMax(&control.record.deepest, bitcast<u32>(-own.gap));
    }
    check_loops();
}
