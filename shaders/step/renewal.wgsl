// How the list of contacts is kept: new findings take the place of what has moved, with no doubles and with forces
// handed on. Each choice and each sum comes out the same in any order.

// In piece lengths: contacts nearer than the first are one, and a force passes on as far as the second.
const REACH = vec2f(0.25, 3.0);
// A bit of `Solution.flags`: the solve has left the contact far from Coulomb's law.
const BAD = 16u;

// Where the list starts that has the findings of two bodies on one piece of the first.
fn head_of(bodies: vec2u, place: u32) -> u32 {
    return finding_heads() + (scramble(vec4u(bodies, place, 0u)).x & (model.pairs - 1u));
}

fn separation(a: Contact, b: Contact) -> f32 {
    return max(abs(a.arcs.x - b.arcs.x), abs(a.arcs.y - b.arcs.y));
}

fn tell_strands(bodies: vec2u, news: u32) {
    atomicOr(&strands[bodies.x].news, news);
    if is_strand(bodies.y) {
        atomicOr(&strands[bodies.y].news, news);
    }
}

fn news_of(contact: Contact) -> u32 {
    return TOUCHES | select(0u, IS_STRUCK, kind_of(contact) == IMPACT);
}

// Takes the contacts that have moved off the list. A thread for each former contact.
@compute @workgroup_size(THREADS)
fn carry(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= control.former {
        return;
    }
    if control.begins != 0u {
        add_finding(lasting[index], ORPHANED, vec2u(), 0.0);
        return;
    }
    if (contacts[index].flags & OUTDATED) != 0u {
        return;
    }
    var contact = contacts[index];
    var task = KEPT;
    if either_takes_part(contact.bodies) {
        let flags = solutions[index].flags;
        contact.force = solutions[index].force;
        // An impact that carries force stays for the rest of the step, or the bodies would meet again.
        let stays = kind_of(contact) != CLOSEST && presses(contact);
        task = select(select(DROPPED, ORPHANED, presses(contact) || contact.start_overlap > 0.0), MEASURE, stays);
        contact.flags = (flags & SLIDING) | select(kind_of(contact), DEFLECTED, stays);
        contacts[index].flags = OUTDATED;
        if (flags & BAD) != 0u {
            tell_strands(contact.bodies, HAS_BAD_CONTACT);
        }
    } else {
        tell_strands(contact.bodies, news_of(contact));
        task = select(DROPPED, KEPT, control.packs != 0u);
    }
    if task != DROPPED {
        add_finding(contact, task, vec2u(), 0.0);
    }
}

// Whether one contact is to be chosen before another, if the least `measure` is wanted.
fn is_before(a: Contact, b: Contact, measures: vec2f, indices: vec2u) -> bool {
    if measures.x != measures.y {
        return measures.x < measures.y;
    }
    let keys = array(fingerprint(a), fingerprint(b));
    return precedes(keys[0], keys[1]) || (all(keys[0] == keys[1]) && indices.x < indices.y);
}

// Of contacts that say the same, the deepest stays. Impacts go before what was deflected. A thread for each finding.
@compute @workgroup_size(THREADS)
fn merge(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.findings) || leads[index].task != FOUND {
        return;
    }
    let own = findings[index];
    let tube = tube_of(own.bodies.x);
    let reach = REACH.x * tube.piece_length;
    for (var place = place_of(tube, own.arcs.x - reach); place <= place_of(tube, own.arcs.x + reach); place++) {
        for (var next = atomicLoad(&heads[head_of(own.bodies, place)]); next != END; next = leads[next - 1u].next) {
            let other = findings[next - 1u];
            let is_double = all(other.bodies == own.bodies) && separation(own, other) < reach
                && dot(own.normal, other.normal) > 0.9 && (kind_of(own) == CLOSEST) == (kind_of(other) == CLOSEST);
            let measures = select(-vec2f(vec2u(other.flags, own.flags) & vec2u(KIND)), vec2f(other.gap, own.gap), kind_of(own) == kind_of(other));
            if is_double && next - 1u != index && is_before(other, own, measures, vec2u(next - 1u, index)) {
                leads[index].task = select(DROPPED, ORPHANED, presses(own));
            }
        }
    }
    check_loops();
}

// Each orphan chooses the nearest new contact as its heir. A thread for each finding.
@compute @workgroup_size(THREADS)
fn bequeath(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.findings) || leads[index].task != ORPHANED {
        return;
    }
    let own = findings[index];
    let tube = tube_of(own.bodies.x);
    let middle = i32(place_of(tube, own.arcs.x));
    var heir = END;
    var least = REACH.y * tube.piece_length;
    // Outwards from its own piece, for as long as one could be nearer.
    for (var turn = 0; f32((turn - 1) / 2) * tube.piece_length <= least; turn++) {
        let place = middle + select(turn / 2, -(turn + 1) / 2, turn % 2 == 1);
        var next = END;
        if abs((f32(place) + 0.5) * tube.piece_length - own.arcs.x) <= least + 0.51 * tube.piece_length {
            next = atomicLoad(&heads[head_of(own.bodies, u32(place))]);
        }
        for (; next != END; next = leads[next - 1u].next) {
            let other = findings[next - 1u];
            let apart = separation(own, other);
            if all(other.bodies == own.bodies) && leads[next - 1u].task == FOUND && dot(own.normal, other.normal) > 0.0 {
                if apart < least || (apart == least && heir != END && is_before(other, findings[heir - 1u], vec2f(), vec2u(next, heir))) {
                    heir = next;
                    least = apart;
                }
            }
        }
    }
    if heir != END {
        leads[index].sibling = atomicExchange(&leads[heir - 1u].bequests, index + 1u);
    }
    check_loops();
}

// A new contact with all that it inherits. Forces add up as whole numbers, in steps far below the largest.
fn inherit(index: u32) -> Contact {
    var heir = findings[index];
    let first = atomicLoad(&leads[index].bequests);
    var largest = length(heir.force);
    for (var next = first; next != END; next = leads[next - 1u].sibling) {
        largest = max(largest, length(findings[next - 1u].force));
    }
    let scale = ldexp(1.0, min(23 - frexp(largest).exp, 120));
    var sum = vec3i(round(heir.force * scale));
    for (var next = first; next != END; next = leads[next - 1u].sibling) {
        let old = findings[next - 1u];
        sum += vec3i(round(old.force * scale));
        heir.start_overlap = max(heir.start_overlap, old.start_overlap);
        heir.flags |= select(0u, old.flags & SLIDING, length(old.force) >= 0.999 * largest);
    }
    heir.force = vec3f(sum) / scale;
    return heir;
}

// Adds the new contacts to the list, and judges them. A thread for each finding.
@compute @workgroup_size(THREADS)
fn renew(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.findings) || (leads[index].task != FOUND && leads[index].task != KEPT) {
        return;
    }
    var contact = findings[index];
    if leads[index].task == FOUND {
        contact = inherit(index);
        tell_strands(contact.bodies, news_of(contact));
        judge(contact);
    }
    let place = atomicAdd(&control.lengths.contacts, 1u);
    if has_room(place, arrayLength(&contacts)) {
        contacts[place] = contact;
    }
}
