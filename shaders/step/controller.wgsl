// The step-size controller: a pure function of how the last attempt went. The twin of `sim/src/step/controller.rs`.

import package::host::{
    ACCEPT, BUCKLING, CONVERGED, CROSSING, DOUBTFUL_LEVEL, LAST_LEVEL, NEWTON_ITERATIONS, OVERLAPPING, RETRY, STOP,
};

struct Controller {
    // The least level that is tried. A substep of level n is the 2ⁿth part of a step.
    level: u32,
    // The Newton iterations that have been left unused at this level.
    credit: u32,
}

struct Decided {
    decision: u32,
    controller: Controller,
}

// Decides what follows an attempt at a substep of some `level`, which took this many Newton `iterations`.
fn decide_attempt(controller: Controller, level: u32, verdict: u32, iterations: u32) -> Decided {
    if verdict == BUCKLING {
        return Decided(RETRY, controller);
    }
    let finest = select(select(LAST_LEVEL, DOUBTFUL_LEVEL, verdict <= OVERLAPPING), 0u, verdict == CONVERGED);
    if level < finest {
        return Decided(RETRY, Controller(level + 1u, 0u));
    }
    if verdict > CROSSING {
        return Decided(STOP, controller);
    }
    let credit = controller.credit + max(NEWTON_ITERATIONS - min(iterations, NEWTON_ITERATIONS), 1u);
    // An attempt that fails wastes all of its iterations.
    if credit >= NEWTON_ITERATIONS {
        return Decided(ACCEPT, Controller(max(controller.level, 1u) - 1u, 0u));
    }
    return Decided(ACCEPT, Controller(controller.level, credit));
}
