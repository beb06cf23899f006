//! The strands at the end of one run, for another to start from.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_curves::{Basis, Pose};
use tress_rods::{BodyState, Extension, Rest};

/// All that a run hands on of its strands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Handover {
    /// The time of the other run, in seconds.
    pub time: f64,
    pub(crate) strands: Vec<HandedStrand>,
    /// The strands with any fragments, and then the rigid bodies.
    pub(crate) bodies: Vec<BodyState>,
    /// The encoding of a stored handover has this last, since its first version lacks it.
    pub(crate) damage: Damage,
}

impl Handover {
    /// Whether any of its strands has broken.
    pub fn has_breaks(&self) -> bool {
        !self.damage.breaks.is_empty()
    }
}

/// How the strands have stretched and broken.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Damage {
    /// The strand and the place of each [break](crate::Break).
    pub breaks: Vec<(u32, f64)>,
    /// The levels of each fragment.
    pub levels: Vec<Vec<u8>>,
    /// The stretch of each body.
    pub stretch: Vec<Vec<(f64, Extension)>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct HandedStrand {
    pub basis: Basis,
    pub length: f64,
    /// The natural curvature of its first elements, as far as it had curled.
    pub natural: Vec<DVec3>,
    pub rest: Option<Rest>,
    pub levels: Vec<u8>,
    /// Where its root's carrier had taken the root.
    pub mount: Pose,
}
