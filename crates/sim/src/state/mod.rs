//! All that changes in a world.

pub mod controls;
pub mod doubts;
pub mod forces;
pub mod statistics;

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_collide::Contact;
use tress_rods::{BodyState, History};

use crate::{Controller, Controls, Doubts, Model, Statistics, StrandGroup};

/// A world restored from it goes on bit for bit as the one that it came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// Seconds since the start.
    pub time: f64,
    /// The strands, and then the rigid bodies.
    pub rods: Vec<BodyState>,
    /// Those that press or overlap, sorted by their bodies and then along the first.
    pub contacts: Vec<Contact>,
    /// Up to then.
    pub statistics: Statistics,
    /// A checkpoint stores it and what follows apart, since its earlier versions lack them.
    #[serde(skip)]
    pub controller: Controller,
    /// Up to then.
    #[serde(skip)]
    pub doubts: Doubts,
    /// Each rod's last step, for BDF2. With none, the next step is backward Euler.
    #[serde(skip)]
    pub histories: Vec<History>,
    /// How often each strand's pieces are halved. With none, they are as at the start.
    #[serde(skip)]
    pub piece_halvings: Vec<u8>,
    /// What a user has steered.
    #[serde(skip)]
    pub controls: Controls,
}

impl State {
    /// A copy of the strands at each of some offsets, with no colliders. The strands must be held by their clamps
    /// alone. A benchmark gets a larger scene so, without the time that it would take to get there.
    pub fn side_by_side(&self, model: &Model, offsets: &[[f64; 3]]) -> (Model, Self) {
        let strands = self.rods.len() as u32;
        let mut larger = Model { groups: Vec::new(), colliders: Vec::new(), ..model.clone() };
        let mut state = Self { rods: Vec::new(), contacts: Vec::new(), ..self.clone() };
        (state.histories, state.piece_halvings, state.controls) = Default::default();
        for (offset, copy) in offsets.iter().copied().map(DVec3::from).zip(0..) {
            larger.groups.extend(model.groups.iter().map(|group| {
                let mut group =
                    StrandGroup { motion: model.carrier(group).clone(), on: None, ..group.clone() };
                group.roots.iter_mut().for_each(|root| root.position += offset);
                group
            }));
            state.rods.extend(self.rods.iter().cloned().map(|mut rod| {
                rod.root.position += offset;
                rod
            }));
            let between_strands = self.contacts.iter().filter(|contact| contact.bodies[1] < strands);
            let moved = |contact: &Contact| Contact {
                bodies: contact.bodies.map(|body| body + copy * strands),
                ..*contact
            };
            state.contacts.extend(between_strands.map(moved));
        }
        (larger, state)
    }
}
