//! A strand of the world: its rod, its clamp, and its size for detection.

use std::sync::Arc;

use glam::DVec3;
use tress_contact::detect::{Strand, Tube};
use tress_contact::knob;
use tress_curves::{Curve, HelixChain, Pose};
use tress_rods::{RodModel, RodState, SuperHelix};

use crate::{Model, Start, StrandGroup};

/// A piece is at most this many radii long, and bulges from its chord by at most this many.
const PIECE: (f64, f64) = (45.0, 0.7);
/// The most that a piece's frame turns in the natural shape, in radians.
const PIECE_TURN: f64 = 0.4;
const MAX_PIECES_PER_ELEMENT: f64 = 256.0;

#[derive(Debug)]
pub(crate) struct Fibre {
    pub rod: SuperHelix,
    pub group: usize,
    /// In the frame of its group's motion.
    pub clamp: Pose,
    /// The largest rotation that the last correction asked for.
    pub rotation: f64,
    /// Whether a contact pressed on it in its last correction.
    pub pressed: bool,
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
                pressed: false,
                reactions: Vec::new(),
            }));
        }
        fibres
    }

    /// How far the step moves the point at arc length `s`.
    pub fn travel(&self, s: f64) -> DVec3 {
        self.rod.trial().point(s) - self.rod.start().point(s)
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
    let largest = |measure: fn(&DVec3) -> f64| group.curvature.iter().map(measure).fold(0.0, f64::max);
    let (bend, turn) = (largest(|k| k.with_x(0.0).length()), largest(|k| k.length()));
    let piece = (knob!("PL", PIECE.0) * radius)
        .min((8.0 * knob!("PS", PIECE.1) * radius / bend).sqrt())
        .min(PIECE_TURN / turn);
    let per_element =
        (group.length / group.elements as f64 / piece).ceil().clamp(1.0, MAX_PIECES_PER_ELEMENT);
    Tube { radius, margin: knob!("MARGIN", 0.5) * radius, pieces: group.elements * per_element as usize }
}
