// A rod between substeps: its trial shape becomes its state, and its state the next trial shape.

import package::host::{CONVERGED, MAX_STEP_RATIO, NEAREST, STEPS_AFTER_IMPACT, THREADS};
import package::step::chain::{error_share, is_clothoid, pose_at, slot_length};
import package::step::control::{BENT, check_loops, control, item};
import package::step::element::{START, Shape, TRIAL};
import package::step::model::model;
import package::step::motion::root_pose;
import package::step::rods::{LEAD, Material, Rod, extent_at, first_slot_of, is_strand, material_at, rod_of};
import package::step::state::{BUCKLES, HAS_IMPACT, elements, set_shape, strands};
import package::step::vector::HUGE;

// The Gauss points that carry an element's mass: place and weight, as fractions of the element.
fn quadrature(point: u32) -> vec2f {
    let outside = point == 0u || point == 3u;
    let offset = select(0.16999052179242813, 0.4305681557970263, outside);
    return vec2f(0.5 + select(offset, -offset, point < 2u), select(0.32607257743127307, 0.17392742256872693, outside));
}

// The force per length per displacement with which inertia and drag resist within a step of backward Euler.
fn foundation(material: Material, duration: f32) -> f32 {
    return (material.mass_per_length / duration + model.air_drag) / duration;
}

// Roughly the force per displacement with which a point of a rod resists a push within one step.
fn point_stiffness(rod: Rod) -> f32 {
    let material = material_at(rod.material);
    let bending = min(material.stiffness.y, material.stiffness.z) * (1.0 + material.damping / control.now.duration);
    let whole = rod.tube.length;
    let firm = foundation(material, control.now.duration);
    return firm * sqrt(8.0 * sqrt(bending / firm)) + 3.0 * bending / (whole * whole * whole);
}

// Takes BDF2 for this step if the strand's last steps allow.
fn choose_order(strand: u32) {
    let now = control.now.duration;
    let last = control.accepted.duration;
    let is_usable = model.is_bdf2 != 0u && elements[first_slot_of(strand)].wait == 0u && now < MAX_STEP_RATIO * last;
    strands[strand].lead = select(0.0, now * now / (last + 2.0 * now), is_usable);
}

// Returns the force that the rod passes on: its weight, less drag and what accelerates it.
fn accept_rod(strand: u32, rod: Rod) -> vec3f {
    let lead = strands[strand].lead;
    let rate = 1.0 / control.accepted.duration;
    let euler_rate = 1.0 / (control.accepted.duration - lead);
    var force = vec3f();
    elements[rod.first_slot].borne = max(elements[rod.first_slot].borne, elements[rod.first_slot].bears);
    for (var index = 0u; index < LEAD + rod.elements; index++) {
        let element = &elements[first_slot_of(strand) + index];
        let trial = (*element).shapes[TRIAL];
        (*element).rate = (trial.last - (*element).shapes[START].last) * rate;
        (*element).shapes[START] = trial;
        let has_impact = (strands[strand].flags & HAS_IMPACT) != 0u;
        (*element).wait = select(max((*element).wait, 1u) - 1u, STEPS_AFTER_IMPACT, has_impact);
        for (var point = 0u; point < 4u; point++) {
            let gauss = quadrature(point) * slot_length(trial, index);
            let material = material_at(extent_at(rod.first_slot + index).materials[point]);
            let moved = pose_at(rod, trial, gauss.x).position - (*element).positions[point];
            let velocity = (moved - lead * (*element).drifts[point]) * euler_rate;
            let gained = velocity - (*element).velocities[point];
            let acceleration = (gained - lead * (*element).accelerations[point]) * euler_rate;
            let drag = model.air_drag * (velocity - control.accepted.wind);
            force += gauss.y * (material.mass_per_length * (model.gravity - acceleration) - drag);
            (*element).velocities[point] = velocity;
            (*element).drifts[point] = moved * rate;
            (*element).accelerations[point] = gained * rate;
        }
    }
    return force;
}

// Whether a rod's pieces could touch their neighbours along it, or are too far from their cubics to bound a crossing.
// The device cannot halve pieces, so it leaves such a step to the CPU.
fn is_too_bent(rod: Rod) -> bool {
    var is_bent = false;
    for (var slot = rod.first_slot + LEAD; slot < rod.first_slot + LEAD + rod.elements; slot++) {
        let shape = elements[slot].shapes[START];
        let piece = shape.length / f32(extent_at(slot).pieces);
        let bend = max(length(shape.first.yz), length(shape.last.yz)) * piece;
        let turn = max(length(shape.first), length(shape.last)) * piece;
        let error = error_share(rod, turn * turn) * piece * bend * turn * turn / 384.0;
        is_bent |= bend > 1.5 || error > 0.5 * NEAREST * rod.tube.radius;
    }
    return is_bent;
}

// Builds the shapes from the root and the curvatures alone, so that those are all that a checkpoint needs.
fn revert_rod(strand: u32, rod: Rod) {
    var shape = Shape(root_pose(strand, START), vec3f(), 0.0, elements[first_slot_of(strand)].shapes[START].last);
    for (var index = 0u; index < LEAD + rod.elements; index++) {
        let element = &elements[first_slot_of(strand) + index];
        let last = (*element).shapes[START].last;
        let first = select(last, shape.last, is_clothoid(rod));
        shape = Shape(shape.pose, first, extent_at(rod.first_slot + index).length, last);
        set_shape(first_slot_of(strand) + index, START, shape);
        set_shape(first_slot_of(strand) + index, TRIAL, shape);
        for (var point = 0u; point < 4u; point++) {
            let s = quadrature(point).x * slot_length(shape, index);
            (*element).positions[point] = pose_at(rod, shape, s).position;
        }
        shape.pose = pose_at(rod, shape, slot_length(shape, index));
    }
}

// A thread for each strand.
@compute @workgroup_size(THREADS)
fn begin(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let rod = rod_of(strand);
    if control.accepts != 0u {
        strands[strand].carried = accept_rod(strand, rod);
        strands[strand].flags = 0u;
    }
    if control.begins != 0u {
        revert_rod(strand, rod);
        strands[strand].active_strand = strand;
        strands[strand].is_active = 1u;
        strands[strand].flags &= BUCKLES;
        strands[strand].lead = 0.0;
        strands[strand].damping = 0.0;
        strands[strand].least = HUGE;
        atomicStore(&strands[strand].verdict, CONVERGED);
        atomicStore(&strands[strand].news, 0u);
        if is_too_bent(rod) {
            atomicOr(&control.faults, BENT);
        }
    }
    check_loops();
}
