// The time for which the candidates are listed, and the bounds of pieces over it. It is the twin of
// `collide/src/broad/horizon.rs` and `pieces/trend.rs`.

import package::host::{
    ACCELERATION_DOUBT, DIVERGED, JOLT_DOUBT, MAX_MEAN_SKIN, MAX_STEPS, SKIN, THREADS, put_anchors, put_anchors_block,
    put_ends_rows, put_strays,
};
import package::step::active::active_piece;
import package::step::bezier::Cubic;
import package::step::bound::{Bound, around, set_bound};
import package::step::control::{NONE, check_loops, control, item, report};
import package::step::element::{START, TRIAL};
import package::step::model::model;
import package::step::pieces::{
    ENDS_TEXELS, cubic_between, cubic_in, cubic_rows, cut_piece, ends, set_shifts, shift_between, starts, travel_of,
};
import package::step::rods::{cut_at, rod_of};
import package::step::table::{NewTable, Table, four_rows, row, words};
import package::step::vector::positive;

// A piece may cross this many cells of the grid in a substep, or in a horizon. The cost of listing it grows with the
// cube.
const MAX_CELLS = 8.0;
// About this many pieces stand for all in the choice of a horizon.
const SAMPLES = 256u;

// Indices of `Horizon.motions`, which are in MOTION_STEPS. The first three are sums over the samples: of how much a
// skin grows in each step and of the acceleration, both in radii, and of the travel in cells. The last is the longest
// travel.
const UNSTEADINESS = 0u;
const ACCELERATION = 1u;
const TRAVEL = 2u;
const LONGEST_TRAVEL = 3u;
const MOTION_STEPS = 1024.0;

// What is kept of a piece from one cut to the next.
struct Trail {
    p0: vec3f,
    error: f32,
    p1: vec3f,
    p2: vec3f,
    p3: vec3f,
    // The mean travel of its last cut, and of its last prediction.
    travel: vec3f,
    predicted: vec3f,
    // Its acceleration per step squared, and the mean size of the corrections' departures from that.
    trend: vec4f,
}

// A piece's cubic at the horizon's middle, and how far it may depart from moving steadily through that.
struct Anchor {
    points: mat4x3f,
    half_travel: vec3f,
    skin: f32,
}

@group(0) @binding(16) var<storage, read_write> trails: array<Trail>;

const ANCHORS_TEXELS = 4u;
@group(0) @binding(108) var anchors: Table;
@group(0) @binding(109) var new_anchors: NewTable;
// The pieces that have just left their skins.
const STRAYS_TEXELS = 1u;
@group(0) @binding(110) var strays: Table;
@group(0) @binding(111) var new_strays: NewTable;

fn anchor_at(piece: u32) -> Anchor {
    let rows = four_rows(anchors, piece * ANCHORS_TEXELS);
    let points = mat4x3f(rows[0].xyz, rows[1].xyz, rows[2].xyz, rows[3].xyz);
    return Anchor(points, vec3f(rows[0].w, rows[1].w, rows[2].w), rows[3].w);
}

fn set_anchor(piece: u32, own: Anchor) {
    put_anchors_block(piece * ANCHORS_TEXELS, mat3x3f(own.points[0], own.points[1], own.points[2]), own.half_travel);
    put_anchors(piece * ANCHORS_TEXELS + 3u, row(own.points[3], own.skin));
}

// How many substeps are left of the horizon, from the present one's start on.
fn steps_left() -> f32 {
    return (control.horizon.length - control.horizon.elapsed) / control.now.duration;
}

// The skin that an anchor needs to hold a cubic at the substep's START or end.
fn departure(anchor: Anchor, cubic: Cubic, moment: u32) -> f32 {
    let time = control.horizon.elapsed + f32(moment) * control.now.duration;
    let moved = (2.0 * time / positive(control.horizon.length) - 1.0) * anchor.half_travel;
    let off = mat4x3f(cubic.p0 - moved, cubic.p1 - moved, cubic.p2 - moved, cubic.p3 - moved) - anchor.points;
    return length(max(max(abs(off[0]), abs(off[1])), max(abs(off[2]), abs(off[3])))) + cubic.error;
}

