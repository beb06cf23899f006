// From a detected contact to what the solver is asked of it.

import package::host::{FRICTIONS, NEAREST, RECOVERY, STAND_IN, WIDE_OPEN};
import package::step::chain::strand_jet;
import package::step::control::control;
import package::step::element::TRIAL;
import package::step::model::model;
import package::step::rods::{extent_at, is_strand, locate, material_at, part_of, rod_of, thinner_of, touch_of};
import package::step::state::{CLOSEST, Contact, kind_of, presses, start_gap, strands, strands_of};
import package::step::vector::{HUGE, unit};

struct Constraint {
    // With no displacement: the gap along the normal, and the slip during the step across it.
    offset: vec3f,
    friction: f32,
    // The warm start.
    force: vec3f,
    // The scales of the errors: the thinner strand's radius, and the softer strand's stiffness.
    radius: f32,
    stiffness: f32,
    // As a point slides, the normal turns, and its force with it. This is the sideways force per slide.
    turning: f32,
    // How stiffly each side yields if its strand is not active in the Newton iteration.
    stand_ins: vec2f,
}

// The mean coefficient of a contact's one or two strands, for the way in which the other body slides over each. The
// twin of `sim/src/step/friction.rs`, with the material of the nearest Gauss point.
fn friction_of_materials(contact: Contact, radius: f32) -> f32 {
    let drag = contact.force - contact.travel * (length(contact.force) / radius);
    let way = unit(drag - dot(drag, contact.normal) * contact.normal);
    let sides = 1u + u32(is_strand(contact.bodies.y));
    var sum = 0.0;
    for (var side = 0u; side < sides; side++) {
        let body = select(contact.bodies.x, contact.bodies.y, side == 1u);
        let s = select(contact.arcs.x, contact.arcs.y, side == 1u);
        let at = locate(rod_of(body), s);
        let extent = extent_at(at.slot);
        let ways = material_at(extent.materials[min(u32(4.0 * at.s / extent.length), 3u)]).friction;
        sum += 0.5 * (ways.x + ways.y);
        if ways.x != ways.y && presses(contact) {
            let cosine = (1.0 - 2.0 * f32(side)) * dot(unit(strand_jet(body, TRIAL, s).tangent), way);
            sum += 0.5 * (ways.x - ways.y) * cosine;
        }
    }
    return sum / f32(sides);
}

// The overlap that may outlast the substep.
fn allowance_of(contact: Contact) -> f32 {
    let radius = thinner_of(strands_of(contact.bodies));
    // Strands part in proportion to their distance too, which a crowd can always do by swelling evenly.
    let apart = max(touch_of(contact.bodies) - contact.start_overlap, model.tolerance * radius);
    let most = min(select(HUGE, apart, is_strand(contact.bodies.y)), model.max_overlap * radius);
    // Overlaps shrink at one rate in time, however short the substep, or halving would give a kick.
    return contact.start_overlap - control.now.share * RECOVERY * min(contact.start_overlap, most);
}

fn constrain(contact: Contact) -> Constraint {
    let own = strands_of(contact.bodies);
    let of_each = vec2f(strands[own.x].stiffness, strands[own.y].stiffness);
    let radius = thinner_of(own);
    let touch = touch_of(contact.bodies);
    var friction = select(part_of(contact.bodies.y).friction, model.friction, is_strand(contact.bodies.y));
    if FRICTIONS && friction < 0.0 {
        friction = friction_of_materials(contact, radius);
    }

    // Going back to the start must stay possible, or the constraints could contradict each other.
    let start = start_gap(contact);
    var gap = contact.gap + allowance_of(contact);
    var force = contact.force;
    let is_struck = (strands[own.x].is_struck | strands[own.y].is_struck) != 0u;
    if kind_of(contact) != CLOSEST {
        gap = contact.gap - min(start, 0.0);
    } else if start < -NEAREST * touch && (is_struck || (contact.gap > 0.0 && !presses(contact))) {
        // The strand has come round or through to this side, and the contact would only bar its way back.
        gap = WIDE_OPEN * radius;
        force = vec3f();
    }
    let turning = length(contact.force) / touch;
    let offset = contact.travel + (gap - dot(contact.travel, contact.normal)) * contact.normal;
    let stand_ins = STAND_IN * (of_each + turning);
    return Constraint(offset, friction, force, radius, min(of_each.x, of_each.y), turning, stand_ins);
}
