// Applies the last solution to the trial shapes. It is the twin of `System::reshape` in `rods/src/chain/system.rs`.

import package::host::{BUCKLING, DIVERGED, IMPERFECTION, NOT_FINITE, SWING, THREADS, TRUSTED_ROTATION};
import package::step::active::active_strand;
import package::step::blocks::{Generalised, scaled, work_on_bends};
import package::step::chain::{lever_at, pose_at, rotation_between, slot_length};
import package::step::control::{END, NONE, check_loops, control, item, report};
import package::step::element::{Pose, START, Shape, TRIAL};
import package::step::gather::{gathered_at, hold_of};
import package::step::helix::{arc, arc_end};
import package::step::motion::held;
import package::step::recursion::answer;
import package::step::residual::{OF_CONTACTS, OF_LOST, change_of, clear_errors};
import package::step::rod::{choose_order, quadrature};
import package::step::rods::{Rod, end_slot, extent_at, is_clamped, is_clothoid, is_free, rod_of, stretches};
import package::step::state::{BUCKLES, elements, set_shape, strands};
import package::step::system::{pivot_at, unknowns_at};
import package::step::tensile::{corrected_strain, law_of, stress_at};
import package::step::vector::{HUGE, positive};
import package::step::verdict::{is_compressed, is_straight};

// What a correction finds on its way along a rod.
struct Reshaped {
    thrust: vec3f,
    least_tension: f32,
    swings: bool,
    // For a free rod: how far its centre of mass falls short of the plan, times `hold`.
    miss: vec3f,
    hold: f32,
}

// The root's pose after a `share` of the last solution.
fn moved_root(rod: Rod, share: f32) -> Pose {
    var root = elements[rod.first_slot].shapes[TRIAL].pose;
    if !is_clamped(rod) {
        let plan = unknowns_at(rod.first_slot);
        let turned = arc_end(arc(plan.rotation, share)).frame * root.frame;
        // One step of Newton's method keeps the frame orthonormal.
        root = Pose(1.5 * turned - 0.5 * turned * (transpose(turned) * turned), root.position + share * plan.position);
    }
    return held(rod, root, TRIAL);
}

// Adding b to each curvature would swing the far end by errors of second order. So each element corrects, through its
// pivot, for the pose that its start really reaches.
fn reshape(rod: Rod, share: f32) -> Reshaped {
    var found = Reshaped();
    var pose = moved_root(rod, share);
    var inherited = vec3f();
    for (var slot = rod.first_slot; slot < end_slot(rod); slot++) {
        let old = elements[slot].shapes[TRIAL];
        let plan = scaled(unknowns_at(slot), share);
        let pivot = pivot_at(slot);
        var missed = Generalised();
        missed.rotation = rotation_between(old.pose.frame, pose.frame) - plan.rotation;
        missed.position = (pose.position - old.pose.position) - plan.position;
        missed.first = inherited - plan.first;
        // Far from the plan, the linear answer would feed on its own errors.
        let given = answer(pivot, missed);
        let largest = TRUSTED_ROTATION / old.length;
        missed.last = -given * (largest / max(length(given), largest));
        let change = plan.last + missed.last;
        let first = old.first + select(change, inherited, is_clothoid(rod));
        var shape = Shape(pose, first, old.length, old.last + change, old.strain);
        if stretches(rod) {
            let law = law_of(rod, slot, control.now.duration);
            shape.strain = corrected_strain(law, old.strain, plan.stretch, work_on_bends(pivot.axial, missed));
            found.least_tension = min(found.least_tension, extent_at(slot).axial * stress_at(law, shape.strain).x);
        }
        set_shape(slot, TRIAL, shape);
        let own = gathered_at(slot);
        if is_free(rod) {
            found.hold += own.hold;
            found.miss += own.hold * (old.pose.position - pose.position) + share * own.moves
                + (own.levers - held_levers(rod, slot, shape));
        }
        found.thrust += own.thrust;
        // Detection moves points in straight lines, which misses a wide swing.
        found.swings |= dot(elements[slot].shapes[START].pose.frame[0], pose.frame[0]) < cos(SWING);
        pose = pose_at(rod, shape, slot_length(rod, slot, shape));
        inherited = change;
    }
    return found;
}

fn held_levers(rod: Rod, slot: u32, shape: Shape) -> vec3f {
    var sum = vec3f();
    for (var point = 0u; point < 4u; point++) {
        sum += hold_of(rod, slot, point) * lever_at(rod, shape, quadrature(point).x * shape.length);
    }
    return sum;
}

// Moves the trial shape by a `shift`, and bends it evenly towards its normal by an `angle`.
fn shift_and_bend(rod: Rod, shift: vec3f, angle: f32) {
    let change = vec3f(0.0, 0.0, angle / rod.tube.length);
    var pose = elements[rod.first_slot].shapes[TRIAL].pose;
    pose.position += shift;
    for (var slot = rod.first_slot; slot < end_slot(rod); slot++) {
        let old = elements[slot].shapes[TRIAL];
        let shape = Shape(pose, old.first + change, old.length, old.last + change, old.strain);
        set_shape(slot, TRIAL, shape);
        pose = pose_at(rod, shape, slot_length(rod, slot, shape));
    }
}

// A thread for each active strand.
@compute @workgroup_size(THREADS)
fn correct(@builtin(global_invocation_id) id: vec3u) {
    let strand = active_strand(item(id));
    if strand == NONE {
        return;
    }
    let rod = rod_of(strand);
    let own = &strands[strand];
    let change = change_of(rod);
    if !change.is_finite {
        report(NOT_FINITE, strand);
        return;
    }
    (*own).contraction = select(min(change.size / positive((*own).correction), 1.0), 1.0, (*own).least == HUGE);
    (*own).correction = change.size;
    (*own).rotation = change.size;
    (*own).stretch = change.stretch;
    clear_errors(strand, OF_CONTACTS);
    clear_errors(strand, OF_LOST);
    atomicStore(&(*own).passages, END);

    let found = reshape(rod, TRUSTED_ROTATION / max(change.size, TRUSTED_ROTATION));
    let buckles = ((*own).flags & BUCKLES) != 0u;
    let bends = buckles && control.begins != 0u;
    // A free rod's centre of mass goes where the linear step puts it, or errors of second order would add up.
    if bends || is_free(rod) {
        shift_and_bend(rod, found.miss / positive(found.hold), select(0.0, IMPERFECTION, bends));
    }
    if control.begins != 0u {
        choose_order(strand, rod);
    }
    if is_compressed(rod, found.thrust, found.least_tension) && !buckles && is_straight(strand) {
        (*own).flags |= BUCKLES;
        report(BUCKLING, strand);
    } else if found.swings {
        report(DIVERGED, strand);
    }
    check_loops();
}
