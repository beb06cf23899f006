// Where the device is in its work. The host reads a copy after every tick, and never has to answer it.

import package::host::{BUNCH, DOUBTS, MAX_COLLIDERS, ROW_GROUPS, SLICES, THREADS, TICK_ITERATIONS};
import package::step::controller::Controller;
import package::step::model::model;

// A row of the timetable, or a part of one.
struct Substep {
    wind: vec3f,
    duration: f32,
    // Its start and its end, as shares of the row.
    shares: vec2f,
    row: u32,
    // Its length, as a share of the whole step.
    share: f32,
}

// A 64-bit integer sum, which unlike a sum of floats is the same in any order, and the number of its terms.
struct Sum {
    low: atomic<u32>,
    high: atomic<u32>,
    count: atomic<u32>,
}

// How long the lists are. A full one goes on counting.
struct Lengths {
    entries: atomic<u32>,
    candidates: atomic<u32>,
    findings: atomic<u32>,
    contacts: atomic<u32>,
    links: atomic<u32>,
    cached: atomic<u32>,
}

// The results of the row that is being taken, or has just been finished.
struct Record {
    // The force on each collider, and last the total on the roots and the colliders.
    forces: array<vec3f, MAX_COLLIDERS + 1>,
    // For each kind, the strand that was first in doubt.
    doubts: array<u32, DOUBTS>,
    residual: f32,
    newton_iterations: u32,
    iterations: u32,
    subdivisions: u32,
    crossings: atomic<u32>,
    // The loaded contacts and the overlaps of the row's last substep.
    loaded: atomic<u32>,
    deepest: atomic<u32>,
    overlaps: Sum,
}

// The work of one tick.
struct Work {
    newton_iterations: u32,
    corrections: u32,
    sweeps: u32,
    box_pairs: atomic<u32>,
    candidate_pairs: u32,
    examined_pairs: atomic<u32>,
    contacts: atomic<u32>,
    iterations: u32,
    strands: u32,
    links: u32,
}

struct Control {
    record: Record,
    lengths: Lengths,
    phase: u32,
    faults: atomic<u32>,
    // How many rows are finished.
    steps: u32,
    // The worst verdict of the Newton iteration in the top byte, and its strand below: see `ranked`.
    verdict: atomic<u32>,
    controller: Controller,

    now: Substep,
    // The last accepted substep.
    accepted: Substep,
    // Which of the row's 2^level substeps is being tried.
    part: u32,
    level: u32,
    // The Newton iterations of this attempt so far, and the strands that they have corrected.
    newton_iterations: u32,
    corrected: u32,
    // The ADMM iterations of the present solve, and of the attempt's first solve.
    iterations: u32,
    first_iterations: u32,
    // The residual of the present solve's first iteration.
    initial: f32,
    // Of the last measurement: the largest residual, and a strand for each kind of doubt.
    residual: atomic<u32>,
    doubts: array<atomic<u32>, DOUBTS>,
    // How many strands are active in this Newton iteration, and in the next.
    active_count: u32,
    next_active_count: atomic<u32>,
    // The number of contacts before this tick's detection, and when they were last packed.
    former: u32,
    packed: u32,
    // The entries of the grid that come before those of this iteration.
    first_layer: u32,

    // What this tick does.
    accepts: u32,
    finishes: u32,
    begins: u32,
    detects: u32,
    packs: u32,
    measures: u32,
    is_unsolved: u32,

    // From here on, all is zeroed before each tick.
    work: Work,
    strays: atomic<u32>,
    // The last of the stage's iterations that ran, and each one's errors. Slot 0 has those of the unlinked contacts.
    updates: atomic<u32>,
    errors: array<Sum, TICK_ITERATIONS>,
}

// Values of `Control.phase`.
const IDLE = 0u;
const SOLVING = 1u;
const SOLVED = 2u;
const FAILED = 3u;

// Bits of `Control.faults`.
const FULL = 1u;
const CUT_SHORT = 2u;
const BENT = 4u;

// Ends a linked list. Links are indices plus one.
const END = 0u;

@group(0) @binding(8) var<storage, read_write> control: Control;
// Zeroed before each tick: the grid's counts, and then the heads of linked lists.
@group(0) @binding(9) var<storage, read_write> heads: array<atomic<u32>>;

fn is_halted() -> bool {
    return atomicLoad(&control.faults) != 0u;
}

// Whether a list of `capacity` has a place `index`. If not, the host will grow it, and the attempt starts again.
fn has_room(index: u32, capacity: u32) -> bool {
    if index >= capacity {
        atomicOr(&control.faults, FULL);
    }
    return index < capacity;
}

// Mesa's software device silently leaves all loops after 65 535 iterations, so this checks that a loop can still take
// two. With a uniform in its condition, that device would compile the kernel again for each dispatch.
fn check_loops() {
    var turns = 0u;
    for (; turns < min(control.active_count + 2u, 2u); turns++) {}
    if turns < 2u {
        atomicOr(&control.faults, CUT_SHORT);
    }
}

// The item of a thread, in a dispatch that has rows of 65 535 workgroups at most.
fn item(id: vec3u) -> u32 {
    return id.y * (ROW_GROUPS * THREADS) + id.x;
}

// Where most items need no work, a thread takes BUNCH of them. It notes those that are due in a bit each, and then
// does one after another, so that neighbouring threads are busy at the same time.
fn bunch_item(id: vec3u, bit: u32) -> u32 {
    return (item(id) / THREADS * BUNCH + bit) * THREADS + item(id) % THREADS;
}

fn low_word(value: f32) -> u32 {
    return u32(min(value - floor(value * 0x1p-32) * 0x1p32, 0x1.fffffep31));
}

// What the high word of a sum gains, given the low one before `value` was added.
fn high_word(value: f32, before: u32) -> u32 {
    return u32(value * 0x1p-32) + u32(before + low_word(value) < before);
}

// Where the regions of `heads` start: findings by bodies and piece, contacts by bodies, and links by piece.
fn finding_heads() -> u32 {
    return model.cells * SLICES;
}

fn pair_heads() -> u32 {
    return finding_heads() + model.pairs;
}

fn link_heads() -> u32 {
    return pair_heads() + model.pairs;
}

fn link_counts() -> u32 {
    return link_heads() + model.pieces;
}
