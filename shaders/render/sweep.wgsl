// A ray against a tube, which is an ellipsoid swept from knot to knot.
//
// The ellipsoid has the section's semi-axes, and the smaller of them along the tangent. In its own space it
// is the unit ball, and the tangent is x. A ray belongs to the piece in which it comes closest to the
// centreline, so no pixel is covered twice where pieces meet.

import package::render::knot::frame_of;
import package::render::view::view;

struct Section {
    position: vec3f,
    rotation: vec4f,
    semi_axes: vec2f,
}

// How a ray passes one section.
struct Passage {
    frame: mat3x3f,
    radii: vec3f,
    // In the ellipsoid's space: the ray's unit direction, and its closest point.
    direction: vec3f,
    closest: vec3f,
    // Metres from the eye to that point, and metres per unit along the ray.
    range: f32,
    scale: f32,
}

// Along a ray that follows the tube, the surface is sought within this many of its widest radii.
const SURFACE_REACH = 12.0;

fn pass_by(section: Section, ray: vec3f) -> Passage {
    let frame = frame_of(section.rotation);
    let radii = vec3f(min(section.semi_axes.x, section.semi_axes.y), section.semi_axes);
    let range = dot(ray, section.position);
    let point = ((range * ray - section.position) * frame) / radii;
    let stretched = (ray * frame) / radii;
    let scale = 1.0 / length(stretched);
    let direction = stretched * scale;
    let past = dot(point, direction);
    return Passage(frame, radii, direction, point - past * direction, range - past * scale, scale);
}

fn between(a: Section, b: Section, fraction: f32) -> Section {
    let nearer = select(b.rotation, -b.rotation, dot(a.rotation, b.rotation) < 0.0);
    let rotation = normalize(mix(a.rotation, nearer, fraction));
    return Section(mix(a.position, b.position, fraction), rotation, mix(a.semi_axes, b.semi_axes, fraction));
}

// Where a ray comes closest to a piece.
struct Approach {
    // The fraction of the piece, or -1 if the ray belongs to another piece.
    fraction: f32,
    passage: Passage,
}

// `ends` are the lengths of tube before and after the piece.
fn approach(a: Section, b: Section, ends: vec2f, ray: vec3f) -> Approach {
    let past = vec2f(pass_by(a, ray).closest.x, pass_by(b, ray).closest.x);
    let on_root = past.x < 0.0 && ends.x == 0.0;
    let on_tip = past.y >= 0.0 && ends.y == 0.0;
    let is_between = past.x >= 0.0 && past.y < 0.0;
    let fraction = select(f32(!on_root), past.x / (past.x - past.y), is_between);
    var passage = pass_by(between(a, b, fraction), ray);
    // The true closest point has no part along the tube. In a ribbon's space, even a small error looks large.
    let sine = length(passage.direction.yz);
    let lengthwise = vec3f(1.0, 0.0, 0.0) - passage.direction * passage.direction.x;
    let trust = select(0.0, smoothstep(0.1, 0.3, sine), is_between);
    passage.closest -= lengthwise * (trust * passage.closest.x / max(sine * sine, 1e-6));
    return Approach(select(-1.0, fraction, is_between || on_root || on_tip), passage);
}

// In pixels: from the ray to the centreline, and from there to the outline.
fn outline(passage: Passage, ray: vec3f) -> vec2f {
    let across = cross(passage.direction, vec3f(1.0, 1e-6, 0.0));
    let outward = normalize(passage.closest + 1e-3 * normalize(across));
    let normal = passage.frame * (outward / passage.radii);
    // How far across the picture's plane a metre along that normal takes the outline.
    let on_plane = length(vec2f(dot(normal, view.right), dot(normal, view.up)));
    let half_width = view.focal / (on_plane * max(passage.range * dot(ray, view.forward), view.near));
    return half_width * vec2f(length(passage.closest), 1.0);
}

// The normal where the ray first meets the tube, and its range. Near the passage the centreline is taken as
// a parabola with the curvature vector `bend`, which goes on for the lengths `ends`. A ray is moved in
// to within `rim` of the radius.
fn surface(passage: Passage, bend: vec3f, ends: vec2f, rim: f32) -> vec4f {
    let direction = passage.direction;
    let radii = passage.radii;
    let closest = passage.closest * min(1.0, rim / length(passage.closest));
    let curve = (bend * passage.frame) * (radii.x * radii.x) / radii;
    let eyeward = select(1.0, -1.0, direction.x > 0.0);
    let straight = 1.0 / max(length(direction.yz), 1e-4);
    let reach = select(ends.x, ends.y, eyeward > 0.0) / radii.x;
    var stride = 0.5 * min(min(2.0 * straight, reach), SURFACE_REACH * max(radii.y, radii.z) / radii.x);

    // Bisection for the ball that the ray meets first.
    var x = 0.0;
    var hit = closest - direction * sqrt(1.0 - dot(closest, closest));
    var found = vec3f(0.0);
    for (var halving = 0; halving < 10; halving++) {
        let tried = x + eyeward * stride;
        let centre = vec3f(tried, 0.0, 0.0) + 0.5 * tried * tried * curve;
        let miss = closest - centre + direction * dot(centre, direction);
        let inside = 1.0 - dot(miss, miss);
        let point = miss - direction * sqrt(max(inside, 0.0));
        if inside > 0.0 && eyeward * (point.x + tried * dot(point, curve)) > 0.0 {
            x = tried;
            hit = point;
            found = centre;
        }
        stride *= 0.5;
    }
    let range = passage.range + dot(found + hit, direction) * passage.scale;
    return vec4f(normalize(passage.frame * (hit / radii)), range);
}
