//! Where strands have broken, and what each of the scene's strands has borne.

use serde::{Deserialize, Serialize};
use tress_rods::Peak;

use crate::StrandId;

/// One break. The strand keeps the piece towards its root. The piece towards its tip, the *fragment*, becomes a new
/// strand, which is numbered after all others.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Break {
    /// In seconds.
    pub time: f64,
    /// The strand, which may be a fragment itself.
    pub strand: StrandId,
    /// The place, counted in that strand's first elements.
    pub at: f64,
    /// The most that it had borne since it was whole, or last broke.
    pub borne: Peak,
}

/// What has become of one of the scene's strands, with its fragments.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fate {
    /// The most that it has borne.
    pub borne: Peak,
    /// The time of its first break.
    pub broken_at: Option<f64>,
    /// How often it has broken.
    pub breaks: usize,
}
