// The start and the end of a stage of the solver. Each element's sites are consecutive, in an order that depends on the
// contacts alone, so that its sums are deterministic.

import package::host::{OPEN, SLIDING, THREADS, put_chosen, put_entrants};
import package::step::active::active_slot;
import package::step::admm::add_errors;
import package::step::assemble::damping_of;
import package::step::blocks::follow;
import package::step::chain::section_at;
import package::step::constraint::constrain;
import package::step::control::{END, MAX_TURNS, NONE, check_loops, control, give_up, has_room, item, may_turn};
import package::step::element::TRIAL;
import package::step::links::{
    FIXED, Link, OUTDATED, STANDS_IN, Site, Solution, iterates, link_at, penalties_of, piece_links, reversed,
    set_iterate, set_link, set_site, solutions,
};
import package::step::model::model;
import package::step::residual::{OF_CONTACTS, add_error, weight_of};
import package::step::rods::{cut_at, extent_at, is_strand, locate, part_of, place_of, rod_of};
import package::step::state::{contact_at, fingerprint, is_active, is_either_active, precedes, presses, shape_at};
import package::step::system::{joints, unknowns_at};
import package::step::table::{NewTable, Table, words};

// A link while its sites are being ordered.
struct Entrant {
    key: vec2u,
    // For each side, the next in its piece's list.
    next: vec2u,
    // Each active side's piece. It is found only once, since two divisions may round differently.
    pieces: vec2u,
    contact: u32,
}

// The contacts of the active strands.
const CHOSEN_TEXELS = 1u;
@group(0) @binding(100) var chosen: Table;
@group(0) @binding(101) var new_chosen: NewTable;
const ENTRANTS_TEXELS = 2u;
@group(0) @binding(102) var entrants: Table;
@group(0) @binding(103) var new_entrants: NewTable;

fn entrant_at(link: u32) -> Entrant {
    let first = words(entrants, link * ENTRANTS_TEXELS);
    let second = words(entrants, link * ENTRANTS_TEXELS + 1u);
    return Entrant(first.xy, first.zw, second.xy, second.z);
}

// A contact of the active strands, or NONE beyond the last.
fn chosen_contact(index: u32) -> u32 {
    return select(NONE, words(chosen, index).x, index < atomicLoad(&control.selections.chosen));
}

// A thread for each contact.
@compute @workgroup_size(THREADS)
fn choose(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index < atomicLoad(&control.lengths.contacts) && is_either_active(contact_at(index).bodies) {
        if (solutions[index].flags & OUTDATED) == 0u {
            put_chosen(atomicAdd(&control.selections.chosen, 1u), vec4u(index));
        }
    }
}

// Lists one side of a link on its piece. Returns that piece, and the side that was listed there before.
fn list_side(body: u32, s: f32, side: u32) -> vec2u {
    if !is_active(body) {
        return vec2u(NONE);
    }
    let piece = rod_of(body).first_piece + place_of(body, s);
    atomicAdd(&piece_links[piece].count, 1u);
    return vec2u(piece, atomicExchange(&piece_links[piece].head, side + 1u));
}

// Chooses the links of the stage, and lists them by piece. A thread for each chosen contact.
@compute @workgroup_size(THREADS)
fn enter(@builtin(global_invocation_id) id: vec3u) {
    let index = chosen_contact(item(id));
    if index == NONE {
        return;
    }
    let contact = contact_at(index);
    let constraint = constrain(contact);
    var solution = Solution();
    solution.force = constraint.force;
    if control.iterations > 0u {
        solution = solutions[index];
    }
    let gap = dot(constraint.offset + solution.first - solution.second, contact.normal);
    solution.link = NONE;
    if any(solution.force != vec3f()) || gap <= OPEN * constraint.radius {
        solution.link = atomicAdd(&control.lengths.links, 1u);
        if has_room(solution.link, model.room.links) {
            let first = list_side(contact.bodies.x, contact.arcs.x, 2u * solution.link);
            let second = list_side(contact.bodies.y, contact.arcs.y, 2u * solution.link + 1u);
            put_entrants(solution.link * ENTRANTS_TEXELS, vec4u(fingerprint(contact), first.y, second.y));
            put_entrants(solution.link * ENTRANTS_TEXELS + 1u, vec4u(first.x, second.x, index, 0u));
        }
    }
    solutions[index] = solution;
}

// Turns each piece's count into its first site. A thread for each active slot.
@compute @workgroup_size(THREADS)
fn allot(@builtin(global_invocation_id) id: vec3u) {
    let slot = active_slot(item(id));
    if slot == NONE {
        return;
    }
    let extent = extent_at(slot);
    let first_piece = rod_of(extent.strand).first_piece + extent.first_piece;
    var total = 0u;
    for (var piece = first_piece; piece < first_piece + extent.pieces; piece++) {
        total += atomicLoad(&piece_links[piece].count);
    }
    var next = atomicAdd(&control.selections.sites, total);
    // Later kernels loop over a slot's sites, without counting.
    if total > MAX_TURNS / 4u {
        give_up();
    }
    joints[slot].sites = vec2u(next, next + total);
    for (var piece = first_piece; piece < first_piece + extent.pieces; piece++) {
        next += atomicExchange(&piece_links[piece].count, next);
    }
    check_loops();
}

