// The walk through a mesh's bounding volume hierarchy, which is that of `collide/src/bvh/tree.rs`.

import package::step::control::{NONE, may_turn};
import package::step::rods::part_of;
import package::step::table::{Table, block, words};
import package::step::triangle::{Triangle, is_clear_of};

// Each node's lowest corner and the node after those below it; and its highest corner and its triangle, or NONE.
const NODES_TEXELS = 2u;
@group(0) @binding(119) var nodes: Table;
// Each triangle's corners, and its normal.
const TRIANGLES_TEXELS = 3u;
@group(0) @binding(120) var triangles: Table;

// A search for the triangles that may come within `reach` of the convex hull of some points.
struct Walk {
    // The points and the triangles are given from this point of the mesh's frame. Near it, single precision is finer.
    origin: vec3f,
    some: mat4x3f,
    more: mat4x3f,
    reach: f32,
    // The next node, and the one after the last.
    range: vec2u,
    // The triangle at hand.
    triangle: Triangle,
}

fn new_walk(mesh: u32, origin: vec3f, some: mat4x3f, more: mat4x3f, reach: f32) -> Walk {
    return Walk(origin, some, more, reach, part_of(mesh).nodes, Triangle());
}

// Goes on to the next triangle. Returns false after the last.
fn advance_walk(walk: ptr<function, Walk>) -> bool {
    let a = (*walk).some;
    let b = (*walk).more;
    let origin = (*walk).origin;
    let least = min(min(min(a[0], a[1]), min(a[2], a[3])), min(min(b[0], b[1]), min(b[2], b[3])));
    let most = max(max(max(a[0], a[1]), max(a[2], a[3])), max(max(b[0], b[1]), max(b[2], b[3])));
    let low = origin + least - (*walk).reach;
    let high = origin + most + (*walk).reach;
    var range = (*walk).range;
    var is_found = false;
    loop {
        var leaf = NONE;
        loop {
            let first = words(nodes, range.x * NODES_TEXELS);
            let second = words(nodes, range.x * NODES_TEXELS + 1u);
            let meets = all(low <= bitcast<vec4f>(second).xyz) & all(high >= bitcast<vec4f>(first).xyz);
            let goes_on = (range.x < range.y) & may_turn();
            leaf = select(NONE, second.w, meets & goes_on);
            range.x = select(range.y, select(first.w, range.x + 1u, meets), goes_on);
            if (leaf != NONE) | (range.x >= range.y) {
                break;
            }
        }
        let own = block(triangles, select(leaf, 0u, leaf == NONE) * TRIANGLES_TEXELS);
        (*walk).triangle = Triangle(own.matrix - mat3x3f(origin, origin, origin), own.vector);
        is_found = (leaf != NONE) & !is_clear_of((*walk).triangle, a, b, (*walk).reach);
        if is_found | (range.x >= range.y) {
            break;
        }
    }
    (*walk).range = range;
    return is_found;
}
