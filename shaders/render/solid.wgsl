// How a collider or a thick rod reflects light: as satin plastic.

import package::render::studio::{LAMPS, LAMP_IRRADIANCES, ROOM_RADIANCE, lamp_direction, tone};
import package::render::view::{PI, view};

// `blur` widens the highlights of a surface that turns much within a pixel, in radians.
fn solid_colour(albedo: vec3f, position: vec3f, normal: vec3f, shade: vec4f, blur: f32) -> vec3f {
    let ray = normalize(position);
    let sky = 0.8 + 0.3 * dot(normal, view.up);
    let sheen = 0.03 + 0.25 * pow(1.0 - saturate(-dot(normal, ray)), 4.0);
    let variance = 0.02 + blur * blur;
    var radiance = ROOM_RADIANCE * exp(-0.5 * shade.w) * sky * (albedo + sheen);
    for (var lamp = 0; lamp < LAMPS; lamp++) {
        let light = lamp_direction(lamp, position);
        let mirrored = exp((dot(normal, normalize(light - ray)) - 1.0) / variance) / (8.0 * PI * variance);
        radiance += LAMP_IRRADIANCES[lamp] * exp(-shade[lamp]) * saturate(dot(normal, light))
            * (0.6 * albedo / PI + 0.05 * mirrored);
    }
    return tone(radiance);
}
