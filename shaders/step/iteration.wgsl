// What passes between two iterations of Newton's method. It is the twin of `sim/src/step/newton.rs` and `judge.rs`.

import package::host::{
    BUCKLING, CONTRACTION, CONVERGED, CROSSING, DAMPING, DOUBT_CROSSING, DOUBT_DEEP_OVERLAP, DOUBT_PINCH,
    DOUBT_UNCONVERGED, EFFORT, LEAST_NEWTON, MOST_DAMPING, NEWTON_ITERATIONS, NOT_FINITE, OVERLAPPING, THREADS,
};
import package::step::active::set_active;
import package::step::control::{check_loops, control, item, ranked, ranked_by, report};
import package::step::model::model;
import package::step::residual::{change_of, errors_of, residual_of};
import package::step::rods::{is_strand, rod_of};
import package::step::state::{BUCKLES, IS_PINCHED, IS_UNSOLVED, LEANS_ON_STRAND, WAS_CORRECTED, is_active, strands};
import package::step::verdict::{is_straight, verdict_of_residual};

// Whether more iterations are not worth their cost.
fn is_spent(verdict: u32) -> bool {
    let when_unconverged = select(1u, EFFORT * EFFORT, control.corrected < EFFORT * model.strands);
    let most = NEWTON_ITERATIONS * select(when_unconverged, EFFORT, verdict == CONVERGED);
    return control.newton_iterations >= most || verdict == NOT_FINITE;
}

fn note_doubts(strand: u32, residual: f32, verdict: u32) {
    let flags = strands[strand].flags;
    // Positive numbers are in the order of their bits.
    atomicMax(&control.residual, bitcast<u32>(residual));
    if residual > model.newton_tolerance || (flags & IS_UNSOLVED) != 0u {
        atomicMax(&control.doubts[DOUBT_UNCONVERGED], ranked_by(residual, strand));
    }
    if (flags & IS_PINCHED) != 0u {
        atomicMax(&control.doubts[DOUBT_PINCH], ranked(0u, strand));
    }
    if verdict == OVERLAPPING || verdict == CROSSING {
        let doubt = select(DOUBT_CROSSING, DOUBT_DEEP_OVERLAP, verdict == OVERLAPPING);
        atomicMax(&control.doubts[doubt], ranked(0u, strand));
    }
}

// Sets the damping of a strand that has been corrected. Returns whether it gains by another iteration.
fn adjust(strand: u32, residual: f32) -> bool {
    let own = &strands[strand];
    // Only contacts make Newton's method cycle. Without them it may be slow, which damping would worsen.
    let is_alone = errors_of(strand).y == 0.0;
    let least = (*own).least;
    let contracts = residual < select(CONTRACTION, 1.0, is_alone) * least;
    // Levenberg and Marquardt's rule.
    let damping = select((*own).damping + DAMPING, 0.5 * (*own).damping, contracts || is_alone);
    (*own).damping = select(damping, 0.0, damping > MOST_DAMPING);
    (*own).least = min(residual, least);
    // A strand that presses on no other iterates cheaply and exactly while that helps. To count, an iteration must gain
    // as much as a contraction would at the `settled` residual.
    let helps = contracts && residual > model.settled && least - residual > (1.0 - CONTRACTION) * model.settled;
    // Nor does it stop on a setback, such as when its contacts have just been replaced.
    let is_rough = residual > LEAST_NEWTON || ((*own).flags & IS_UNSOLVED) != 0u;
    return (helps || is_rough) && ((*own).flags & LEANS_ON_STRAND) == 0u;
}

// Gives each strand its verdict, and chooses the active strands of the next iteration. A thread for each strand.
@compute @workgroup_size(THREADS)
fn judge(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let own = &strands[strand];
    var verdict = atomicExchange(&(*own).verdict, CONVERGED);
    if is_active(strand) {
        let change = change_of(rod_of(strand));
        (*own).rotation = change.rotation;
        (*own).stretch = change.stretch;
        verdict = select(NOT_FINITE, verdict, change.is_finite);
    }
    let residual = residual_of(strand);
    verdict = max(verdict, verdict_of_residual(strand, residual));
    note_doubts(strand, residual, verdict);
    var goes_on = verdict != CONVERGED;
    if goes_on {
        report(verdict, strand);
        atomicAdd(&control.repeats, 1u);
        // A straight strand that has failed may be pushed in a way that no thrust shows.
        if is_spent(verdict) && ((*own).flags & BUCKLES) == 0u && is_straight(strand) {
            (*own).flags |= BUCKLES;
            report(BUCKLING, strand);
        }
    }
    if ((*own).flags & WAS_CORRECTED) != 0u {
        goes_on |= adjust(strand, residual);
        (*own).flags &= ~WAS_CORRECTED;
    }
    set_active(strand, goes_on);
    check_loops();
}
