// Shades each knot once, and gives it the two corners that it has in a thin strip.

import package::render::fibre::{Facet, Fibre, fibre_colour};
import package::render::knot::{IS_CODED, IS_ROOT, IS_TIP, Knot, colour_of, frame_of, has, side_of};
import package::render::shadow::shade_at;
import package::render::view::{FILTER_RADIUS, clip_position, project, quad_corner, to_screen, view};

struct Corner {
    // Clip x, y and z, and pixels from the centreline.
    place: vec4f,
    // Half floats: the colour, the half-width, and the pixels from the root and from the tip.
    packed: vec3u,
}

@group(0) @binding(3) var<storage> knots: array<Knot>;
@group(0) @binding(4) var<storage, read_write> shades: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> corners: array<Corner>;

// Colliders weigh more, since unlike hair they let no scattered light through.
const CASTERS = vec2f(1.0, 2.5);

// Pixels from where the strip ends, half a pixel beyond its last knot, if this knot or the next is that one.
fn from_end(knot: Knot, neighbour: Knot, flag: u32) -> f32 {
    if has(knot.paint, flag) {
        return 0.0;
    }
    let apart = distance(project(knot.position).xy, project(neighbour.position).xy);
    return select(1e3, min(apart + 0.5, 1e3), has(neighbour.paint, flag));
}

@compute @workgroup_size(64)
fn shade_knots(@builtin(global_invocation_id) id: vec3u) {
    let last = arrayLength(&knots) - 1u;
    if id.x > last {
        return;
    }
    let knot = knots[id.x];
    let shade = shade_at(knot.position, max(knot.semi_axes.x, knot.semi_axes.y), CASTERS);
    shades[id.x] = shade;

    let frame = frame_of(knot.rotation);
    let ray = normalize(knot.position);
    let fibre = Fibre(knot.position, frame, knot.semi_axes, colour_of(knot.paint), unpack4x8snorm(knot.traits), has(knot.paint, IS_CODED));
    let colour = fibre_colour(fibre, Facet(-ray, 0.0), shade);

    let centre = project(knot.position);
    let side = side_of(frame, ray);
    let along = normalize(to_screen(centre) * cross(ray, side));
    let sideways = vec2f(-along.y, along.x);
    let half_width = length(knot.semi_axes * (side * frame).yz) * abs(dot(to_screen(centre) * side, sideways));

    let ends = vec2f(
        from_end(knot, knots[max(id.x, 1u) - 1u], IS_ROOT),
        from_end(knot, knots[min(id.x + 1u, last)], IS_TIP),
    );
    let beyond = 0.5 * (f32(has(knot.paint, IS_TIP)) - f32(has(knot.paint, IS_ROOT)));
    let packed = vec3u(pack2x16float(colour.rg), pack2x16float(vec2f(colour.b, half_width)), pack2x16float(ends));
    for (var corner = 0u; corner < 2u; corner++) {
        let offset = quad_corner(corner).x * (half_width + FILTER_RADIUS);
        // A pixel nearer, so that a collider does not cut into the strip of a hair that lies on it.
        let clip = clip_position(centre.xy + offset * sideways + beyond * along, centre.z * (1.0 - 1.0 / view.focal));
        corners[2u * id.x + corner] = Corner(vec4f(clip.xyz, offset), packed);
    }
}
