// The density grid of strands that were sampled on the device. The twin of density.rs.

import package::render::knot::{IS_TIP, Knot, has};
import package::render::view::{PI, view};

const QUANTUM = 1.0 / 16384.0;

@group(0) @binding(1) var<storage> knots: array<Knot>;
// Optical depths in quanta.
@group(0) @binding(2) var<storage, read_write> hair: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read_write> solids: array<atomic<u32>>;
// A cell that a collider's part fills, and its quanta.
@group(0) @binding(4) var<storage> filled: array<vec2u>;
@group(0) @binding(5) var level: texture_storage_3d<rgba16float, write>;
@group(0) @binding(6) var finer: texture_3d<f32>;

fn index_of(cell: vec3u) -> u32 {
    return (cell.z * u32(view.grid_cells.y) + cell.y) * u32(view.grid_cells.x) + cell.x;
}

fn corner_of(corner: u32) -> vec3u {
    return vec3u(corner, corner >> 1u, corner >> 2u) & vec3u(1u);
}

// A thread for each knot, and the piece after it.
@compute @workgroup_size(64)
fn deposit(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&knots) || has(knots[id.x].paint, IS_TIP) {
        return;
    }
    let start = (knots[id.x].position - view.grid_corner) / view.cell - 0.5;
    let chord = (knots[id.x + 1u].position - knots[id.x].position) / view.cell;
    let width = 0.5 * dot(knots[id.x].semi_axes + knots[id.x + 1u].semi_axes, vec2f(1.0)) / view.cell;
    let parts = ceil(length(chord));
    let quanta = 0.25 * PI * width * length(chord) / (parts * QUANTUM);
    for (var part = 0u; part < u32(parts); part++) {
        let place = start + chord * ((f32(part) + 0.5) / parts);
        let cell = clamp(floor(place), vec3f(), view.grid_cells - 2.0);
        let dither = f32((id.x + part) % 8u) / 8.0 + 0.0625;
        for (var corner = 0u; corner < 8u; corner++) {
            let shares = 1.0 - abs(place - cell - vec3f(corner_of(corner)));
            let gain = u32(quanta * shares.x * shares.y * shares.z + dither);
            atomicAdd(&hair[index_of(vec3u(cell) + corner_of(corner))], gain);
        }
    }
}

@compute @workgroup_size(64)
fn fill(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&filled) {
        atomicMax(&solids[filled[id.x].x], filled[id.x].y);
    }
}

// Writes the finest mip level.
@compute @workgroup_size(4, 4, 4)
fn convert(@builtin(global_invocation_id) cell: vec3u) {
    let quanta = vec2u(atomicLoad(&hair[index_of(cell)]), atomicLoad(&solids[index_of(cell)]));
    textureStore(level, cell, vec4f(min(vec2f(quanta) * QUANTUM, vec2f(100.0)), 0.0, 0.0));
}

// Writes a coarser mip level from the one before.
@compute @workgroup_size(4, 4, 4)
fn halve(@builtin(global_invocation_id) cell: vec3u) {
    if any(cell >= textureDimensions(level)) {
        return;
    }
    var sum = vec4f();
    for (var corner = 0u; corner < 8u; corner++) {
        sum += textureLoad(finer, 2u * cell + corner_of(corner), 0);
    }
    textureStore(level, cell, 0.125 * sum);
}
