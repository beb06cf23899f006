// Renews the list of contacts: new findings replace those that have moved, duplicates are merged, and the former forces
// warm-start their successors. Each choice and each sum comes out the same in any order.

import package::host::{
    JUMP, LINE_SLOPE, MERGED_NORMAL, MERGE_REACH, PRECISION, SAME_NORMAL, THREADS, WARM_START_REACH, put_contacts_rows,
    put_leads_rows,
};
import package::step::constraint::constrain;
import package::step::control::{END, check_loops, control, has_room, heads, item};
import package::step::exact::{measured, normal_of};
import package::step::finding::{
    DROPPED, FOUND, KEPT, LEADS_TEXELS, NarrowTask, MEASURE, RETAINED, UNMATCHED, add_lead, finding_states, finding_at, head_of,
    lead_at, next_finding,
};
import package::step::links::{OUTDATED, solutions};
import package::step::model::model;
import package::step::newton::refine;
import package::step::residual::{add_error, add_lost_force, weight_of};
import package::step::rods::{cut_of, is_strand, piece_length_at, place_of, tube_of};
import package::step::state::{
    CLOSES, CLOSEST, CONTACTS_TEXELS, Contact, DEFLECTED, IMPACT, IS_STRUCK, KIND, SLIDING, cached, contact_at,
    contact_rows, fingerprint, is_either_active, kind_of, precedes, presses, strands,
};
import package::step::vector::squared;
import package::step::verdict::judge_contact;

fn separation(a: Contact, b: Contact) -> f32 {
    return max(abs(a.arcs.x - b.arcs.x), abs(a.arcs.y - b.arcs.y));
}

fn tell_strands(bodies: vec2u, news: u32) {
    atomicOr(&strands[bodies.x].news, news);
    if is_strand(bodies.y) {
        atomicOr(&strands[bodies.y].news, news);
    }
}

fn tell_of_impact(contact: Contact) {
    if kind_of(contact) == IMPACT {
        tell_strands(contact.bodies, IS_STRUCK);
    }
}

// Tells the strands of the new `force` that a solve has given a contact.
fn tell_of_force(contact: Contact, force: vec3f) {
    let constraint = constrain(contact);
    let was_open = contact.gap - dot(contact.travel, contact.normal) > PRECISION * constraint.radius;
    if was_open && !presses(contact) && any(force != vec3f()) {
        tell_strands(contact.bodies, CLOSES);
    }
    // For a strand that has not moved, all of the change is an imbalance.
    let weight = weight_of(contact, constraint);
    add_error(contact, weight, squared((force - contact.force) / weight));
}

