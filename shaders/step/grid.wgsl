// A coarse, hashed grid of the bounds. Each cell has a frame that runs and moves with its hairs, since in a wisp a box
// along the world's axes holds hundreds of others. It is cut into slices across that frame's thinnest axis.
//
// A slice is a list of boxes, the latest first. So each box meets all that were there before it, and those of strays
// are simply added.

import package::host::{INDEX, THREADS, put_entries, put_frames_block};
import package::step::bound::{Bound, bound_at, half_size};
import package::step::control::{END, MAX_TURNS, NONE, check_loops, control, give_up, has_room, item, may_turn};
import package::step::horizon::{listed_piece, wrap_piece};
import package::step::model::model;
import package::step::table::{NewTable, Table, block, words};
import package::step::vector::{diagonal, is_finite, perpendicular, scramble, squared, unit};

// A box in a slice.
struct Entry {
    // Its corners in the cell's frame, with nine bits to an axis, each below a spare bit.
    low: u32,
    high: u32,
    piece: u32,
    // A bit for each axis along which its bound starts in this cell, and one for starting in this slice.
    starts_here: u32,
    // Tells apart the cells near each other that share their place in the hash table.
    tag: u32,
    next: u32,
}

const SPARE_BITS = 0x20080200u;
const STARTS_ALL = 15u;
const NEXT_BITS = 0x3ffffffu;
const SLICES = 32u;
// The corners of boxes are kept up to this many widths from a cell's centre.
const CELL_RANGE = 2.0;
// Of this many pieces, one has a say in the frames.
const FRAME_STRIDE = 3u;
// The steps to 1 of the sums that a frame is fitted to.
const FRAME_STEPS = 4096.0;
// The most cells that a bound may cover, and the most boxes in a slice.
const MAX_COVER = 1000.0;
const MAX_SLICE = MAX_TURNS / 2u;
const PAIR_UNIT = 256u;

struct Cell {
    // The sums of its pieces' chords' tensors, of their half travels and of their number.
    sums: array<atomic<i32>, 10>,
    // For each slice, its latest entry and how many it has.
    slices: array<array<atomic<u32>, 2>, SLICES>,
}

@group(0) @binding(17) var<storage, read_write> cells: array<Cell>;

// Each cell's axes, and its half travel.
const FRAMES_TEXELS = 3u;
@group(0) @binding(112) var frames: Table;
@group(0) @binding(113) var new_frames: NewTable;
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

fn cell_index(cell: vec3i) -> u32 {
    return scramble(bitcast<vec4u>(vec4i(cell, 0))).x & (model.cells - 1u);
}

// The cells that a bound covers, and the one at hand.
struct Cover {
    first: vec3i,
    last: vec3i,
    cell: vec3i,
}

fn cover_of(bound: Bound) -> Cover {
    let low = floor((bound.centre - half_size(bound)) * model.cells_per_length);
    let high = floor((bound.centre + half_size(bound)) * model.cells_per_length);
    let counts = high - low + 1.0;
    let total = counts.x * counts.y * counts.z;
    if !is_finite(total) || total > MAX_COVER {
        give_up();
    }
    return Cover(vec3i(low), vec3i(high), vec3i(low));
}

// Goes on to the next cell. Returns false after the last.
fn advance_cover(cover: ptr<function, Cover>) -> bool {
    let cell = (*cover).cell;
    let wraps = cell >= (*cover).last;
    (*cover).cell = select(cell, select(cell + 1, (*cover).first, wraps), vec3(true, wraps.x, all(wraps.xy)));
    return !all(wraps) & may_turn();
}

// Gives a piece a new bound, and in a sweep a say in its cells' frames. A thread for each listed piece.
@compute @workgroup_size(THREADS)
fn wrap(@builtin(global_invocation_id) id: vec3u) {
    let piece = listed_piece(item(id));
    if piece == NONE {
        return;
    }
    let bound = wrap_piece(piece);
    if control.horizon.is_sweep == 0u || piece % FRAME_STRIDE != 0u || piece >= model.pieces {
        return;
    }
    let axis = bound.half_axis * model.cells_per_length;
    let squares = vec3i(axis * axis * FRAME_STEPS);
    let products = vec3i(axis * axis.yzx * FRAME_STEPS);
    let travel = vec3i(bound.half_travel * model.cells_per_length * FRAME_STEPS);
    var cover = cover_of(bound);
    loop {
        let sums = &cells[cell_index(cover.cell)].sums;
        for (var axis = 0u; axis < 3u; axis++) {
            atomicAdd(&(*sums)[axis], squares[axis]);
            atomicAdd(&(*sums)[3u + axis], products[axis]);
            atomicAdd(&(*sums)[6u + axis], travel[axis]);
        }
        atomicAdd(&(*sums)[9], 1);
        if !advance_cover(&cover) {
            break;
        }
    }
    check_loops();
}

