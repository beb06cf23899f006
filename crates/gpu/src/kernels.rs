//! The passes of a step, and the kernels of each. `passes.wgsl` decides which pass follows which.

use tress_sim::Phase;

/// The iterations of the solver in one pass, after the first. Three such passes complete a stage.
pub(crate) const PASS_ITERATIONS: usize = 5;

/// Declares an enum whose variants the shaders know by their names.
macro_rules! named {
    ($(#[$doc:meta])* $type:ident: $($name:ident)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "these are the shaders' names")]
        pub(crate) enum $type { $($name),* }

        impl $type {
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

named! {
    /// What a dispatch has a thread for.
    Kind: MOVERS STRANDS SLOTS PIECES CELLS CLUSTERS SUMS ACTIVE_STRANDS SOLVER_GROUPS ACTIVE_SLOTS ACTIVE_PIECES
    MOVED_PIECES LISTED_PIECES NEW_ENTRIES CANDIDATES DUE_CANDIDATES SUSPECTS SEARCHES CHORDS FINDINGS STAYERS CONTACTS
    CHOSEN CARRIED LINKS
}

named! {
    /// Kernels whose sizes are all known when the first starts. The shaders compare passes by this order.
    Pass: OPEN START BEGIN CHOOSE ENTER LINK ASSEMBLE UPDATE ITERATE UNLINK CORRECT SWEEP RELIST PAIR CAPSULES CARRY
    SURFACES MESHES FIND_DUE EXAMINE TRACE PURSUE MATCH RETAIN RENEW SCREEN JUDGE REVIEW HOLD KEEP ACCEPT
}

/// The kernel of one thread that ends every pass.
pub(crate) const END_PASS: &str = "end_pass";

impl Pass {
    pub fn kernels(self) -> &'static [(&'static str, Kind)] {
        use Kind::*;
        const RESPOND: (&str, Kind) = ("respond", SOLVER_GROUPS);
        const ITERATIONS: [(&str, Kind); 2 * PASS_ITERATIONS] = {
            let (mut all, mut at) = ([RESPOND; 2 * PASS_ITERATIONS], 1);
            while at < all.len() {
                all[at] = (if at + 1 < all.len() { "update" } else { "update_and_sum" }, LINKS);
                at += 2;
            }
            all
        };
        match self {
            Self::OPEN | Self::START | Self::HOLD => &[],
            Self::BEGIN => &[
                ("place_movers", MOVERS),
                ("revert", STRANDS),
                ("place_masses", SLOTS),
                ("cut_starts", PIECES),
            ],
            Self::CHOOSE => &[("choose", CONTACTS)],
            Self::ENTER => &[("enter", CHOSEN)],
            Self::LINK => &[("allot", ACTIVE_SLOTS), ("connect", LINKS)],
            Self::ASSEMBLE => {
                &[("weigh", ACTIVE_SLOTS), ("assemble", ACTIVE_SLOTS), ("factor", ACTIVE_STRANDS), RESPOND]
            }
            Self::UPDATE => &[("update_and_sum", LINKS)],
            Self::ITERATE => &ITERATIONS,
            Self::UNLINK => &[("unlink", CHOSEN)],
            Self::CORRECT => &[
                ("gather", ACTIVE_SLOTS),
                ("correct", ACTIVE_STRANDS),
                ("react", ACTIVE_STRANDS),
                ("cut", MOVED_PIECES),
            ],
            Self::SWEEP => &[("wrap", LISTED_PIECES), ("orient", CELLS), ("insert", LISTED_PIECES)],
            Self::RELIST => &[("wrap", LISTED_PIECES), ("insert", LISTED_PIECES)],
            Self::PAIR => {
                &[("reserve", NEW_ENTRIES), ("place_entries", NEW_ENTRIES), ("pair_strands", NEW_ENTRIES)]
            }
            Self::CAPSULES => &[("enclose", CLUSTERS), ("pair_capsules", LISTED_PIECES)],
            Self::CARRY => &[("carry", CARRIED)],
            Self::SURFACES => &[("touch_surfaces", ACTIVE_PIECES)],
            Self::MESHES => &[("touch_meshes", CHORDS)],
            Self::FIND_DUE => &[("find_due", CANDIDATES)],
            Self::EXAMINE => &[("examine", DUE_CANDIDATES)],
            Self::TRACE => &[("trace", SUSPECTS)],
            Self::PURSUE => &[("pursue", SEARCHES)],
            Self::MATCH => &[("measure", FINDINGS), ("merge", FINDINGS), ("pass_forces", FINDINGS)],
            Self::RETAIN => &[("retain", STAYERS)],
            Self::RENEW => &[("renew", FINDINGS)],
            Self::SCREEN => &[("screen", STRANDS)],
            Self::JUDGE => &[("judge", STRANDS)],
            Self::REVIEW => {
                &[("reweigh", SLOTS), ("estimate", SLOTS), ("review", STRANDS), ("sum_strands", SUMS)]
            }
            Self::KEEP => &[("keep", CONTACTS), ("tally", CONTACTS)],
            Self::ACCEPT => &[("accept", SLOTS)],
        }
    }

    /// The stage that it is timed as.
    pub fn stage(self) -> (&'static str, Phase) {
        use Pass::*;
        match self {
            OPEN | START | BEGIN | REVIEW | HOLD | KEEP | ACCEPT => ("accept", Phase::Rods),
            CHOOSE | ENTER | LINK => ("link", Phase::Solve),
            ASSEMBLE => ("linearise", Phase::Rods),
            UPDATE | ITERATE | UNLINK => ("solve", Phase::Solve),
            CORRECT => ("correct", Phase::Rods),
            SWEEP | RELIST => ("sort pieces", Phase::Broad),
            PAIR | CAPSULES => ("list pairs", Phase::Broad),
            CARRY | FIND_DUE | EXAMINE => ("examine pairs", Phase::Narrow),
            SURFACES | MESHES | TRACE | PURSUE => ("find contacts", Phase::Narrow),
            MATCH | RETAIN | RENEW | SCREEN | JUDGE => ("check", Phase::Narrow),
        }
    }

    /// Whether the host has something to do first, so that it never offers this pass on a guess.
    pub fn awaits_host(self) -> bool {
        self.kernels().is_empty()
    }

    /// Whether it needs an empty hash table.
    pub fn hashes(self) -> bool {
        matches!(self, Self::MATCH | Self::KEEP)
    }

    /// The index of one of its dispatches among the device's sizes.
    pub fn size_index(self, kind: Kind) -> usize {
        self as usize * Kind::ALL.len() + kind as usize
    }
}
