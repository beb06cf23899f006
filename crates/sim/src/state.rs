//! All that changes in a world.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_collide::Contact;
use tress_rods::{History, RodState};

use crate::{Controller, Doubts, Model, Statistics};

/// A world restored from it goes on bit for bit as the one that it came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// Seconds since the start.
    pub time: f64,
    /// Group by group.
    pub rods: Vec<RodState>,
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
}

impl State {
    /// A copy of the strands at each of some offsets, with no colliders. The strands must be held by their clamps
    /// alone. A benchmark gets a larger scene so, without the time that it would take to get there.
    pub fn side_by_side(&self, model: &Model, offsets: &[[f64; 3]]) -> (Model, Self) {
        let strands = self.rods.len() as u32;
        let mut larger = Model { groups: Vec::new(), colliders: Vec::new(), ..model.clone() };
        let mut state = Self { rods: Vec::new(), contacts: Vec::new(), ..self.clone() };
        (state.histories, state.piece_halvings) = Default::default();
        for (offset, copy) in offsets.iter().copied().map(DVec3::from).zip(0..) {
            larger.groups.extend(model.groups.iter().cloned().map(|mut group| {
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
