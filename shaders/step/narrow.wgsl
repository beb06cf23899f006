// The narrow phase on the cubics. It leaves leads, which are then followed on the exact curves.

import package::host::{BUNCH, CUBIC_TRUST, KNOT_SLOPE, ZERO_SLOPE, MARGIN_PER_TRAVEL, NEAREST, REFRESH_DISTANCE, THREADS, TOUCHING};
import package::step::bezier::Cubic;
import package::step::candidates::candidates;
import package::step::control::{bunch_item, control};
import package::step::cubic::{LocalMinimum, find_minima, lowest};
import package::step::finding::{DROPPED, LOWER, NarrowTask, MEASURE, REFINE, SEARCH, TRACE, add_lead};
import package::step::model::{Tube, model};
import package::step::pieces::{Piece, cubic_in, ends, piece_at};
import package::step::rods::{cut_at, is_strand, rod_of};
import package::step::state::{CLOSEST, Contact};
import package::step::table::words;
import package::step::trace::may_collide;
import package::step::vector::{HUGE, unit};

// Whether a place on a piece is at a knot that it shares with the next piece of its body.
fn at_joint(place: f32, joints: u32) -> bool {
    return (place <= 0.0 && (joints & 1u) != 0u) || (place >= 1.0 && joints >= 2u);
}

// At a shared knot with a slope above KNOT_SLOPE or ZERO_SLOPE, the neighbouring piece has the contact.
fn is_passed(places: vec2f, slopes: vec2f, joints: vec2u) -> bool {
    return (at_joint(places.x, joints.x) && abs(slopes.x) > KNOT_SLOPE)
        || (at_joint(places.y, joints.y) && abs(slopes.y) > ZERO_SLOPE);
}

// Whether two pieces of one strand are too near along it to touch. The tightest hairpin takes π/2 times its width.
fn is_joined(pair: vec2u, tube: Tube) -> bool {
    let first = cut_at(pair.x);
    return cut_at(pair.y).start - (first.start + first.length) < 3.1415927 * (tube.radius + tube.margin);
}

// A lead's contact. Its `arcs` are places on its pieces, from 0 to 1.
fn hint(bodies: vec2u, places: vec2f, normal: vec3f) -> Contact {
    return Contact(bodies, places, normal, 0.0, vec3f(), 0.0, vec3f(), CLOSEST);
}

// Whether a candidate has moved, and still has the bounds that it was paired by.
fn is_due(index: u32, iteration_number: u32) -> bool {
    let candidate = words(candidates, index);
    let first = piece_at(candidate.x);
    let second = piece_at(candidate.y);
    return (max(first.moved, second.moved) == iteration_number) & (max(first.stamp, second.stamp) <= candidate.z);
}

fn relative_travel(first: Piece, second: Piece) -> f32 {
    return distance(first.travel.xyz, second.travel.xyz) + first.travel.w + second.travel.w;
}

