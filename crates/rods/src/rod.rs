//! One rod: its state, and the shapes between which it steps.

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_curves::{Basis, Chain, Curve, Pose, Span};

use crate::{History, RodModel, STEPS_AFTER_IMPACT, Step};

/// The Gauss points that carry a smooth element's mass: place and weight, as fractions of the element.
pub const QUADRATURE: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

/// All that a checkpoint holds of a rod.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RodState {
    /// The pose at the root.
    pub root: Pose,
    /// κ, in its basis.
    pub curvature: Vec<DVec3>,
    /// κ̇.
    pub rate: Vec<DVec3>,
    /// The velocities of the points that carry each element's mass. A segment has two.
    pub velocity: Vec<[DVec3; 4]>,
}

impl RodState {
    /// A rod that does not move.
    pub fn at_rest(basis: Basis, root: Pose, curvature: Vec<DVec3>) -> Self {
        let (values, elements) = (curvature.len(), curvature.len() - basis.values(0));
        Self { root, curvature, rate: vec![DVec3::ZERO; values], velocity: vec![[DVec3::ZERO; 4]; elements] }
    }

    /// Whether it is a finite state of a rod of this model.
    pub fn fits(&self, model: &RodModel) -> bool {
        let mut values = self.curvature.iter().chain(&self.rate).chain(self.velocity.iter().flatten());
        [self.curvature.len(), self.rate.len(), model.basis.values(self.velocity.len())]
            == [model.natural.len(); 3]
            && values.all(|value| value.is_finite())
    }
}

/// A rod in the course of a step.
#[derive(Clone, Debug)]
pub struct Rod {
    pub(crate) model: Arc<RodModel>,
    pub(crate) start: Chain,
    pub(crate) trial: Chain,
    pub(crate) rate: Vec<DVec3>,
    pub(crate) velocity: Vec<[DVec3; 4]>,
    /// Where those points are at the step's start.
    pub(crate) position: Vec<[DVec3; 4]>,
    /// Its last step, if it is integrated by BDF2.
    pub history: Option<History>,
    /// That of the [`History`] in the present step, or 0 for backward Euler.
    lead: f64,
    /// Whether it has run into something in the present step.
    is_struck: bool,
    /// Levenberg and Marquardt's λ: it resists a damped correction 1 + λ times as stiffly.
    pub damping: f64,
}

impl Rod {
    /// A rod in a state that [fits](RodState::fits) the model.
    pub fn new(model: Arc<RodModel>, state: RodState) -> Self {
        let start = Chain::of(model.basis, state.root, model.length, &state.curvature);
        let position = (0..model.elements()).map(|element| model.mass_points(&start, element)).collect();
        let RodState { rate, velocity, .. } = state;
        let (history, lead, is_struck, damping) = Default::default();
        Self {
            model,
            trial: start.clone(),
            start,
            rate,
            velocity,
            position,
            history,
            lead,
            is_struck,
            damping,
        }
    }

    /// Puts it into another state, with no history.
    pub fn set_state(&mut self, state: RodState) {
        *self = Self::new(self.model.clone(), state);
    }

    /// Makes it a rod of another model, in the same shape. A longer one goes on as its tip does.
    pub fn remodel(&mut self, model: Arc<RodModel>) {
        let mut state = self.state();
        if model.length != self.model.length {
            let (chain, element) = (&self.start, model.length / self.elements() as f64);
            for (index, value) in state.curvature.iter_mut().enumerate() {
                let span = Span::new(index as f64 * element, (index + 1) as f64 * element);
                *value = match model.basis {
                    Basis::Helix => mean_curvature(chain, span),
                    Basis::Clothoid | Basis::Segment => chain.curvature(span.from.min(chain.length())),
                };
            }
        }
        // Its points that carry mass are other ones now, so their last step says nothing.
        let history = self.history.as_ref().map(|_| History::new(self.elements()));
        *self = Self { history, ..Self::new(model, state) };
    }

