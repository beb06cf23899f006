// The candidate pairs of pieces, and the pairing of a piece with the colliders.

import package::host::{candidates_capacity, put_candidates};
import package::step::bound::{Bound, bound_at, half_size, meet};
import package::step::control::{check_loops, control, has_room};
import package::step::element::TRIAL;
import package::step::model::{Part, model, parts, timetable};
import package::step::motion::mover_pose;
import package::step::table::{NewTable, Table};

// Two pieces in increasing order, and the Newton iteration in which they were paired.
const CANDIDATES_TEXELS = 1u;
@group(0) @binding(50) var candidates: Table;
@group(0) @binding(51) var new_candidates: NewTable;

fn add_candidate(a: u32, b: u32, iteration_number: u32) {
    let index = atomicAdd(&control.lengths.candidates, 1u);
    if has_room(index, candidates_capacity()) {
        put_candidates(index, vec4u(min(a, b), max(a, b), iteration_number, 0u));
    }
}

// A plane's surface at the step's end: its normal, and its height along that.
fn surface_of(part: Part) -> vec4f {
    let pose = mover_pose(part.collider, TRIAL);
    let normal = pose.frame * part.tip;
    return vec4f(normal, dot(normal, pose.position + pose.frame * part.base));
}

// Whether a bound may come into a collider's outline at any time of the step.
fn nears(bound: Bound, collider: u32) -> bool {
    let pose = mover_pose(collider, TRIAL);
    let mover = timetable.rows[control.now.row].movers[collider];
    let offset = bound.centre - pose.position;
    let radius = length(half_size(bound)) + length(mover.shift);
    let local = offset * pose.frame;
    let outside = clamp(local, model.outlines[collider].low, model.outlines[collider].high) - local;
    return length(outside) <= radius + length(mover.turn) * (length(offset) + radius);
}

fn pair_with_obstacles(piece: u32) {
    let own = bound_at(piece);
    var part = 0u;
    while part < model.parts {
        let collider = parts[part].collider;
        var is_near: bool;
        if part == model.outlines[collider].first && !nears(own, collider) {
            part = model.outlines[collider].end - 1u;
        } else if parts[part].tube.pieces == 0u {
            let surface = surface_of(parts[part]);
            let lowest = dot(surface.xyz, own.centre) - dot(abs(surface.xyz), half_size(own));
            is_near = lowest < surface.w + parts[part].tube.margin;
        } else {
            let other = bound_at(model.pieces + part);
            is_near = all(abs(own.centre - other.centre) <= half_size(own) + half_size(other)) && meet(own, other);
        }
        if is_near {
            add_candidate(piece, model.pieces + part, control.newton_iterations);
        }
        part++;
        if part >= model.parts {
            break;
        }
    }
    check_loops();
}
