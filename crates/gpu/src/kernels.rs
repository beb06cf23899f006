//! The kernels of a tick, in their order.

use tress_sim::Phase;

/// Declares the kinds of dispatch, whose sizes the device keeps in a buffer.
macro_rules! sizes {
    ($($name:ident)*) => {
        #[derive(Clone, Copy, Debug)]
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "these are the shaders' names")]
        pub(crate) enum Size { $($name),* }

        pub(crate) const SIZES: &[&str] = &[$(stringify!($name)),*];
    };
}

sizes! {
    STRANDS_BETWEEN ACCEPTED_CONTACTS FORCES SOLVED_CONTACTS SOLVED_STRANDS FIRST_SOLVER_GROUPS SOLVER_GROUPS CORRECTED_STRANDS
    PIECES CELLS SORTED_PIECES ENTRIES FORMER_CONTACTS CANDIDATES LEADS FINDINGS NOTED_STRANDS JUDGED_STRANDS
}

/// How a kernel is dispatched.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Launch {
    /// One thread, which controls the other dispatches.
    Alone,
    Sized(Size),
    /// Once for each of the stage's iterations.
    Iterated,
}

/// Kernels that are timed together.
pub(crate) struct Pass {
    pub name: &'static str,
    pub phase: Phase,
    pub kernels: &'static [(&'static str, Launch)],
}

/// The passes of one tick.
pub(crate) const PASSES: &[Pass] = {
    use Launch::*;
    use Size::*;
    &[
        Pass {
            name: "accept",
            phase: Phase::Rods,
            kernels: &[
                ("decide", Alone),
                ("keep", Sized(ACCEPTED_CONTACTS)),
                ("tally", Sized(ACCEPTED_CONTACTS)),
                ("begin", Sized(STRANDS_BETWEEN)),
                ("sum_forces", Sized(FORCES)),
            ],
        },
        Pass {
            name: "link",
            phase: Phase::Solve,
            kernels: &[
                ("enter", Sized(SOLVED_CONTACTS)),
                ("allot", Sized(SOLVED_STRANDS)),
                ("connect", Sized(SOLVED_CONTACTS)),
            ],
        },
        Pass { name: "linearise", phase: Phase::Rods, kernels: &[("factor", Sized(SOLVED_STRANDS))] },
        Pass {
            name: "solve",
            phase: Phase::Solve,
            kernels: &[("iterate", Iterated), ("unlink", Sized(SOLVED_CONTACTS)), ("conclude", Alone)],
        },
        Pass { name: "correct", phase: Phase::Rods, kernels: &[("correct", Sized(CORRECTED_STRANDS))] },
        Pass {
            name: "sort pieces",
            phase: Phase::Broad,
            kernels: &[
                ("cut", Sized(PIECES)),
                ("count", Sized(SORTED_PIECES)),
                ("scan", Sized(CELLS)),
                ("recount", Alone),
                ("scatter", Sized(SORTED_PIECES)),
            ],
        },
        Pass {
            name: "list pairs",
            phase: Phase::Broad,
            kernels: &[("sweep", Sized(ENTRIES)), ("recount", Alone)],
        },
        Pass {
            name: "examine pairs",
            phase: Phase::Narrow,
            kernels: &[("carry", Sized(FORMER_CONTACTS)), ("examine", Sized(CANDIDATES)), ("recount", Alone)],
        },
        Pass {
            name: "find contacts",
            phase: Phase::Narrow,
            kernels: &[("pursue", Sized(LEADS)), ("measure", Sized(FINDINGS))],
        },
        Pass {
            name: "check",
            phase: Phase::Narrow,
            kernels: &[
                ("merge", Sized(FINDINGS)),
                ("pass_forces", Sized(FINDINGS)),
                ("renew", Sized(FINDINGS)),
                ("note", Sized(NOTED_STRANDS)),
                ("judge", Sized(JUDGED_STRANDS)),
                ("activate", Sized(JUDGED_STRANDS)),
            ],
        },
    ]
};