    /// Ends a correction at a shape that was found for it.
    pub fn try_shape(&mut self, shape: &Chain) {
        self.trial.copy_from(shape);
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

    /// How many it has.
    pub fn elements(&self) -> usize {
        self.velocity.len()
    }

    /// Its shape at the step's start.
    pub fn start(&self) -> &Chain {
        &self.start
    }

    /// Its shape at the step's end, as far as that is known.
    pub fn trial(&self) -> &Chain {
        &self.trial
    }

    /// From the centreline to where a contact that pushes along `normal` acts: on a body's surface, but on a
    /// strand's centreline.
    pub fn contact_lever(&self, normal: DVec3) -> DVec3 {
        if self.model.is_rigid() { -self.model.materials[0].contact_radius() * normal } else { DVec3::ZERO }
    }

    /// How far the trial shape has moved the material point at that `lever` from its `position` at `s`.
    pub fn travel(&self, s: f64, position: DVec3, lever: DVec3) -> DVec3 {
        let swing = || lever - self.start.root().frame * (self.trial.root().frame.transpose() * lever);
        position - self.start.point(s) + if self.model.is_rigid() { swing() } else { DVec3::ZERO }
    }

    /// Forgets the trial shape.
    pub fn revert(&mut self) {
        self.trial.copy_from(&self.start);
        (self.lead, self.is_struck) = (0.0, false);
    }

    /// Takes BDF2 for this step if its history allows. Until then, and so for the predictor, it is backward Euler.
    pub fn choose_order(&mut self, step: &Step) {
        self.lead = self.history.as_ref().map_or(0.0, |history| history.lead(step.duration));
    }

    /// Notes an impact, across which only backward Euler holds.
    pub fn strike(&mut self) {
        (self.lead, self.is_struck) = (0.0, true);
    }

    /// The step of backward Euler that `step` amounts to.
    #[inline]
    pub(crate) fn euler_step(&self, step: &Step) -> Step {
        Step { duration: step.duration - self.lead, ..*step }
    }

    /// The position and the velocity from which that takes a point that carries mass.
    #[inline(always)]
    pub(crate) fn departure(&self, element: usize, point: usize) -> [DVec3; 2] {
        let [position, velocity] = [self.position[element][point], self.velocity[element][point]];
        let Some(history) = &self.history else { return [position, velocity] };
        let [drift, acceleration] = history.rates[element][point];
        [position + self.lead * drift, velocity + self.lead * acceleration]
    }

    /// The curvatures from which it takes the ends of an element.
    #[inline(always)]
    pub(crate) fn former_ends(&self, element: usize) -> [DVec3; 2] {
        let ([first, last], rates) = (self.start.ends(element), self.model.basis.ends(&self.rate, element));
        [first + self.lead * rates[0], last + self.lead * rates[1]]
    }

    /// Ends the step at the trial shape. Returns the force that the rod passes on to all that holds or touches
    /// it: its weight and its loads, less drag and what accelerates it.
    pub fn accept(&mut self, step: &Step) -> DVec3 {
        let (rate, length) = (step.duration.recip(), self.start.element_length());
        for (value, (before, after)) in
            self.rate.iter_mut().zip(self.start.curvatures().zip(self.trial.curvatures()))
        {
            *value = (after - before) * rate;
        }
        let (mut force, drag) = (DVec3::ZERO, self.model.drag(step));
        let euler_rate = self.euler_step(step).duration.recip();
        for element in 0..self.elements() {
            let position = self.model.mass_points(&self.trial, element);
            for (point, (place, weight)) in self.model.quadrature().iter().enumerate() {
                let mass = self.model.material((element as f64 + place) * length).mass_per_length();
                let [from, at_first] = self.departure(element, point);
                let velocity = (position[point] - from) * euler_rate;
                let acceleration = (velocity - at_first) * euler_rate;
                force += weight * (mass * (step.gravity - acceleration) - drag * (velocity - step.wind));
                if let Some(history) = &mut self.history {
                    history.rates[element][point] = [
                        (position[point] - self.position[element][point]) * rate,
                        (velocity - self.velocity[element][point]) * rate,
                    ];
                }
                self.velocity[element][point] = velocity;
            }
            self.position[element] = position;
        }
        if let Some(history) = &mut self.history {
            history.duration = step.duration;
            history.wait = if self.is_struck { STEPS_AFTER_IMPACT } else { history.wait.saturating_sub(1) };
        }
        self.start.copy_from(&self.trial);
        (self.lead, self.is_struck) = (0.0, false);
        force * length + self.model.rigging.loads.iter().map(|load| load.force.at(step.end)).sum::<DVec3>()
    }

    /// Takes all speed from it.
    pub fn stop(&mut self) {
        self.rate.fill(DVec3::ZERO);
        self.velocity.fill(Default::default());
        self.history = self.history.as_ref().map(|_| History::new(self.elements()));
    }

    /// Bends the trial shape evenly towards its normal, so that its tip turns by `angle`.
    pub fn bend(&mut self, angle: f64) {
        let (before, change) = (self.trial.clone(), DVec3::Z * angle / self.trial.length());
        self.trial.set_first(before.ends(0)[0] + change);
        self.trial.reshape(before.root(), |element, _, _| before.ends(element)[1] + change);
    }
}

/// Of helices, of which the last goes on for ever.
fn mean_curvature(chain: &Chain, span: Span) -> DVec3 {
    let (first, last) = (chain.locate(span.from).0, chain.locate(span.to).0);
    let start = |element: usize| {
        if element > last { span.to } else { span.clamp(element as f64 * chain.element_length()) }
    };
    (first..=last)
        .map(|element| (start(element + 1) - start(element)) * chain.elements()[element].1)
        .sum::<DVec3>()
        / span.length()
}
