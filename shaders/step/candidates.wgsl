// The candidate pairs of pieces, kept from step to step, and the choice of those that must be looked at again.

import package::host::{JUNCTIONS, NEAREST, THREADS, put_candidates};
import package::step::control::{control, has_room, item, may_turn};
import package::step::model::model;
import package::step::pieces::{move_of, relative};
import package::step::rods::{cut_at, rod_of, tube_of};
import package::step::table::{NewTable, Table, words};
import package::step::vector::HUGE;

// The clearance of a pair of which one bound has been replaced.
const DISCARDED = HUGE;

// How far each pair's end-of-step shapes may move in all before the narrow phase must look again.
@group(0) @binding(18) var<storage, read_write> clearances: array<f32>;
// The candidates that have used that up.
@group(0) @binding(19) var<storage, read_write> due: array<u32>;

// Two pieces, in increasing order.
const CANDIDATES_TEXELS = 1u;
@group(0) @binding(50) var candidates: Table;
@group(0) @binding(51) var new_candidates: NewTable;
// For each junction: the other body, and the length that is buried in it; and then the first piece and the end on each.
const JUNCTIONS_TEXELS = 2u;
@group(0) @binding(114) var junctions: Table;

// Whether two pieces of one strand are too near along it to touch. The tightest hairpin takes π/2 times its width.
fn are_neighbours(pair: vec2u) -> bool {
    let first = cut_at(pair.x);
    let second = cut_at(pair.y);
    let tube = tube_of(first.body);
    let between = second.start - (first.start + first.length);
    return first.body == second.body && between < 3.1415927 * (tube.radius + tube.margin);
}

fn is_at_junction(pair: vec2u) -> bool {
    let range = rod_of(cut_at(pair.x).body).junctions;
    var is_at = false;
    for (var index = range.x; index < range.y && may_turn(); index++) {
        let pieces = words(junctions, index * JUNCTIONS_TEXELS + 1u);
        is_at |= all(pair >= pieces.xz) && all(pair < pieces.yw);
    }
    return is_at;
}

// The length of a strand, from its root, that has no contact with a plane or a mesh.
fn buried_length(bodies: vec2u) -> f32 {
    let range = rod_of(bodies.x).junctions;
    var buried = 0.0;
    for (var index = range.x; index < range.y && may_turn(); index++) {
        let own = words(junctions, index * JUNCTIONS_TEXELS);
        buried = max(buried, select(0.0, bitcast<f32>(own.y), own.x == bodies.y));
    }
    return buried;
}

// Lists two pieces whose bounds meet, unless they cannot collide.
fn add_candidate(a: u32, b: u32) {
    let pair = vec2u(min(a, b), max(a, b));
    if are_neighbours(pair) || (JUNCTIONS && is_at_junction(pair)) {
        return;
    }
    let index = atomicAdd(&control.lengths.candidates, 1u);
    if has_room(index, model.room.candidates) {
        put_candidates(index, vec4u(pair, 0u, 0u));
        clearances[index] = 0.0;
    }
}

// Takes the last move off a clearance, and lists the candidate if none is left. A thread for each candidate.
@compute @workgroup_size(THREADS)
fn find_due(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    let pair = words(candidates, index).xy;
    let iteration = control.newton_iterations;
    let first = move_of(pair.x, iteration);
    let second = move_of(pair.y, iteration);
    if !(first.is_new | second.is_new) | (index >= atomicLoad(&control.lengths.candidates)) {
        return;
    }
    let before = clearances[index];
    let shift = relative(first.shift, second.shift);
    var left = before - shift;
    if iteration == 0u {
        // The pair ends at least `left` beyond its reach, which gives a bound of its spare travel.
        let free = 2.0 * (1.0 + NEAREST) * model.thinnest;
        left = select(min(left, 0.5 * (left + free - shift)), 0.0, control.retries != 0u);
    }
    let is_replaced = (first.has_strayed | second.has_strayed) & (index < control.horizon.candidates);
    left = select(left, DISCARDED, is_replaced | (before == DISCARDED));
    clearances[index] = left;
    if left <= 0.0 {
        due[atomicAdd(&control.selections.due, 1u)] = index;
    }
}
