// A rod between the parts of a step: its trial shape becomes its state, and its state the next trial shape.

// The Gauss points that carry an element's mass: place and weight, as fractions of the element.
fn quadrature(point: u32) -> vec2f {
    let outside = point == 0u || point == 3u;
    let offset = select(0.16999052179242813, 0.4305681557970263, outside);
    return vec2f(0.5 + select(offset, -offset, point < 2u), select(0.32607257743127307, 0.17392742256872693, outside));
}

// The force per length per displacement with which inertia and drag resist within one step.
fn foundation(group: Group) -> f32 {
    return (group.mass_per_length / control.now.duration + model.air_drag) / control.now.duration;
}

// Roughly the force per displacement with which a point of a rod resists a push within one step.
fn point_stiffness(group: Group) -> f32 {
    let bending = min(group.stiffness.y, group.stiffness.z) * (1.0 + group.damping / control.now.duration);
    let whole = group.element_length * f32(group.elements);
    return foundation(group) * sqrt(8.0 * sqrt(bending / foundation(group))) + 3.0 * bending / (whole * whole * whole);
}

// Returns the force that the rod passes on: its weight, less drag and what accelerates it.
fn accept_rod(strand: u32, group: Group) -> vec3f {
    let rate = 1.0 / control.accepted.duration;
    var force = vec3f();
    for (var index = 0u; index < LEAD + group.elements; index++) {
        let element = &elements[first_slot_of(strand) + index];
        let trial = (*element).shapes[TRIAL];
        (*element).rate = (trial.last - (*element).shapes[START].last) * rate;
        (*element).shapes[START] = trial;
        for (var point = 0u; point < 4u; point++) {
            let gauss = quadrature(point) * slot_length(group, index);
            let velocity = (pose_at(group, trial, gauss.x).position - (*element).positions[point]) * rate;
            let acceleration = (velocity - (*element).velocities[point]) * rate;
            let drag = model.air_drag * (velocity - control.accepted.wind);
            force += gauss.y * (group.mass_per_length * (model.gravity - acceleration) - drag);
            (*element).velocities[point] = velocity;
        }
    }
    return force;
}

// Builds the shapes from the root and the curvatures alone, so that those are all that a checkpoint needs.
fn revert_rod(strand: u32, group: Group) {
    var shape = Shape(root_pose(strand, START), vec3f(), elements[first_slot_of(strand)].shapes[START].last);
    for (var index = 0u; index < LEAD + group.elements; index++) {
        let element = &elements[first_slot_of(strand) + index];
        let last = (*element).shapes[START].last;
        shape = Shape(shape.pose, select(last, shape.last, is_clothoid(group)), last);
        set_shape(first_slot_of(strand) + index, START, shape);
        set_shape(first_slot_of(strand) + index, TRIAL, shape);
        for (var point = 0u; point < 4u; point++) {
            let s = quadrature(point).x * slot_length(group, index);
            (*element).positions[point] = pose_at(group, shape, s).position;
        }
        shape.pose = pose_at(group, shape, slot_length(group, index));
    }
}

// A thread for each strand.
@compute @workgroup_size(THREADS)
fn begin(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let group = group_of(strand);
    if control.accepts != 0u {
        strands[strand].carried = accept_rod(strand, group);
    }
    if control.begins != 0u {
        revert_rod(strand, group);
        strands[strand].seat = strand;
        strands[strand].takes_part = 1u;
        strands[strand].needed_until = 0u;
        atomicStore(&strands[strand].trouble, 0u);
        atomicStore(&strands[strand].news, 0u);
    }
    check_loops();
}
