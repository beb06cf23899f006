// The narrow phase on the cubics. It leaves leads, which are then followed on the exact curves.

// Strands that barely move against each other get a narrower margin: in radii, and per relative travel.
const MARGIN = vec2f(0.1, 0.4);
// A knot is a contact where the distance changes along the strand by less than this.
const FLAT = 0.25;
// A slope that single precision cannot tell from a minimum.
const LEVEL = 3e-3;
// Within this gap, in radii, a contact is found on the exact curves rather than on their cubics.
const TOUCHING = 0.01;
// Between strands, cubics that err by less than this many radii are exact enough to say where a contact is.
const FAITHFUL = 0.02;

// What is to be done with a finding.
const MEASURE = 0u;
const REFINE = 1u;
const SEARCH = 2u;
const STRIKE = 3u;
const LOWER = 4u;
// It needs no more work: it is a new contact, a former one that needs an heir, or one that has not moved.
const FOUND = 5u;
const ORPHANED = 6u;
const KEPT = 7u;
const DROPPED = 8u;

// What goes with a finding.
struct Lead {
    task: u32,
    // Which piece of each body.
    places: vec2u,
    // The gap within which it is a contact, or for an impact the share of the step.
    margin: f32,
    // The next in its list of the hash table, and among those with the same heir.
    next: u32,
    sibling: u32,
    bequests: atomic<u32>,
}

@group(0) @binding(22) var<storage, read_write> findings: array<Contact>;
@group(0) @binding(23) var<storage, read_write> leads: array<Lead>;

fn add_finding(contact: Contact, task: u32, places: vec2u, margin: f32) {
    let index = atomicAdd(&control.lengths.findings, 1u);
    if has_room(index, arrayLength(&findings)) {
        findings[index] = contact;
        leads[index].task = task;
        leads[index].places = places;
        leads[index].margin = margin;
    }
}

// Whether a place on a piece is at a knot that it shares with the next piece of its body.
fn at_joint(place: f32, joints: u32) -> bool {
    return (place <= 0.0 && (joints & 1u) != 0u) || (place >= 1.0 && joints >= 2u);
}

// Beyond a knot that is neither level nor flat, the next piece has the contact.
fn is_passed(places: vec2f, slopes: vec2f, joints: vec2u) -> bool {
    return (at_joint(places.x, joints.x) && abs(slopes.x) > FLAT) || (at_joint(places.y, joints.y) && abs(slopes.y) > LEVEL);
}

// Whether two pieces of one strand are too near along it to touch. The tightest hairpin takes π/2 times its width.
fn is_joined(pair: vec2u, tube: Tube) -> bool {
    return (f32(pair.y - pair.x) - 1.0) * tube.piece_length < 3.1415927 * (tube.radius + tube.margin);
}

// A lead's arcs are places on its pieces, from 0 to 1.
fn lead_at(bodies: vec2u, places: vec2f, normal: vec3f) -> Contact {
    return Contact(bodies, places, normal, 0.0, vec3f(), 0.0, vec3f(), CLOSEST);
}

// A thread for each candidate.
@compute @workgroup_size(THREADS)
fn examine(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= atomicLoad(&control.lengths.candidates) {
        return;
    }
    let candidate = candidates[item(id)];
    let pair = vec2u(candidate.x & PIECE, candidate.y);
    if (pieces[pair.x].has_moved | pieces[pair.y].has_moved) == 0u {
        return;
    }
    let first = pieces[pair.x];
    let second = pieces[pair.y];
    let bodies = vec2u(first.body, second.body);
    if max(first.stamp, second.stamp) > candidate.x >> 24u || (bodies.x == bodies.y && is_joined(pair, tube_of(bodies.x))) {
        return;
    }
    let places = vec2u(place_in_body(pair.x, bodies.x), place_in_body(pair.y, bodies.y));
    let a = ends[pair.x];
    let b = ends[pair.y];
    let touch = a.radius + b.radius;
    let thinner = min(a.radius, b.radius);
    let error = a.error + b.error;
    let travel = distance(first.travel.xyz, second.travel.xyz) + first.travel.w + second.travel.w;
    let margin = min(a.margin + b.margin, select(HUGE, dot(MARGIN, vec2f(thinner, travel)), is_strand(bodies.y)));
    if b.radius == 0.0 {
        for (var which = 0.0; which < LOW_POINTS; which += 1.0) {
            add_finding(lead_at(bodies, vec2f(which), vec3f()), LOWER, places, margin);
        }
        return;
    }

    atomicAdd(&control.work.examined_pairs, 1u);
    let valleys = find_valleys(a, b);
    let least = lowest(valleys).least;
    if error > model.cubic_error * thinner {
        if least - error < touch + margin {
            add_finding(lead_at(bodies, vec2f(), vec3f()), SEARCH, places, margin);
        }
    } else if least < touch + margin + error {
        var valley = valleys.first;
        for (var left = 1u + u32(valleys.first.places.x != valleys.last.places.x); left > 0u; left--) {
            let gap = valley.apart - touch;
            let is_faithful = error < FAITHFUL * thinner && valley.apart > thinner && is_strand(bodies.y);
            let is_exact = !is_faithful && gap - error <= TOUCHING * thinner;
            if (is_exact || gap < margin) && !is_passed(valley.places, valley.slopes, vec2u(a.joints, b.joints)) {
                add_finding(lead_at(bodies, valley.places, unit(valley.offset)), select(MEASURE, REFINE, is_exact), places, margin);
            }
            valley = valleys.last;
        }
    }
    if least <= NEAREST * touch || least + NEAREST * touch <= travel {
        let impact = trace(pair, lowest(valleys), NEAREST * touch, travel);
        if impact.z >= 0.0 {
            add_finding(lead_at(bodies, impact.xy, vec3f()), STRIKE, places, impact.z);
        }
        check_loops();
    }
}
