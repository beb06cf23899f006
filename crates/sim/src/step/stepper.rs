//! The bodies, with all that a step needs around them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tress_collide::Detector;

use super::body::Body;
use super::obstacles::Obstacles;
use super::system::NewtonSystem;
use crate::{Motion, MouseSpring, Profile, Tables};

#[derive(Debug)]
pub(crate) struct Stepper {
    pub tables: Tables,
    /// The motions of the tables, with steered ones replaced.
    pub motions: Vec<Motion>,
    pub hand: Option<MouseSpring>,
    pub bodies: Vec<Body>,
    pub colliders: Obstacles,
    pub detector: Detector,
    pub profile: Profile,
    /// Set by another thread, to end a step early.
    pub interrupt: Arc<AtomicBool>,
    pub(super) system: NewtonSystem,
    /// Whether each body is active in the present Newton iteration.
    pub(super) active: Vec<bool>,
    /// Whether the trial shapes are those of an attempt that was not accepted.
    pub(super) was_tried: bool,
}

impl Stepper {
    pub fn new(tables: Tables, bodies: Vec<Body>, colliders: Obstacles, detector: Detector) -> Self {
        let (motions, active) = (tables.motions.clone(), vec![true; bodies.len()]);
        let (hand, profile, interrupt, system, was_tried) = Default::default();
        Self {
            tables,
            motions,
            hand,
            bodies,
            colliders,
            detector,
            profile,
            interrupt,
            system,
            active,
            was_tried,
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// Places the colliders for a substep between two times.
    pub fn place_colliders(&mut self, times: [f64; 2]) {
        self.colliders.place(self.tables.collider_motions.iter().map(|&motion| &self.motions[motion]), times);
    }
}
