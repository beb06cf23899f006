//! Finding the contacts of the trial shapes.

use tress_collide::CollisionScene;

use super::stepper::Stepper;
use crate::Phase;

impl Stepper {
    /// Finds every contact of the trial shapes, warm-started with the forces at the step's start.
    pub fn detect_all(&mut self, times: [f64; 2]) {
        self.active.fill(true);
        let scene = CollisionScene { strands: &self.bodies, obstacles: &self.colliders.placed };
        self.profile.time(Phase::Broad, "list pairs", || self.detector.begin(&scene, times));
        self.find_contacts();
    }

    /// Updates the contacts after a correction of the active bodies.
    pub fn detect_active(&mut self) {
        let scene = CollisionScene { strands: &self.bodies, obstacles: &self.colliders.placed };
        self.profile.time(Phase::Broad, "follow pairs", || self.detector.follow(&scene, &self.active));
        self.find_contacts();
    }

    fn find_contacts(&mut self) {
        let scene = CollisionScene { strands: &self.bodies, obstacles: &self.colliders.placed };
        self.profile
            .time(Phase::Narrow, "find contacts", || self.detector.find_contacts(&scene, &self.active));
        let (work, counts) = (self.detector.take_work(), &mut self.profile.counts);
        counts.sweeps += work.sweeps as u64;
        counts.box_pairs += work.boxes as u64;
        counts.candidate_pairs += work.listed as u64;
        counts.examined_pairs += work.examined as u64;
    }
}
