// How an attempt goes from one solve or detection to the next. Each function that returns a number returns the pass
// that is due next. It is the twin of `Stepper::attempt` in `sim/src/step/mod.rs`.

import package::host::{
    AFTER_RESTART, BUCKLING, CONVERGED, DIVERGED, DOUBTFUL_LEVEL, DOUBTS, EFFORT, FEW_PAIRS, HALT_EXHAUSTED, HALT_FULL,
    HEADROOM, MANY_PAIRS, MAX_SLACK, MAX_STEPS, PASS_ASSEMBLE, PASS_BEGIN, PASS_CAPSULES, PASS_CHOOSE, PASS_CORRECT,
    PASS_ENTER, PASS_ITERATE, PASS_ITERATIONS, PASS_JUDGE, PASS_OPEN, PASS_RELIST, PASS_REVIEW, PASS_START, PASS_SWEEP,
    PASS_UNLINK, PASS_UPDATE, PATIENCE, STAGE_ITERATIONS, STRAYED_SHARE,
};
import package::step::admm::solver_residual;
import package::step::attempt::{abandon_attempt, end_attempt, worst_verdict};
import package::step::control::{NONE, control, halt, report};
import package::step::horizon::{best_steps, steps_left};
import package::step::iteration::is_spent;
import package::step::model::model;
import package::step::vector::positive;

// A longer list of contacts is packed in every Newton iteration. It is half of what the smallest device has room for.
const PACK_THRESHOLD = 1u << 20u;
// A listing may compare this many pairs of entries, in units of PAIR_UNIT, and have this many entries to a piece beyond
// the first million.
const MAX_COMPARISONS = 1u << 24u;
const MAX_ENTRIES = 32u;

fn begin_solve(measures: bool) -> u32 {
    let count = atomicLoad(&control.selections.strands);
    control.fewest = min(control.fewest, count);
    control.measures = u32(measures);
    control.iterations = 0u;
    atomicStore(&control.selections.chosen, 0u);
    if atomicLoad(&control.lengths.contacts) > 0u {
        return PASS_CHOOSE;
    }
    return begin_stage();
}

fn clear_solver_errors() {
    atomicStore(&control.errors.low, 0u);
    atomicStore(&control.errors.high, 0u);
    atomicStore(&control.pressing, 0u);
}

fn begin_stage() -> u32 {
    control.earlier_iterations = control.iterations;
    atomicStore(&control.lengths.links, 0u);
    atomicStore(&control.selections.sites, 0u);
    clear_solver_errors();
    return select(PASS_ASSEMBLE, PASS_ENTER, atomicLoad(&control.selections.chosen) > 0u);
}

fn count_iterations(count: u32) {
    control.iterations += count;
    if control.measures == 0u && control.begins == 0u {
        control.work.iterations += count;
        control.work.strand_solves += count * atomicLoad(&control.selections.strands);
        control.work.contact_updates += count * atomicLoad(&control.lengths.links);
    }
}

fn may_stop(residual: f32) -> bool {
    // On a free strand, what a solve leaves undone adds up from step to step as lost speed.
    let patience = PATIENCE * select(1u, EFFORT, atomicLoad(&control.selections.free) > 0u);
    let is_reduced = residual <= model.tolerance * control.initial || control.iterations >= patience;
    let is_spent_solving = control.iterations + PASS_ITERATIONS > model.max_iterations;
    return (residual <= model.tolerance && is_reduced) || is_spent_solving || control.measures != 0u;
}

fn after_assembly() -> u32 {
    if atomicLoad(&control.lengths.links) > 0u {
        return PASS_UPDATE;
    }
    control.initial = select(control.initial, 0.0, control.iterations == 0u);
    count_iterations(1u);
    if atomicLoad(&control.selections.chosen) > 0u {
        return PASS_UNLINK;
    }
    return end_stage();
}

fn after_iterations(count: u32) -> u32 {
    let residual = solver_residual();
    control.initial = select(control.initial, residual, control.iterations == 0u);
    count_iterations(count);
    if f32(control.iterations - control.earlier_iterations) >= STAGE_ITERATIONS || may_stop(HEADROOM * residual) {
        return PASS_UNLINK;
    }
    clear_solver_errors();
    return PASS_ITERATE;
}

fn end_stage() -> u32 {
    let residual = solver_residual();
    if !may_stop(residual) {
        return begin_stage();
    }
    if control.measures != 0u {
        return begin_verdicts();
    }
    let count = atomicLoad(&control.selections.strands);
    control.is_unsolved = u32(residual > model.tolerance);
    control.work.corrections += count;
    if control.begins == 0u {
        if control.newton_iterations == 0u {
            control.first_iterations = control.iterations;
        }
        control.newton_iterations++;
        control.corrected += count;
        control.work.newton_iterations++;
        control.work.contacts += atomicLoad(&control.selections.chosen);
    }
    control.horizon.is_kept &= u32(steps_left() > 0.999);
    atomicStore(&control.selections.strays, 0u);
    return PASS_CORRECT;
}

