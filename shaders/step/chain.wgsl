// The centrelines of all bodies, by arc length.

import package::host::{CLOTHOIDS, HELIX_ERROR, HELIX_ERROR_GAIN, STRETCH};
import package::step::clothoid::{Clothoid, clothoid_pose, clothoid_variation};
import package::step::element::{Pose, START, Shape, TRIAL, compose};
import package::step::helix::{arc, arc_end, arc_shift, arc_turn};
import package::step::motion::mover_pose;
import package::step::rods::{Rod, is_clothoid, is_strand, locate, part_of, rod_of};
import package::step::state::shape_at;
import package::step::vector::{squared, unit};

// A point, and its two derivatives.
struct Jet {
    position: vec3f,
    tangent: vec3f,
    bend: vec3f,
}

// How a section follows its element's unknowns: it turns by θ + R₁a + R₂b, and moves by x + θ × lever + S₁a + S₂b,
// for changes a and b of the first and last curvature. A helix's one curvature counts as its last.
struct Section {
    lever: vec3f,
    tangent: vec3f,
    turn_first: mat3x3f,
    turn_last: mat3x3f,
    shift_first: mat3x3f,
    shift_last: mat3x3f,
}

// The rotation vector that turns one frame into another.
fn rotation_between(before: mat3x3f, after: mat3x3f) -> vec3f {
    let sine = 0.5 * (cross(before[0], after[0]) + cross(before[1], after[1]) + cross(before[2], after[2]));
    let cosine = 0.5 * (dot(before[0], after[0]) + dot(before[1], after[1]) + dot(before[2], after[2]) - 1.0);
    let x = squared(sine);
    if x < 0.01 && cosine > 0.0 {
        // The series of asin(u)/u.
        return sine * (1.0 + x * (1.0 / 6.0 + x * 3.0 / 40.0));
    }
    return unit(sine) * atan2(sqrt(x), cosine);
}

// Whether a slot is an element, and not the one ahead of those.
fn is_element(rod: Rod, slot: u32) -> bool {
    return !CLOTHOIDS || slot > rod.first_slot;
}

fn slot_length(rod: Rod, slot: u32, shape: Shape) -> f32 {
    return select(0.0, shape.length, is_element(rod, slot));
}

// The slot whose last curvature is this one's first.
fn slot_of_first(rod: Rod, slot: u32) -> u32 {
    return slot - u32(is_clothoid(rod) && is_element(rod, slot));
}

// 1 + ε.
fn stretch_of(shape: Shape) -> f32 {
    return select(1.0, 1.0 + shape.strain, STRETCH);
}

fn clothoid_of(shape: Shape) -> Clothoid {
    return Clothoid(shape.first, (shape.last - shape.first) / shape.length);
}

fn curvature_at(rod: Rod, shape: Shape, s: f32) -> vec3f {
    if is_clothoid(rod) {
        return mix(shape.first, shape.last, s / shape.length);
    }
    return shape.last;
}

// The share of Hermite's error bound that a piece's cubic has, for the square of the angle |κ| h.
fn error_share(rod: Rod, squared_turn: f32) -> f32 {
    return select(HELIX_ERROR + HELIX_ERROR_GAIN * squared_turn, 1.0, is_clothoid(rod));
}

// The pose at `s`, in the frame of the element's start.
fn local_pose(rod: Rod, shape: Shape, s: f32) -> Pose {
    var pose: Pose;
    if is_clothoid(rod) {
        pose = clothoid_pose(clothoid_of(shape), s);
    } else {
        pose = arc_end(arc(shape.last, s));
    }
    return Pose(pose.frame, stretch_of(shape) * pose.position);
}

// From the element's start to its point at `s`.
fn lever_at(rod: Rod, shape: Shape, s: f32) -> vec3f {
    return shape.pose.frame * local_pose(rod, shape, s).position;
}

fn pose_at(rod: Rod, shape: Shape, s: f32) -> Pose {
    return compose(shape.pose, local_pose(rod, shape, s));
}

fn section_at(rod: Rod, shape: Shape, s: f32) -> Section {
    let frame = shape.pose.frame;
    let stretch = stretch_of(shape);
    if is_clothoid(rod) {
        let clothoid = clothoid_of(shape);
        let end = compose(Pose(frame, vec3f()), clothoid_pose(clothoid, s));
        let first = clothoid_variation(clothoid, s, vec2f(1.0, -1.0 / shape.length));
        let last = clothoid_variation(clothoid, s, vec2f(0.0, 1.0 / shape.length));
        let r = end.frame;
        let longer = r * stretch;
        let lever = stretch * end.position;
        return Section(lever, r[0], r * first.turn, r * last.turn, longer * first.shift, longer * last.shift);
    }
    let a = arc(shape.last, s);
    let end = compose(Pose(frame, vec3f()), arc_end(a));
    let shift = frame * arc_shift(a) * stretch;
    return Section(stretch * end.position, end.frame[0], mat3x3f(), frame * arc_turn(a), mat3x3f(), shift);
}

fn axis_jet(capsule: u32, moment: u32, s: f32) -> Jet {
    let part = part_of(capsule);
    let pose = mover_pose(part.collider, moment);
    let along = pose.frame * unit(part.tip - part.base);
    return Jet(pose.position + pose.frame * part.base + s * along, along, vec3f());
}

// A bound of how tightly an element is bent. The norm of an affine function is greatest at an end.
fn bend_of(shape: Shape) -> f32 {
    return stretch_of(shape) * max(length(shape.first.yz), length(shape.last.yz));
}

// The jet of a strand or of a capsule's axis, at the step's START or in the TRIAL.
fn jet(body: u32, moment: u32, s: f32) -> Jet {
    if is_strand(body) {
        return strand_jet(body, moment, s);
    }
    return axis_jet(body, moment, s);
}

fn strand_jet(body: u32, moment: u32, s: f32) -> Jet {
    let rod = rod_of(body);
    let at = locate(rod, s);
    let shape = shape_at(at.slot, moment);
    let pose = pose_at(rod, shape, at.s);
    let curvature = curvature_at(rod, shape, at.s);
    let longer = pose.frame * stretch_of(shape);
    return Jet(pose.position, longer[0], longer * vec3f(0.0, curvature.z, -curvature.y));
}

// The jet at a fraction of the step, during which each point moves in a straight line.
fn blended_jet(body: u32, share: f32, s: f32) -> Jet {
    var sum = Jet();
    for (var moment = u32(share == 1.0); moment <= TRIAL; moment++) {
        let weight = select(share, 1.0 - share, moment == START);
        let at = jet(body, moment, s);
        sum = Jet(sum.position + weight * at.position, sum.tangent + weight * at.tangent, sum.bend + weight * at.bend);
    }
    return sum;
}
