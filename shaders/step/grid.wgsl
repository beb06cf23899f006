// A coarse, hashed grid of the bounds. Each cell has a frame that runs and moves with its hairs, since in a wisp a box
// along the world's axes holds hundreds of others. It is cut into columns along them, the more the fuller it is.

import package::host::{FEWEST_CELLS, THREADS, put_frames, put_frames_block};
import package::step::bound::{Bound, half_size};
import package::step::control::{END, NONE, check_loops, control, give_up, item, may_turn};
import package::step::horizon::{listed_piece, wrap_piece};
import package::step::model::model;
import package::step::table::{NewTable, Table, block};
import package::step::vector::{diagonal, is_finite, perpendicular, scramble, squared, unit};

// The lists that a cell has, and the most columns into which it is cut along its two thin axes.
const LISTS = 8u;
const MAX_COLUMNS = vec2u(32u, 16u);
const_assert MAX_COLUMNS.x * MAX_COLUMNS.y <= LISTS * FEWEST_CELLS;
// It gets a column along each axis for so many of the pieces that have a say in its frame.
const PIECES_PER_COLUMN = vec2u(4u, 32u);
// The corners of boxes are kept up to this many widths from a cell's centre.
const CELL_RANGE = 2.0;
// Of this many pieces, one has a say in the frames.
const FRAME_STRIDE = 3u;
// The steps to 1 of the sums that a frame is fitted to.
const FRAME_STEPS = 4096.0;
// The most cells that a bound may cover.
const MAX_COVER = 1000.0;

// The entries of a column.
struct List {
    head: u32,
    // How many it has, and how many of those have their places.
    size: atomic<u32>,
    placed: u32,
    // The head from before the present listing, and that listing's first entry.
    older: u32,
    first: u32,
}

struct Cell {
    // The sums of its pieces' chords' tensors, of their half travels and of their number.
    sums: array<atomic<i32>, 10>,
    lists: array<List, LISTS>,
}

@group(0) @binding(17) var<storage, read_write> cells: array<Cell>;

// Each cell's axes, its half travel and its numbers of columns.
const FRAMES_TEXELS = 4u;
@group(0) @binding(112) var frames: Table;
@group(0) @binding(113) var new_frames: NewTable;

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
    if control.horizon.is_sweep == 0u || scramble(vec4u(piece)).x % FRAME_STRIDE != 0u || piece >= model.pieces {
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
    for (var list = 0u; list < LISTS; list++) {
        cells[cell].lists[list].head = END;
        cells[cell].lists[list].placed = 0u;
        atomicStore(&cells[cell].lists[list].size, 0u);
    }
    let d = take_sums(cell, 0u);
    let p = take_sums(cell, 3u);
    let tensor = mat3x3f(d.x, p.x, p.z, p.x, d.y, p.y, p.z, p.y, d.z);
    let count = u32(atomicExchange(&cells[cell].sums[9], 0));
    let travel = take_sums(cell, 6u) / f32(max(count, 1u));
    // The main direction of the pieces, and then the main one in which they depart from it.
    let along = main_direction(tensor);
    let first = perpendicular(along);
    let second = cross(along, first);
    let spread = dot(first, tensor * first) - dot(second, tensor * second);
    let angle = 0.5 * atan2(2.0 * dot(first, tensor * second), spread + select(0.0, 1e-9, spread == 0.0));
    let departing = unit(cos(angle) * first + sin(angle) * second);
    let axes = mat3x3f(cross(departing, along), departing, along);
    put_frames_block(cell * FRAMES_TEXELS, axes, travel / model.cells_per_length);
    put_frames(cell * FRAMES_TEXELS + 3u, vec4u(min(count / PIECES_PER_COLUMN + 1u, MAX_COLUMNS), 0u, 0u));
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