// Starts to list all pairs afresh, for a horizon of at most so many substeps.
fn begin_sweep(most: f32, is_tight: bool) -> u32 {
    let horizon = &control.horizon;
    let pairs = f32(atomicLoad(&control.lengths.candidates)) / f32(model.pieces);
    let change = select(select(1.0, 0.5 * MANY_PAIRS / positive(pairs), pairs > MANY_PAIRS), 2.0, pairs < FEW_PAIRS);
    (*horizon).slack = select(clamp(change * (*horizon).slack, 1.0, MAX_SLACK), 1.0, is_tight);
    (*horizon).length = best_steps(most) * control.now.duration;
    (*horizon).elapsed = 0.0;
    (*horizon).is_kept = 1u;
    (*horizon).is_sweep = 1u;
    (*horizon).is_tight = u32(is_tight);
    (*horizon).entries = 0u;
    (*horizon).candidates = 0u;
    atomicStore(&(*horizon).strayed, 0u);
    atomicStore(&(*horizon).reserved, 0u);
    atomicStore(&(*horizon).comparisons, 0u);
    atomicStore(&control.lengths.entries, 0u);
    atomicStore(&control.lengths.candidates, 0u);
    control.work.sweeps++;
    return PASS_SWEEP;
}

// Empties the lists of a detection. Returns the pass that brings the candidates up to date, or NONE if they are.
fn begin_detection() -> u32 {
    // Outdated contacts pile up in Newton iterations in which only some strands are active.
    let count = atomicLoad(&control.lengths.contacts);
    control.packed = select(control.packed, count, control.packs != 0u);
    let most = min(control.packed + control.packed / 2u, PACK_THRESHOLD);
    control.packs = u32(atomicLoad(&control.selections.strands) == model.strands || count > most);
    control.former = select(count, atomicLoad(&control.lengths.cached), control.begins != 0u);
    atomicStore(&control.lengths.contacts, select(count, 0u, control.packs != 0u));
    atomicStore(&control.lengths.searches, 0u);
    atomicStore(&control.lengths.chords, 0u);
    atomicStore(&control.lengths.findings, 0u);
    atomicStore(&control.selections.due, 0u);
    atomicStore(&control.selections.suspects, 0u);
    atomicStore(&control.selections.stayers, 0u);

    let horizon = &control.horizon;
    let has_strays = atomicLoad(&control.selections.strays) > 0u;
    let is_cluttered = f32(atomicLoad(&(*horizon).strayed)) > STRAYED_SHARE * f32(model.pieces);
    if (*horizon).is_kept == 0u || (has_strays && is_cluttered) {
        // What has made the host give a new state, such as a change of elements, may well come again.
        return begin_sweep(select(MAX_STEPS, AFTER_RESTART, control.work.sweeps == 0u), false);
    }
    (*horizon).is_sweep = 0u;
    (*horizon).is_tight = 0u;
    (*horizon).entries = atomicLoad(&control.lengths.entries);
    (*horizon).candidates = atomicLoad(&control.lengths.candidates);
    atomicStore(&(*horizon).reserved, 0u);
    atomicStore(&(*horizon).comparisons, 0u);
    return select(NONE, PASS_RELIST, has_strays);
}

fn after_screening() -> u32 {
    control.work.examined_pairs += atomicLoad(&control.selections.due);
    control.work.candidate_pairs += control.begins * atomicLoad(&control.lengths.candidates);
    let measures = control.begins == 0u;
    control.begins = 0u;
    if atomicLoad(&control.selections.strands) == 0u {
        return begin_verdicts();
    }
    return begin_solve(measures);
}

fn begin_verdicts() -> u32 {
    atomicStore(&control.residual, 0u);
    for (var kind = 0u; kind < DOUBTS; kind++) {
        atomicStore(&control.doubts[kind], 0u);
    }
    return PASS_JUDGE;
}

fn after_verdicts() -> u32 {
    let verdict = worst_verdict();
    if atomicLoad(&control.selections.strands) == 0u || is_spent(verdict) || verdict == BUCKLING {
        return end_attempt();
    }
    atomicStore(&control.verdict, 0u);
    return begin_solve(false);
}

// What breaks off the usual order after a pass has `ended`, or NONE.
fn interruption(ended: u32) -> u32 {
    let is_listing = ended == PASS_SWEEP || ended == PASS_RELIST;
    let is_crowded = atomicLoad(&control.horizon.comparisons) > MAX_COMPARISONS
        || atomicLoad(&control.lengths.entries) > MAX_ENTRIES * model.pieces + (1u << 20u);
    if atomicExchange(&control.is_exhausted, 0u) != 0u || (is_listing && is_crowded) {
        atomicAnd(&control.halts, ~HALT_FULL);
        if ended >= PASS_SWEEP && ended <= PASS_CAPSULES && control.horizon.is_tight == 0u {
            return begin_sweep(1.0, true);
        }
        // A shorter substep has less work, unless the shapes themselves are the cause.
        if control.level >= DOUBTFUL_LEVEL || ended >= PASS_REVIEW {
            halt(HALT_EXHAUSTED);
            return PASS_OPEN;
        }
        report(DIVERGED, 0u);
        return abandon_attempt();
    }
    if atomicLoad(&control.halts) != 0u {
        // The host makes room, and the attempt starts again.
        control.horizon.is_kept = 0u;
        control.retries = 1u;
        return PASS_START;
    }
    if ended > PASS_BEGIN && ended < PASS_JUDGE && worst_verdict() != CONVERGED {
        return abandon_attempt();
    }
    return NONE;
}