// The site of one `side` among those of all links, on its piece.
fn site_of(piece: u32, side: u32, key: vec2u) -> u32 {
    var index = atomicLoad(&piece_links[piece].count);
    for (var next = atomicLoad(&piece_links[piece].head); next != END && may_turn();) {
        let other = entrant_at((next - 1u) / 2u);
        index += u32(precedes(other.key, key) || (all(other.key == key) && next - 1u < side));
        next = select(other.next.y, other.next.x, next % 2u == 1u);
    }
    return index;
}

// Makes the links and their sites. A thread for each link.
@compute @workgroup_size(THREADS)
fn connect(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.links) {
        return;
    }
    let entrant = entrant_at(index);
    let contact = contact_at(entrant.contact);
    let constraint = constrain(contact);
    let is_fixed = !is_strand(contact.bodies.y);
    let is_reversed = entrant.pieces.x == NONE;
    let sign = select(1.0, -1.0, is_reversed);
    var solution = solutions[entrant.contact];
    var link = Link(
        sign * contact.normal,
        constraint.friction,
        sign * constraint.offset,
        1.0 / constraint.radius,
        1.0 / (constraint.radius * constraint.stiffness),
        penalties_of(contact.normal, constraint, solution, is_fixed),
        select(constraint.stand_ins.y, constraint.stand_ins.x, is_reversed),
        sign * contact.force,
        vec2u(select(STANDS_IN, FIXED | part_of(contact.bodies.y).collider, is_fixed)),
        vec2u(),
    );
    for (var side = u32(is_reversed); side < 1u + u32(entrant.pieces.y != NONE); side++) {
        let piece = select(entrant.pieces.x, entrant.pieces.y, side == 1u);
        let own = cut_at(piece);
        let extent = extent_at(own.slot);
        let s = select(contact.arcs.x, contact.arcs.y, side == 1u) - extent.start;
        let site = site_of(piece, 2u * index + side, entrant.key);
        let is_here = vec2u(side - u32(is_reversed)) == vec2u(0u, 1u);
        let section = section_at(rod_of(own.body), shape_at(own.slot, TRIAL), s);
        let restraint = damping_of(own.body) * constraint.turning;
        set_site(site, Site(section, s / extent.length, index, select(-1.0, 1.0, is_here.x), restraint));
        link.sites = select(link.sites, vec2u(site), is_here);
        link.slots = select(link.slots, vec2u(own.slot), is_here);
    }
    if is_reversed {
        solution = reversed(solution);
    }
    set_link(index, link);
    set_iterate(index, link, solution);
    check_loops();
}

// How far the stage has moved a point that had no link. An inactive strand's point yields to the loss of its `force`.
fn displacement(body: u32, s: f32, force: vec3f, stand_in: f32) -> vec3f {
    if !is_active(body) {
        return select(vec3f(), -force / stand_in, is_strand(body));
    }
    let rod = rod_of(body);
    let at = locate(rod, s);
    return follow(section_at(rod, shape_at(at.slot, TRIAL), at.s), unknowns_at(at.slot)).position;
}

// Hands the forces back, and adds the errors of the contacts that the stage left out. A thread for each chosen contact.
@compute @workgroup_size(THREADS)
fn unlink(@builtin(global_invocation_id) id: vec3u) {
    let index = chosen_contact(item(id));
    if index == NONE {
        return;
    }
    let contact = contact_at(index);
    var solution = Solution();
    let own = solutions[index].link;
    if own != NONE {
        let link = link_at(own);
        solution = iterates[own];
        // The margin is for single precision.
        let pressure = dot(solution.force, link.normal);
        let slides = length(solution.force - pressure * link.normal) >= 0.999 * link.friction * pressure;
        solution.flags = select(0u, SLIDING, slides);
        if !is_active(contact.bodies.x) {
            solution = reversed(solution);
        }
    } else {
        let constraint = constrain(contact);
        solution.first = displacement(contact.bodies.x, contact.arcs.x, contact.force, constraint.stand_ins.x);
        solution.second = displacement(contact.bodies.y, contact.arcs.y, -contact.force, constraint.stand_ins.y);
        let gap = dot(constraint.offset + solution.first - solution.second, contact.normal);
        let depth = min(gap, 0.0) / constraint.radius;
        solution.squared_error = depth * depth;
        add_errors(solution.squared_error, false);
    }
    solutions[index] = solution;
    if control.measures != 0u && (presses(contact) || solution.squared_error != 0.0) {
        let weight = weight_of(contact);
        add_error(contact, OF_CONTACTS, vec2f(weight * solution.squared_error, weight), 0.0);
    }
    check_loops();
}
