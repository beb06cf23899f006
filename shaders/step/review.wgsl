// What the trial shapes bear, and the errors of their elements and of their step. These are the twins of
// `rods/src/peak.rs`, `adapt/estimate.rs` and `vibration.rs`.

import package::host::{
    ANGLE_SHARE, DOUBTFUL_EXCESS, LOAD_SHARE, OF_COLLIDERS, OF_ESTIMATES, OF_ROOTS, REJECTED_EXCESS, ROD_ADAPTIVE,
    THREADS, TRIANGLE, WEIGHT_SHARE, put_estimates_matrix,
};
import package::step::chain::{is_element, pose_at, slot_of_first};
import package::step::control::{check_loops, control, item, ranked, ranked_by};
import package::step::element::{START, TRIAL};
import package::step::forces::{WITHOUT_CONTACTS, WITH_CONTACTS, force_at, force_beyond, set_forces};
import package::step::gather::gathered_at;
import package::step::model::model;
import package::step::motion::curl;
import package::step::reactions::{summands, summands_each};
import package::step::rod::{arrival, point_stiffness, quadrature};
import package::step::rods::{LEAD, Rod, end_slot, extent_at, is_clothoid, is_strand, material_at, rod_of};
import package::step::state::{IS_PINCHED, elements, shape_at, strands};
import package::step::table::{NewTable, Table, matrix_in};
import package::step::vector::{positive, squared};

// The device takes the tension at fewer places than the CPU, so it leaves a step to that from this share of a strength
// on.
const NEAR_BREAKING = 0.95;

struct Estimate {
    // δM²/EI, the square of the angle by which the element is wrong, and its largest M²/EI.
    error: vec3f,
    // Its greatest tension and stress, and that stress as a share of its strength.
    peak: vec3f,
    // q̇ᵀKq̇, q̇ᵀMq̇ and its mass.
    vibration: vec3f,
}

const ESTIMATES_TEXELS = 3u;
@group(0) @binding(106) var estimates: Table;
@group(0) @binding(107) var new_estimates: NewTable;

fn estimate_at(slot: u32) -> Estimate {
    let rows = matrix_in(estimates, slot * ESTIMATES_TEXELS);
    return Estimate(rows[0], rows[1], rows[2]);
}

// Finds the forces on an element after its last correction. A thread for each slot.
@compute @workgroup_size(THREADS)
fn reweigh(@builtin(global_invocation_id) id: vec3u) {
    if item(id) < model.slots {
        elements[item(id)].weight = set_forces(item(id), gathered_at(item(id)).pushes);
        check_loops();
    }
}

fn stiffness_of(slot: u32) -> vec3f {
    return material_at(extent_at(slot).materials.y).stiffness;
}

// The moments at an element's ends, from its natural curvature or else from its rest.
fn moments_of(rod: Rod, slot: u32, is_whole: bool) -> mat2x3f {
    let shape = shape_at(slot, TRIAL);
    let first = extent_at(slot_of_first(rod, slot));
    let last = extent_at(slot);
    return mat2x3f(
        stiffness_of(slot) * (shape.first - curl(rod) * select(first.rest, first.natural, is_whole)),
        stiffness_of(slot) * (shape.last - curl(rod) * select(last.rest, last.natural, is_whole)),
    );
}

// The lowest derivative of the moment that is constant in an element.
fn constant_of(rod: Rod, slot: u32) -> vec3f {
    let ends = moments_of(rod, slot, false);
    return select(ends[1], (ends[1] - ends[0]) / extent_at(slot).length, is_clothoid(rod));
}

fn energy_of(slot: u32, moment: vec3f) -> f32 {
    return dot(moment, moment / stiffness_of(slot));
}

