// Where the device is in its work. The host reads a copy after every tick.

import package::host::{DOUBTS, HALT_FULL, INDEX, MAX_COLLIDERS, REVERSED, ROW_GROUPS, THREADS};
import package::step::controller::Controller;

// A row of the timetable, or a part of one.
struct Substep {
    wind: vec3f,
    duration: f32,
    // Its start and its end, as shares of the row.
    shares: vec2f,
    row: u32,
    // Its length, as a share of the whole step.
    share: f32,
    // The time at its end.
    end: f32,
    // The length of its step's equal intervals.
    interval: f32,
}

// A 64-bit integer sum, which unlike a sum of floats is the same in any order.
struct Sum {
    low: atomic<u32>,
    high: atomic<u32>,
}

// How long the lists are. A full one goes on counting.
struct Lengths {
    entries: atomic<u32>,
    candidates: atomic<u32>,
    searches: atomic<u32>,
    chords: atomic<u32>,
    findings: atomic<u32>,
    contacts: atomic<u32>,
    links: atomic<u32>,
    cached: atomic<u32>,
}

// How long those lists are that cannot fill, since each picks from another.
struct Selections {
    strands: atomic<u32>,
    slots: atomic<u32>,
    pieces: atomic<u32>,
    // The active strands that are free.
    free: atomic<u32>,
    strays: atomic<u32>,
    due: atomic<u32>,
    suspects: atomic<u32>,
    stayers: atomic<u32>,
    chosen: atomic<u32>,
    sites: atomic<u32>,
}

// The results of the row that is being taken, or has just been finished.
struct Record {
    // The total force on the roots and the colliders, and then that on each collider.
    forces: array<vec3f, MAX_COLLIDERS + 1>,
    // For each kind, the strand that was first in doubt.
    doubts: array<u32, DOUBTS>,
    residual: f32,
    newton_iterations: u32,
    iterations: u32,
    subdivisions: u32,
    // How often an iteration has left a strand unconverged.
    repeats: u32,
    crossings: atomic<u32>,
    // The loaded contacts and the overlaps of the row's last substep.
    loaded: atomic<u32>,
    deepest: atomic<u32>,
    overlaps: Sum,
    overlapping: atomic<u32>,
}

// What the last review has found of all strands together.
struct Review {
    // See `summands`.
    sums: array<vec4f, 2 * MAX_COLLIDERS + 2>,
    // The largest error that a split could lessen.
    worst: atomic<u32>,
    is_near_breaking: atomic<u32>,
    // Strands, as `ranked` gives them: with fixed elements that are far too long; with the largest error of its step;
    // and with the largest force on colliders.
    coarse: atomic<u32>,
    roughest: atomic<u32>,
    most_pressed: atomic<u32>,
}

// The time for which the candidates are listed.
struct Horizon {
    length: f32,
    // From its start to that of the substep.
    elapsed: f32,
    slack: f32,
    // Whether the candidates and their clearances hold for the last trial shapes.
    is_kept: u32,
    // Whether the present listing is of all pieces; and whether its bounds are as tight as can be.
    is_sweep: u32,
    is_tight: u32,
    // The entries and the candidates from before the present listing.
    entries: u32,
    candidates: u32,
    // The entries of the present listing that have their places.
    reserved: atomic<u32>,
    // The work that strays have made since the last sweep, in pieces.
    strayed: atomic<u32>,
    // The pairs of entries that the present listing will compare, in units of PAIR_UNIT.
    comparisons: atomic<u32>,
    // How the pieces move: see horizon.wgsl.
    motions: array<atomic<u32>, 4>,
}

// The work since the host gave a state. The counts wrap round.
struct Work {
    // The passes that the host has offered, whether they were due or not.
    passes: u32,
    newton_iterations: u32,
    corrections: u32,
    sweeps: u32,
    box_pairs: atomic<u32>,
    candidate_pairs: u32,
    examined_pairs: u32,
    contacts: u32,
    iterations: u32,
    strand_solves: u32,
    contact_updates: u32,
}

struct Control {
    record: Record,
    review: Review,
    now: Substep,
    // The last accepted substep.
    accepted: Substep,
    lengths: Lengths,
    work: Work,
    // The pass that is due.
    next: u32,
    // A bit for each pass that was offered, the last one lowest: whether it was due.
    taken: u32,
    halts: atomic<u32>,
    // How many rows are finished.
    steps: u32,
    // The worst verdict of the Newton iteration in the top byte, and its strand below: see `ranked`.
    verdict: atomic<u32>,
    controller: Controller,
    // Whether the host has held a collider back.
    is_held_back: u32,
    // The fewest strands that have been active.
    fewest: u32,

