// From a detected contact to what the solver is asked of it.

// The share of an overlap at a step's start that a whole step removes. All at once would be a kick.
const RECOVERY = 0.3;
// In radii: the least distance that two centrelines count as having, and the deepest overlap that counts.
const RECOVERED = vec2f(0.01, 6.0);
// Parts of a step down to this many halvings each remove as much of an overlap as a whole step does.
const HALVINGS_THAT_RECOVER = 2u;
// A gap that no correction closes, in radii.
const WIDE_OPEN = 1e5;
// A stand-in's stiffness, as multiples of its strand's and of its contact's turning stiffness.
const STAND_IN = vec2f(3.0, 2.0);

struct Constraint {
    // With no displacement: the gap along the normal, and the slip during the step across it.
    offset: vec3f,
    friction: f32,
    // The first guess.
    force: vec3f,
    // Against which errors are measured: the thinner strand's radius, and the softer one's stiffness.
    radius: f32,
    stiffness: f32,
    // As a point slides, the normal turns, and its force with it. This is the sideways force per slide.
    turning: f32,
    // How stiffly each side yields if its strand sits the round out.
    stand_ins: vec2f,
}

fn constrain(contact: Contact) -> Constraint {
    let is_pair = is_strand(contact.bodies.y);
    let own = vec2u(contact.bodies.x, select(contact.bodies.x, contact.bodies.y, is_pair));
    let first = group_of(own.x);
    let second = group_of(own.y);
    let stiffnesses = vec2f(point_stiffness(first), point_stiffness(second));
    let radius = min(first.tube.radius, second.tube.radius);
    let touch = first.tube.radius + tube_of(contact.bodies.y).radius;
    var friction = model.friction;
    // Strands must not part ever faster in shorter steps. Nothing may stay deep in a collider.
    var share = ldexp(1.0, -i32(max(control.now.halvings, HALVINGS_THAT_RECOVER) - HALVINGS_THAT_RECOVER));
    if !is_pair {
        friction = parts[contact.bodies.y - model.strands].friction;
        share = 1.0;
    }

    // Going back to the start must stay possible, or the constraints could contradict each other.
    let approach = dot(contact.travel, contact.normal);
    let start = contact.gap - approach;
    // Strands part in proportion to their distance too, which a crowd can always do by swelling evenly.
    let most = select(RECOVERED.y * radius, max(touch - contact.start_overlap, RECOVERED.x * radius), is_pair);
    var gap = contact.gap + contact.start_overlap - share * RECOVERY * min(contact.start_overlap, most);
    var force = contact.force;
    let is_struck = (strands[own.x].is_struck | strands[own.y].is_struck) != 0u;
    if kind_of(contact) != CLOSEST {
        gap = contact.gap - min(start, 0.0);
    } else if start < -0.5 * touch && (is_struck || (contact.gap > 0.0 && !presses(contact))) {
        // The strand has come round or through to this side, and the contact would only bar its way back.
        gap = WIDE_OPEN * radius;
        force = vec3f();
    }
    let turning = length(contact.force) / touch;
    return Constraint(
        contact.travel + (gap - approach) * contact.normal,
        friction,
        force,
        radius,
        min(stiffnesses.x, stiffnesses.y),
        turning,
        STAND_IN.x * stiffnesses + STAND_IN.y * turning,
    );
}
