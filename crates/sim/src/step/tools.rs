//! The motions of the colliders as they really go: steered, riding on each other, and behind their keyframes.

use std::sync::Arc;

use glam::DVec3;
use tress_curves::Curve;

use super::stepper::Stepper;
use crate::model::colliders::carriers_first;
use crate::{Controls, Delay, Lag, Model, Motion};

/// The collider's path is differentiated over this share of a substep.
const PROBE: f64 = 1e-3;

/// The load of a collider on the strands, at one contact or summed over several.
#[derive(Clone, Copy, Debug)]
pub struct ColliderLoad {
    /// The collider's index.
    pub collider: usize,
    /// The force on the strands.
    pub force: DVec3,
    /// The sum of the contacts' forces' sizes.
    pub weight: f64,
    /// The mean of their points, with those weights.
    pub point: DVec3,
}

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

    /// Each loaded contact of the trial shapes with a collider.
    pub fn collider_loads(&self) -> Vec<ColliderLoad> {
        let mut loads = Vec::new();
        for (list, body) in self.detector.neighbourhoods.iter().zip(&self.bodies) {
            let pairs = list.pairs.iter().rev();
            for (pair, collider) in
                pairs.map_while(|pair| Some((pair, self.tables.collider_of(pair.other as usize)?)))
            {
                let contacts = list.contacts[pair.range()].iter().filter(|contact| contact.presses());
                loads.extend(contacts.map(|contact| ColliderLoad {
                    collider,
                    force: contact.force.as_dvec3(),
                    weight: contact.force.length().into(),
                    point: body.trial().point(contact.arcs[0].into()),
                }));
            }
        }
        loads
    }

    /// How hard some `loads` hold a collider back, with all that rides on it, in the substep between two `times`.
    ///
    /// It is the force against the way in which its keyframes take the loaded points. The force across that way counts
    /// too, but no more than that along it: falling behind would hardly lessen it.
    fn pull(&self, model: &Model, collider: usize, [start, end]: [f64; 2], loads: &[ColliderLoad]) -> f64 {
        let is_carried = |own: usize| {
            std::iter::successors(Some(own), |&own| model.colliders[own].on).any(|own| own == collider)
        };
        let motion = &self.motions[self.tables.collider_motions[collider]];
        let (now, before) = (motion.pose(end), motion.pose_behind(end, PROBE * (end - start)));
        let (mut force, mut way) = (DVec3::ZERO, DVec3::ZERO);
        for load in loads.iter().filter(|load| is_carried(load.collider)) {
            force += load.force;
            if now != before {
                way += load.weight * (load.point - before.point(now.local(load.point)));
            }
        }
        let along = force.dot(way.normalize_or_zero()).max(0.0);
        force.length().min(std::f64::consts::SQRT_2 * along)
    }

    /// See [`World::hold_back`](crate::World::hold_back).
    pub fn hold_back(
        &mut self,
        model: &Model,
        controls: &Controls,
        times: [f64; 2],
        loads: &[ColliderLoad],
    ) -> bool {
        let mut has_refused = false;
        for (collider, limit) in self.limits(model, controls) {
            let pull = self.pull(model, collider, times, loads);
            if let Some(lag) = self.lags[collider].refuse(pull, limit, times[1] - times[0]) {
                (self.lags[collider], has_refused) = (lag, true);
            }
        }
        has_refused
    }

    /// See [`World::accept_lags`](crate::World::accept_lags).
    pub fn accept_lags(
        &mut self,
        model: &Model,
        controls: &Controls,
        times: [f64; 2],
        loads: &[ColliderLoad],
    ) -> bool {
        let mut exceeds = false;
        for (collider, limit) in self.limits(model, controls) {
            let pull = self.pull(model, collider, times, loads);
            self.lags[collider] = self.lags[collider].accept(pull, limit, times[1] - times[0]);
            exceeds |= Lag::exceeds(pull, limit);
        }
        exceeds
    }

    /// The body that presses hardest on the colliders.
    pub fn most_pressed(&self) -> Option<usize> {
        let force = |body: usize| self.bodies[body].reactions.iter().map(|own| own.1.length()).sum::<f64>();
        (0..self.bodies.len()).max_by(|&a, &b| force(a).total_cmp(&force(b)))
    }
}
