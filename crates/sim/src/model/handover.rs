//! The strands at the end of one run, for another to start from.

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_curves::{Basis, Pose};
use tress_rods::BodyState;

use crate::{InitialShape, Model};

/// A fit may find a length that differs by this share on another machine.
const LENGTH_ROUNDING: f64 = 1e-9;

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
    pub levels: Vec<u8>,
    /// Where its root's carrier had taken the root.
    pub mount: Pose,
}

impl Model {
    /// The same model, with strands that start as the `handover` has them. They no longer grow or curl, and their roots
    /// move on from where they are. On failure, says how the strands differ.
    pub fn taking_over(mut self, handover: Arc<Handover>) -> Result<Self, String> {
        let counts = [self.strands().count(), self.bodies().count()];
        let handed = [handover.strands.len(), handover.bodies.len().saturating_sub(handover.strands.len())];
        for ((count, handed), what) in counts.into_iter().zip(handed).zip(["strands", "rigid bodies"]) {
            if count != handed {
                return Err(format!("the run has {handed} {what}, and the scene {count}"));
            }
        }
        let mut strands = handover.strands.iter();
        for group in &mut self.groups {
            let carrier = group.carrier(&self.colliders).pose(0.0);
            for (place, strand) in strands.by_ref().take(group.roots.len()).enumerate() {
                let partition = group.partition(place);
                let differs =
                    |what: &str| Err(format!("the strands {:?} have {what} in the run", group.name));
                if strand.basis != group.basis {
                    return differs("another model");
                } else if (strand.length / partition.length() - 1.0).abs() > LENGTH_ROUNDING {
                    return differs(&format!("a length of {} m", strand.length));
                } else if strand.natural.len() != group.basis.values(partition.count()) {
                    return differs("another number of elements");
                } else if !strand.levels.is_empty() && !group.is_adaptive {
                    return differs("automatic elements");
                }
                if group.branching.is_none() && carrier.pose(&group.roots[place]) != strand.mount {
                    let frame = carrier.frame.transpose() * strand.mount.frame;
                    group.roots[place] = Pose { position: carrier.local(strand.mount.position), frame };
                }
            }
            group.growth = None;
            if let InitialShape::Straight { curl_time } = &mut group.start {
                *curl_time = 0.0;
            }
        }
        Ok(Self { handover: Some(handover), ..self })
    }
}
