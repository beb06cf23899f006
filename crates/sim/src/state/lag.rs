//! How a collider with a `max_force` falls behind its keyframes: a pure controller, like that of the step's size.
//!
//! The collider follows its keyframes by a clock of its own. In each substep that clock *advances* by at most the
//! substep's length, and by less, or backwards, where the pull would be too hard.

use serde::{Deserialize, Serialize};

/// An attempt is made again if the pull is above this share of the limit.
const ALLOWED: f64 = 1.03;
/// The share of the limit that an advance aims at.
const AIM: f64 = 0.99;
/// The collider backs away at most this many times as fast as its keyframes go.
const RETREAT: f64 = 4.0;
/// After so many attempts at one substep, its pull is accepted with a warning.
const ATTEMPTS: u32 = 12;

/// The state of one collider.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Lag {
    /// How far its clock is behind, in seconds.
    pub delay: f64,
    /// The pull in the last substep, in newtons.
    pull: f64,
    /// The estimated rise of the pull for each second of advance.
    stiffness: f64,
    /// The advance and the pull of the last attempt at the present substep that pulled too hard, and how many did.
    #[serde(skip)]
    refused: Option<([f64; 2], u32)>,
}

impl Lag {
    pub(crate) fn is_finite(&self) -> bool {
        (self.delay + self.pull + self.stiffness).is_finite()
    }

    /// The advance in the next attempt at a substep of this `duration`.
    pub(crate) fn advance(&self, limit: f64, duration: f64) -> f64 {
        let [from, pull] = self.refused.map_or([0.0, self.pull], |refused| refused.0);
        // With no stiffness known yet, it goes on.
        let wanted =
            if self.stiffness > 0.0 { from + (AIM * limit - pull) / self.stiffness } else { duration };
        wanted.clamp(-RETREAT * duration, duration)
    }

    /// Whether a pull is too hard to pass without a warning.
    pub(crate) fn exceeds(pull: f64, limit: f64) -> bool {
        pull > ALLOWED * limit
    }

    /// The state for another attempt, if this one has met a `pull` that is too hard, and another could mend that.
    pub(crate) fn refuse(&self, pull: f64, limit: f64, duration: f64) -> Option<Self> {
        let (advance, attempts) =
            (self.advance(limit, duration), self.refused.map_or(0, |refused| refused.1));
        if !Self::exceeds(pull, limit) || attempts >= ATTEMPTS || advance <= -RETREAT * duration {
            return None;
        }
        // The secant method. Where the pull has not followed the advance, it backs away further each time.
        let [from, former] = self.refused.map_or([0.0, self.pull], |refused| refused.0);
        let secant = (pull - former) / (advance - from);
        let stiffness = match secant > 0.0 && secant.is_finite() {
            true => secant,
            false if self.stiffness > 0.0 => 0.5 * self.stiffness,
            false => pull / duration,
        };
        Some(Self { stiffness, refused: Some(([advance, pull], attempts + 1)), ..*self })
    }

    /// The state after a substep with this `pull` has been accepted.
    pub(crate) fn accept(&self, pull: f64, limit: f64, duration: f64) -> Self {
        let advance = self.advance(limit, duration);
        let measured = if advance > 0.0 { (pull - self.pull) / advance } else { 0.0 };
        // While the pull stays short of its aim the stiffness fades, so that the collider goes on once a snarl gives.
        let stiffness = if pull < AIM * AIM * limit {
            measured.max(0.5 * self.stiffness)
        } else {
            measured.min(2.0 * self.stiffness).max(self.stiffness)
        };
        Self { delay: self.delay + (duration - advance), pull, stiffness, refused: None }
    }

    /// The state for an attempt at another substep from the same start.
    pub(crate) fn restart(&self) -> Self {
        Self { refused: None, ..*self }
    }
}
