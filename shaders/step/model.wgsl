// What the host tells the device. Lengths and forces are in the host's units, in which they are near 1.

import package::host::ROWS;

// How many items each list has room for.
struct Room {
    entries: u32,
    candidates: u32,
    searches: u32,
    chords: u32,
    findings: u32,
    contacts: u32,
    links: u32,
    cached: u32,
}

struct Model {
    gravity: vec3f,
    air_drag: f32,
    room: Room,
    // Here and in a part, a negative one stands for that of the strands' materials.
    friction: f32,
    tolerance: f32,
    // The residual at which a strand has converged, and that towards which it goes on if it presses on no other.
    newton_tolerance: f32,
    settled: f32,
    accuracy: f32,
    max_overlap: f32,
    // Pieces whose cubics err by more than this share of the thinner radius go to the branch and bound.
    cubic_error: f32,
    cells_per_length: f32,
    // The least radius of a strand, and the size of the largest part.
    thinnest: f32,
    largest_part: f32,
    is_bdf2: u32,
    has_limited_tools: u32,
    max_iterations: u32,
    strands: u32,
    slots: u32,
    // The strands' pieces. One for each part follows them.
    pieces: u32,
    // The capsules come first among the parts, and then the planes and the meshes.
    capsules: u32,
    parts: u32,
    colliders: u32,
    // The colliders' frames, and then those that carry each group's roots.
    movers: u32,
    // The sizes of hash tables, which are powers of two.
    cells: u32,
    pairs: u32,
}

// A step, or one of the intervals into which it is cut.
struct Row {
    winds: array<vec3f, 2>,
    duration: f32,
    // The row's share of its step.
    share: f32,
    // The time at its start.
    start: f32,
    // The length of its step's equal intervals.
    interval: f32,
    ends_step: u32,
}

// The rows that are to come, in a ring.
struct Timetable {
    // How many rows the host has written in all.
    steps: u32,
    rows: array<Row, ROWS>,
}

@group(0) @binding(0) var<uniform> model: Model;
@group(0) @binding(2) var<storage, read_write> timetable: Timetable;