// Adds a pair's leads. Returns whether its pieces have moved enough to have crossed.
fn examine_pair(pair: vec2u) -> bool {
    let first = piece_at(pair.x);
    let second = piece_at(pair.y);
    let bodies = vec2u(first.body, second.body);
    if bodies.x == bodies.y && is_joined(pair, rod_of(bodies.x).tube) {
        return false;
    }
    let a = cubic_in(ends, pair.x);
    let b = cubic_in(ends, pair.y);
    let touch = a.radius + b.radius;
    let thinner = min(a.radius, b.radius);
    let error = a.error + b.error;
    let travel = relative_travel(first, second);
    let margin = min(a.margin + b.margin, select(HUGE, REFRESH_DISTANCE * thinner + MARGIN_PER_TRAVEL * travel, is_strand(bodies.y)));
    let minima = find_minima(a, b);
    let least = lowest(minima).least;

    // A bit for each lead: a plane's four low points, or two minima and a search.
    var wanted = 15u;
    var tasks = vec4u(LOWER);
    if b.radius > 0.0 {
        let is_bent = error > model.cubic_error * thinner;
        let is_near = least - error < touch + margin;
        tasks.x = task_at(minima.first, a, b, bodies, margin);
        tasks.y = task_at(minima.last, a, b, bodies, margin);
        tasks.z = SEARCH;
        let has_minima = vec2(true, minima.first.places.x != minima.last.places.x) & (tasks.xy != vec2u(DROPPED));
        wanted = dot(vec3u(vec3(has_minima & vec2(is_near & !is_bent), is_near & is_bent)), vec3u(1u, 2u, 4u));
    }
    let is_hasty = b.radius > 0.0 && (least <= NEAREST * touch || least + NEAREST * touch - 2.0 * error <= travel);
    if wanted == 0u {
        return is_hasty;
    }
    loop {
        let which = firstTrailingBit(wanted);
        let task = dot(tasks, vec4u(vec4u(which) == vec4u(0u, 1u, 2u, 3u)));
        let of_minimum = select(minima.first.places, minima.last.places, which == 1u);
        let places = select(of_minimum, vec2f(f32(which)), task == LOWER);
        let normal = unit(select(minima.first.offset, minima.last.offset, which == 1u));
        add_lead(NarrowTask(hint(bodies, places, normal), task, vec2u(first.place, second.place), margin));
        wanted &= wanted - 1u;
        if wanted == 0u {
            break;
        }
    }
    return is_hasty;
}

fn assess_pair(pair: vec2u) {
    let first = piece_at(pair.x);
    let second = piece_at(pair.y);
    let a = cubic_in(ends, pair.x);
    let b = cubic_in(ends, pair.y);
    if may_collide(pair, lowest(find_minima(a, b))) {
        let contact = hint(vec2u(first.body, second.body), vec2f(), vec3f());
        add_lead(NarrowTask(contact, TRACE, vec2u(first.place, second.place), relative_travel(first, second)));
    }
}

// Whether a local minimum is to be refined, measured or dropped.
fn task_at(minimum: LocalMinimum, a: Cubic, b: Cubic, bodies: vec2u, margin: f32) -> u32 {
    let thinner = min(a.radius, b.radius);
    let error = a.error + b.error;
    let gap = minimum.apart - (a.radius + b.radius);
    let is_faithful = error < CUBIC_TRUST * thinner && minimum.apart > thinner && is_strand(bodies.y);
    let is_exact = !is_faithful && gap - error <= TOUCHING * thinner;
    let is_contact = (is_exact || gap < margin) && !is_passed(minimum.places, minimum.slopes, vec2u(a.joints, b.joints));
    return select(DROPPED, select(MEASURE, REFINE, is_exact), is_contact);
}

// A thread for each bunch of candidates.
@compute @workgroup_size(THREADS)
fn examine(@builtin(global_invocation_id) id: vec3u) {
    let count = atomicLoad(&control.lengths.candidates);
    let iteration_number = control.newton_iterations;
    var due = 0u;
    for (var bit = 0u; bit < BUNCH; bit++) {
        due |= u32((bunch_item(id, bit) < count) & is_due(bunch_item(id, bit), iteration_number)) << bit;
    }
    if due == 0u {
        return;
    }
    atomicAdd(&control.work.examined_pairs, countOneBits(due));
    var needs_ccd = 0u;
    loop {
        let bit = firstTrailingBit(due);
        needs_ccd |= u32(examine_pair(words(candidates, bunch_item(id, bit)).xy)) << bit;
        due &= due - 1u;
        if due == 0u {
            break;
        }
    }
    if needs_ccd == 0u {
        return;
    }
    loop {
        assess_pair(words(candidates, bunch_item(id, firstTrailingBit(needs_ccd))).xy);
        needs_ccd &= needs_ccd - 1u;
        if needs_ccd == 0u {
            break;
        }
    }
}