// Takes the contacts that have moved off the list. A thread for each former contact.
@compute @workgroup_size(THREADS)
fn carry(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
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
        let flags = solutions[index].flags;
        tell_of_force(contact, solutions[index].force);
        contact.force = solutions[index].force;
        // An impact that carries force stays for the rest of the step, or the bodies would meet again. But a point that
        // began a diameter behind its plane has gone round the capsule, and that plane would bar it from sliding back.
        let start_gap = contact.gap - dot(contact.travel, contact.normal);
        let is_behind = !is_strand(contact.bodies.y) && start_gap < -2.0 * tube_of(contact.bodies.x).radius;
        let stays = kind_of(contact) != CLOSEST && presses(contact) && !(kind_of(contact) == DEFLECTED && is_behind);
        task = select(select(DROPPED, UNMATCHED, presses(contact) || contact.start_overlap > 0.0), MEASURE, stays);
        contact.flags = (flags & SLIDING) | select(kind_of(contact), DEFLECTED, stays);
        solutions[index].flags = OUTDATED;
    } else {
        tell_of_impact(contact);
        task = select(DROPPED, KEPT, control.packs != 0u);
    }
    if task != DROPPED {
        add_lead(NarrowTask(contact, task, vec2u(), 0.0));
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
    return contact.gap + select(0.0, model.resolution, min(within, own.length - within) <= 3e-7 * contact.arcs.x);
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
        for (var next = atomicLoad(&heads[head_of(own.bodies, place)]); next != END; next = next_finding(next - 1u)) {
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
// There a former contact keeps its force, at its own point of the first body. Returns whether it does, and writes it
// back as a lead.
fn retain(index: u32, former: Contact, successor: Contact) -> bool {
    let first = tube_of(former.bodies.x);
    let second = tube_of(former.bodies.y);
    let thinner = min(first.radius, second.radius);
    let has_turned = dot(former.normal, successor.normal) < SAME_NORMAL
        && separation(former, successor) > 0.5 * (first.radius + second.radius);
    let has_jumped = has_turned || separation(former, successor) > JUMP * thinner;
    if !has_jumped || !presses(former) || second.radius == 0.0 {
        return false;
    }
    let within = max(PRECISION * thinner, model.resolution);
    let reach = piece_length_at(former.bodies.y, former.arcs.y);
    let low = vec2f(former.arcs.x, max(former.arcs.y - reach, 0.0));
    let high = vec2f(former.arcs.x, min(former.arcs.y + reach, second.length));
    let closest = refine(former.bodies, 1.0, low, high, former.arcs, within);
    var contact = former;
    contact.arcs = closest.arcs;
    contact.normal = normal_of(closest, within);
    contact.flags &= ~KIND;
    contact = measured(contact);
    put_leads_rows(index * LEADS_TEXELS, contact_rows(contact));
    return abs(dot(contact.normal, closest.tangents[0])) < LINE_SLOPE && dot(contact.normal, former.normal) > 0.0;
}

// A contact with a collider stays if a correction has lifted it out of reach. Without it, the next correction would
// drop the strand far into the collider. Returns whether it stays, and writes it back as a lead.
fn lift(index: u32, former: Contact) -> bool {
    var contact = measured(former);
    contact.flags &= ~KIND;
    put_leads_rows(index * LEADS_TEXELS, contact_rows(contact));
    return contact.gap > tube_of(former.bodies.x).margin + tube_of(former.bodies.y).margin;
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
    let ends = vec2i(vec2u(place_of(own.bodies.x, own.arcs.x - least), place_of(own.bodies.x, own.arcs.x + least)));
    // Searches outwards from the former contact's piece, for as long as a successor could be nearer.
    for (var turn = 0; turn <= 2 * max(middle - ends.x, ends.y - middle); turn++) {
        let place = middle + select(turn / 2, -(turn + 1) / 2, turn % 2 == 1);
        var next = END;
        let piece = cut_of(own.bodies.x, u32(clamp(place, ends.x, ends.y)));
        let is_near = abs(piece.start + 0.5 * piece.length - own.arcs.x) <= least + 0.51 * piece.length;
        if is_near && ends.x <= place && place <= ends.y {
            next = atomicLoad(&heads[head_of(own.bodies, u32(place))]);
        }
        for (; next != END; next = next_finding(next - 1u)) {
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
    if successor != END {
        if retain(index, own, finding_at(successor - 1u)) {
            finding_states[index].task = RETAINED;
        }
        finding_states[index].sibling = atomicExchange(&finding_states[successor - 1u].predecessors, index + 1u);
    } else if control.begins == 0u && presses(own) && !is_strand(own.bodies.y) {
        if lift(index, own) {
            finding_states[index].task = RETAINED;
        } else {
            add_lost_force(own.bodies.x, length(own.force));
        }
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
    for (var next = first; next != END; next = finding_states[next - 1u].sibling) {
        largest = max(largest, length(force_left_by(next - 1u)));
    }
    let scale = ldexp(1.0, min(23 - frexp(largest).exp, 120));
    var sum = vec3i(round(successor.force * scale));
    for (var next = first; next != END; next = finding_states[next - 1u].sibling) {
        let old = finding_at(next - 1u);
        let force = force_left_by(next - 1u);
        sum += vec3i(round(force * scale));
        successor.start_overlap = max(successor.start_overlap, old.start_overlap);
        successor.flags |= select(0u, old.flags & SLIDING, length(force) >= 0.999 * largest);
    }
    successor.force = vec3f(sum) / scale;
    return successor;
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
        tell_of_impact(contact);
        judge_contact(contact);
    }
    let place = atomicAdd(&control.lengths.contacts, 1u);
    if has_room(place, arrayLength(&solutions)) {
        put_contacts_rows(place * CONTACTS_TEXELS, contact_rows(contact));
        solutions[place].flags = 0u;
    }
}
