// The start and the end of a stage of the solver. Each element's links are consecutive, in an order that depends on the
// contacts alone, so that its sums are deterministic.

import package::host::{OPEN, THREADS};
import package::step::admm::add_errors;
import package::step::assemble::damping_of;
import package::step::blocks::follow;
import package::step::chain::section_at;
import package::step::constraint::constrain;
import package::step::control::{END, check_loops, control, has_room, heads, is_halted, item, link_counts, link_heads};
import package::step::element::TRIAL;
import package::step::links::{
    COUNTS, FIXED, OUTDATED, PARTNER, STANDS_IN, Site, Solution, exchange, link_at, new_link, reversed, set_link,
    solutions,
};
import package::step::recursion::joints;
import package::step::renewal::tell_strands;
import package::step::residual::{add_error, weight_of};
import package::step::rods::{
    LEAD, extent_at, first_piece_of, first_slot_of, is_strand, locate, part_of, place_of, rod_of,
};
import package::step::state::{
    Contact, TOUCHES_STRAND, SLIDING, contact_at, fingerprint, is_active, is_either_active, precedes, presses, shape_at, strands,
};

fn is_in_iteration(index: u32) -> bool {
    return index < control.former && (solutions[index].flags & OUTDATED) == 0u
        && is_either_active(contact_at(index).bodies);
}

fn piece_of(strand: u32, s: f32) -> u32 {
    return first_piece_of(strand) + place_of(strand, s);
}

// Chooses the contacts of the stage, and lists them by piece. A thread for each contact.
@compute @workgroup_size(THREADS)
fn enter(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if !is_in_iteration(index) {
        return;
    }
    let contact = contact_at(index);
    let constraint = constrain(contact);
    var solution = Solution();
    solution.force = constraint.force;
    if control.iterations > 0u {
        solution = solutions[index];
    } else {
        atomicAdd(&control.work.contacts, 1u - control.measures);
    }
    let gap = dot(constraint.offset + solution.first - solution.second, contact.normal);
    solution.is_linked = u32(any(solution.force != vec3f()) || !(gap > OPEN * constraint.radius));
    solution.key = fingerprint(contact);
    for (var side = 0u; side < 2u * solution.is_linked; side++) {
        let body = select(contact.bodies.x, contact.bodies.y, side == 1u);
        if is_active(body) {
            let piece = piece_of(body, select(contact.arcs.x, contact.arcs.y, side == 1u));
            let next = atomicExchange(&heads[link_heads() + piece], 2u * index + side + 1u);
            solution.next = select(solution.next, vec2u(next), vec2u(side) == vec2u(0u, 1u));
            atomicAdd(&heads[link_counts() + piece], 1u);
        }
    }
    solutions[index] = solution;
}

// Turns each piece's count of links into its first link. A thread for each active strand.
@compute @workgroup_size(THREADS)
fn allot(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= control.active_count {
        return;
    }
    let strand = strands[item(id)].active_strand;
    let rod = rod_of(strand);
    var counter = link_counts() + first_piece_of(strand);
    var total = 0u;
    for (var place = 0u; place < rod.tube.pieces; place++) {
        total += atomicLoad(&heads[counter + place]);
    }
    var next = atomicAdd(&control.lengths.links, total);
    _ = has_room(next + total, arrayLength(&exchange) + 1u);
    for (var index = 0u; index < LEAD + rod.elements; index++) {
        let first = next;
        let end = counter + extent_at(rod.first_slot + index).pieces;
        for (; counter < end; counter++) {
            next += atomicExchange(&heads[counter], next);
        }
        joints[first_slot_of(strand) + index].first_link = first;
        joints[first_slot_of(strand) + index].links = next - first;
    }
    check_loops();
}

// The link of one side of a contact. `entry` is its place in the lists.
fn link_of(piece: u32, entry: u32, key: vec2u) -> u32 {
    var index = atomicLoad(&heads[link_counts() + piece]);
    for (var next = atomicLoad(&heads[link_heads() + piece]); next != END;) {
        let other = next - 1u;
        let other_key = solutions[other / 2u].key;
        index += u32(precedes(other_key, key) || (all(other_key == key) && other < entry));
        next = solutions[other / 2u].next[other % 2u];
    }
    return index;
}

