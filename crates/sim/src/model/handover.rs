//! The strands at the end of one run, for another to start from.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_curves::{Basis, Pose};
use tress_rods::{BodyState, Rest};

/// All that a run hands on of its strands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Handover {
    /// The time of the other run, in seconds.
    pub time: f64,
    pub(crate) strands: Vec<HandedStrand>,
    /// The strands, and then the rigid bodies.
    pub(crate) bodies: Vec<BodyState>,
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
