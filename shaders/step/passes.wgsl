// The passes of `gpu/src/kernels.rs`, of which one is due at a time. The host offers those that it expects, and a pass
// that is not due finds its dispatches sized to nothing. Each pass ends with a kernel of one thread, which looks at no
// strand and no contact, and chooses the next.

import package::host::{
    ACTIVE_PIECES, ACTIVE_SLOTS, ACTIVE_STRANDS, CANDIDATES, CARRIED, CELLS, CHORDS, CHOSEN, CLUSTER, CLUSTERS,
    CONTACTS, DUE_CANDIDATES, FINDINGS, GROUP_STRANDS, HALT_SEEN, KINDS, KINDS_OF_PASSES, LINKS, LISTED_PIECES,
    MOVED_PIECES, MOVERS, NEW_ENTRIES, PASS_ACCEPT, PASS_ASSEMBLE, PASS_BEGIN, PASS_CAPSULES, PASS_CARRY, PASS_CHOOSE,
    PASS_CORRECT, PASS_ENTER, PASS_EXAMINE, PASS_FIND_DUE, PASS_HOLD, PASS_ITERATE, PASS_ITERATIONS, PASS_JUDGE,
    PASS_KEEP, PASS_LINK, PASS_MATCH, PASS_MESHES, PASS_OPEN, PASS_PAIR, PASS_PURSUE, PASS_RELIST, PASS_RENEW,
    PASS_RETAIN, PASS_REVIEW, PASS_SCREEN, PASS_START, PASS_SURFACES, PASS_SWEEP, PASS_TRACE, PASS_UNLINK, PASS_UPDATE,
    PIECES, ROW_GROUPS, SEARCHES, SLOTS, SOLVER_GROUPS, STAYERS, STRANDS, SUMS, SUSPECTS, THREADS,
};
import package::step::attempt::{
    after_acceptance, after_holding, after_review, clear_active, open_attempt, start_attempt,
};
import package::step::control::{NONE, control, halt};
import package::step::model::model;
import package::step::reactions::summands_each;
import package::step::schedule::{
    after_assembly, after_iterations, after_screening, after_verdicts, begin_detection, begin_solve, begin_stage,
    end_stage, interruption,
};

// One kind of dispatch in one pass.
struct Size {
    groups: array<u32, 3>,
    // How often it has been due, with how many threads in all, and with how many at most.
    launches: u32,
    threads: f32,
    widest: u32,
}

@group(0) @binding(24) var<storage, read_write> sizes: array<Size>;
// The pass that a dispatch of `end_pass` ends. For each value of a uniform, Mesa's software device would compile it
// again.
@group(0) @binding(3) var<storage, read_write> offered: u32;

fn threads_of(kind: u32) -> u32 {
    let strands_now = atomicLoad(&control.selections.strands);
    let pieces_now = atomicLoad(&control.selections.pieces);
    switch kind {
        case MOVERS: { return model.movers; }
        case STRANDS: { return model.strands; }
        case SLOTS: { return model.slots; }
        case PIECES: { return model.pieces + model.parts; }
        case CELLS: { return model.cells; }
        case CLUSTERS: { return (model.capsules + CLUSTER - 1u) / CLUSTER; }
        case SUMS: { return summands_each() * THREADS; }
        case ACTIVE_STRANDS: { return strands_now; }
        case SOLVER_GROUPS: { return strands_now * (THREADS / GROUP_STRANDS); }
        case ACTIVE_SLOTS: { return atomicLoad(&control.selections.slots); }
        case ACTIVE_PIECES: { return pieces_now; }
        case MOVED_PIECES: { return pieces_now + control.begins * model.capsules; }
        case LISTED_PIECES: {
            let all = model.pieces + model.capsules;
            return select(atomicLoad(&control.selections.strays), all, control.horizon.is_sweep != 0u);
        }
        case NEW_ENTRIES: { return atomicLoad(&control.lengths.entries) - control.horizon.entries; }
        case CANDIDATES: { return atomicLoad(&control.lengths.candidates); }
        case DUE_CANDIDATES: { return atomicLoad(&control.selections.due); }
        case SUSPECTS: { return atomicLoad(&control.selections.suspects); }
        case SEARCHES: { return atomicLoad(&control.lengths.searches); }
        case CHORDS: { return atomicLoad(&control.lengths.chords); }
        case FINDINGS: { return atomicLoad(&control.lengths.findings); }
        case STAYERS: { return atomicLoad(&control.selections.stayers); }
        case CONTACTS: { return atomicLoad(&control.lengths.contacts); }
        case CHOSEN: { return atomicLoad(&control.selections.chosen); }
        case CARRIED: { return select(atomicLoad(&control.selections.chosen), control.former, control.packs != 0u); }
        default: { return atomicLoad(&control.lengths.links); }
    }
}

