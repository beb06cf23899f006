// Applies the last solution to the trial shapes.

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

// Adding b to each curvature would swing the far end by errors of second order. So each element answers, through
// its pivot, the pose that its start really reaches.
fn reshape(strand: u32, group: Group, share: f32) {
    var pose = root_pose(strand, TRIAL);
    var inherited = vec3f();
    let largest = TRUSTED_ROTATION / group.element_length;
    for (var index = 0u; index < LEAD + group.elements; index++) {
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
        let change = share * plan.last - given * (largest / max(length(given), largest));
        let shape = Shape(pose, old.first + select(change, inherited, is_clothoid(group)), old.last + change);
        set_shape(slot, TRIAL, shape);
        pose = pose_at(group, shape, slot_length(group, index));
        inherited = change;
    }
}

// Bends the trial shape evenly towards its normal.
fn bend(strand: u32, group: Group) {
    let change = vec3f(0.0, 0.0, IMPERFECTION / whole_length(group));
    var pose = root_pose(strand, TRIAL);
    for (var index = 0u; index < LEAD + group.elements; index++) {
        let old = elements[first_slot_of(strand) + index].shapes[TRIAL];
        let shape = Shape(pose, old.first + change, old.last + change);
        set_shape(first_slot_of(strand) + index, TRIAL, shape);
        pose = pose_at(group, shape, slot_length(group, index));
    }
}

// Returns the sum of all its contacts' forces, each times the square of its arc length.
fn add_reactions(strand: u32, group: Group) -> vec3f {
    for (var collider = 0u; collider < model.colliders; collider++) {
        reactions[strand * model.colliders + collider] = vec3f();
    }
    var thrust = vec3f();
    var flags = (strands[strand].flags & (BUCKLES | HAS_IMPACT)) | select(0u, IS_UNSOLVED, control.is_unsolved != 0u);
    for (var element = 0u; element < group.elements; element++) {
        let slot = first_slot_of(strand) + LEAD + element;
        let first = joints[slot].first_link;
        for (var index = first; index < first + joints[slot].links; index++) {
            let partner = partner_of(index);
            if (partner & FIXED) != 0u {
                reactions[strand * model.colliders + (partner & PARTNER)] -= exchange[index].force;
            }
            let s = (f32(element) + site_at(index).fraction) * group.element_length;
            thrust += s * s * exchange[index].force;
        }
        flags |= select(0u, IS_PINCHED, is_pinched(slot, group));
    }
    strands[strand].flags = flags;
    return thrust;
}

// A thread for each strand of the Newton iteration.
@compute @workgroup_size(THREADS)
fn correct(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= control.seated {
        return;
    }
    let strand = strands[item(id)].seat;
    let group = group_of(strand);
    let rotation = largest_rotation(first_slot_of(strand), LEAD + group.elements);
    if !is_finite(rotation) {
        report(NOT_FINITE, strand);
        return;
    }
    clear_errors(strand);
    reshape(strand, group, TRUSTED_ROTATION / max(rotation, TRUSTED_ROTATION));
    let buckles = (strands[strand].flags & BUCKLES) != 0u;
    if control.begins != 0u {
        choose_order(strand);
        if buckles {
            bend(strand, group);
        }
    }
    if is_compressed(strand, add_reactions(strand, group)) && !buckles && is_straight(strand) {
        strands[strand].flags |= BUCKLES;
        report(BUCKLING, strand);
    } else if is_too_far(strand) {
        report(DIVERGED, strand);
    }
    check_loops();
}
