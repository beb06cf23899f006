// Sweep and prune within the cells of the grid. It adds the pairs of the bounds that are new.

// Two pieces in increasing order, and the round in which they were paired.
const CANDIDATES_TEXELS = 1u;
@group(0) @binding(50) var candidates: Table;
@group(0) @binding(51) var new_candidates: NewTable;

fn add_candidate(a: u32, b: u32, round: u32) {
    let index = atomicAdd(&control.lengths.candidates, 1u);
    if has_room(index, candidates_capacity()) {
        put_candidates(index, vec4u(min(a, b), max(a, b), round, 0u));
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
    let outside = clamp(offset * pose.frame, model.outlines[collider].low, model.outlines[collider].high) - offset * pose.frame;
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
            add_candidate(piece, model.pieces + part, control.rounds);
        }
        part++;
        if part >= model.parts {
            break;
        }
    }
    check_loops();
}

// Two boxes are paired only in the cell where their overlap starts, and by the earlier one if both are new.
fn is_partner(own: Entry, index: u32, at: u32) -> bool {
    let other = entry_at(at);
    let overlap = (own.high - other.low) & (other.high - own.low) & SPARE_BITS;
    let is_mine = (at > index) | ((other.piece & FRESH) == 0u);
    let starts_here = ((own.piece | other.piece) & STARTS) == STARTS;
    return (overlap == SPARE_BITS) & (other.cell == own.cell) & starts_here & is_mine;
}

// Returns how many boxes overlap that of an entry.
fn sweep_from(index: u32, round: u32) -> u32 {
    let own = entry_at(index);
    let bound = bound_at(own.piece & PIECE);
    let cell = cell_start(own.cell);
    let end = atomicLoad(&heads[cell + slice_of(own.high)]);
    var first = atomicLoad(&heads[cell + u32((own.piece & STARTS_ALONG_SWEEP) == 0u)]);
    if round == 0u {
        first = max(first, index + 1u);
    }
    var boxes = 0u;
    // The cheap test runs ahead of the dear one, so that neighbouring threads do the same at the same time.
    loop {
        var hits = 0u;
        var at = first;
        loop {
            hits |= u32(is_partner(own, index, at) & (at < end)) << (at - first);
            at++;
            if at >= min(end, first + 32u) {
                break;
            }
        }
        boxes += countOneBits(hits);
        if hits != 0u {
            loop {
                let other = entry_at(first + firstTrailingBit(hits)).piece & PIECE;
                if meet(bound, bound_at(other)) {
                    add_candidate(own.piece & PIECE, other, round);
                }
                hits &= hits - 1u;
                if hits == 0u {
                    break;
                }
            }
        }
        first = at;
        if first >= end {
            break;
        }
    }
    return boxes;
}

// A thread for each bunch of entries.
@compute @workgroup_size(THREADS)
fn sweep(@builtin(global_invocation_id) id: vec3u) {
    let count = atomicLoad(&control.lengths.entries);
    let round = control.rounds;
    var due = 0u;
    for (var bit = 0u; bit < BUNCH; bit++) {
        due |= u32((bunch_item(id, bit) < count) & ((entry_at(bunch_item(id, bit)).piece & FRESH) != 0u)) << bit;
    }
    if due == 0u {
        return;
    }
    var boxes = 0u;
    loop {
        boxes += sweep_from(bunch_item(id, firstTrailingBit(due)), round);
        due &= due - 1u;
        if due == 0u {
            break;
        }
    }
    atomicAdd(&control.work.box_pairs, boxes);
    check_loops();
}
