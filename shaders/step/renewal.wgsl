// Renews the list of contacts: new findings replace those that have moved, duplicates are merged, and the former forces
// warm-start their successors. Each choice and each sum comes out the same in any order.

import package::host::{
    BEHIND, JUMP, KIND, LINE_SLOPE, MERGED_NORMAL, MERGE_REACH, SAME_NORMAL, SLIDING, THREADS, WARM_START_REACH,
    put_contacts_rows, put_leads_rows, put_stayers,
};
import package::step::control::{END, check_loops, control, has_room, heads, item, may_turn};
import package::step::exact::{measured, normal_of, precision_of};
import package::step::finding::{
    DROPPED, FOUND, KEPT, LEADS_TEXELS, Lead, MEASURE, RETAINED, UNMATCHED, add_lead, finding_at, finding_states,
    head_of, lead_at, next_finding,
};
import package::step::links::{OUTDATED, solutions};
import package::step::model::model;
import package::step::newton::refine;
import package::step::rods::{cut_of, is_mesh, is_strand, piece_length_at, place_of, thinner_of, touch_of, tube_of};
import package::step::screening::{screen_contact, screen_misplaced, screen_solution};
import package::step::stage::chosen_contact;
import package::step::state::{
    CLOSEST, CONTACTS_TEXELS, Contact, DEFLECTED, cached, contact_at, contact_rows, fingerprint, is_either_active,
    kind_of, precedes, presses, resolution_of, start_gap,
};
import package::step::table::{NewTable, Table, words};
import package::step::verdict::judge_contact;

// The former contacts that may keep their forces, each with its successor.
const STAYERS_TEXELS = 1u;
@group(0) @binding(123) var stayers: Table;
@group(0) @binding(124) var new_stayers: NewTable;

fn separation(a: Contact, b: Contact) -> f32 {
    return max(abs(a.arcs.x - b.arcs.x), abs(a.arcs.y - b.arcs.y));
}

// Whether a contact that is no longer of closest points outlasts a correction. An impact that carries force stays for
// the rest of the step, or the bodies would meet again. But a point that began far behind its plane has gone round the
// capsule, and that plane would bar it from sliding back.
fn stays(contact: Contact) -> bool {
    let is_on_capsule = !is_strand(contact.bodies.y) && tube_of(contact.bodies.y).pieces > 0u;
    let is_behind = is_on_capsule && start_gap(contact) < -BEHIND * tube_of(contact.bodies.x).radius;
    return kind_of(contact) != CLOSEST && presses(contact) && !(kind_of(contact) == DEFLECTED && is_behind);
}

// Takes the contacts that have moved off the list. A thread for each cached contact after the prediction, and later for
// each chosen one, or for each former one if the list is to be packed.
@compute @workgroup_size(THREADS)
fn carry(@builtin(global_invocation_id) id: vec3u) {
    let index = select(chosen_contact(item(id)), item(id), control.packs != 0u);
    if index >= control.former {
        return;
    }
    var contact = contact_at(index);
    var task = UNMATCHED;
    if control.begins != 0u {
        contact = cached[index];
    } else if (solutions[index].flags & OUTDATED) != 0u {
        return;
    } else if is_either_active(contact.bodies) {
        let solution = solutions[index];
        screen_solution(contact, solution);
        contact.force = solution.force;
        task = select(DROPPED, UNMATCHED, presses(contact) || contact.start_overlap > 0.0);
        task = select(task, MEASURE, stays(contact));
        contact.flags = (solution.flags & SLIDING) | select(kind_of(contact), DEFLECTED, task == MEASURE);
        solutions[index].flags = OUTDATED;
    } else {
        task = KEPT;
    }
    if task != DROPPED {
        add_lead(Lead(contact, task, 0.0));
    }
}

// Whether the first contact is chosen before the second: by the lesser measure, then by fingerprint, then by index.
fn is_before(a: vec2u, b: vec2u, measures: vec2f, indices: vec2u) -> bool {
    if measures.x != measures.y {
        return measures.x < measures.y;
    }
    return precedes(a, b) || (all(a == b) && indices.x < indices.y);
}

// Single precision cannot tell a minimum's gap from that at a knot beside it, whose normal is worse.
fn ranked_gap(contact: Contact) -> f32 {
    let own = cut_of(contact.bodies.x, place_of(contact.bodies.x, contact.arcs.x));
    let within = contact.arcs.x - own.start;
    let is_at_knot = min(within, own.length - within) <= 3e-7 * contact.arcs.x;
    return contact.gap + select(0.0, resolution_of(contact.bodies), is_at_knot);
}

