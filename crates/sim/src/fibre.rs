//! A strand of the world: its rod, its clamp, and its size for detection.

use std::sync::Arc;

use glam::DVec3;
use tress_contact::detect::{Strand, Tube};
use tress_curves::{HelixChain, Pose};
use tress_rods::{RodModel, RodState, SuperHelix};

use crate::{Model, Start, StrandGroup};

/// A piece is at most this many radii long, and in the natural shape turns by at most this many radians.
const PIECE_RADII: f64 = 65.0;
const PIECE_TURN: f64 = 0.25;
/// Strands are in contact when their gap is less than this share of their radii together.
const MARGIN: f64 = 0.2;

#[derive(Debug)]
pub(crate) struct Fibre {
    pub rod: SuperHelix,
    pub group: usize,
    /// In the frame of its group's motion.
    pub clamp: Pose,
    /// The largest rotation that the last correction asked for.
    pub rotation: f64,
    /// The largest error that the solver then left at one of its contacts.
    pub error: f64,
    /// The forces of that correction on colliders.
    pub reactions: Vec<(usize, DVec3)>,
}

impl Strand for Fibre {
    type Curve = HelixChain;

    fn centrelines(&self) -> [&HelixChain; 2] {
        [self.rod.start(), self.rod.trial()]
    }
}

impl Fibre {
    /// All strands of a model, at time 0.
    pub fn all(model: &Model) -> Vec<Self> {
        let mut fibres = Vec::new();
        for (index, group) in model.groups.iter().enumerate() {
            let (rod_model, frame) = (Arc::new(rod_model(group)), group.motion.pose(0.0));
            let curvature = match group.start {
                Start::Natural => rod_model.natural_curvature().to_vec(),
                Start::Straight { .. } => vec![DVec3::ZERO; group.elements],
            };
            fibres.extend(group.roots.iter().map(|clamp| Self {
                rod: SuperHelix::new(
                    rod_model.clone(),
                    RodState::at_rest(frame.pose(clamp), curvature.clone()),
                ),
                group: index,
                clamp: *clamp,
                rotation: 0.0,

                error: 0.0,
                reactions: Vec::new(),
            }));
        }
        fibres
    }
}

fn rod_model(group: &StrandGroup) -> RodModel {
    let curl_time = match group.start {
        Start::Natural => 0.0,
        Start::Straight { curl_time } => curl_time,
    };
    RodModel::new(&group.material, group.length, group.elements, &group.curvature, curl_time)
}

/// The size of each strand of a group.
pub(crate) fn tube(group: &StrandGroup) -> Tube {
    let radius = group.material.contact_radius();
    let curvature = group.curvature.iter().map(|curvature| curvature.length()).fold(0.0, f64::max);
    let piece = (PIECE_RADII * radius).min(PIECE_TURN / curvature);
    let per_element = (group.length / group.elements as f64 / piece).ceil().clamp(1.0, f64::from(u32::MAX));
    Tube { radius, margin: MARGIN * radius, pieces: group.elements * per_element as usize }
}
