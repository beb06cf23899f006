// What is kept of an accepted substep: its cached contacts, its overlaps and its forces.

import package::host::{MAX_COLLIDERS, OVERLAP_STEPS, THREADS};
import package::step::control::{END, check_loops, control, heads, high_word, item, low_word, pair_heads};
import package::step::correction::reactions;
import package::step::links::{OUTDATED, solutions};
import package::step::model::model;
import package::step::state::{CLOSEST, Contact, IMPACT, cached, contact_at, kind_of, presses, strands};
import package::step::vector::scramble;

var<workgroup> partial_sums: array<vec3f, THREADS>;

fn pair_head(bodies: vec2u) -> u32 {
    return pair_heads() + (scramble(vec4u(bodies, 0u, 0u)).x & (model.pairs - 1u));
}

// Whether a contact is an overlap of closest points, or an impact that nothing has deflected.
fn is_counted(contact: Contact) -> bool {
    return kind_of(contact) == IMPACT || (kind_of(contact) == CLOSEST && contact.gap < 0.0);
}

// Keeps the contacts that press or overlap, and lists the deep ones by their bodies. A thread for each contact.
@compute @workgroup_size(THREADS)
fn keep(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= control.former || (solutions[index].flags & OUTDATED) != 0u {
        return;
    }
    var contact = contact_at(index);
    if is_counted(contact) {
        solutions[index].next.x = atomicExchange(&heads[pair_head(contact.bodies)], index + 1u);
    }
    if kind_of(contact) == CLOSEST && (contact.gap < 0.0 || presses(contact)) {
        contact.start_overlap = max(-contact.gap, 0.0);
        cached[atomicAdd(&control.lengths.cached, 1u)] = contact;
        atomicAdd(&control.record.loaded, u32(presses(contact)));
    }
}

// Counts each pair of bodies once, by its deepest contact. A thread for each contact.
@compute @workgroup_size(THREADS)
fn tally(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= control.former || !is_counted(contact_at(index)) || (solutions[index].flags & OUTDATED) != 0u {
        return;
    }
    let own = contact_at(index);
    for (var next = atomicLoad(&heads[pair_head(own.bodies)]); next != END; next = solutions[next - 1u].next.x) {
        let other = contact_at(next - 1u);
        let is_deeper = other.gap < own.gap || (other.gap == own.gap && next - 1u < index);
        if all(other.bodies == own.bodies) && kind_of(other) == kind_of(own) && is_deeper {
            return;
        }
    }
    if kind_of(own) == IMPACT {
        atomicAdd(&control.record.crossings, 1u);
        return;
    }
    let steps = round(-own.gap * OVERLAP_STEPS);
    let before = atomicAdd(&control.record.overlaps.low, low_word(steps));
    atomicAdd(&control.record.overlaps.high, high_word(steps, before));
    atomicAdd(&control.record.overlaps.count, 1u);
    // Positive numbers are in the order of their bits.
    atomicMax(&control.record.deepest, bitcast<u32>(-own.gap));
    check_loops();
}

// Sums in a fixed order. A workgroup for each collider, and one for all that the strands pass on.
@compute @workgroup_size(THREADS)
fn sum_forces(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let is_collider = group.x < model.colliders;
    var sum = vec3f();
    for (var strand = thread; strand < model.strands; strand += THREADS) {
        if is_collider {
            sum += reactions[strand * model.colliders + group.x];
        } else {
            sum += strands[strand].carried;
        }
    }
    for (var stride = THREADS / 2u; stride > 0u; stride /= 2u) {
        partial_sums[thread] = sum;
        workgroupBarrier();
        sum += partial_sums[thread ^ stride];
        workgroupBarrier();
    }
    if thread == 0u {
        let share = control.accepted.shares.y - control.accepted.shares.x;
        control.record.forces[select(MAX_COLLIDERS, group.x, is_collider)] += share * sum;
    }
    check_loops();
}
