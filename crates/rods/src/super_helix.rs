//! One super-helix: its model, its state, and the shapes between which it steps.

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_curves::{Curve, HelixChain, Pose};

use crate::{Material, Step};

/// The Gauss points that carry an element's mass: place and weight, as fractions of the element.
pub const QUADRATURE: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

/// What like rods share.
#[derive(Clone, Debug)]
pub struct RodModel {
    pub(crate) mass_per_length: f64,
    pub(crate) stiffness: DVec3,
    pub(crate) damping: f64,
    length: f64,
    natural: Vec<DVec3>,
    curl_time: f64,
}

impl RodModel {
    /// `curvature` is evenly spaced from root to tip and linear between; each element takes its mean.
    /// It grows from 0 over `curl_time`.
    pub fn new(
        material: &Material,
        length: f64,
        elements: usize,
        curvature: &[DVec3],
        curl_time: f64,
    ) -> Self {
        let fraction = |element: usize| element as f64 / elements as f64;
        Self {
            mass_per_length: material.mass_per_length(),
            stiffness: material.stiffness(),
            damping: material.damping,
            length,
            natural: (0..elements).map(|e| mean_between(curvature, fraction(e), fraction(e + 1))).collect(),
            curl_time,
        }
    }

    /// Each element's natural curvature, fully grown.
    pub fn natural_curvature(&self) -> &[DVec3] {
        &self.natural
    }

    /// The share of the natural curvature that has grown by `time`.
    pub(crate) fn curl(&self, time: f64) -> f64 {
        if time < self.curl_time { time / self.curl_time } else { 1.0 }
    }

    /// Roughly the force per displacement with which a point of the rod resists a push within one step.
    pub fn point_stiffness(&self, step: &Step) -> f64 {
        let bending = self.stiffness.y.min(self.stiffness.z) * (1.0 + self.damping / step.duration);
        // An endless beam on an elastic foundation, or a cantilever where the rod is too short for that.
        let endless = 8f64.sqrt() * bending.powf(0.25) * self.foundation(step).powf(0.75);
        endless + 3.0 * bending / self.length.powi(3)
    }

    /// The force per length per displacement with which inertia and drag resist within one step.
    pub(crate) fn foundation(&self, step: &Step) -> f64 {
        (self.mass_per_length / step.duration + step.air_drag) / step.duration
    }
}

/// The mean of a piecewise linear function over a part of [0, 1].
fn mean_between(values: &[DVec3], from: f64, to: f64) -> DVec3 {
    let intervals = values.len() - 1;
    if intervals == 0 {
        return values[0];
    }
    let (from, to) = (from * intervals as f64, to * intervals as f64);
    let parts = (from as usize..(to.ceil() as usize).min(intervals)).map(|i| {
        let (left, right) = (from.max(i as f64), to.min(i as f64 + 1.0));
        (right - left) * values[i].lerp(values[i + 1], 0.5 * (left + right) - i as f64)
    });
    parts.sum::<DVec3>() / (to - from)
}

/// All that a checkpoint holds of a rod.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RodState {
    /// The clamp.
    pub root: Pose,
    /// κ of each element.
    pub curvature: Vec<DVec3>,
    /// κ̇ of each element.
    pub rate: Vec<DVec3>,
    /// The velocities of each element's Gauss points.
    pub velocity: Vec<[DVec3; 4]>,
}

impl RodState {
    /// A rod that does not move.
    pub fn at_rest(root: Pose, curvature: Vec<DVec3>) -> Self {
        let elements = curvature.len();
        Self {
            root,
            curvature,
            rate: vec![DVec3::ZERO; elements],
            velocity: vec![[DVec3::ZERO; 4]; elements],
        }
    }

    /// Whether it is a finite state of a rod of this model.
    pub fn fits(&self, model: &RodModel) -> bool {
        let mut values = self.curvature.iter().chain(&self.rate).chain(self.velocity.iter().flatten());
        [self.curvature.len(), self.rate.len(), self.velocity.len()] == [model.natural.len(); 3]
            && values.all(|value| value.is_finite())
    }
}

/// A rod in the course of a step.
#[derive(Clone, Debug)]
pub struct SuperHelix {
    pub(crate) model: Arc<RodModel>,
    pub(crate) start: HelixChain,
    pub(crate) trial: HelixChain,
    pub(crate) rate: Vec<DVec3>,
    pub(crate) velocity: Vec<[DVec3; 4]>,
    /// Where the Gauss points are at the step's start.
    pub(crate) position: Vec<[DVec3; 4]>,
}

impl SuperHelix {
    /// A rod in a state that [fits](RodState::fits) the model.
    pub fn new(model: Arc<RodModel>, state: RodState) -> Self {
        let start = HelixChain::new(state.root, model.length, &state.curvature);
        let position = (0..state.curvature.len()).map(|element| gauss_points(&start, element)).collect();
        Self { model, trial: start.clone(), start, rate: state.rate, velocity: state.velocity, position }
    }

    /// Puts it into another state.
    pub fn set_state(&mut self, state: RodState) {
        *self = Self::new(self.model.clone(), state);
    }

    /// What it shares with like rods.
    pub fn model(&self) -> &RodModel {
        &self.model
    }

    /// Its state at the step's start.
    pub fn state(&self) -> RodState {
        RodState {
            root: self.start.root(),
            curvature: self.start.curvatures().collect(),
            rate: self.rate.clone(),
            velocity: self.velocity.clone(),
        }
    }

    /// How many helices it has.
    pub fn elements(&self) -> usize {
        self.rate.len()
    }

    /// Its shape at the step's start.
    pub fn start(&self) -> &HelixChain {
        &self.start
    }

    /// Its shape at the step's end, as far as that is known.
    pub fn trial(&self) -> &HelixChain {
        &self.trial
    }

    /// Forgets the trial shape.
    pub fn revert(&mut self) {
        self.trial.copy_from(&self.start);
    }

    /// Ends the step at the trial shape. Returns the force that the rod passes on to its clamp and its
    /// contacts together: its weight, less drag and what accelerates it.
    pub fn accept(&mut self, step: &Step) -> DVec3 {
        let (mass, rate) = (self.model.mass_per_length, step.duration.recip());
        let mut force = DVec3::ZERO;
        for (element, (before, after)) in self.start.curvatures().zip(self.trial.curvatures()).enumerate() {
            self.rate[element] = (after - before) * rate;
            let position = gauss_points(&self.trial, element);
            for (point, (_, weight)) in QUADRATURE.into_iter().enumerate() {
                let velocity = (position[point] - self.position[element][point]) * rate;
                let acceleration = (velocity - self.velocity[element][point]) * rate;
                force += weight * (mass * (step.gravity - acceleration) - step.air_drag * velocity);
                self.velocity[element][point] = velocity;
            }
            self.position[element] = position;
        }
        self.start.copy_from(&self.trial);
        force * self.start.element_length()
    }
}

fn gauss_points(chain: &HelixChain, element: usize) -> [DVec3; 4] {
    QUADRATURE.map(|(place, _)| chain.point((element as f64 + place) * chain.element_length()))
}
