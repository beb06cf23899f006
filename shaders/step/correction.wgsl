// Applies the last solution to the trial shapes.

import package::host::{BUCKLING, DIVERGED, IMPERFECTION, NOT_FINITE, THREADS, TRUSTED_ROTATION};
import package::step::blocks::{Generalised, follow};
import package::step::chain::{is_clothoid, pose_at, rotation_between, slot_length};
import package::step::control::{check_loops, control, item};
import package::step::element::{Shape, TRIAL};
import package::step::links::{FIXED, PARTNER, exchange, partner_of, site_at};
import package::step::model::model;
import package::step::motion::root_pose;
import package::step::recursion::{answer, joints, pivot_at};
import package::step::residual::clear_errors;
import package::step::rod::choose_order;
import package::step::rods::{LEAD, Rod, extent_at, first_slot_of, rod_of};
import package::step::state::{BUCKLES, HAS_IMPACT, IS_PINCHED, IS_UNSOLVED, elements, set_shape, strands};
import package::step::vector::{is_finite, squared};
import package::step::verdict::{is_compressed, is_pinched, is_straight, is_too_far, report};

// For each strand and each collider, the force on that collider in the strand's last correction.
@group(0) @binding(11) var<storage, read_write> reactions: array<vec3f>;

// The largest rotation that the solution asks for. A sum keeps what is not finite, which `max` may drop.
fn largest_rotation(first_slot: u32, slots: u32) -> f32 {
    var largest = 0.0;
    var sum = 0.0;
    for (var slot = first_slot; slot < first_slot + slots; slot++) {
        let rotation = squared(follow(pivot_at(slot).end, joints[slot].values).rotation);
        largest = max(largest, rotation);
        sum += rotation;
    }
    return select(sum, sqrt(largest), is_finite(sum));
}

// Adding b to each curvature would swing the far end by errors of second order. So each element corrects, through its
// pivot, for the pose that its start really reaches.
fn reshape(strand: u32, rod: Rod, share: f32) {
    var pose = root_pose(strand, TRIAL);
    var inherited = vec3f();
    for (var index = 0u; index < LEAD + rod.elements; index++) {
        let slot = first_slot_of(strand) + index;
        let old = elements[slot].shapes[TRIAL];
        let plan = joints[slot].values;
        let given = answer(pivot_at(slot), Generalised(
            rotation_between(old.pose.frame, pose.frame) - share * plan.rotation,
            (pose.position - old.pose.position) - share * plan.position,
            inherited - share * plan.first,
            vec3f(),
        ));
        // Far from the plan, the linear answer would feed on its own errors.
        let largest = TRUSTED_ROTATION / old.length;
        let change = share * plan.last - given * (largest / max(length(given), largest));
        let shape = Shape(pose, old.first + select(change, inherited, is_clothoid(rod)), old.length, old.last + change);
        set_shape(slot, TRIAL, shape);
        pose = pose_at(rod, shape, slot_length(shape, index));
        inherited = change;
    }
}

// Bends the trial shape evenly towards its normal.
fn bend(strand: u32, rod: Rod) {
    let change = vec3f(0.0, 0.0, IMPERFECTION / rod.tube.length);
    var pose = root_pose(strand, TRIAL);
    for (var index = 0u; index < LEAD + rod.elements; index++) {
        let old = elements[first_slot_of(strand) + index].shapes[TRIAL];
        let shape = Shape(pose, old.first + change, old.length, old.last + change);
        set_shape(first_slot_of(strand) + index, TRIAL, shape);
        pose = pose_at(rod, shape, slot_length(shape, index));
    }
}

// Sums a strand's forces on the colliders, and updates its flags. Returns the sum of all its contacts' forces, each
// times the square of its arc length.
fn add_reactions(strand: u32, rod: Rod) -> vec3f {
    for (var collider = 0u; collider < model.colliders; collider++) {
        reactions[strand * model.colliders + collider] = vec3f();
    }
    var thrust = vec3f();
    var flags = (strands[strand].flags & (BUCKLES | HAS_IMPACT)) | select(0u, IS_UNSOLVED, control.is_unsolved != 0u);
    for (var element = 0u; element < rod.elements; element++) {
        let slot = first_slot_of(strand) + LEAD + element;
        let first = joints[slot].first_link;
        for (var index = first; index < first + joints[slot].links; index++) {
            let partner = partner_of(index);
            if (partner & FIXED) != 0u {
                reactions[strand * model.colliders + (partner & PARTNER)] -= exchange[index].force;
            }
            let s = extent_at(slot).start + site_at(index).fraction * extent_at(slot).length;
            thrust += s * s * exchange[index].force;
        }
        flags |= select(0u, IS_PINCHED, is_pinched(slot, rod));
    }
    strands[strand].flags = flags;
    return thrust;
}

// A thread for each active strand.
@compute @workgroup_size(THREADS)
fn correct(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= control.active_count {
        return;
    }
    let strand = strands[item(id)].active_strand;
    let rod = rod_of(strand);
    let rotation = largest_rotation(first_slot_of(strand), LEAD + rod.elements);
    if !is_finite(rotation) {
        report(NOT_FINITE, strand);
        return;
    }
    clear_errors(strand);
    reshape(strand, rod, TRUSTED_ROTATION / max(rotation, TRUSTED_ROTATION));
    let buckles = (strands[strand].flags & BUCKLES) != 0u;
    if control.begins != 0u {
        choose_order(strand);
        if buckles {
            bend(strand, rod);
        }
    }
    if is_compressed(strand, add_reactions(strand, rod)) && !buckles && is_straight(strand) {
        strands[strand].flags |= BUCKLES;
        report(BUCKLING, strand);
    } else if is_too_far(strand) {
        report(DIVERGED, strand);
    }
    check_loops();
}
