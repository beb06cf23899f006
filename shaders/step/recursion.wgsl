// The articulated-body recursion: factoring from tip to root, and solving in and out again.

import package::host::{CLOTHOIDS, put_pivots_block};
import package::step::blocks::{Generalised, ArticulatedStiffness, Stiffness, add_generalised, add_stiffness, follow, load_of};
import package::step::chain::Section;
import package::step::model::model;
import package::step::rods::LEAD;
import package::step::table::{NewTable, Table, block};
import package::step::vector::{diagonal, outer, symmetric};

// What changes of an element's part of the linear system while it is solved.
struct Joint {
    // The element's whole load, until a solve turns it into the element's unknowns.
    values: Generalised,
    first_link: u32,
    links: u32,
}

// An element's factors, which solves do not change: b = compliance load − gains (θ, x, a).
struct Pivot {
    end: Section,
    compliance: mat3x3f,
    by_rotation: mat3x3f,
    by_position: mat3x3f,
    by_first: mat3x3f,
    // The element's load without its links.
    load: Generalised,
}

@group(0) @binding(10) var<storage, read_write> joints: array<Joint>;

const PIVOTS_TEXELS = 15u + 9u * LEAD;
@group(0) @binding(36) var pivots: Table;
@group(0) @binding(37) var new_pivots: NewTable;

fn pivot_at(slot: u32) -> Pivot {
    let first = slot * PIVOTS_TEXELS;
    let turn = block(pivots, first);
    let compliance = block(pivots, first + 6u);
    let rotation = block(pivots, first + 9u);
    let position = block(pivots, first + 12u);
    var pivot = Pivot(
        Section(turn.vector, vec3f(), mat3x3f(), turn.matrix, mat3x3f(), block(pivots, first + 3u).matrix),
        compliance.matrix,
        rotation.matrix,
        position.matrix,
        mat3x3f(),
        Generalised(rotation.vector, position.vector, vec3f(), compliance.vector),
    );
    if CLOTHOIDS {
        pivot.by_first = block(pivots, first + 15u).matrix;
        pivot.load.first = block(pivots, first + 15u).vector;
        pivot.end.turn_first = block(pivots, first + 18u).matrix;
        pivot.end.shift_first = block(pivots, first + 21u).matrix;
    }
    return pivot;
}

fn set_pivot(slot: u32, pivot: Pivot) {
    let first = slot * PIVOTS_TEXELS;
    put_pivots_block(first, pivot.end.turn_last, pivot.end.lever);
    put_pivots_block(first + 3u, pivot.end.shift_last, vec3f());
    put_pivots_block(first + 6u, pivot.compliance, pivot.load.last);
    put_pivots_block(first + 9u, pivot.by_rotation, pivot.load.rotation);
    put_pivots_block(first + 12u, pivot.by_position, pivot.load.position);
    if CLOTHOIDS {
        put_pivots_block(first + 15u, pivot.by_first, pivot.load.first);
        put_pivots_block(first + 18u, pivot.end.turn_first, vec3f());
        put_pivots_block(first + 21u, pivot.end.shift_first, vec3f());
    }
}

// The inverse by LDLᵀ, which multiplies no three entries. A matrix that is not positive definite gives NaN.
fn positive_inverse(m: mat3x3f) -> mat3x3f {
    let l = m[0].yz / m[0].x;
    let second = m[1].y - l.x * m[0].y;
    let coupling = m[1].z - l.x * m[0].z;
    let k = coupling / second;
    let pivots = vec3f(m[0].x, second, m[2].z - l.y * m[0].z - k * coupling);
    let d = select(vec3f(model.not_a_number), 1.0 / pivots, pivots > vec3f());
    let y = vec3f(-l.x, 1.0, 0.0);
    let z = vec3f(l.x * k - l.y, -k, 1.0);
    return diagonal(vec3f(d.x, 0.0, 0.0)) + outer(y * d.y, y) + outer(z * d.z, z);
}

// Eliminates an element's last curvature. Takes the stiffness of all beyond its end, and returns that of all beyond
// its start.
fn eliminate(slot: u32, own: Stiffness, load: Generalised, end: Section, beyond: ArticulatedStiffness) -> ArticulatedStiffness {
    var total = own;
    add_stiffness(&total, end, beyond);
    let compliance = positive_inverse(total.last);
    let by_rotation = compliance * transpose(total.rotation_last);
    let by_position = compliance * transpose(total.position_last);
    let by_first = compliance * transpose(total.first_last);
    set_pivot(slot, Pivot(end, compliance, by_rotation, by_position, by_first, load));
    // Rounding errors that are not symmetric would grow from element to element.
    var rest = total.start;
    rest.rotation = symmetric(rest.rotation - total.rotation_last * by_rotation);
    rest.rotation_position -= total.rotation_last * by_position;
    rest.position = symmetric(rest.position - total.position_last * by_position);
    if CLOTHOIDS {
        rest.rotation_first -= total.rotation_last * by_first;
        rest.position_first -= total.position_last * by_first;
        rest.first = symmetric(rest.first - total.first_last * by_first);
    }
    return rest;
}

// By how much an element's last curvature gives way to a change of its start.
fn answer(pivot: Pivot, start: Generalised) -> vec3f {
    let sum = pivot.by_rotation * start.rotation + pivot.by_position * start.position;
    if CLOTHOIDS {
        return sum + pivot.by_first * start.first;
    }
    return sum;
}

// Turns each element's load into its unknowns, in place, given the root's rotation and displacement.
fn solve(first_slot: u32, slots: u32, root: Generalised) {
    var passed = Generalised();
    var slot = first_slot + slots;
    loop {
        slot--;
        let pivot = pivot_at(slot);
        let load = add_generalised(joints[slot].values, load_of(pivot.end, passed.rotation, passed.position));
        let own = load.last + passed.first;
        passed.rotation = load.rotation - own * pivot.by_rotation;
        passed.position = load.position - own * pivot.by_position;
        if CLOTHOIDS {
            passed.first = load.first - own * pivot.by_first;
        }
        joints[slot].values.last = pivot.compliance * own;
        if slot == first_slot {
            break;
        }
    }
    var unknowns = root;
    loop {
        let pivot = pivot_at(slot);
        unknowns.last = joints[slot].values.last - answer(pivot, unknowns);
        joints[slot].values = unknowns;
        unknowns = follow(pivot.end, unknowns);
        slot++;
        if slot == first_slot + slots {
            break;
        }
    }
}