// How far a piece may depart from its anchor in so many `steps`.
fn skin_for(radius: f32, unsteadiness: f32, acceleration: f32, steps: f32) -> f32 {
    // A prediction lacks one step's acceleration. Wherever its path leads, it must be within the skin.
    let doubt = 1.0 + steps * steps / 16.0 + ACCELERATION_DOUBT * 0.5 * steps * (steps - 1.0);
    let least = control.horizon.slack * SKIN * radius;
    return least + steps * unsteadiness + max(doubt, 0.5 * (steps + 1.0)) * acceleration;
}

fn unsteadiness_of(travel: vec4f, trend: vec4f) -> f32 {
    return 0.5 * travel.w + JOLT_DOUBT * trend.w;
}

fn sample_stride() -> u32 {
    return (model.pieces / SAMPLES) | 1u;
}

// How many substeps a new horizon should have, up to the `most`.
fn best_steps(most: f32) -> f32 {
    let samples = f32((model.pieces - 1u) / sample_stride() + 1u);
    let sums = &control.horizon.motions;
    let means = vec3f(vec3u(
        atomicLoad(&(*sums)[UNSTEADINESS]),
        atomicLoad(&(*sums)[ACCELERATION]),
        atomicLoad(&(*sums)[TRAVEL]),
    )) / (MOTION_STEPS * samples);
    let travel = max(means[TRAVEL], f32(atomicLoad(&(*sums)[LONGEST_TRAVEL])) / (MOTION_STEPS * MAX_CELLS));
    var steps = 2.0;
    for (; steps <= most && steps * travel < 1.0; steps += 1.0) {
        if skin_for(1.0, means[UNSTEADINESS], means[ACCELERATION], steps) >= control.horizon.slack * MAX_MEAN_SKIN {
            break;
        }
    }
    return steps - 1.0;
}

fn note_motion(piece: u32, radius: f32, travel: vec4f, trend: vec4f) {
    let cells = (length(travel.xyz) + travel.w) * model.cells_per_length;
    let own = vec3f(unsteadiness_of(travel, trend) / radius, length(trend.xyz) / radius, cells);
    let steps = vec3u(min(own, vec3f(1e3)) * MOTION_STEPS);
    if control.begins != 0u && piece % sample_stride() == 0u {
        atomicAdd(&control.horizon.motions[UNSTEADINESS], steps.x);
        atomicAdd(&control.horizon.motions[ACCELERATION], steps.y);
        atomicAdd(&control.horizon.motions[TRAVEL], steps.z);
    }
    if cells * MAX_STEPS > MAX_CELLS {
        atomicMax(&control.horizon.motions[LONGEST_TRAVEL], steps.z);
    }
    if cells > MAX_CELLS {
        report(DIVERGED, cut_at(piece).body);
    }
}

// Lists a piece that has left its skin, with the work that its new bound will make.
fn add_stray(piece: u32, radius: f32, travel: vec4f, trend: vec4f) {
    put_strays(atomicAdd(&control.selections.strays, 1u), vec4u(piece));
    // A jolt that is extrapolated over many steps gives a huge bound, with far too many pairs.
    let skin = skin_for(radius, unsteadiness_of(travel, trend), length(trend.xyz), steps_left());
    let size = select(0.0, min(0.25 * skin / (control.horizon.slack * radius), 16.0), steps_left() > 1.5);
    // Only a sweep pairs the strands with a capsule.
    atomicAdd(&control.horizon.strayed, select(model.pieces, 1u + u32(size * size), piece < model.pieces));
}

