// A plane, as a disc that fades into the background. From inside its solid it is not drawn.

import package::render::shadow::shade_at;
import package::render::solid::solid_colour;
import package::render::view::{depth_of, quad_corner, ray_through, view};

struct Plane {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) centre_and_radius: vec4f,
    @location(1) @interpolate(flat) normal: vec3f,
    @location(2) @interpolate(flat) colour: vec3f,
}

struct Painted {
    @location(0) colour: vec4f,
    @builtin(frag_depth) depth: f32,
}

@vertex
fn place(
    @builtin(vertex_index) corner: u32,
    @location(0) centre_and_radius: vec4f,
    @location(1) normal: vec3f,
    @location(2) colour: vec3f,
) -> Plane {
    return Plane(vec4f(quad_corner(corner), 1.0, 1.0), centre_and_radius, normal, colour);
}

@fragment
fn paint(plane: Plane) -> Painted {
    let ray = ray_through(plane.position.xy);
    let centre = plane.centre_and_radius.xyz;
    let descent = dot(ray, plane.normal);
    let range = dot(centre, plane.normal) / descent;
    let coverage = 1.0 - smoothstep(0.4, 1.0, distance(range * ray, centre) / plane.centre_and_radius.w);
    if !(descent < 0.0 && range > 0.0 && coverage > 0.0) {
        return Painted(vec4f(0.0), 0.0);
    }
    let colour = solid_colour(plane.colour, range * ray, plane.normal, shade_at(range * ray, 0.0, vec2f(1.0)), 0.3);
    // Two pixels deep, so that a strand that lies on it keeps its outline.
    let ahead = range * (dot(ray, view.forward) - 2.0 / (view.focal * descent));
    return Painted(coverage * vec4f(colour, 1.0), depth_of(ahead));
}