fn error_of(rod: Rod, slot: u32) -> vec3f {
    let span = extent_at(slot).length;
    let own = constant_of(rod, slot);
    // The sum of the energies of the derivatives towards its neighbours, and their number.
    var sum = vec2f();
    for (var side = 0u; side < 2u; side++) {
        let other = slot + 2u * side - 1u;
        if select(slot + 1u < end_slot(rod), slot > rod.first_slot + LEAD, side == 0u) {
            let derivative = (constant_of(rod, other) - own) * (2.0 / (span + extent_at(other).length));
            sum += vec2f(energy_of(slot, derivative), 1.0);
        }
    }
    let mean = select(sum.x / max(sum.y, 1.0), energy_of(slot, own * (2.0 / span)), sum.y == 0.0);
    let scale = span * span / 12.0;
    let of_jumps = mean * scale * select(1.0, scale, is_clothoid(rod));
    let bending = min(stiffness_of(slot).y, stiffness_of(slot).z);
    let lacking = TRIANGLE * gathered_at(slot).moment;
    let force = max(of_jumps, lacking * lacking / bending);
    let whole = moments_of(rod, slot, true);
    let change = moments_of(rod, slot, false);
    let of_whole = max(energy_of(slot, whole[0]), energy_of(slot, whole[1]));
    let of_change = max(energy_of(slot, change[0]), energy_of(slot, change[1]));
    return vec3f(force, force * span * span / bending, max(of_whole, of_change));
}

// At its Gauss points, its end and its start.
fn peak_of(rod: Rod, slot: u32) -> vec3f {
    let shape = shape_at(slot, TRIAL);
    let beyond = force_beyond(rod, slot, WITH_CONTACTS);
    var peak = vec3f();
    for (var turn = 0u; turn < 6u; turn++) {
        let point = select(min(turn, 3u), 0u, turn == 5u);
        let place = select(quadrature(point).x, f32(turn == 4u), turn >= 4u);
        let own = select(force_at(slot, select(4u + point, WITH_CONTACTS, turn == 5u)), vec3f(), turn == 4u);
        let tension = dot(beyond + own, pose_at(rod, shape, place * shape.length).frame[0]);
        let material = material_at(extent_at(slot).materials[point]);
        peak = max(peak, tension * vec3f(1.0, 1.0 / material.area, material.weakness / material.area));
    }
    return peak;
}

fn vibration_of(rod: Rod, slot: u32) -> vec3f {
    let extent = extent_at(slot);
    let start = shape_at(slot, START);
    let trial = shape_at(slot, TRIAL);
    let duration = control.now.duration;
    // A curvature that follows the growth of the natural one changes no force.
    let growth = select(0.0, 1.0 / positive(rod.curl_time), control.now.end < rod.curl_time);
    let first = (trial.first - start.first) / duration - growth * extent_at(slot_of_first(rod, slot)).natural;
    let last = (trial.last - start.last) / duration - growth * extent.natural;
    var sum = vec3f();
    var turning = vec3f();
    for (var point = 0u; point < 4u; point++) {
        let gauss = quadrature(point);
        let material = material_at(extent.materials[point]);
        let rate = mix(first, last, gauss.x);
        let velocity = arrival(rod, slot, point)[1];
        let mass = material.mass_per_length;
        sum += gauss.y * extent.length * vec3f(dot(rate, material.stiffness * rate), mass * squared(velocity), mass);
        turning += (f32(point == 3u) - f32(point == 0u)) * velocity;
    }
    turning /= extent.length * (quadrature(3u).x - quadrature(0u).x);
    let tension = force_beyond(rod, slot, WITHOUT_CONTACTS) + 0.5 * force_at(slot, WITHOUT_CONTACTS);
    let stretching = (trial.strain - start.strain) / duration;
    sum.x += extent.length * (length(tension) * squared(turning) + extent.axial * stretching * stretching);
    return sum;
}

// A thread for each slot.
@compute @workgroup_size(THREADS)
fn estimate(@builtin(global_invocation_id) id: vec3u) {
    let slot = item(id);
    let rod = rod_of(extent_at(slot).strand);
    if slot < model.slots && is_element(rod, slot) {
        let rows = mat3x3f(error_of(rod, slot), peak_of(rod, slot), vibration_of(rod, slot));
        put_estimates_matrix(slot * ESTIMATES_TEXELS, rows);
        check_loops();
    }
}

