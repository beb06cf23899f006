// The device decides for itself what each tick does: predict, solve, measure, accept, or halve the step. It does so
// by sizing the dispatches. These kernels have one thread, and look at no strand and no contact.

import package::host::{
    ACCEPT, ACCEPTED_CONTACTS, BUNCH, CANDIDATES, CELLS, CORRECTED_STRANDS, DOUBTS, ENTRIES, FINDINGS,
    FIRST_SOLVER_GROUPS, FORCES, FORMER_CONTACTS, GROUP_STRANDS, JUDGED_STRANDS, LEADS, MAX_COLLIDERS, NOTED_STRANDS,
    NOT_FINITE, PIECES, ROWS, ROW_GROUPS, SOLVED_CONTACTS, SOLVED_STRANDS, SOLVER_GROUPS, SORTED_PIECES, STOP,
    STRANDS_BETWEEN, THREADS,
};
import package::step::admm::{initial_residual, may_stop, residual, squared_errors};
import package::step::control::{FAILED, IDLE, SOLVED, SOLVING, Substep, control, is_halted};
import package::step::controller::decide_attempt;
import package::step::iteration::is_spent;
import package::step::model::{model, timetable};

// A longer list of contacts is packed in every Newton iteration. It is half of what the smallest device has room for.
const PACK_THRESHOLD = 1u << 20u;

// The workgroups of each kind of dispatch.
@group(0) @binding(24) var<storage, read_write> sizes: array<vec3u>;

fn size(kind: u32, is_needed: bool, threads: u32) {
    let groups = select(0u, (threads + THREADS - 1u) / THREADS, is_needed && !is_halted());
    sizes[kind] = vec3u(min(groups, ROW_GROUPS), (groups + ROW_GROUPS - 1u) / ROW_GROUPS, 1u);
}

// How many threads take `items` items in bunches.
fn bunches(items: u32) -> u32 {
    return (items + BUNCH * THREADS - 1u) / (BUNCH * THREADS) * THREADS;
}

fn begin_attempt() {
    control.phase = IDLE;
    if control.steps >= timetable.steps {
        return;
    }
    let cuts = max(control.controller.level, control.level) - control.level;
    control.level += cuts;
    control.part <<= cuts;
    let row = control.steps % ROWS;
    let share = ldexp(1.0, -i32(control.level));
    let shares = (f32(control.part) + vec2f(0.0, 1.0)) * share;
    let wind = mix(timetable.rows[row].winds[0], timetable.rows[row].winds[1], shares.y);
    control.now = Substep(wind, share * timetable.rows[row].duration, shares, row, share * timetable.rows[row].share);
    control.begins = 1u;
    control.newton_iterations = 0u;
    control.corrected = 0u;
    control.first_iterations = 0u;
    begin_solve(model.strands, 0u);
}

fn begin_solve(active_count: u32, measures: u32) {
    control.phase = SOLVING;
    control.iterations = 0u;
    control.active_count = active_count;
    control.measures = measures;
    if measures != 0u {
        atomicStore(&control.residual, 0u);
        atomicStore(&control.next_active_count, 0u);
        for (var kind = 0u; kind < DOUBTS; kind++) {
            atomicStore(&control.doubts[kind], 0u);
        }
    }
}

fn accept() {
    control.accepts = 1u;
    control.accepted = control.now;
    control.record.residual = max(control.record.residual, bitcast<f32>(atomicLoad(&control.residual)));
    for (var kind = 0u; kind < DOUBTS; kind++) {
        let known = control.record.doubts[kind];
        control.record.doubts[kind] = select(known, atomicLoad(&control.doubts[kind]), known == 0u);
    }
    atomicStore(&control.record.loaded, 0u);
    atomicStore(&control.record.deepest, 0u);
    atomicStore(&control.record.overlaps.low, 0u);
    atomicStore(&control.record.overlaps.high, 0u);
    atomicStore(&control.record.overlaps.count, 0u);
    atomicStore(&control.lengths.cached, 0u);
    // A finished second half finishes the substep that was halved, so go up a level for each.
    let wholes = min(countTrailingZeros(control.part + 1u), control.level);
    control.part = (control.part + 1u) >> wholes;
    control.level -= wholes;
    if control.level == 0u {
        control.part = 0u;
        control.steps++;
        control.finishes = 1u;
    } else {
        control.record.subdivisions++;
    }
}

// After a detection or a measurement: what Newton's method does next, or the end of the attempt.
fn go_on() {
    let verdict = atomicLoad(&control.verdict) >> 24u;
    let next = atomicLoad(&control.next_active_count);
    if control.detects != 0u {
        begin_solve(control.active_count, u32(control.newton_iterations > 0u));
        return;
    }
    if control.measures != 0u && next > 0u && !is_spent(verdict) && verdict != NOT_FINITE {
        begin_solve(next, 0u);
        return;
    }
    control.record.newton_iterations += control.newton_iterations;
    control.record.iterations += control.first_iterations;
    let decided = decide_attempt(control.controller, control.level, verdict, control.newton_iterations);
    control.controller = decided.controller;
    if decided.decision == STOP {
        control.phase = FAILED;
        return;
    }
    if decided.decision == ACCEPT {
        accept();
    }
    begin_attempt();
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
    atomicStore(&control.record.crossings, 0u);
}

