// What the host tells the device. Lengths and forces are in the host's units, in which they are near 1.

import package::host::{MAX_COLLIDERS, MAX_GROUPS, MAX_PARTS, ROWS};

// A body's sizes.
struct Tube {
    radius: f32,
    margin: f32,
    length: f32,
    pieces: u32,
}

// A capsule or a plane, in its collider's frame. A plane has no pieces; `tip` is its normal.
struct Part {
    tube: Tube,
    base: vec3f,
    collider: u32,
    tip: vec3f,
    friction: f32,
}

// A box around a collider in its frame, with its margin, and the range of its parts.
struct Outline {
    low: vec3f,
    first: u32,
    high: vec3f,
    end: u32,
}

struct Model {
    gravity: vec3f,
    air_drag: f32,
    // Here and in a part, a negative one stands for that of the strands' materials.
    friction: f32,
    tolerance: f32,
    max_overlap: f32,
    // Pieces whose cubics err by more than this share of the thinner radius go to the branch and bound.
    cubic_error: f32,
    cells_per_length: f32,
    // Single precision tells no shorter length apart.
    resolution: f32,
    not_a_number: f32,
    is_bdf2: u32,
    max_iterations: u32,
    strands: u32,
    // The strands' pieces. One for each part follows them.
    pieces: u32,
    parts: u32,
    colliders: u32,
    // The sizes of hash tables, which are powers of two.
    cells: u32,
    pairs: u32,
    // The residual at which a strand has converged.
    newton_tolerance: f32,
    
    outlines: array<Outline, MAX_COLLIDERS>,
}

// A frame during a step: that of a collider, or the one that carries a group's clamps.
struct Mover {
    // Its origin at the start and at the end.
    origins: array<vec3f, 2>,
    // Its orientation at the start and at the end, as quaternions.
    attitudes: array<vec4f, 2>,
    // The rotation vector and the displacement from the start to the end.
    turn: vec3f,
    shift: vec3f,
}

// A step, or one of the intervals into which it is cut.
struct Row {
    winds: array<vec3f, 2>,
    duration: f32,
    // The row's share of its step.
    share: f32,
    // The time at its start.
    start: f32,
    // The colliders, and from MAX_COLLIDERS on the groups.
    movers: array<Mover, MAX_COLLIDERS + MAX_GROUPS>,
}

// The rows that are to come, in a ring.
struct Timetable {
    // How many rows the host has written in all.
    steps: u32,
    rows: array<Row, ROWS>,
}

@group(0) @binding(0) var<uniform> model: Model;
@group(0) @binding(1) var<uniform> parts: array<Part, MAX_PARTS>;
@group(0) @binding(2) var<uniform> timetable: Timetable;
// Which of a stage's iterations a dispatch is.
@group(0) @binding(3) var<uniform> iteration: u32;