// The error that is allowed under a load.
fn allowed_error(load: f32) -> f32 {
    return LOAD_SHARE * model.accuracy * load;
}

// Judges a strand's elements under its `load`. Returns the largest error that waits for a split.
fn judge_elements(strand: u32, rod: Rod, load: f32) -> f32 {
    let is_adaptive = (rod.flags & ROD_ADAPTIVE) != 0u;
    let angle = ANGLE_SHARE * model.accuracy;
    // The largest excess and angle; the largest error that waits for a split; and the largest that may reject a step.
    var most = vec4f();
    for (var slot = rod.first_slot + LEAD; slot < end_slot(rod); slot++) {
        let error = estimate_at(slot).error;
        let of_angle = error.y / (angle * angle);
        let excess = min(error.x / positive(allowed_error(load)), of_angle);
        let splits = is_adaptive && excess > 1.0 && extent_at(slot).length >= 2.0 * rod.tube.radius;
        let waiting = select(0.0, error.x, splits);
        most = max(most, vec4f(excess, error.y, waiting, select(0.0, waiting, of_angle > REJECTED_EXCESS)));
    }
    atomicMax(&control.review.worst, bitcast<u32>(most.w));
    if !is_adaptive && most.x > DOUBTFUL_EXCESS && most.y > model.accuracy * model.accuracy {
        atomicMax(&control.review.coarse, ranked(0u, strand));
    }
    return most.z;
}

// The error of a strand's forces in intervals of the present length, and the force that it is relative to.
fn step_error(rod: Rod, vibration: vec3f) -> vec2f {
    let interval = control.now.interval;
    let force = sqrt(vibration.z) * sqrt(vibration.x);
    let share = sqrt(vibration.x) * interval / positive(max(sqrt(vibration.y), sqrt(vibration.x) * interval));
    // No step resolves a force that moves a strand by less than Newton's method settles it.
    let least = point_stiffness(rod, interval) * model.settled * rod.tube.radius / model.accuracy;
    return vec2f(share * force, force + WEIGHT_SHARE * vibration.z * length(model.gravity) + least);
}

// A thread for each strand.
@compute @workgroup_size(THREADS)
fn review(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let rod = rod_of(strand);
    var whole = Estimate();
    var carried = vec3f();
    for (var slot = rod.first_slot + LEAD; slot < end_slot(rod); slot++) {
        let own = estimate_at(slot);
        whole = Estimate(max(whole.error, own.error), max(whole.peak, own.peak), whole.vibration + own.vibration);
        carried += force_at(slot, WITHOUT_CONTACTS);
    }
    elements[rod.first_slot].bears = whole.peak.xy;
    if whole.peak.z > NEAR_BREAKING {
        atomicStore(&control.review.is_near_breaking, 1u);
    }
    // Finer elements would only follow a force that can be any.
    var errors = vec2f();
    if (strands[strand].flags & IS_PINCHED) == 0u {
        let waiting = judge_elements(strand, rod, whole.error.z);
        errors = vec2f(select(0.0, whole.error.z, (rod.flags & ROD_ADAPTIVE) != 0u), waiting);
    }
    let rough = step_error(rod, whole.vibration);
    let first = strand * summands_each();
    summands[first + OF_ROOTS] = vec4f(carried, 0.0);
    summands[first + OF_ESTIMATES] = vec4f(errors, rough);
    var pressure = 0.0;
    for (var index = first + OF_COLLIDERS; index < first + summands_each(); index += 2u) {
        pressure += summands[index].w;
    }
    atomicMax(&control.review.roughest, ranked_by(rough.x, strand));
    atomicMax(&control.review.most_pressed, ranked_by(pressure, strand));
    check_loops();
}