// Opens a tick.
@compute @workgroup_size(1)
fn decide() {
    if control.finishes != 0u {
        clear_record();
    }
    control.accepts = 0u;
    control.finishes = 0u;
    control.begins = 0u;
    if !is_halted() && control.phase == IDLE {
        begin_attempt();
    } else if !is_halted() && control.phase == SOLVED {
        go_on();
    }
    let solves = control.phase == SOLVING && !is_halted();
    if solves {
        atomicStore(&control.lengths.links, 0u);
    }
    control.detects = 0u;
    control.former = atomicLoad(&control.lengths.contacts);
    size(STRANDS_BETWEEN, (control.accepts | control.begins) != 0u, model.strands);
    size(ACCEPTED_CONTACTS, control.accepts != 0u, control.former);
    size(FORCES, control.accepts != 0u, (model.colliders + 1u) * THREADS);
    size(SOLVED_CONTACTS, solves && control.begins == 0u, control.former);
    size(SOLVED_STRANDS, solves, control.active_count);
    size(FIRST_SOLVER_GROUPS, solves, control.active_count * (THREADS / GROUP_STRANDS));
    size(SOLVER_GROUPS, solves && control.begins == 0u && control.former > 0u, control.active_count * (THREADS / GROUP_STRANDS));
}

// Closes a stage of the solver, and opens the detection if the solve is over.
@compute @workgroup_size(1)
fn conclude() {
    let is_measured = control.phase == SOLVING && control.measures != 0u;
    if is_measured && !is_halted() {
        control.phase = SOLVED;
    } else if control.phase == SOLVING && !is_halted() {
        let updates = atomicLoad(&control.updates);
        let left = residual(max(updates, 1u), squared_errors(0u));
        control.initial = initial_residual();
        control.iterations += max(updates, 1u);
        control.work.iterations = select(max(updates, 1u), 0u, control.begins != 0u);
        control.work.strands = control.active_count;
        control.work.links = atomicLoad(&control.lengths.links);
        if may_stop(control.iterations, left) {
            open_detection(left);
        }
    }
    size(JUDGED_STRANDS, is_measured, model.strands);
    size(CORRECTED_STRANDS, control.detects != 0u, control.active_count);
    size(PIECES, control.detects != 0u, model.pieces + model.parts);
    size(SORTED_PIECES, control.detects != 0u, bunches(model.pieces));
    size(CELLS, control.detects != 0u, model.cells);
}

fn open_detection(left: f32) {
    let begins = control.begins != 0u;
    if !begins && control.newton_iterations == 0u {
        control.first_iterations = control.iterations;
    }
    control.phase = SOLVED;
    control.detects = 1u;
    control.is_unsolved = u32(left > model.tolerance);
    control.newton_iterations += u32(!begins);
    control.corrected += u32(!begins) * control.active_count;
    control.work.newton_iterations = u32(!begins);
    control.work.corrections = control.active_count;
    // Outdated contacts pile up in Newton iterations in which only some strands are active.
    if control.packs != 0u {
        control.packed = control.former;
    }
    let most = min(control.packed + control.packed / 2u, PACK_THRESHOLD);
    control.packs = u32(control.active_count == model.strands || control.former > most);
    if begins {
        control.former = atomicLoad(&control.lengths.cached);
        atomicStore(&control.lengths.candidates, 0u);
    }
    if control.packs != 0u {
        atomicStore(&control.lengths.contacts, 0u);
    }
    if control.newton_iterations <= 1u {
        control.first_layer = select(atomicLoad(&control.lengths.entries), 0u, begins);
    }
    atomicStore(&control.lengths.entries, control.first_layer);
    atomicStore(&control.lengths.findings, 0u);
    atomicStore(&control.verdict, 0u);
}

// Sizes the dispatches that depend on what the ones before have counted.
@compute @workgroup_size(1)
fn recount() {
    // Shapes that have a verdict already are not worth detecting on.
    if atomicLoad(&control.verdict) != 0u {
        control.detects = 0u;
    }
    let detects = control.detects != 0u;
    let entries = atomicLoad(&control.lengths.entries) - control.first_layer;
    let findings = atomicLoad(&control.lengths.findings);
    control.work.sweeps = u32(detects && control.begins != 0u);
    control.work.candidate_pairs = control.work.sweeps * atomicLoad(&control.lengths.candidates);
    size(ENTRIES, detects, entries / select(2u, 4u, control.newton_iterations == 0u));
    size(FORMER_CONTACTS, detects, control.former);
    size(CANDIDATES, detects, bunches(atomicLoad(&control.lengths.candidates)));
    size(LEADS, detects, bunches(findings));
    size(FINDINGS, detects, findings);
    size(NOTED_STRANDS, detects, model.strands);
}
