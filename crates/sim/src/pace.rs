//! How finely steps are cut while the hair moves fast.
//!
//! A snap lasts for many steps, and an attempt that fails costs several that succeed. So the parts of a halved step
//! stay short until they have gone well for a while.

use serde::{Deserialize, Serialize};

/// Parts become twice as long once they have earned this.
const CREDIT: u32 = 12;

/// How often the next step is halved before it is tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pace {
    /// So often.
    pub halvings: u32,
    /// What the parts of this length have earned towards longer ones.
    pub credit: u32,
}

impl Pace {
    /// Whether a part of so many halvings is worth an attempt.
    pub(crate) fn allows(self, halvings: u32) -> bool {
        halvings >= self.halvings
    }

    /// Notes that a part of so many halvings is cut in two.
    pub(crate) fn cut(&mut self, halvings: u32) {
        if self.allows(halvings) {
            *self = Self { halvings: halvings + 1, credit: 0 };
        }
    }

    /// Notes that a part was settled in so many `rounds`. Each round past the second halves what it earns.
    pub(crate) fn succeed(&mut self, rounds: usize) {
        self.credit += CREDIT >> rounds.saturating_sub(2).min(3);
        if self.credit >= CREDIT {
            *self = Self { halvings: self.halvings.saturating_sub(1), credit: 0 };
        }
    }
}
