// From leads to contacts on the exact curves.

import package::host::{BUNCH, PRECISION, THREADS};
import package::step::branch_and_bound::closest_points;
import package::step::candidates::surface_of;
import package::step::chain::{jet, strand_jet};
import package::step::control::{bunch_item, check_loops, control, item};
import package::step::element::{START, TRIAL};
import package::step::finding::{DROPPED, FOUND, LOWER, NarrowTask, MEASURE, SEARCH, TRACE, lead_at, set_finding};
import package::step::model::model;
import package::step::motion::collider_travel;
import package::step::narrow::{at_joint, is_passed};
import package::step::newton::{Closest, refine};
import package::step::plane::low_point;
import package::step::rods::{cut_of, first_piece_of, is_strand, part_of, tube_of};
import package::step::state::{CLOSEST, Contact, IMPACT, kind_of};
import package::step::trace::trace;
import package::step::vector::{squared, unit};

// The direction between two points, or across both curves where the points coincide.
fn normal_of(closest: Closest, within: f32) -> vec3f {
    if length(closest.offset) > within {
        return unit(closest.offset);
    }
    let own = closest.tangents[0];
    let across = cross(own, closest.tangents[1]);
    let any_across = select(vec3f(0.0, own.z, -own.y), vec3f(own.y, -own.x, 0.0), abs(own.x) > 0.5);
    return unit(select(any_across, across, squared(across) > 1e-12));
}

// A contact with the gap and the travel that its points have.
fn measured(former: Contact) -> Contact {
    var contact = former;
    let bodies = contact.bodies;
    let point = strand_jet(bodies.x, TRIAL, contact.arcs.x).position;
    let other = jet(bodies.y, TRIAL, contact.arcs.y).position;
    contact.gap = dot(contact.normal, point - other) - (tube_of(bodies.x).radius + tube_of(bodies.y).radius);
    contact.travel = point - strand_jet(bodies.x, START, contact.arcs.x).position;
    if is_strand(bodies.y) {
        contact.travel -= other - strand_jet(bodies.y, START, contact.arcs.y).position;
    } else {
        contact.travel -= collider_travel(part_of(bodies.y).collider, point);
    }
    return contact;
}

// Finds the points of a lead that has to be refined, searched for or traced. Returns whether there are any. For an
// impact, `margin` is the fraction of the step.
fn find_points(contact: ptr<function, Contact>, task: u32, places: vec2u, margin: f32) -> bool {
    let bodies = (*contact).bodies;
    let first = tube_of(bodies.x);
    let second = tube_of(bodies.y);
    let own = array(cut_of(bodies.x, places.x), cut_of(bodies.y, places.y));
    let spans = vec2f(own[0].length, own[1].length);
    let counts = vec2u(first.pieces, second.pieces);
    let joints = vec2u(places > vec2u()) + 2u * vec2u(places + 1u < counts);
    let within = max(PRECISION * min(first.radius, second.radius), model.resolution);
    var low = vec2f(own[0].start, own[1].start);
    var high = low + spans;
    var at = (*contact).arcs;
    var closest = Closest(low + at * spans, vec3f(), mat2x3f());
    if task == SEARCH {
        let coarse = max(10.0 * PRECISION * min(first.radius, second.radius), within);
        closest.arcs = closest_points(bodies, low, high, first.radius + second.radius + margin, coarse);
        if closest.arcs.x < 0.0 {
            return false;
        }
    }
    // A search first looks within its pieces alone, to tell whether the next ones have the contact.
    for (var is_last = task != SEARCH;; is_last = true) {
        if is_last {
            let is_held = vec2(task != TRACE && at_joint(at.x, joints.x), false);
            low = select(max(low - 0.2 * spans, vec2f()), closest.arcs, is_held);
            high = select(min(high + 0.2 * spans, vec2f(first.length, second.length)), closest.arcs, is_held);
        }
        closest = refine(bodies, select(1.0, margin, task == TRACE), low, high, closest.arcs, within);
        if is_last {
            break;
        }
        at = select(select(vec2f(0.5), vec2f(1.0), closest.arcs >= high), vec2f(), closest.arcs <= low);
        if is_passed(at, unit(closest.offset) * closest.tangents, joints) {
            return false;
        }
    }
    (*contact).arcs = closest.arcs;
    (*contact).normal = normal_of(closest, within);
    return true;
}

fn file(index: u32, lead: NarrowTask, exists: bool) {
    let contact = measured(lead.contact);
    let is_near = kind_of(contact) != CLOSEST || contact.gap < lead.margin;
    set_finding(index, contact, select(DROPPED, FOUND, exists && is_near));
}

fn pursue_lead(index: u32) {
    var lead = lead_at(index);
    var contact = lead.contact;
    var exists = true;
    if lead.task == TRACE {
        let pair = vec2u(first_piece_of(contact.bodies.x), first_piece_of(contact.bodies.y)) + lead.places;
        let impact = trace(pair, lead.margin);
        contact.arcs = impact.xy;
        contact.flags = IMPACT;
        lead.margin = impact.z;
        exists = impact.z >= 0.0;
    }
    if lead.task == LOWER {
        contact.normal = surface_of(part_of(contact.bodies.y)).xyz;
        contact.arcs = vec2f(low_point(contact.bodies.x, lead.places.x, u32(contact.arcs.x), contact.normal), 0.0);
        exists = contact.arcs.x >= 0.0;
    } else if exists {
        exists = find_points(&contact, lead.task, lead.places, lead.margin);
    }
    lead.contact = contact;
    file(index, lead, exists);
}

// Follows the few leads that need a search on the exact curves. A thread for each bunch of leads.
@compute @workgroup_size(THREADS)
fn pursue(@builtin(global_invocation_id) id: vec3u) {
    let count = atomicLoad(&control.lengths.findings);
    var due = 0u;
    for (var bit = 0u; bit < BUNCH; bit++) {
        due |= u32((bunch_item(id, bit) < count) & (lead_at(bunch_item(id, bit)).task < MEASURE)) << bit;
    }
    if due == 0u {
        return;
    }
    loop {
        pursue_lead(bunch_item(id, firstTrailingBit(due)));
        due &= due - 1u;
        if due == 0u {
            break;
        }
    }
    check_loops();
}

// Turns the leads that need no search into findings. A thread for each lead.
@compute @workgroup_size(THREADS)
fn measure(@builtin(global_invocation_id) id: vec3u) {
    var lead = lead_at(item(id));
    if item(id) >= atomicLoad(&control.lengths.findings) || lead.task < MEASURE {
        return;
    }
    if lead.task > MEASURE {
        set_finding(item(id), lead.contact, lead.task);
        return;
    }
    if kind_of(lead.contact) == CLOSEST {
        let first = cut_of(lead.contact.bodies.x, lead.places.x);
        let second = cut_of(lead.contact.bodies.y, lead.places.y);
        lead.contact.arcs = vec2f(first.start, second.start) + lead.contact.arcs * vec2f(first.length, second.length);
    }
    file(item(id), lead, true);
}