// Makes the links. A thread for each contact.
@compute @workgroup_size(THREADS)
fn connect(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if !is_in_iteration(index) || solutions[index].is_linked == 0u || is_halted() {
        return;
    }
    let contact = contact_at(index);
    let constraint = constrain(contact);
    let is_fixed = !is_strand(contact.bodies.y);
    var link = new_link(contact.normal, constraint, solutions[index], is_fixed);
    var own = vec2u(STANDS_IN);
    if is_active(contact.bodies.x) {
        own.x = link_of(piece_of(contact.bodies.x, contact.arcs.x), 2u * index, solutions[index].key);
    }
    if is_fixed {
        own.y = FIXED | part_of(contact.bodies.y).collider;
    } else if is_active(contact.bodies.y) {
        own.y = link_of(piece_of(contact.bodies.y, contact.arcs.y), 2u * index + 1u, solutions[index].key);
    }
    let counting = select(own.x, own.y, own.x == STANDS_IN);
    solutions[index].link = counting;

    var seen = contact;
    var stand_ins = constraint.stand_ins;
    for (var is_last = false;; is_last = true) {
        if own.x <= PARTNER {
            let rod = rod_of(seen.bodies.x);
            let at = locate(rod, seen.arcs.x);
            set_link(own.x, link, Site(
                section_at(rod, shape_at(at.slot, TRIAL), at.s),
                at.s / extent_at(at.slot).length,
                own.y | select(0u, COUNTS, own.x == counting),
                seen.force,
                stand_ins.y,
                damping_of(seen.bodies.x) * constraint.turning,
            ));
        }
        if is_last {
            break;
        }
        own = own.yx;
        stand_ins = stand_ins.yx;
        link = reversed(link);
        seen = Contact(seen.bodies.yx, seen.arcs.yx, -seen.normal, 0.0, -seen.force, 0.0, vec3f(), 0u);
    }
    check_loops();
}

// How far the stage has moved a point that had no link. An inactive strand's point yields to the loss of its `force`.
fn displacement(body: u32, s: f32, force: vec3f, stand_in: f32) -> vec3f {
    if !is_active(body) {
        return select(vec3f(), -force / stand_in, is_strand(body));
    }
    let rod = rod_of(body);
    let at = locate(rod, s);
    return follow(section_at(rod, shape_at(at.slot, TRIAL), at.s), joints[at.slot].values).position;
}

// Hands the forces back, and adds the errors of the contacts that the stage left out. A thread for each contact.
@compute @workgroup_size(THREADS)
fn unlink(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if !is_in_iteration(index) || is_halted() {
        return;
    }
    let contact = contact_at(index);
    var solution = solutions[index];
    var squared_error: f32;
    if solution.is_linked != 0u {
        var link = link_at(solution.link);
        if !is_active(contact.bodies.x) {
            link = reversed(link);
        }
        solution.force = link.force;
        solution.first = link.own;
        solution.second = link.other;
        // The margin is for single precision.
        let pressure = dot(link.force, link.normal);
        let slides = length(link.force - pressure * link.normal) >= 0.999 * link.friction * pressure;
        solution.flags = select(0u, SLIDING, slides);
        squared_error = exchange[solution.link].squared_error;
    } else {
        let constraint = constrain(contact);
        solution.first = displacement(contact.bodies.x, contact.arcs.x, contact.force, constraint.stand_ins.x);
        solution.second = displacement(contact.bodies.y, contact.arcs.y, -contact.force, constraint.stand_ins.y);
        let gap = dot(constraint.offset + solution.first - solution.second, contact.normal);
        let depth = min(gap, 0.0) / constraint.radius;
        squared_error = depth * depth;
        add_errors(0u, squared_error, 0u);
    }
    solutions[index] = solution;
    if control.measures != 0u && (presses(contact) || squared_error != 0.0) {
        add_error(contact, weight_of(contact, constrain(contact)), squared_error);
        if presses(contact) && contact.bodies.x != contact.bodies.y && is_strand(contact.bodies.y) {
            tell_strands(contact.bodies, TOUCHES_STRAND);
        }
    }
}
