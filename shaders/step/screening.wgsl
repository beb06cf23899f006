// An estimate of the residuals after a correction, which needs no second linearisation. It is the twin of
// `sim/src/step/screening.rs`.

import package::host::{PRECISION, QUICK, THREADS};
import package::step::active::set_active;
import package::step::constraint::allowance_of;
import package::step::control::{check_loops, control, item};
import package::step::links::Solution;
import package::step::residual::{OF_CONTACTS, OF_LOST, add_error, clear_errors, errors_of, residual_of, weight_of};
import package::step::rods::{is_clamped, is_strand, rod_of, thinner_of};
import package::step::state::{
    CLOSES, Contact, DEFLECTED, HAS_IMPACT, IMPACT, IS_DEFLECTED, IS_STRUCK, LEANS_ON_STRAND, PRESSES,
    PRESSES_ON_STRAND, WAS_CORRECTED, is_active, kind_of, presses, start_gap, strands, strands_of, tell_strands,
};
import package::step::vector::{HUGE, squared};

// Tells a contact's strands what the solve has left of its error, and of its new force.
fn screen_solution(contact: Contact, solution: Solution) {
    let was_open = start_gap(contact) > PRECISION * thinner_of(strands_of(contact.bodies));
    if was_open && !presses(contact) && any(solution.force != vec3f()) {
        tell_strands(contact.bodies, CLOSES);
    }
    // For a strand that has not moved, all of the change is an imbalance.
    let weight = weight_of(contact);
    let change = weight * squared((solution.force - contact.force) / weight);
    add_error(contact, OF_CONTACTS, vec2f(weight * solution.squared_error, 0.0), change);
}

// Tells them that its force has turned by an angle. A negative one says that its contact is gone.
fn screen_misplaced(former: Contact, turn: f32) {
    let weight = weight_of(former);
    let is_gone = turn < 0.0;
    let error = select(turn, 1.0, is_gone) * length(former.force) / weight;
    let square = weight * error * error;
    // The force on a collider is that of the last correction, so it stays wrong in a measurement.
    let first = select(OF_CONTACTS, OF_LOST, is_gone && !is_strand(former.bodies.y));
    // A successor has the weight already.
    add_error(former, first, vec2f(square, select(0.0, weight, is_gone)), square);
}

// Tells them of a contact that detection has found.
fn screen_contact(contact: Contact) {
    let is_pair = is_strand(contact.bodies.y) && contact.bodies.x != contact.bodies.y;
    let of_force = select(0u, PRESSES | select(0u, PRESSES_ON_STRAND, is_pair), presses(contact));
    let kind = kind_of(contact);
    let of_kind = select(select(0u, IS_DEFLECTED, kind == DEFLECTED), IS_STRUCK, kind == IMPACT);
    tell_strands(contact.bodies, of_force | of_kind);
    let weight = weight_of(contact);
    // A gap under a force is wrong until either is gone.
    let gap = (contact.gap + allowance_of(contact)) / thinner_of(strands_of(contact.bodies));
    let error = min(gap, length(contact.force) / weight);
    if control.begins == 0u && (error != 0.0 || presses(contact)) {
        add_error(contact, OF_CONTACTS, vec2f(weight * error * error, weight), weight * error * error);
    }
}

// Completes the residual that a strand's correction has left. Returns whether that estimate can be trusted.
fn estimate_residual(strand: u32, news: u32) -> bool {
    let own = &strands[strand];
    // What is left undone on a strand with no clamp adds up from step to step.
    let is_plain = is_clamped(rod_of(strand)) && (*own).damping == 0.0 && (news & (IS_STRUCK | IS_DEFLECTED)) == 0u;
    let has_errors = errors_of(strand).y > 0.0;
    let is_alone = !has_errors && (news & PRESSES) == 0u;
    let is_first = (*own).least == HUGE;
    if is_alone && is_plain {
        clear_errors(strand, OF_CONTACTS);
        // This correction shows what the last one really left.
        (*own).least = select(residual_of(strand), HUGE, is_first);
        (*own).rotation *= (*own).contraction;
        (*own).stretch *= (*own).contraction;
    }
    let is_quick = is_first || (*own).contraction < QUICK;
    return is_plain && select((news & PRESSES_ON_STRAND) != 0u && has_errors, is_quick, is_alone);
}

// Takes in what detection has told the strands. Only those stay active that have to be measured, or after the
// prediction all. A thread for each strand.
@compute @workgroup_size(THREADS)
fn screen(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let own = &strands[strand];
    let news = atomicExchange(&(*own).news, 0u);
    (*own).is_struck = news & IS_STRUCK;
    if (news & CLOSES) != 0u {
        (*own).lead = 0.0;
        (*own).flags |= HAS_IMPACT;
    }
    var stays = is_active(strand);
    if stays && control.begins == 0u {
        (*own).flags |= WAS_CORRECTED | select(0u, LEANS_ON_STRAND, (news & PRESSES_ON_STRAND) != 0u);
        stays = !estimate_residual(strand, news);
        if stays {
            clear_errors(strand, OF_CONTACTS);
        }
    }
    set_active(strand, stays);
    check_loops();
}
