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
        self.find_contacts("find contacts");
    }

    /// Updates the contacts after a correction of the active bodies.
    pub fn detect_active(&mut self) {
        let scene = CollisionScene { strands: &self.bodies, obstacles: &self.colliders.placed };
        self.profile.time(Phase::Broad, "follow pairs", || self.detector.follow(&scene, &self.active));
        self.find_contacts("renew contacts");
        self.find_affected();
    }

    /// Lists the `owners` and the `affected` bodies of the active ones.
    fn find_affected(&mut self) {
        self.owners = self.detector.owners(&self.active);
        let mut is_affected = self.active.clone();
        if self.active.contains(&false) {
            // A body whose contact is gone has still been given that contact's force.
            let lists =
                self.owners.iter().map(|&owner| (owner, &self.detector.neighbourhoods[owner as usize]));
            let present =
                lists.flat_map(|(owner, list)| list.pairs.iter().map(move |pair| [owner, pair.other]));
            let is_active = |&body: &u32| self.active.get(body as usize) == Some(&true);
            for body in present.filter(|pair| pair.iter().any(is_active)).chain(self.system.pairs()).flatten()
            {
                is_affected.get_mut(body as usize).into_iter().for_each(|own| *own = true);
            }
        }
        self.affected.clear();
        self.affected.extend((0..).zip(is_affected).filter_map(|(body, is)| is.then_some(body)));
    }

    fn find_contacts(&mut self, stage: &'static str) {
        let scene = CollisionScene { strands: &self.bodies, obstacles: &self.colliders.placed };
        self.profile.time(Phase::Narrow, stage, || self.detector.find_contacts(&scene, &self.active));
        let (work, counts) = (self.detector.take_work(), &mut self.profile.counts);
        counts.sweeps += work.sweeps as u64;
        counts.box_pairs += work.boxes as u64;
        counts.candidate_pairs += work.listed as u64;
        counts.examined_pairs += work.examined as u64;
    }
}
