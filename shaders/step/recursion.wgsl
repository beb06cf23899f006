// The articulated-body recursion: factoring from tip to root, and solving in and out again.

// How many curvatures an element has, and which of them is its last.
const VALUES = 1u + LEAD;
const LAST = LEAD;

// An element's part of the linear system.
struct Joint {
    // Its end.
    lever: vec3f,
    first_link: u32,
    turns: array<mat3x3f, VALUES>,
    shifts: array<mat3x3f, VALUES>,
    // Its pivot: b = compliance load − gains (θ, x, a).
    compliance: mat3x3f,
    gains: array<mat3x3f, 1u + VALUES>,
    // Without its links.
    load: Generalised,
    // All its load, until a solve turns that into its unknowns.
    values: Generalised,
    links: u32,
}

@group(0) @binding(10) var<storage, read_write> joints: array<Joint>;

fn end_of(slot: u32) -> Section {
    let joint = &joints[slot];
    return Section((*joint).lever, vec3f(), (*joint).turns[0], (*joint).turns[LAST], (*joint).shifts[0], (*joint).shifts[LAST]);
}

// Eliminates an element's last curvature. Takes the stiffness of all beyond its end, and returns that of all beyond
// its start.
fn eliminate(slot: u32, own: Stiffness, end: Section, beyond: Inherited) -> Inherited {
    var total = own;
    add_stiffness(&total, end, beyond);
    let compliance = positive_inverse(total.last);
    let by_rotation = compliance * transpose(total.rotation_last);
    let by_position = compliance * transpose(total.position_last);
    let joint = &joints[slot];
    // Rounding errors that are not symmetric would grow from element to element.
    var rest = total.start;
    rest.rotation = symmetric(rest.rotation - total.rotation_last * by_rotation);
    rest.rotation_position -= total.rotation_last * by_position;
    rest.position = symmetric(rest.position - total.position_last * by_position);
    if CLOTHOIDS {
        let by_first = compliance * transpose(total.first_last);
        rest.rotation_first -= total.rotation_last * by_first;
        rest.position_first -= total.position_last * by_first;
        rest.first = symmetric(rest.first - total.first_last * by_first);
        (*joint).gains[VALUES] = by_first;
        (*joint).turns[0] = end.turn_first;
        (*joint).shifts[0] = end.shift_first;
    }
    (*joint).lever = end.lever;
    (*joint).turns[LAST] = end.turn_last;
    (*joint).shifts[LAST] = end.shift_last;
    (*joint).compliance = compliance;
    (*joint).gains[0] = by_rotation;
    (*joint).gains[1] = by_position;
    return rest;
}

// By how much an element's last curvature gives way to a change of its start.
fn answer(slot: u32, start: Generalised) -> vec3f {
    let sum = joints[slot].gains[0] * start.rotation + joints[slot].gains[1] * start.position;
    if CLOTHOIDS {
        return sum + joints[slot].gains[VALUES] * start.first;
    }
    return sum;
}

// Turns each element's load into its unknowns, in place, given the root's rotation and displacement.
fn solve(first_slot: u32, slots: u32, root: Generalised) {
    var passed = Generalised();
    for (var slot = first_slot + slots; slot > first_slot;) {
        slot--;
        let load = add_generalised(joints[slot].values, load_of(end_of(slot), passed.rotation, passed.position));
        let own = load.last + passed.first;
        passed.rotation = load.rotation - own * joints[slot].gains[0];
        passed.position = load.position - own * joints[slot].gains[1];
        if CLOTHOIDS {
            passed.first = load.first - own * joints[slot].gains[VALUES];
        }
        joints[slot].values.last = joints[slot].compliance * own;
    }
    var unknowns = root;
    for (var slot = first_slot; slot < first_slot + slots; slot++) {
        unknowns.last = joints[slot].values.last - answer(slot, unknowns);
        joints[slot].values = unknowns;
        unknowns = follow(end_of(slot), unknowns);
    }
}