fn take_sums(cell: u32, first: u32) -> vec3f {
    let sums = &cells[cell].sums;
    let own = vec2i(atomicExchange(&(*sums)[first], 0), atomicExchange(&(*sums)[first + 1u], 0));
    return vec3f(vec3i(own, atomicExchange(&(*sums)[first + 2u], 0))) / FRAME_STEPS;
}

// The direction along which a tensor is largest, by power iteration. It is never zero, even for a tensor that is.
fn main_direction(tensor: mat3x3f) -> vec3f {
    var power = tensor + diagonal(vec3f(1e-9, 2e-9, 3e-9));
    for (var turn = 0u; turn < 4u; turn++) {
        power *= 1.0 / sqrt(squared(power[0]) + squared(power[1]) + squared(power[2]));
        power = power * power;
    }
    let longer = select(power[0], power[1], squared(power[1]) > squared(power[0]));
    return unit(select(longer, power[2], squared(power[2]) > squared(longer)));
}

// Empties a cell, and fits its frame. A thread for each cell.
@compute @workgroup_size(THREADS)
fn orient(@builtin(global_invocation_id) id: vec3u) {
    let cell = item(id);
    if cell >= model.cells {
        return;
    }
    for (var slice = 0u; slice < SLICES; slice++) {
        atomicStore(&cells[cell].slices[slice][0], END);
        atomicStore(&cells[cell].slices[slice][1], 0u);
    }
    let d = take_sums(cell, 0u);
    let p = take_sums(cell, 3u);
    let tensor = mat3x3f(d.x, p.x, p.z, p.x, d.y, p.y, p.z, p.y, d.z);
    let travel = take_sums(cell, 6u) / f32(max(atomicExchange(&cells[cell].sums[9], 0), 1));
    // The main direction of the pieces, and then the main one in which they depart from it.
    let along = main_direction(tensor);
    let first = perpendicular(along);
    let second = cross(along, first);
    let spread = dot(first, tensor * first) - dot(second, tensor * second);
    let angle = 0.5 * atan2(2.0 * dot(first, tensor * second), spread + select(0.0, 1e-9, spread == 0.0));
    let departing = unit(cos(angle) * first + sin(angle) * second);
    let axes = mat3x3f(cross(departing, along), departing, along);
    put_frames_block(cell * FRAMES_TEXELS, axes, travel / model.cells_per_length);
}

// The corners of a bound's box in a cell's frame. Clamping keeps every overlap.
fn corners_in(cell: vec3i, bound: Bound) -> array<vec3u, 2> {
    let frame = block(frames, cell_index(cell) * FRAMES_TEXELS);
    let axes = frame.matrix;
    let half = abs(bound.half_axis * axes) + abs(bound.half_bulge * axes)
        + abs((bound.half_travel - frame.vector) * axes) + bound.radius;
    let centre = (bound.centre * model.cells_per_length - (vec3f(cell) + 0.5)) * axes + CELL_RANGE;
    let scale = 256.0 / CELL_RANGE;
    let low = clamp((centre - half * model.cells_per_length) * scale, vec3f(), vec3f(511.0));
    let high = clamp((centre + half * model.cells_per_length) * scale, vec3f(), vec3f(511.0));
    return array(vec3u(low), vec3u(high));
}

// Puts a piece's box into each slice that it covers. A thread for each listed piece.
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
        let corners = corners_in(cover.cell, bound);
        let range = vec2u(corners[0].x, corners[1].x) * SLICES / 512u;
        let first = atomicAdd(&control.lengths.entries, range.y - range.x + 1u) - range.x;
        let tag = dot(vec3u(cover.cell & vec3i(3)), vec3u(1u, 4u, 16u));
        let of_cell = dot(vec3u(cover.cell == cover.first), vec3u(1u, 2u, 4u));
        let fits = has_room(first + range.y, model.room.entries);
        for (var slice = range.x; slice <= range.y && may_turn(); slice++) {
            let list = &cells[cell_index(cover.cell)].slices[slice];
            let before = atomicAdd(&(*list)[1], 1u);
            comparisons += before;
            if before > MAX_SLICE {
                give_up();
            }
            if fits {
                let next = atomicExchange(&(*list)[0], first + slice + 1u);
                let word = piece | (of_cell | select(0u, 8u, slice == range.x)) << 24u;
                let box = vec2u(pack(corners[0]), pack(corners[1]) | SPARE_BITS);
                put_entries(first + slice, vec4u(box, word, next | tag << 26u));
            }
        }
        if !advance_cover(&cover) {
            break;
        }
    }
    atomicAdd(&control.horizon.comparisons, comparisons / PAIR_UNIT);
    check_loops();
}
