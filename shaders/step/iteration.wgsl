// What passes between two iterations of Newton's method. It is the twin of `sim/src/step/newton.rs`.

import package::host::{
    BUCKLING, CONTRACTION, CONVERGED, CROSSING, DAMPING, DOUBT_CROSSING, DOUBT_DEEP_OVERLAP, DOUBT_PINCH,
    DOUBT_UNCONVERGED, EFFORT, LEAST_NEWTON, MOST_DAMPING, NEWTON, NEWTON_ITERATIONS, OVERLAPPING, THREADS,
};
import package::step::control::{check_loops, control, item};
import package::step::correction::largest_rotation;
import package::step::model::model;
import package::step::residual::{WEIGHTS, residual_of, sum_of_errors};
import package::step::rods::{LEAD, first_slot_of, is_strand, rod_of};
import package::step::state::{
    BUCKLES, CLOSES, HAS_IMPACT, IS_PINCHED, IS_STRUCK, IS_UNSOLVED, TOUCHES_STRAND, is_active, strands,
};
import package::step::verdict::{is_straight, ranked, report, verdict_of_residual};

// Takes in what detection has told the strands, ahead of a measurement. A thread for each strand.
@compute @workgroup_size(THREADS)
fn note(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let news = atomicExchange(&strands[strand].news, 0u);
    strands[strand].is_struck = news & IS_STRUCK;
    if (news & CLOSES) != 0u {
        strands[strand].lead = 0.0;
        strands[strand].flags |= HAS_IMPACT;
    }
}

// Whether the attempt has used up its Newton iterations.
fn is_spent(verdict: u32) -> bool {
    let is_dear = verdict != CONVERGED && control.corrected >= EFFORT * model.strands;
    return control.newton_iterations >= NEWTON_ITERATIONS * select(EFFORT, 1u, is_dear);
}

fn doubt(kind: u32, rank: u32, strand: u32) {
    atomicMax(&control.doubts[kind], ranked(rank, strand));
}

// Gives each strand its verdict, after a measurement. A thread for each strand.
@compute @workgroup_size(THREADS)
fn judge(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    if is_active(strand) {
        strands[strand].rotation = largest_rotation(first_slot_of(strand), LEAD + rod_of(strand).elements);
    }
    let residual = residual_of(strand);
    let verdict = max(atomicLoad(&strands[strand].verdict), verdict_of_residual(strand, residual));
    atomicStore(&strands[strand].verdict, verdict);
    // Positive numbers are in the order of their bits.
    atomicMax(&control.residual, bitcast<u32>(residual));
    let flags = strands[strand].flags;
    if residual > model.newton_tolerance || (flags & IS_UNSOLVED) != 0u {
        doubt(DOUBT_UNCONVERGED, (bitcast<u32>(residual) >> 23u) & 0xffu, strand);
    }
    if (flags & IS_PINCHED) != 0u {
        doubt(DOUBT_PINCH, 0u, strand);
    }
    if verdict == OVERLAPPING || verdict == CROSSING {
        doubt(select(DOUBT_CROSSING, DOUBT_DEEP_OVERLAP, verdict == OVERLAPPING), 0u, strand);
    }
    if verdict != CONVERGED {
        report(verdict, strand);
        // A straight strand that has failed may be pushed in a way that no thrust shows.
        if is_spent(verdict) && (flags & BUCKLES) == 0u && is_straight(strand) {
            strands[strand].flags |= BUCKLES;
            report(BUCKLING, strand);
        }
    }
    check_loops();
}

// Chooses the active strands of the next Newton iteration, and their damping. A thread for each strand.
@compute @workgroup_size(THREADS)
fn activate(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let news = atomicExchange(&strands[strand].news, 0u);
    let residual = residual_of(strand);
    // Only contacts make Newton's method cycle. Without them it may be slow, which damping would worsen.
    let is_free = sum_of_errors(strand, WEIGHTS) == 0.0;
    let least = strands[strand].least;
    let contracts = residual < select(CONTRACTION, 1.0, is_free) * least;
    if is_active(strand) {
        // Levenberg and Marquardt's rule.
        let damping = strands[strand].damping;
        let next = select(damping + DAMPING, 0.5 * damping, contracts || is_free);
        strands[strand].damping = select(next, 0.0, next > MOST_DAMPING);
        strands[strand].least = min(residual, least);
    }
    // With no inactive neighbour to stand in for, an iteration is cheap and exact, so it goes on while that helps.
    let settled = (model.tolerance / NEWTON) * (model.tolerance / NEWTON);
    // A slow iteration must lower the residual by as much as a contracting one would at `settled`.
    let helps = contracts && residual > settled && least - residual > (1.0 - CONTRACTION) * settled;
    // Nor does it stop on a setback, such as when its contacts have just been replaced.
    let is_rough = residual > LEAST_NEWTON || (strands[strand].flags & IS_UNSOLVED) != 0u;
    let gains = is_active(strand) && (helps || is_rough) && (news & TOUCHES_STRAND) == 0u;
    let goes_on = gains || atomicLoad(&strands[strand].verdict) != CONVERGED;
    strands[strand].is_active = u32(goes_on);
    atomicStore(&strands[strand].verdict, CONVERGED);
    if goes_on {
        strands[atomicAdd(&control.next_active_count, 1u)].active_strand = strand;
    }
}
