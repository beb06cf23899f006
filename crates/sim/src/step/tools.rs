//! The motions of the colliders as they really go: steered, riding on each other, and behind their keyframes.

use std::sync::Arc;

use glam::DVec3;
use tress_curves::Curve;

use super::stepper::Stepper;
use crate::model::colliders::carriers_first;
use crate::{Controls, Delay, Lag, Model, Motion};

/// The collider's path is differentiated over this share of a substep.
const PROBE: f64 = 1e-3;

impl Stepper {
    /// Each collider that follows its keyframes with a limited force, and that limit.
    fn limits<'a>(&self, model: &'a Model, controls: &'a Controls) -> Vec<(usize, f64)> {
        let limits = model.colliders.iter().zip(&self.tables.collider_motions).enumerate();
        let keyframed = limits.filter(|(_, (_, motion))| !controls.motions.contains_key(motion));
        keyframed.filter_map(|(index, (collider, _))| Some((index, collider.max_force?))).collect()
    }

    /// Sets the motions for an attempt between two `times`. With equal times, each collider goes on at full speed.
    pub fn set_motions(&mut self, model: &Model, controls: &Controls, times @ [start, end]: [f64; 2]) {
        let mut delays = vec![[0.0; 2]; model.colliders.len()];
        for (collider, limit) in self.limits(model, controls) {
            let lag = &self.lags[collider];
            delays[collider] = [lag.delay, lag.delay + (end - start - lag.advance(limit, end - start))];
        }
        self.motions.clone_from(&self.tables.motions);
        for (motion, &keys) in &controls.motions {
            self.motions[motion.index()] = Motion::new(keys);
        }
        for collider in carriers_first(&model.colliders) {
            let id = self.tables.collider_motions[collider];
            if controls.motions.contains_key(&id) {
                continue;
            }
            let on = model.colliders[collider].on;
            let inherited = on.map_or([0.0; 2], |on| delays[on]);
            delays[collider] = [0, 1].map(|end| delays[collider][end] + inherited[end]);
            let carrier = on.map(|on| Arc::new(self.motions[self.tables.collider_motions[on]].clone()));
            let motion = &mut self.motions[id.index()];
            (motion.carrier, motion.delay) = (carrier, Delay { times, seconds: delays[collider] });
        }
    }

    /// How hard the trial shapes hold a collider back, with all that rides on it, in the substep between two `times`.
    ///
    /// It is the force against the way in which its keyframes take the loaded points. The force across that way counts
    /// too, but no more than that along it: falling behind would hardly lessen it.
    fn pull(&self, model: &Model, collider: usize, [start, end]: [f64; 2]) -> f64 {
        let is_carried = |own: usize| {
            std::iter::successors(Some(own), |&own| model.colliders[own].on).any(|own| own == collider)
        };
        let motion = &self.motions[self.tables.collider_motions[collider]];
        let (now, before) = (motion.pose(end), motion.pose_behind(end, PROBE * (end - start)));
        let (mut force, mut way) = (DVec3::ZERO, DVec3::ZERO);
        for list in &self.detector.neighbourhoods {
            let pairs = list
                .pairs
                .iter()
                .rev()
                .map_while(|pair| Some((pair, self.tables.collider_of(pair.other as usize)?)));
            let contacts =
                pairs.filter(|pair| is_carried(pair.1)).flat_map(|(pair, _)| &list.contacts[pair.range()]);
            for contact in contacts.filter(|contact| contact.presses()) {
                let point = self.bodies[contact.bodies[0] as usize].trial().point(contact.arcs[0].into());
                force += contact.force.as_dvec3();
                if now != before {
                    way += f64::from(contact.force.length()) * (point - before.point(now.local(point)));
                }
            }
        }
        let along = force.dot(way.normalize_or_zero()).max(0.0);
        force.length().min(std::f64::consts::SQRT_2 * along)
    }

    /// Holds back each collider that has pulled too hard in the attempt between two `times`. Returns whether any has,
    /// so that the attempt is to be made again.
    pub fn hold_back(&mut self, model: &Model, controls: &Controls, times @ [start, end]: [f64; 2]) -> bool {
        let mut has_refused = false;
        for (collider, limit) in self.limits(model, controls) {
            if let Some(lag) =
                self.lags[collider].refuse(self.pull(model, collider, times), limit, end - start)
            {
                (self.lags[collider], has_refused) = (lag, true);
            }
        }
        has_refused
    }

    /// Accepts the colliders' advance between two `times`. Returns a strand on a collider that pulls too hard, if one does.
    pub fn accept_lags(
        &mut self,
        model: &Model,
        controls: &Controls,
        times @ [start, end]: [f64; 2],
    ) -> Option<usize> {
        let mut exceeded = None;
        for (collider, limit) in self.limits(model, controls) {
            let pull = self.pull(model, collider, times);
            self.lags[collider] = self.lags[collider].accept(pull, limit, end - start);
            if Lag::exceeds(pull, limit) {
                let force =
                    |body: usize| self.bodies[body].reactions.iter().map(|own| own.1.length()).sum::<f64>();
                exceeded = (0..self.bodies.len()).max_by(|&a, &b| force(a).total_cmp(&force(b)));
            }
        }
        exceeded
    }
}
