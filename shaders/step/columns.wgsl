// Puts boxes into the columns of the grid. A column is a list, the latest first, so each box meets all that were there
// before it, and those of strays are simply added. The boxes of one listing lie side by side, since neighbouring
// threads then read the same ones.

import package::host::{INDEX, THREADS, put_arrivals, put_entries};
import package::step::bound::bound_at;
import package::step::control::{MAX_TURNS, check_loops, control, give_up, has_room, item, may_turn};
import package::step::grid::{FRAMES_TEXELS, LISTS, advance_cover, cell_index, cells, corners_in, cover_of, frames};
import package::step::horizon::listed_piece;
import package::step::model::model;
import package::step::table::{NewTable, Table, words};

// A box in a column.
struct Entry {
    // Its corners in the cell's frame, with nine bits to an axis, each below a spare bit.
    low: u32,
    high: u32,
    piece: u32,
    // A bit for each axis along which its bound starts in this cell, and two for starting in this column.
    starts_here: u32,
    // Tells apart the cells near each other that share a list.
    tag: u32,
    next: u32,
}

const SPARE_BITS = 0x20080200u;
const STARTS_ALL = 31u;
const NEXT_BITS = 0x3ffffffu;
// The most boxes in a column.
const MAX_COLUMN = MAX_TURNS / 2u;
const PAIR_UNIT = 256u;

// The entries in the order in which they come, each with its cell, its list and its rank among that list's new ones.
const ARRIVALS_TEXELS = 2u;
@group(0) @binding(130) var arrivals: Table;
@group(0) @binding(131) var new_arrivals: NewTable;
const ENTRIES_TEXELS = 1u;
@group(0) @binding(48) var entries: Table;
@group(0) @binding(49) var new_entries: NewTable;

fn entry_at(index: u32) -> Entry {
    let own = words(entries, index);
    return Entry(own.x, own.y, own.z & INDEX, own.z >> 24u, own.w >> 26u, own.w & NEXT_BITS);
}

fn pack(v: vec3u) -> u32 {
    return v.x | v.y << 10u | v.z << 20u;
}

// Adds a piece's box to each column that it covers. A thread for each listed piece.
@compute @workgroup_size(THREADS)
fn insert(@builtin(global_invocation_id) id: vec3u) {
    let piece = listed_piece(item(id));
    if piece >= model.pieces {
        return;
    }
    let bound = bound_at(piece);
    var cover = cover_of(bound);
    var comparisons = 0u;
    loop {
        let cell = cell_index(cover.cell);
        let corners = corners_in(cover.cell, bound);
        let box = vec2u(pack(corners[0]), pack(corners[1]) | SPARE_BITS);
        let columns = words(frames, cell * FRAMES_TEXELS + 3u).xy;
        let low = corners[0].xy * columns / 512u;
        let counts = corners[1].xy * columns / 512u - low + 1u;
        let count = counts.x * counts.y;
        let first = atomicAdd(&control.lengths.entries, count);
        let fits = has_room(first + count - 1u, model.room.entries);
        let tag = dot(vec3u(cover.cell & vec3i(3)), vec3u(1u, 4u, 16u));
        let of_cell = dot(vec3u(cover.cell == cover.first), vec3u(1u, 2u, 4u));
        for (var index = 0u; index < count && may_turn(); index++) {
            let step = vec2u(index % counts.x, index / counts.x);
            // A full cell also uses the lists of those after it.
            let list = (cell * LISTS + dot(low + step, vec2u(1u, columns.x))) & (model.cells * LISTS - 1u);
            let before = atomicAdd(&cells[list / LISTS].lists[list % LISTS].size, 1u);
            comparisons += before;
            if before > MAX_COLUMN {
                give_up();
            }
            if fits {
                let starts_here = of_cell | dot(vec2u(step == vec2u()), vec2u(8u, 16u));
                let rank = before - cells[list / LISTS].lists[list % LISTS].placed;
                put_arrivals((first + index) * ARRIVALS_TEXELS, vec4u(box, piece | starts_here << 24u, tag << 26u));
                put_arrivals((first + index) * ARRIVALS_TEXELS + 1u, vec4u(list / LISTS, list % LISTS, rank, 0u));
            }
        }
        if !advance_cover(&cover) {
            break;
        }
    }
    atomicAdd(&control.horizon.comparisons, comparisons / PAIR_UNIT);
    check_loops();
}

// The first arrival at each list makes room for all. A thread for each new entry.
@compute @workgroup_size(THREADS)
fn reserve(@builtin(global_invocation_id) id: vec3u) {
    let index = control.horizon.entries + item(id);
    let where_to = words(arrivals, index * ARRIVALS_TEXELS + 1u);
    if index >= atomicLoad(&control.lengths.entries) || where_to.z != 0u {
        return;
    }
    let list = &cells[where_to.x].lists[where_to.y];
    let count = atomicLoad(&(*list).size) - (*list).placed;
    let first = control.horizon.entries + atomicAdd(&control.horizon.reserved, count);
    (*list).placed += count;
    (*list).older = (*list).head;
    (*list).first = first;
    (*list).head = first + count;
}

// A thread for each new entry.
@compute @workgroup_size(THREADS)
fn place_entries(@builtin(global_invocation_id) id: vec3u) {
    let index = control.horizon.entries + item(id);
    let where_to = words(arrivals, index * ARRIVALS_TEXELS + 1u);
    if index < atomicLoad(&control.lengths.entries) {
        let list = &cells[where_to.x].lists[where_to.y];
        let own = (*list).first + where_to.z;
        let next = select(own, (*list).older, where_to.z == 0u);
        put_entries(own, words(arrivals, index * ARRIVALS_TEXELS) | vec4u(0u, 0u, 0u, next));
    }
}