// Of duplicate contacts, the deepest stays. Impacts go before deflected contacts. A thread for each finding.
@compute @workgroup_size(THREADS)
fn merge(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.findings) || finding_states[index].task != FOUND {
        return;
    }
    let own = finding_at(index);
    let reach = MERGE_REACH * piece_length_at(own.bodies.x, own.arcs.x);
    let key = fingerprint(own);
    var yields = false;
    let last = place_of(own.bodies.x, own.arcs.x + reach);
    for (var place = place_of(own.bodies.x, own.arcs.x - reach); place <= last; place++) {
        var next = atomicLoad(&heads[head_of(own.bodies, place)]);
        for (; next != END && may_turn(); next = next_finding(next - 1u)) {
            let other = finding_at(next - 1u);
            let is_double = all(other.bodies == own.bodies) && separation(own, other) < reach
                && dot(own.normal, other.normal) > MERGED_NORMAL
                && (kind_of(own) == CLOSEST) == (kind_of(other) == CLOSEST);
            let kinds = vec2u(kind_of(other), kind_of(own));
            let gaps = vec2f(ranked_gap(other), ranked_gap(own));
            let measures = select(-vec2f(kinds), gaps, kinds.x == kinds.y);
            yields |= is_double & is_before(fingerprint(other), key, measures, vec2u(next - 1u, index));
        }
    }
    if yields {
        finding_states[index].task = select(DROPPED, UNMATCHED, presses(own));
    }
    check_loops();
}

// Where two bodies lie side by side or wrap round each other, the minimum of their distance jumps with the least move.
// A force that followed it would rock them.
fn has_jumped(former: Contact, successor: Contact) -> bool {
    let apart = separation(former, successor);
    let has_turned = dot(former.normal, successor.normal) < SAME_NORMAL && apart > 0.5 * touch_of(former.bodies);
    return has_turned || apart > JUMP * thinner_of(former.bodies);
}

// Moves a former contact on to the present shapes, at its own point of the first body. Returns whether the bodies may
// still touch along a line there.
fn is_on_line(contact: ptr<function, Contact>) -> bool {
    let former = *contact;
    let within = precision_of(former.bodies);
    let reach = piece_length_at(former.bodies.y, former.arcs.y);
    let low = vec2f(former.arcs.x, max(former.arcs.y - reach, 0.0));
    let high = vec2f(former.arcs.x, min(former.arcs.y + reach, tube_of(former.bodies.y).length));
    let closest = refine(former.bodies, 1.0, low, high, former.arcs, within);
    let normal = normal_of(closest, within);
    (*contact).arcs = closest.arcs;
    (*contact).normal = normal;
    return abs(dot(normal, closest.tangents[0])) < LINE_SLOPE && dot(normal, former.normal) > 0.0;
}

// Tells a former contact's strands of a force that passes to a `successor`, or to none.
fn note_successor(former: Contact, successor: u32) {
    if control.begins == 0u && presses(former) {
        let normal = finding_at(max(successor, 1u) - 1u).normal;
        screen_misplaced(former, select(distance(normal, former.normal), -1.0, successor == END));
    }
}

// Each former contact that is gone chooses the nearest new contact as its successor. A thread for each finding.
@compute @workgroup_size(THREADS)
fn pass_forces(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.findings) || finding_states[index].task != UNMATCHED {
        return;
    }
    let own = finding_at(index);
    let middle = i32(place_of(own.bodies.x, own.arcs.x));
    var successor = END;
    var key = vec2u();
    var least = WARM_START_REACH * piece_length_at(own.bodies.x, own.arcs.x);
    let limits = vec2i(vec2u(place_of(own.bodies.x, own.arcs.x - least), place_of(own.bodies.x, own.arcs.x + least)));
    // Searches outwards from the former contact's piece, for as long as a successor could be nearer.
    for (var turn = 0; turn <= 2 * max(middle - limits.x, limits.y - middle) && may_turn(); turn++) {
        let place = middle + select(turn / 2, -(turn + 1) / 2, turn % 2 == 1);
        var next = END;
        let piece = cut_of(own.bodies.x, u32(clamp(place, limits.x, limits.y)));
        let is_near = abs(piece.start + 0.5 * piece.length - own.arcs.x) <= least + 0.51 * piece.length;
        if is_near && limits.x <= place && place <= limits.y {
            next = atomicLoad(&heads[head_of(own.bodies, u32(place))]);
        }
        for (; next != END && may_turn(); next = next_finding(next - 1u)) {
            let other = finding_at(next - 1u);
            let apart = separation(own, other);
            let is_akin = all(other.bodies == own.bodies) && dot(own.normal, other.normal) > 0.0;
            let wins_tie = successor != END && is_before(fingerprint(other), key, vec2f(), vec2u(next, successor));
            if is_akin && (apart < least || (apart == least && wins_tie)) && finding_states[next - 1u].task == FOUND {
                successor = next;
                least = apart;
                key = fingerprint(other);
            }
        }
    }
    var may_stay = control.begins == 0u && !is_strand(own.bodies.y) && !is_mesh(own.bodies.y);
    if successor != END {
        may_stay = has_jumped(own, finding_at(successor - 1u)) && tube_of(own.bodies.y).pieces > 0u;
        finding_states[index].sibling = atomicExchange(&finding_states[successor - 1u].predecessors, index + 1u);
    }
    if may_stay && presses(own) {
        put_stayers(atomicAdd(&control.selections.stayers, 1u), vec4u(index, successor, 0u, 0u));
    } else {
        note_successor(own, successor);
    }
    check_loops();
}