    // Whether the record is still that of the row before.
    is_row_new: u32,
    // Which of the row's 2^level substeps is being tried.
    part: u32,
    level: u32,
    // Whether the attempt starts where the one before it started; and whether it is still at its prediction.
    retries: u32,
    begins: u32,
    // The Newton iterations of this attempt so far, the strands that they have corrected, and those that they have left
    // unconverged.
    newton_iterations: u32,
    corrected: u32,
    repeats: atomic<u32>,
    // Whether a thread has given up, since its work would be too long.
    is_exhausted: atomic<u32>,
    // Of the last verdicts: the largest residual, and a strand for each kind of doubt.
    residual: atomic<u32>,
    doubts: array<atomic<u32>, DOUBTS>,

    // Whether the present solve only measures residuals.
    measures: u32,
    // The ADMM iterations of the present solve, of its stages before the present one, and of the attempt's first solve.
    iterations: u32,
    earlier_iterations: u32,
    first_iterations: u32,
    // The residual of the present solve's first iteration, and whether the last solve gave up.
    initial: f32,
    is_unsolved: u32,
    // The squared errors of its contacts, and how many of those press.
    errors: Sum,
    pressing: atomic<u32>,

    // The number of contacts before the present detection, and when they were last packed.
    former: u32,
    packed: u32,
    packs: u32,
    selections: Selections,
    horizon: Horizon,
}

// Ends a linked list. Links are indices plus one.
const END = 0u;
// Stands for no index.
const NONE = 0xffffffffu;

// The most turns that one thread takes of the loops whose lengths depend on the shapes.
const MAX_TURNS = 1u << 14u;

@group(0) @binding(8) var<storage, read_write> control: Control;
// The heads of a hash table's lists, which last for one pass. The host zeroes them ahead of it.
@group(0) @binding(9) var<storage, read_write> heads: array<atomic<u32>>;

var<private> turns: u32;

// Stops the device after the present pass. `reason` is one of the HALT bits.
fn halt(reason: u32) {
    atomicOr(&control.halts, reason);
}

// Whether a list of `capacity` has a place `index`. If not, the host will grow it, and the attempt starts again.
fn has_room(index: u32, capacity: u32) -> bool {
    if index >= capacity {
        halt(HALT_FULL);
    }
    return index < capacity;
}

// Whether a loop may take another turn. A kernel that asks this must end with `check_loops`.
fn may_turn() -> bool {
    turns++;
    return turns <= MAX_TURNS;
}

// Makes `may_turn` false from now on.
fn give_up() {
    turns = MAX_TURNS + 1u;
}

// Reports a loop that has been cut short. Mesa's software device silently leaves all loops after 65 535 turns, so this
// also checks that one can still take two.
fn check_loops() {
    var spare = 0u;
    for (; spare < min(control.level + 2u, 2u); spare++) {}
    if spare < 2u || turns > MAX_TURNS {
        atomicStore(&control.is_exhausted, 1u);
    }
}

// The item of a thread, in a dispatch that has rows of 65 535 workgroups at most.
fn item(id: vec3u) -> u32 {
    return id.y * (ROW_GROUPS * THREADS) + (id.x ^ select(0u, THREADS - 1u, REVERSED));
}

// The two words of a whole number.
fn split(value: f32) -> vec2u {
    let high = floor(value * 0x1p-32);
    return vec2u(u32(min(value - high * 0x1p32, 0x1.fffffep31)), u32(high));
}

// What the high word of a sum gains from a term, given the low one from before.
fn high_gain(term: vec2u, before: u32) -> u32 {
    return term.y + u32(before + term.x < before);
}

// A key for `atomicMax`: the highest `rank` wins, and then the lowest strand.
fn ranked(rank: u32, strand: u32) -> u32 {
    return rank << 24u | (~strand & INDEX);
}

// The same for a positive number, of which it takes the exponent.
fn ranked_by(size: f32, strand: u32) -> u32 {
    return ranked((bitcast<u32>(size) >> 23u) & 0xffu, strand);
}

fn report(verdict: u32, strand: u32) {
    atomicMax(&control.verdict, ranked(verdict, strand));
}
