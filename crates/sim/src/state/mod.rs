//! All that changes in a world.

pub mod breaks;
pub mod controls;
pub mod doubts;
pub mod forces;
pub mod lag;
pub mod statistics;

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_collide::Contact;
use tress_rods::{BodyState, History, Peak};

use crate::{Break, Controller, Controls, Doubts, Lag, Model, Statistics, StrandGroup};

/// A snapshot of a world. A world restored from it continues bit for bit as the original does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// Seconds since the start.
    pub time: f64,
    /// The strands with any fragments, and then the rigid bodies.
    pub rods: Vec<BodyState>,
    /// The warm-start cache: contacts that press or overlap, sorted by bodies and then by arc length on the first.
    pub contacts: Vec<Contact>,
    /// Counts from time 0 to `time`.
    pub statistics: Statistics,
    /// The step-size controller. A checkpoint stores this and the later fields separately, as older formats lack them.
    #[serde(skip)]
    pub controller: Controller,
    /// The doubts from time 0 to `time`.
    #[serde(skip)]
    pub doubts: Doubts,
    /// Each body's last step, for BDF2. If empty, the next step is backward Euler.
    #[serde(skip)]
    pub histories: Vec<History>,
    /// How often each strand's pieces are halved. If empty, none is halved.
    #[serde(skip)]
    pub piece_halvings: Vec<u8>,
    /// What a user has steered.
    #[serde(skip)]
    pub controls: Controls,
    /// The breaks from time 0 to `time`.
    #[serde(skip)]
    pub breaks: Vec<Break>,
    /// The most that each strand has borne since it was whole, or last broke. If empty, none has borne anything.
    #[serde(skip)]
    pub borne: Vec<Peak>,
    /// How far each collider is behind its keyframes. If empty, none is.
    #[serde(skip)]
    pub lags: Vec<Lag>,
    /// The intervals that an automatic step has asked for the next, before rounding.
    #[serde(skip)]
    pub wanted_intervals: Option<f64>,
}

impl State {
    /// A copy of the strands at each of `offsets`, with no colliders. The strands must be held by their clamps alone.
    /// This gives a benchmark a larger scene without simulating up to its state.
    pub fn side_by_side(&self, model: &Model, offsets: &[[f64; 3]]) -> (Model, Self) {
        let strands = self.rods.len() as u32;
        let mut larger = Model { groups: Vec::new(), colliders: Vec::new(), ..model.clone() };
        let mut state = Self { rods: Vec::new(), contacts: Vec::new(), ..self.clone() };
        (state.histories, state.piece_halvings, state.controls, state.borne, state.lags) = Default::default();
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

impl Model {
    /// The same model for a `state` whose elements never adapt. Adaptive groups take the state's number of elements,
    /// unless their shape gives one.
    pub fn with_elements_of(mut self, state: &State) -> Self {
        let mut first = 0;
        for group in &mut self.groups {
            if group.chooses_elements() {
                group.elements =
                    state.rods.get(first).map_or(group.elements, |rod| rod.velocity.len().max(1));
            }
            (group.is_adaptive, first) = (false, first + group.roots.len());
        }
        self
    }
}
