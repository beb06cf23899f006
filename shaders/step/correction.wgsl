// Applies the last solution to the trial shapes.

// A correction is cut down so that it turns no section by more than this, in radians.
const TRUSTED_ROTATION = 0.5;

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

fn add_reactions(strand: u32, first_slot: u32, slots: u32) {
    for (var collider = 0u; collider < model.colliders; collider++) {
        reactions[strand * model.colliders + collider] = vec3f();
    }
    var load = 0.0;
    for (var slot = first_slot; slot < first_slot + slots; slot++) {
        let first = joints[slot].first_link;
        for (var index = first; index < first + joints[slot].links; index++) {
            let partner = partner_of(index);
            if (partner & FIXED) != 0u {
                reactions[strand * model.colliders + (partner & PARTNER)] -= exchange[index].force;
                load += length(exchange[index].force);
            }
        }
    }
    strands[strand].load = load;
}

// A thread for each strand of the round.
@compute @workgroup_size(THREADS)
fn correct(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= control.seated {
        return;
    }
    let strand = strands[item(id)].seat;
    let group = group_of(strand);
    let rotation = largest_rotation(first_slot_of(strand), LEAD + group.elements);
    strands[strand].rotation = rotation;
    if !is_finite(rotation) {
        report(NOT_FINITE, strand);
    } else if rotation > ROTATION.y && control.is_diverging != 0u {
        report(VIOLENT, strand);
    } else {
        reshape(strand, group, TRUSTED_ROTATION / max(rotation, TRUSTED_ROTATION));
    }
    add_reactions(strand, first_slot_of(strand), LEAD + group.elements);
    check_loops();
}
