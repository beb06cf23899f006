// A counting sort, from back to front, of the pieces that were sampled on the device: strips, and then tubes.

import package::render::knot::{IS_TIP, Knot, has};
import package::render::view::{FILTER_RADIUS, STRIP_RADIUS, project, view};

// Depth layers span the density grid. Each of a workgroup's threads scans THREADS of them.
const THREADS = 256u;
const LAYERS = THREADS * THREADS;
const UNSEEN = 2u * LAYERS;

struct Instance {
    knot: u32,
    before: f32,
    after: f32,
}

@group(0) @binding(1) var<storage> knots: array<Knot>;
@group(0) @binding(2) var<storage> ends: array<vec2f>;
@group(0) @binding(3) var<storage, read_write> layers: array<atomic<u32>>;
// The arguments of an indexed draw of the strips, and from the eighth on those of a draw of the tubes.
@group(0) @binding(4) var<storage, read_write> draws: array<u32>;
@group(0) @binding(5) var<storage, read_write> indices: array<u32>;
@group(0) @binding(6) var<storage, read_write> instances: array<Instance>;

var<workgroup> totals: array<u32, THREADS>;

// The depth layer of the piece that starts at a knot.
fn layer_of(first: u32) -> u32 {
    if first >= arrayLength(&knots) || has(knots[first].paint, IS_TIP) {
        return UNSEEN;
    }
    let a = project(knots[first].position);
    let b = project(knots[first + 1u].position);
    let nearest = min(a.z, b.z);
    let radius = max(knots[first].semi_axes.x, knots[first].semi_axes.y) * view.focal / nearest;
    let edge = 0.5 * view.size + 2.0 * (radius + FILTER_RADIUS);
    if nearest < view.near || any(min(a.xy, b.xy) > edge) || any(max(a.xy, b.xy) < -edge) {
        return UNSEEN;
    }
    let is_tube = radius > STRIP_RADIUS;
    let sides = view.forward * view.grid_cells * view.cell;
    let back = dot(view.grid_corner, view.forward) + dot(max(sides, vec3f()), vec3f(1.0));
    let share = (back - select(0.5 * (a.z + b.z), max(a.z, b.z), is_tube)) / dot(abs(sides), vec3f(1.0));
    return u32(saturate(share) * f32(LAYERS - 1u)) + LAYERS * u32(is_tube);
}

@compute @workgroup_size(64)
fn count(@builtin(global_invocation_id) id: vec3u) {
    let layer = layer_of(id.x);
    if layer != UNSEEN {
        atomicAdd(&layers[layer], 1u);
    }
}

// A workgroup for the strips, and one for the tubes.
@compute @workgroup_size(THREADS)
fn scan(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    for (var layer = id.x * THREADS; layer < (id.x + 1u) * THREADS; layer++) {
        totals[thread] += atomicLoad(&layers[layer]);
    }
    workgroupBarrier();
    var next = 0u;
    for (var earlier = 0u; earlier < thread; earlier++) {
        next += totals[earlier];
    }
    for (var layer = id.x * THREADS; layer < (id.x + 1u) * THREADS; layer++) {
        next += atomicExchange(&layers[layer], next);
    }
    if id.x == THREADS - 1u {
        draws[0] = 6u * next;
        draws[1] = 1u;
    } else if thread == THREADS - 1u {
        draws[8] = 4u;
        draws[9] = next;
    }
}

@compute @workgroup_size(64)
fn scatter(@builtin(global_invocation_id) id: vec3u) {
    let layer = layer_of(id.x);
    if layer == UNSEEN {
        return;
    }
    let place = atomicAdd(&layers[layer], 1u);
    if layer >= LAYERS {
        instances[place] = Instance(id.x, ends[id.x].x, ends[id.x].y);
        return;
    }
    let corners = array(0u, 1u, 2u, 2u, 1u, 3u);
    for (var corner = 0u; corner < 6u; corner++) {
        indices[6u * place + corner] = 2u * id.x + corners[corner];
    }
}
