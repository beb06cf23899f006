// Sweep and prune within the cells of the grid. It adds the pairs of the bounds that are new.

import package::host::THREADS;
import package::step::bound::{Bound, bound_at, meet};
import package::step::candidates::add_candidate;
import package::step::control::{check_loops, control, item};
import package::step::grid::{
    FRESH, NO_ENTRY, PIECE, SPARE_BITS, STARTS, STARTS_ALONG_SWEEP, cell_start, entry_at, own_layer, slice_of, slices,
};

// Four entries in a row of one cell. A thread takes them together, so that it reads the others a quarter as often.
struct Quad {
    index: u32,
    lows: vec4u,
    highs: vec4u,
    pieces: vec4u,
    // Each entry's cell. An entry that is not FRESH is in no cell.
    cells: vec4u,
    bounds: array<Bound, 4>,
}

fn quad_at(index: u32) -> Quad {
    let e = array(entry_at(index), entry_at(index + 1u), entry_at(index + 2u), entry_at(index + 3u));
    let pieces = vec4u(e[0].piece, e[1].piece, e[2].piece, e[3].piece);
    let cells = vec4u(e[0].cell, e[1].cell, e[2].cell, e[3].cell);
    let own = pieces & vec4u(PIECE);
    return Quad(
        index,
        vec4u(e[0].low, e[1].low, e[2].low, e[3].low),
        vec4u(e[0].high, e[1].high, e[2].high, e[3].high),
        pieces,
        select(vec4u(NO_ENTRY.w), cells, (pieces & vec4u(FRESH)) != vec4u()),
        array(bound_at(own.x), bound_at(own.y), bound_at(own.z), bound_at(own.w)),
    );
}

// Two boxes are paired only in the cell where their overlap starts, and by the earlier one if both are new.
fn partners(own: Quad, at: u32, is_own_layer: bool) -> vec4<bool> {
    let other = entry_at(at);
    let overlap = (own.highs - other.low) & (other.high - own.lows) & vec4u(SPARE_BITS);
    let is_mine = (vec4u(at) > own.index + vec4u(0u, 1u, 2u, 3u)) | vec4(!is_own_layer | ((other.piece & FRESH) == 0u));
    let starts_here = ((own.pieces | vec4u(other.piece)) & vec4u(STARTS)) == vec4u(STARTS);
    return (overlap == vec4u(SPARE_BITS)) & (own.cells == vec4u(other.cell)) & starts_here & is_mine;
}

fn bound_of(own: Quad, chosen: vec4f) -> Bound {
    let b = own.bounds;
    return Bound(
        mat4x3f(b[0].centre, b[1].centre, b[2].centre, b[3].centre) * chosen,
        dot(vec4f(b[0].radius, b[1].radius, b[2].radius, b[3].radius), chosen),
        mat4x3f(b[0].half_axis, b[1].half_axis, b[2].half_axis, b[3].half_axis) * chosen,
        mat4x3f(b[0].half_bulge, b[1].half_bulge, b[2].half_bulge, b[3].half_bulge) * chosen,
        mat4x3f(b[0].half_travel, b[1].half_travel, b[2].half_travel, b[3].half_travel) * chosen,
        false,
    );
}

// A 1 for the first of four masks that has a bit.
fn first_of(masks: vec4u) -> vec4u {
    return vec4u(vec4u(firstTrailingBit(dot(vec4u(masks != vec4u()), vec4u(1u, 2u, 4u, 8u)))) == vec4u(0u, 1u, 2u, 3u));
}

// Tests the bounds of the entries from `first` on that have a bit in `all_hits`, and lists those that meet.
fn sift(own: Quad, first: u32, all_hits: vec4u, is_own_layer: bool, iteration_number: u32) {
    var hits = all_hits;
    var met = vec4u();
    loop {
        let chosen = first_of(hits);
        let place = firstTrailingBit(dot(hits, chosen));
        let other = bound_at(entry_at(first + place).piece & PIECE);
        // The first layer still has the entries of bounds that have been replaced.
        met |= chosen * (u32(meet(bound_of(own, vec4f(chosen)), other) & (is_own_layer | !other.is_late)) << place);
        hits &= hits - chosen;
        if all(hits == vec4u()) {
            break;
        }
    }
    while any(met != vec4u()) {
        let chosen = first_of(met);
        let other = entry_at(first + firstTrailingBit(dot(met, chosen)));
        add_candidate(dot(own.pieces, chosen) & PIECE, other.piece & PIECE, iteration_number);
        met &= met - chosen;
    }
}

// A thread for each quad of the layer that has just been sorted, and after the prediction a second one that looks it
// up in the first layer.
@compute @workgroup_size(THREADS)
fn sweep(@builtin(global_invocation_id) id: vec3u) {
    let iteration_number = control.newton_iterations;
    let quads = (atomicLoad(&control.lengths.entries) - control.first_layer) / 4u;
    let is_own_layer = item(id) < quads;
    let own = quad_at(control.first_layer + 4u * (item(id) % quads));
    if item(id) >= quads * select(2u, 1u, iteration_number == 0u) || all(own.cells == vec4u(NO_ENTRY.w)) {
        return;
    }
    let is_fresh = own.cells != vec4u(NO_ENTRY.w);
    let cell = select(0u, own_layer(), is_own_layer) + cell_start(entry_at(own.index).cell);
    let highs = select(vec4u(), own.highs & vec4u(511u), is_fresh);
    let end = atomicLoad(&slices[cell + slice_of(max(max(highs.x, highs.y), max(highs.z, highs.w)))]);
    var first = atomicLoad(&slices[cell + u32(all((own.pieces & vec4u(STARTS_ALONG_SWEEP)) == vec4u()))]);
    if iteration_number == 0u {
        first = max(first, own.index + 1u);
    }
    var boxes = 0u;
    // The cheap test runs ahead of the dear one, so that neighbouring threads do the same at the same time.
    loop {
        var hits = vec4u();
        var at = first;
        loop {
            hits |= vec4u(partners(own, at, is_own_layer) & vec4(at < end)) << vec4u(at - first);
            at++;
            if at >= min(end, first + 32u) {
                break;
            }
        }
        boxes += dot(countOneBits(hits), vec4u(1u));
        if any(hits != vec4u()) {
            sift(own, first, hits, is_own_layer, iteration_number);
        }
        first = at;
        if first >= end {
            break;
        }
    }
    atomicAdd(&control.work.box_pairs, boxes);
    check_loops();
}
