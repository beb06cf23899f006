// Contacts, as discs in front of everything.

import package::render::view::{FILTER_RADIUS, band_coverage, clip_position, project, quad_corner};

struct Marker {
    @builtin(position) position: vec4f,
    @location(0) offset_and_radius: vec3f,
    @location(1) colour: vec3f,
}

// The radius is in pixels.
@vertex
fn place(@builtin(vertex_index) corner: u32, @location(0) centre_and_radius: vec4f, @location(1) colour: vec3f) -> Marker {
    let offset = quad_corner(corner) * (centre_and_radius.w + FILTER_RADIUS);
    let pixel = project(centre_and_radius.xyz).xy + offset;
    return Marker(clip_position(pixel, 0.0), vec3f(offset, centre_and_radius.w), colour);
}

@fragment
fn paint(marker: Marker) -> @location(0) vec4f {
    return band_coverage(length(marker.offset_and_radius.xy), marker.offset_and_radius.z) * vec4f(marker.colour, 1.0);
}