// Gives the dispatches of the pass that is due their sizes, or none.
fn size_dispatches(is_on: bool) {
    for (var kinds = KINDS_OF_PASSES[control.next]; kinds != 0u; kinds &= kinds - 1u) {
        let kind = firstTrailingBit(kinds);
        let threads = select(0u, threads_of(kind), is_on);
        let groups = (threads + THREADS - 1u) / THREADS;
        let size = &sizes[control.next * KINDS + kind];
        (*size).groups = array(min(groups, ROW_GROUPS), (groups + ROW_GROUPS - 1u) / ROW_GROUPS, 1u);
        (*size).launches += u32(is_on);
        (*size).threads += f32(threads);
        (*size).widest = max((*size).widest, threads);
    }
}

// A pass if it has any threads of a `kind`, and `otherwise` another.
fn if_any(kind: u32, wanted: u32, otherwise: u32) -> u32 {
    return select(otherwise, wanted, threads_of(kind) > 0u);
}

// The first pass of detection after the one that has `ended`, of those that have work.
fn next_detection(ended: u32) -> u32 {
    var next = if_any(FINDINGS, PASS_MATCH, PASS_SCREEN);
    next = select(next, if_any(SEARCHES, PASS_PURSUE, next), ended < PASS_PURSUE);
    next = select(next, if_any(SUSPECTS, PASS_TRACE, next), ended < PASS_TRACE);
    next = select(next, if_any(DUE_CANDIDATES, PASS_EXAMINE, next), ended < PASS_EXAMINE);
    next = select(next, if_any(CANDIDATES, PASS_FIND_DUE, next), ended < PASS_FIND_DUE);
    next = select(next, if_any(CHORDS, PASS_MESHES, next), ended < PASS_MESHES);
    next = select(next, PASS_SURFACES, ended < PASS_SURFACES && model.parts > model.capsules);
    return select(next, if_any(CARRIED, PASS_CARRY, next), ended < PASS_CARRY);
}

fn successor_of(ended: u32) -> u32 {
    switch ended {
        case PASS_OPEN: { return open_attempt(); }
        case PASS_START: { return start_attempt(); }
        case PASS_BEGIN: { return begin_solve(false); }
        case PASS_CHOOSE: { return begin_stage(); }
        case PASS_ENTER: { return if_any(LINKS, PASS_LINK, PASS_ASSEMBLE); }
        case PASS_LINK: { return PASS_ASSEMBLE; }
        case PASS_ASSEMBLE: { return after_assembly(); }
        case PASS_UPDATE: { return after_iterations(1u); }
        case PASS_ITERATE: { return after_iterations(PASS_ITERATIONS); }
        case PASS_UNLINK: { return end_stage(); }
        case PASS_CORRECT: {
            let listing = begin_detection();
            return select(listing, next_detection(PASS_CAPSULES), listing == NONE);
        }
        case PASS_SWEEP, PASS_RELIST: { return PASS_PAIR; }
        case PASS_PAIR: { return select(next_detection(PASS_CAPSULES), PASS_CAPSULES, model.capsules > 0u); }
        case PASS_MATCH: { return if_any(STAYERS, PASS_RETAIN, PASS_RENEW); }
        case PASS_RETAIN: { return PASS_RENEW; }
        case PASS_RENEW: { return PASS_SCREEN; }
        case PASS_SCREEN: { return after_screening(); }
        case PASS_JUDGE: { return after_verdicts(); }
        case PASS_REVIEW: { return after_review(); }
        case PASS_HOLD: { return after_holding(); }
        case PASS_KEEP: { return PASS_ACCEPT; }
        case PASS_ACCEPT: { return after_acceptance(); }
        default: { return next_detection(ended); }
    }
}

// Ends a pass that the host has offered.
@compute @workgroup_size(1)
fn end_pass() {
    let is_due = control.next == offered && atomicLoad(&control.halts) < HALT_SEEN;
    control.work.passes++;
    control.taken = control.taken << 1u | u32(is_due);
    if !is_due {
        return;
    }
    size_dispatches(false);
    var next = interruption(offered);
    if next == NONE {
        next = successor_of(offered);
    }
    control.next = next;
    if next == PASS_SCREEN || next == PASS_JUDGE {
        clear_active();
    }
    if atomicLoad(&control.halts) != 0u {
        halt(HALT_SEEN);
    }
    size_dispatches(atomicLoad(&control.halts) == 0u);
}
