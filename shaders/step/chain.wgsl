// The centrelines of all bodies, by arc length.

// A point, and its two derivatives.
struct Jet {
    position: vec3f,
    tangent: vec3f,
    bend: vec3f,
}

// How a section follows its element's unknowns: it turns by θ + R₁a + R₂b, and moves by x + θ × lever + S₁a + S₂b,
// for changes a and b of the first and last curvature. A helix's one curvature counts as its last.
struct Section {
    lever: vec3f,
    tangent: vec3f,
    turn_first: mat3x3f,
    turn_last: mat3x3f,
    shift_first: mat3x3f,
    shift_last: mat3x3f,
}

// A slot, and an arc length within it.
struct Location {
    slot: u32,
    s: f32,
}

// The rotation vector that turns one frame into another.
fn rotation_between(before: mat3x3f, after: mat3x3f) -> vec3f {
    let sine = 0.5 * (cross(before[0], after[0]) + cross(before[1], after[1]) + cross(before[2], after[2]));
    let cosine = 0.5 * (dot(before[0], after[0]) + dot(before[1], after[1]) + dot(before[2], after[2]) - 1.0);
    let x = squared(sine);
    if x < 0.01 && cosine > 0.0 {
        // The series of asin(u)/u.
        return sine * (1.0 + x * (1.0 / 6.0 + x * 3.0 / 40.0));
    }
    return unit(sine) * atan2(sqrt(x), cosine);
}

fn is_clothoid(group: Group) -> bool {
    return CLOTHOIDS && group.is_clothoid != 0u;
}

fn slot_length(group: Group, index: u32) -> f32 {
    return select(group.element_length, 0.0, index < LEAD);
}

fn clothoid_of(group: Group, shape: Shape) -> Clothoid {
    return Clothoid(shape.first, (shape.last - shape.first) / group.element_length);
}

fn curvature_at(group: Group, shape: Shape, s: f32) -> vec3f {
    if is_clothoid(group) {
        return mix(shape.first, shape.last, s / group.element_length);
    }
    return shape.last;
}

// In the frame of its element's start.
fn local_pose(group: Group, shape: Shape, s: f32) -> Pose {
    if is_clothoid(group) {
        return clothoid_pose(clothoid_of(group, shape), s);
    }
    return arc_end(arc(shape.last, s));
}

fn pose_at(group: Group, shape: Shape, s: f32) -> Pose {
    return compose(shape.pose, local_pose(group, shape, s));
}

fn section_at(group: Group, shape: Shape, s: f32) -> Section {
    let frame = shape.pose.frame;
    if is_clothoid(group) {
        let clothoid = clothoid_of(group, shape);
        let end = compose(Pose(frame, vec3f()), clothoid_pose(clothoid, s));
        let first = clothoid_variation(clothoid, s, vec2f(1.0, -1.0 / group.element_length));
        let last = clothoid_variation(clothoid, s, vec2f(0.0, 1.0 / group.element_length));
        let r = end.frame;
        return Section(end.position, r[0], r * first.turn, r * last.turn, r * first.shift, r * last.shift);
    }
    let a = arc(shape.last, s);
    let end = compose(Pose(frame, vec3f()), arc_end(a));
    return Section(end.position, end.frame[0], mat3x3f(), frame * arc_turn(a), mat3x3f(), frame * arc_shift(a));
}

fn locate(strand: u32, group: Group, s: f32) -> Location {
    let element = min(u32(s / group.element_length), group.elements - 1u);
    return Location(first_slot_of(strand) + LEAD + element, s - f32(element) * group.element_length);
}

fn axis_jet(capsule: u32, moment: u32, s: f32) -> Jet {
    let part = parts[capsule - model.strands];
    let pose = mover_pose(part.collider, moment);
    let along = pose.frame * unit(part.tip - part.base);
    return Jet(pose.position + pose.frame * part.base + s * along, along, vec3f());
}

// Of a strand or of a capsule's axis, at the step's START or in the TRIAL.
fn jet(body: u32, moment: u32, s: f32) -> Jet {
    if is_strand(body) {
        return strand_jet(body, moment, s);
    }
    return axis_jet(body, moment, s);
}

fn strand_jet(body: u32, moment: u32, s: f32) -> Jet {
    let group = group_of(body);
    let at = locate(body, group, s);
    let shape = shape_at(at.slot, moment);
    let pose = pose_at(group, shape, at.s);
    let curvature = curvature_at(group, shape, at.s);
    return Jet(pose.position, pose.frame[0], pose.frame * vec3f(0.0, curvature.z, -curvature.y));
}

// At a share of the step, in which each point goes straight.
fn blended_jet(body: u32, share: f32, s: f32) -> Jet {
    var sum = Jet();
    for (var moment = u32(share == 1.0); moment <= TRIAL; moment++) {
        let weight = select(share, 1.0 - share, moment == START);
        let at = jet(body, moment, s);
        sum = Jet(sum.position + weight * at.position, sum.tangent + weight * at.tangent, sum.bend + weight * at.bend);
    }
    return sum;
}