// Cuts the trial shapes. A thread for each active piece, and after the prediction for each capsule.
@compute @workgroup_size(THREADS)
fn cut(@builtin(global_invocation_id) id: vec3u) {
    var piece = active_piece(item(id));
    if piece == NONE && control.begins != 0u && item(id) < model.pieces + model.capsules {
        piece = item(id);
    }
    if piece == NONE {
        return;
    }
    let end = cut_piece(piece, TRIAL);
    let travel = shift_between(cubic_in(starts, piece), end);
    var trail = trails[piece];
    var moved = shift_between(Cubic(trail.p0, trail.error, trail.p1, 0.0, trail.p2, 0.0, trail.p3, 0u), end);
    if control.begins != 0u {
        if control.retries == 0u {
            let surprise = trail.travel - trail.predicted - trail.trend.xyz;
            trail.trend += 0.5 * vec4f(surprise, length(surprise) - trail.trend.w);
            moved = travel;
        }
        trail.trend = select(trail.trend, vec4f(), control.work.sweeps == 0u);
        trail.predicted = travel.xyz;
    }
    trails[piece] = Trail(end.p0, end.error, end.p1, end.p2, end.p3, travel.xyz, trail.predicted, trail.trend);
    let anchor = anchor_at(piece);
    let has_strayed = control.horizon.is_kept != 0u && departure(anchor, end, TRIAL) > anchor.skin;
    if has_strayed {
        add_stray(piece, end.radius, travel, trail.trend);
    }
    if piece < model.pieces {
        note_motion(piece, end.radius, travel, trail.trend);
    }
    put_ends_rows(piece * ENDS_TEXELS, cubic_rows(end));
    set_shifts(piece, travel, moved, has_strayed);
    check_loops();
}

// A piece that gets a new bound in the present listing, or NONE beyond the last.
fn listed_piece(index: u32) -> u32 {
    if control.horizon.is_sweep != 0u {
        return select(NONE, index, index < model.pieces + model.capsules);
    }
    return select(NONE, words(strays, index).x, index < atomicLoad(&control.selections.strays));
}

// Gives a piece its bound and its anchor, from the substep's start to the horizon's end.
fn wrap_piece(piece: u32) -> Bound {
    let start = cubic_in(starts, piece);
    let end = cubic_in(ends, piece);
    let travel = travel_of(piece);
    let trend = select(trails[piece].trend, vec4f(), control.horizon.is_tight != 0u);
    let left = steps_left();
    let whole = control.horizon.length / control.now.duration;
    // The straight path that is nearest to the accelerated one.
    let gain = 0.5 * (left + 1.0) * trend.xyz;
    let velocity = travel.xyz + gain;
    // The shape is that of halfway through what is left, moved back to the horizon's middle.
    let back = 0.5 * ((whole - left) * velocity - left * gain) + left * left / 16.0 * trend.xyz;
    var middle = cubic_between(start, end, 0.5 * left);
    middle = Cubic(middle.p0 - back, 0.0, middle.p1 - back, 0.0, middle.p2 - back, 0.0, middle.p3 - back, 0u);
    var anchor = Anchor(mat4x3f(middle.p0, middle.p1, middle.p2, middle.p3), 0.5 * whole * velocity, 0.0);
    // A capsule is never corrected, and may be thick.
    let radius = select(model.thinnest, end.radius, piece < model.pieces);
    let skin = end.error + skin_for(radius, unsteadiness_of(travel, trend), length(trend.xyz), left);
    anchor.skin = max(skin, max(departure(anchor, start, START), departure(anchor, end, TRIAL)));
    set_anchor(piece, anchor);
    var bound = around(middle, anchor.half_travel, end.radius + end.margin + anchor.skin);
    bound.body = cut_at(piece).body;
    bound.filter_group = rod_of(bound.body).filter_group;
    bound.first_entry = control.horizon.entries;
    set_bound(piece, bound);
    return bound;
}
