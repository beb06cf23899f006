// How an attempt at a substep opens and ends. Each function that returns a number returns the pass that is due next.

import package::host::{
    ACCEPT, DOUBTS, HALT_ADAPT, HALT_BREAKING, HALT_COARSE, HALT_FAILED, MAX_COLLIDERS, OF_COLLIDERS, OF_ESTIMATES,
    OF_ROOTS, PASS_ACCEPT, PASS_BEGIN, PASS_HOLD, PASS_KEEP, PASS_OPEN, PASS_REVIEW, PASS_START, REJECTED_EXCESS, RETRY,
    ROWS, STOP,
};
import package::step::control::{Substep, control, halt};
import package::step::controller::decide_attempt;
import package::step::model::{model, timetable};
import package::step::review::allowed_error;
import package::step::verdict::has_forces;

fn clear_active() {
    atomicStore(&control.selections.strands, 0u);
    atomicStore(&control.selections.slots, 0u);
    atomicStore(&control.selections.pieces, 0u);
    atomicStore(&control.selections.free, 0u);
}

// Chooses the next substep, if the host has given its row.
fn open_attempt() -> u32 {
    if control.steps >= timetable.steps {
        return PASS_OPEN;
    }
    let cuts = max(control.controller.level, control.level) - control.level;
    control.level += cuts;
    control.part <<= cuts;
    let index = control.steps % ROWS;
    let own = timetable.rows[index];
    let share = ldexp(1.0, -i32(control.level));
    let shares = (f32(control.part) + vec2f(0.0, 1.0)) * share;
    let wind = mix(own.winds[0], own.winds[1], shares.y);
    let end = own.start + shares.y * own.duration;
    control.now = Substep(wind, share * own.duration, shares, index, share * own.share, end, own.interval);
    if model.has_limited_tools != 0u {
        return PASS_START;
    }
    return start_attempt();
}

fn start_attempt() -> u32 {
    control.begins = 1u;
    control.newton_iterations = 0u;
    control.corrected = 0u;
    control.first_iterations = 0u;
    atomicStore(&control.repeats, 0u);
    atomicStore(&control.verdict, 0u);
    atomicStore(&control.is_exhausted, 0u);
    atomicStore(&control.lengths.contacts, 0u);
    for (var which = 0u; which < 4u; which++) {
        atomicStore(&control.horizon.motions[which], 0u);
    }
    clear_active();
    return PASS_BEGIN;
}

fn clear_record() {
    for (var body = 0u; body <= MAX_COLLIDERS; body++) {
        control.record.forces[body] = vec3f();
    }
    control.record.doubts = array<u32, DOUBTS>();
    control.record.residual = 0.0;
    control.record.newton_iterations = 0u;
    control.record.iterations = 0u;
    control.record.subdivisions = 0u;
    control.record.repeats = 0u;
    atomicStore(&control.record.crossings, 0u);
}

fn worst_verdict() -> u32 {
    return atomicLoad(&control.verdict) >> 24u;
}

// Ends an attempt whose verdict is final.
fn end_attempt() -> u32 {
    if control.is_row_new != 0u {
        clear_record();
        control.is_row_new = 0u;
    }
    control.record.newton_iterations += control.newton_iterations;
    control.record.iterations += control.first_iterations;
    control.record.repeats += atomicLoad(&control.repeats);
    control.retries = 1u;
    if !has_forces(worst_verdict()) {
        return decide();
    }
    atomicStore(&control.review.worst, 0u);
    atomicStore(&control.review.is_near_breaking, 0u);
    atomicStore(&control.review.coarse, 0u);
    atomicStore(&control.review.roughest, 0u);
    atomicStore(&control.review.most_pressed, 0u);
    return PASS_REVIEW;
}

// Ends an attempt whose last shapes were not detected on, so that the clearances lack their move.
fn abandon_attempt() -> u32 {
    control.horizon.is_kept = 0u;
    return end_attempt();
}

fn after_review() -> u32 {
    if model.has_limited_tools != 0u {
        return PASS_HOLD;
    }
    return after_holding();
}

fn after_holding() -> u32 {
    if control.is_held_back != 0u {
        return PASS_START;
    }
    let allowed = allowed_error(control.review.sums[OF_ESTIMATES].x);
    if bitcast<f32>(atomicLoad(&control.review.worst)) > REJECTED_EXCESS * allowed {
        halt(HALT_COARSE);
        return PASS_OPEN;
    }
    if atomicLoad(&control.review.is_near_breaking) != 0u && is_acceptable() {
        halt(HALT_BREAKING);
        return PASS_OPEN;
    }
    return decide();
}

fn is_acceptable() -> bool {
    return decide_attempt(control.controller, control.level, worst_verdict(), 0u).decision != RETRY;
}

fn decide() -> u32 {
    let decided = decide_attempt(control.controller, control.level, worst_verdict(), control.newton_iterations);
    control.controller = decided.controller;
    if decided.decision == STOP {
        halt(HALT_FAILED);
        return PASS_OPEN;
    }
    if decided.decision != ACCEPT {
        return open_attempt();
    }
    atomicStore(&control.record.loaded, 0u);
    atomicStore(&control.record.deepest, 0u);
    atomicStore(&control.record.overlaps.low, 0u);
    atomicStore(&control.record.overlaps.high, 0u);
    atomicStore(&control.record.overlapping, 0u);
    atomicStore(&control.lengths.cached, 0u);
    return select(PASS_ACCEPT, PASS_KEEP, atomicLoad(&control.lengths.contacts) > 0u);
}

fn after_acceptance() -> u32 {
    let share = control.now.shares.y - control.now.shares.x;
    control.record.forces[0] += share * control.review.sums[OF_ROOTS].xyz;
    for (var collider = 0u; collider < model.colliders; collider++) {
        control.record.forces[collider + 1u] += share * control.review.sums[OF_COLLIDERS + 2u * collider].xyz;
    }
    control.record.residual = max(control.record.residual, bitcast<f32>(atomicLoad(&control.residual)));
    for (var kind = 0u; kind < DOUBTS; kind++) {
        let known = control.record.doubts[kind];
        control.record.doubts[kind] = select(known, atomicLoad(&control.doubts[kind]), known == 0u);
    }
    control.accepted = control.now;
    control.retries = 0u;
    control.horizon.elapsed += control.now.duration;
    // A finished second half finishes the substep that was halved, so go up a level for each.
    let wholes = min(countTrailingZeros(control.part + 1u), control.level);
    control.part = (control.part + 1u) >> wholes;
    control.level -= wholes;
    if control.level != 0u {
        control.record.subdivisions++;
        return open_attempt();
    }
    control.part = 0u;
    control.steps++;
    control.is_row_new = 1u;
    // The splits that wait for the host may together leave what `accuracy` allows one element under all loads.
    let estimates_now = control.review.sums[OF_ESTIMATES];
    if timetable.rows[control.now.row].ends_step != 0u && estimates_now.y > allowed_error(estimates_now.x) {
        halt(HALT_ADAPT);
    }
    return open_attempt();
}
