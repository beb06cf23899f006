// A counting sort of the bounds: by the cells of a coarse, hashed grid, and within each along the axis of the sweep.
// The prediction's bounds are sorted once. Those that corrections have replaced since make a second layer, which is
// sorted anew in each Newton iteration.
//
// A cell of a layer has SLICES words: where its entries start, and then where those of each slice end. The first slice
// holds the boxes that begin before the cell.

import package::host::{BUNCH, SLICES, THREADS, entries_capacity, put_entries};
import package::step::bound::{bound_at, half_size};
import package::step::candidates::pair_with_obstacles;
import package::step::control::{bunch_item, check_loops, control, has_room, heads, item};
import package::step::model::model;
import package::step::pieces::piece_at;
import package::step::table::{NewTable, Table, words};
import package::step::vector::scramble;

// A box within a cell. Its corners have nine bits to an axis, each below a spare bit.
struct Entry {
    low: u32,
    high: u32,
    // Its piece, and above that the axes along which it starts in this cell, and whether its bound is new.
    piece: u32,
    cell: u32,
}

const PIECE = 0x00ffffffu;
const STARTS = 0x07000000u;
const STARTS_ALONG_SWEEP = 0x01000000u;
const FRESH = 0x08000000u;
const SPARE_BITS = 0x20080200u;

// Pads a cell's entries to a multiple of four.
const NO_ENTRY = vec4u(0u, SPARE_BITS, 0u, 0xffffffffu);

@group(0) @binding(17) var<storage, read_write> slices: array<atomic<u32>>;

const ENTRIES_TEXELS = 1u;
@group(0) @binding(48) var entries: Table;
@group(0) @binding(49) var new_entries: NewTable;

var<workgroup> scanned: array<u32, THREADS>;
var<workgroup> scan_base: u32;

fn entry_at(index: u32) -> Entry {
    let row = words(entries, index);
    return Entry(row.x, row.y, row.z, row.w);
}

fn pack(v: vec3u) -> u32 {
    return v.x | v.y << 10u | v.z << 20u;
}

fn cell_start(cell: u32) -> u32 {
    return (scramble(vec4u(cell)).x & (model.cells - 1u)) * SLICES;
}

// The first word of the layer that this Newton iteration sorts.
fn own_layer() -> u32 {
    return select(0u, model.cells * SLICES, control.newton_iterations > 0u);
}

fn is_sorted_now(piece: u32) -> bool {
    let is_in_layer = (piece_at(piece).stamp > 0u) == (control.newton_iterations > 0u);
    return piece < model.pieces && is_in_layer && atomicLoad(&control.strays) != 0u;
}

// The word of the slice that holds a corner.
fn slice_of(corner: u32) -> u32 {
    return 2u + (corner & 511u) * (SLICES - 2u) / 512u;
}

// Counts a piece's entries in their slices, or once those are scanned puts them there.
fn cover(piece: u32, scatters: bool) {
    let bound = bound_at(piece);
    let low = (bound.centre - half_size(bound)) * model.cells_per_length;
    let high = (bound.centre + half_size(bound)) * model.cells_per_length;
    let first = vec3i(floor(low));
    // Cells that are 1024 apart share their number.
    let last = min(vec3i(floor(high)), first + 1023);
    let fresh = select(0u, FRESH, piece_at(piece).stamp == control.newton_iterations);
    let layer = own_layer();
    var cell = first;
    loop {
        let entry = vec4u(
            pack(vec3u(clamp((low - vec3f(cell)) * 512.0, vec3f(), vec3f(511.0)))),
            pack(vec3u(clamp((high - vec3f(cell)) * 512.0, vec3f(), vec3f(511.0)))) | SPARE_BITS,
            piece | dot(vec3u(cell == first), vec3u(1u, 2u, 4u)) * STARTS_ALONG_SWEEP | fresh,
            pack(vec3u(cell & vec3i(1023))),
        );
        let word = cell_start(entry.w) + select(1u, slice_of(entry.x), cell.x == first.x);
        if scatters {
            put_entries(atomicAdd(&slices[layer + word], 1u), entry);
        } else {
            atomicAdd(&heads[word], 1u);
        }
        let wraps = cell >= last;
        if all(wraps) {
            break;
        }
        cell = select(cell, select(cell + 1, first, wraps), vec3(true, wraps.x, all(wraps.xy)));
    }
    check_loops();
}

// A bit for each piece of a bunch that is to be sorted.
fn sorted_pieces(id: vec3u) -> u32 {
    var due = 0u;
    for (var bit = 0u; bit < BUNCH; bit++) {
        due |= u32(is_sorted_now(bunch_item(id, bit))) << bit;
    }
    return due;
}

// A thread for each bunch of pieces.
@compute @workgroup_size(THREADS)
fn count(@builtin(global_invocation_id) id: vec3u) {
    var due = sorted_pieces(id);
    if due == 0u {
        return;
    }
    loop {
        let piece = bunch_item(id, firstTrailingBit(due));
        cover(piece, false);
        if piece_at(piece).stamp == control.newton_iterations {
            pair_with_obstacles(piece);
        }
        due &= due - 1u;
        if due == 0u {
            break;
        }
    }
}

// Hillis and Steele's scan within each workgroup, which then claims its room. A thread for each cell.
@compute @workgroup_size(THREADS)
fn scan(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let start = item(id) * SLICES;
    let count = select(0u, SLICES, item(id) < model.cells);
    var own = 0u;
    for (var slice = 1u; slice < count; slice++) {
        own += atomicLoad(&heads[start + slice]);
    }
    let room = (own + 3u) & ~3u;
    var sum = room;
    for (var stride = 1u; stride < THREADS; stride *= 2u) {
        scanned[thread] = sum;
        workgroupBarrier();
        sum += select(0u, scanned[(thread - stride) % THREADS], thread >= stride);
        workgroupBarrier();
    }
    if thread == THREADS - 1u {
        scan_base = atomicAdd(&control.lengths.entries, sum);
    }
    var next = workgroupUniformLoad(&scan_base) + sum - room;
    if room > own && has_room(next + room - 1u, entries_capacity()) {
        put_entries(next + own, NO_ENTRY);
        put_entries(next + min(own + 1u, room - 1u), NO_ENTRY);
        put_entries(next + room - 1u, NO_ENTRY);
    }
    let layer = own_layer();
    for (var slice = 0u; slice < count; slice++) {
        atomicStore(&slices[layer + start + slice], next);
        next += atomicLoad(&heads[start + slice]);
    }
    _ = has_room(next, entries_capacity() + 1u);
}

// A thread for each bunch of pieces.
@compute @workgroup_size(THREADS)
fn scatter(@builtin(global_invocation_id) id: vec3u) {
    var due = sorted_pieces(id);
    if due == 0u {
        return;
    }
    loop {
        cover(bunch_item(id, firstTrailingBit(due)), true);
        due &= due - 1u;
        if due == 0u {
            break;
        }
    }
}
