// Thin strands: strips as wide as the pixel filter, with the share of each pixel that the strand covers.

import package::render::view::band_coverage;

struct Strip {
    @builtin(position) position: vec4f,
    @location(0) colour_and_half_width: vec4f,
    @location(1) offset_and_ends: vec3f,
}

@vertex
fn place(@location(0) corner: vec4f, @location(1) paint: vec4f, @location(2) ends: vec2f) -> Strip {
    return Strip(vec4f(corner.xyz, 1.0), paint, vec3f(corner.w, ends));
}

@fragment
fn paint(strip: Strip) -> @location(0) vec4f {
    let ends = saturate(strip.offset_and_ends.yz);
    let coverage = band_coverage(strip.offset_and_ends.x, strip.colour_and_half_width.w) * ends.x * ends.y;
    return coverage * vec4f(strip.colour_and_half_width.rgb, 1.0);
}