// Lets a former contact keep its force, and writes it back as a lead: beside its successor, where the bodies touch
// along a line; or with none, where a correction has lifted it off a collider. Without it, the next correction would
// drop the strand far into that collider. A thread for each of the stayers.
@compute @workgroup_size(THREADS)
fn retain(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= atomicLoad(&control.selections.stayers) {
        return;
    }
    let index = words(stayers, item(id)).x;
    let successor = words(stayers, item(id)).y;
    let former = finding_at(index);
    var contact = former;
    contact.flags &= ~KIND;
    let is_level = successor != END && is_on_line(&contact);
    contact = measured(contact);
    let margin = tube_of(former.bodies.x).margin + tube_of(former.bodies.y).margin;
    if is_level || (successor == END && contact.gap > margin) {
        put_leads_rows(index * LEADS_TEXELS, contact_rows(contact));
        finding_states[index].task = RETAINED;
        if control.begins == 0u {
            screen_misplaced(former, distance(contact.normal, former.normal));
        }
    } else {
        note_successor(former, successor);
    }
    check_loops();
}

// The force that a former contact hands on. One that is retained hands on only its start overlap.
fn force_left_by(index: u32) -> vec3f {
    return select(finding_at(index).force, vec3f(), finding_states[index].task == RETAINED);
}

// A new contact, warm-started from its predecessors. Forces add up in fixed point, in steps far below the largest.
fn warm_start(index: u32) -> Contact {
    var successor = finding_at(index);
    let first = atomicLoad(&finding_states[index].predecessors);
    var largest = length(successor.force);
    for (var next = first; next != END && may_turn(); next = finding_states[next - 1u].sibling) {
        largest = max(largest, length(force_left_by(next - 1u)));
    }
    let scale = ldexp(1.0, min(23 - frexp(largest).exp, 120));
    var sum = vec3i(round(successor.force * scale));
    for (var next = first; next != END && may_turn(); next = finding_states[next - 1u].sibling) {
        let old = finding_at(next - 1u);
        let force = force_left_by(next - 1u);
        sum += vec3i(round(force * scale));
        successor.start_overlap = max(successor.start_overlap, old.start_overlap);
        successor.flags |= select(0u, old.flags & SLIDING, length(force) >= 0.999 * largest);
    }
    successor.force = vec3f(sum) / scale;
    return successor;
}

// Contacts between deeply overlapping strands change too fast to inherit their start overlap, so theirs is measured.
fn start_overlap_of(contact: Contact) -> f32 {
    let touch = touch_of(contact.bodies);
    let began = touch - length((contact.gap + touch) * contact.normal - contact.travel);
    let is_deep = began > max(model.max_overlap * thinner_of(contact.bodies), contact.start_overlap);
    return select(contact.start_overlap, began, is_deep && is_strand(contact.bodies.y) && kind_of(contact) == CLOSEST);
}

// Adds the new contacts to the list, and judges them. A thread for each finding.
@compute @workgroup_size(THREADS)
fn renew(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.findings) {
        return;
    }
    let task = finding_states[index].task;
    if task == UNMATCHED || task == DROPPED {
        return;
    }
    var contact = finding_at(index);
    if task == RETAINED {
        contact = lead_at(index).contact;
    } else if task == FOUND {
        contact = warm_start(index);
    }
    if task != KEPT {
        contact.start_overlap = start_overlap_of(contact);
        screen_contact(contact);
        judge_contact(contact);
    }
    let place = atomicAdd(&control.lengths.contacts, 1u);
    if has_room(place, model.room.contacts) {
        put_contacts_rows(place * CONTACTS_TEXELS, contact_rows(contact));
        solutions[place].flags = 0u;
    }
    check_loops();
}
