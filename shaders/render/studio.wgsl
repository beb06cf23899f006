// The lights, which turn with the camera so that every side is lit, and the film.

import package::render::view::view;

const LAMPS = 3;
// Key, fill and rim: to the right, up, and towards the camera.
const LAMP_PLACES = array(vec3f(-0.55, 0.22, 0.78), vec3f(0.62, -0.3, 0.72), vec3f(0.62, 0.42, -0.66));
const LAMP_IRRADIANCES = array(vec3f(7.0, 6.7, 6.2), vec3f(1.5, 1.5, 1.55), vec3f(2.8, 2.7, 2.5));
const ROOM_RADIANCE = vec3f(0.52, 0.52, 0.54);

fn from_camera_axes(direction: vec3f) -> vec3f {
    return normalize(direction.x * view.right + direction.y * view.up - direction.z * view.forward);
}

// The lamps are near, or the highlight on straight hair would run along all of it or none.
fn lamp_direction(lamp: i32, position: vec3f) -> vec3f {
    return normalize(view.stage_centre + view.lamp_distance * from_camera_axes(LAMP_PLACES[lamp]) - position);
}

// A film's curve, with a toe and a shoulder. It comes before blending, so that a pixel is linear in
// coverage and a small picture is the mean of a large one.
fn tone(radiance: vec3f) -> vec3f {
    let exposed = pow(max(radiance, vec3f(1e-6)), vec3f(1.2));
    return exposed / (exposed + 0.55);
}
