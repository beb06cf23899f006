// From blended light to the picture: the background goes behind it, and sRGB is encoded.

import package::render::view::{quad_corner, view};

@group(0) @binding(1) var blended: texture_2d<f32>;
@group(0) @binding(2) var blended_sampler: sampler;

@vertex
fn place(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(quad_corner(corner), 0.0, 1.0);
}

// Less than half a level, in Bayer's pattern, so that the wall shows no bands.
fn dither(pixel: vec2u) -> f32 {
    return (f32((pixel.x ^ pixel.y) & 1u) * 0.5 + f32(pixel.y & 1u) * 0.25 - 0.375) / 255.0;
}

@fragment
fn paint(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let centre = position.xy * view.fineness;
    // At twice the resolution these taps give weights of 1, 3, 3 and 1, with which a line moves evenly.
    var scene = vec4f(0.0);
    for (var tap = 0u; tap < 4u; tap++) {
        let place = centre + 0.75 * (view.fineness - 1.0) * quad_corner(tap);
        scene += 0.25 * textureSampleLevel(blended, blended_sampler, place / view.size, 0.0);
    }
    let away = (2.0 * centre - view.size * vec2f(1.0, 0.8)) / length(view.size);
    let wall = vec4f(view.background.rgb * exp(-view.vignette * dot(away, away)), view.background.a);
    let whole = scene + (1.0 - min(scene.a, 1.0)) * wall;
    let colour = saturate(whole.rgb / max(whole.a, 1e-6));
    let encoded = select(1.055 * pow(colour, vec3f(1.0 / 2.4)) - 0.055, 12.92 * colour, colour < vec3f(0.0031308));
    return vec4f(encoded + select(0.0, dither(vec2u(position.xy)), view.vignette > 0.0), whole.a);
}
