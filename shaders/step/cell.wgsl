// Sweep and prune within the cells of the grid. It adds the pairs of the bounds that are new.

// Two pieces in increasing order. The first has, above it, the round in which they were paired.
@group(0) @binding(21) var<storage, read_write> candidates: array<vec2u>;

fn add_candidate(a: u32, b: u32) {
    let index = atomicAdd(&control.lengths.candidates, 1u);
    if has_room(index, arrayLength(&candidates)) {
        candidates[index] = vec2u(min(a, b) | control.rounds << 24u, max(a, b));
    }
}

// A plane's surface at the step's end: its normal, and its height along that.
fn surface_of(part: Part) -> vec4f {
    let pose = mover_pose(part.collider, TRIAL);
    let normal = pose.frame * part.tip;
    return vec4f(normal, dot(normal, pose.position + pose.frame * part.base));
}

fn pair_with_obstacles(piece: u32) {
    let own = bounds[piece];
    for (var part = 0u; part < model.parts; part++) {
        var is_near: bool;
        if parts[part].tube.pieces == 0u {
            let surface = surface_of(parts[part]);
            let lowest = dot(surface.xyz, own.centre) - dot(abs(surface.xyz), half_size(own));
            is_near = lowest < surface.w + parts[part].tube.margin;
        } else {
            let other = bounds[model.pieces + part];
            is_near = all(abs(own.centre - other.centre) <= half_size(own) + half_size(other)) && meet(own, other);
        }
        if is_near {
            add_candidate(piece, model.pieces + part);
        }
    }
    check_loops();
}

// Two boxes are paired only in the cell where their overlap starts, and by the earlier one if both are new.
fn is_partner(own: Entry, index: u32, at: u32) -> bool {
    let other = entries[at];
    let overlap = (own.high - other.low) & (other.high - own.low) & SPARE_BITS;
    let is_mine = (at > index) | ((other.piece & FRESH) == 0u);
    return (overlap == SPARE_BITS) & (other.cell == own.cell) & (((own.piece | other.piece) & STARTS) == STARTS) & is_mine;
}

// A thread for each entry.
@compute @workgroup_size(THREADS)
fn sweep(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= atomicLoad(&control.lengths.entries) || (entries[index].piece & FRESH) == 0u {
        return;
    }
    let own = entries[index];
    let bound = bounds[own.piece & PIECE];
    let cell = cell_start(own.cell);
    let end = atomicLoad(&heads[cell + slice_of(own.high)]);
    var first = atomicLoad(&heads[cell + u32((own.piece & STARTS_ALONG_SWEEP) == 0u)]);
    if control.begins != 0u {
        first = max(first, index + 1u);
    }
    var boxes = 0u;
    // The cheap test runs ahead of the dear one, so that neighbouring threads do the same at the same time.
    for (; first < end; first += 32u) {
        var hits = 0u;
        for (var bit = 0u; bit < min(end - first, 32u); bit++) {
            hits |= u32(is_partner(own, index, first + bit)) << bit;
        }
        boxes += countOneBits(hits);
        for (; hits != 0u; hits &= hits - 1u) {
            let other = entries[first + firstTrailingBit(hits)].piece & PIECE;
            if meet(bound, bounds[other]) {
                add_candidate(own.piece & PIECE, other);
            }
        }
    }
    atomicAdd(&control.work.box_pairs, boxes);
    check_loops();
}
