//! What an attempt at a substep, on either back end, does with colliders that have a `max_force`.

use crate::{ColliderLoad, World};

impl World {
    /// Whether any collider has one.
    pub fn has_limited_tools(&self) -> bool {
        self.model.colliders.iter().any(|collider| collider.max_force.is_some())
    }

    /// Gives them their [motions](Self::motion) for an attempt between two `times`.
    pub fn place_tools(&mut self, times: [f64; 2]) {
        if self.has_limited_tools() {
            self.stepper.set_motions(&self.model, &self.controls, times);
        }
    }

    /// Holds back each that has pulled too hard in that attempt. Returns whether any has, so that the attempt is to be
    /// made again.
    pub fn hold_back(&mut self, times: [f64; 2], loads: &[ColliderLoad]) -> bool {
        self.stepper.hold_back(&self.model, &self.controls, times, loads)
    }

    /// Starts the search for their lags again, for an attempt that differs from the last.
    pub fn restart_lags(&mut self) {
        self.stepper.restart_lags();
    }

    /// Accepts their advance in that attempt. Returns whether any still pulls too hard.
    pub fn accept_lags(&mut self, times: [f64; 2], loads: &[ColliderLoad]) -> bool {
        let exceeds = self.stepper.accept_lags(&self.model, &self.controls, times, loads);
        self.place_tools([times[1]; 2]);
        exceeds
    }
}
