//! One rod in motion.

use std::sync::Arc;

use glam::DVec3;
use tress_curves::{Basis, Chain, Curve, Span};

use crate::model::lagrange;
use crate::{BodyState, Extension, Loading, PointForce, PointLoad, RodModel, Step, Trajectory};

/// A rod in the course of a step.
#[derive(Clone, Debug)]
pub struct Rod {
    pub(crate) model: Arc<RodModel>,
    /// Its shapes and its velocities.
    pub trajectory: Trajectory,
    /// κ̇, in its basis.
    pub(crate) rate: Vec<DVec3>,
    /// One for each element, if it stretches.
    pub(crate) extensions: Vec<Extension>,
    /// Loads that a user has put on it, besides those of its model.
    pub steered_loads: Vec<PointLoad>,
}

impl Rod {
    /// A rod in a state that has the model's elements.
    pub fn new(model: Arc<RodModel>, mut state: BodyState) -> Self {
        state
            .stretch
            .resize(if model.tensile.is_some() { state.velocity.len() } else { 0 }, Default::default());
        let (strains, extensions) = state.stretch.into_iter().unzip();
        let start = Chain::over(model.partition().clone(), model.basis, state.root, &state.curvature)
            .stretched(strains);
        let position = (0..state.velocity.len()).map(|element| model.mass_points(&start, element)).collect();
        let trajectory = Trajectory::new(start, position, state.velocity);
        Self { model, trajectory, rate: state.rate, extensions, steered_loads: Vec::new() }
    }

    /// Changes the rod's model and keeps its shape. Any added length continues the curvature at the tip.
    pub fn remodel(&mut self, model: Arc<RodModel>) {
        let (mut state, chain, partition) = (self.state(), self.start(), model.partition());
        if partition.length() != chain.length() {
            for (index, value) in state.curvature.iter_mut().enumerate() {
                let s = if index < partition.count() {
                    partition.at(index, 0.0)
                } else {
                    partition.at(index - 1, 1.0)
                };
                *value = match model.basis {
                    Basis::Helix => mean_curvature(chain, partition.span(index)),
                    Basis::Clothoid | Basis::Segment => chain.curvature(s.min(chain.length())),
                };
            }
        }
        let former = std::mem::replace(self, Self::new(model, state));
        (self.trajectory.history, self.steered_loads) = (former.trajectory.history, former.steered_loads);
        // The quadrature points are now other material points, so their history no longer applies.
        self.trajectory.forget_history();
    }

    /// What it shares with like rods.
    #[inline]
    pub fn model(&self) -> &Arc<RodModel> {
        &self.model
    }

    /// Its state at the step's start.
    pub fn state(&self) -> BodyState {
        BodyState {
            root: self.start().root(),
            curvature: self.start().curvatures().collect(),
            rate: self.rate.clone(),
            velocity: self.trajectory.velocity.clone(),
            levels: self.model.levels().to_vec(),
            stretch: self.start().strains().iter().copied().zip(self.extensions.iter().copied()).collect(),
        }
    }

    /// Its elastic and kinetic energy at `time`, and its potential under `gravity`, at the step's start.
    pub fn energy(&self, gravity: DVec3, time: f64) -> f64 {
        let (model, Trajectory { start, position, velocity, .. }) = (&self.model, &self.trajectory);
        let of_point = |element: usize, point: usize| {
            let ((place, weight), length) = (model.quadrature()[point], start.element_length(element));
            let (own, natural) =
                (model.properties(element)[point], model.basis.ends(&model.natural, element));
            let here = |ends| model.basis.material_curvature(ends, place, length).0;
            let strain = here(start.ends(element)) - here(natural.map(|value| model.curl(time) * value));
            let per_mass =
                0.5 * velocity[element][point].length_squared() - gravity.dot(position[element][point]);
            weight * length * (0.5 * strain.dot(own.stiffness * strain) + own.mass_per_length * per_mass)
        };
        let points = model.quadrature().len();
        let all =
            (0..self.elements()).flat_map(|element| (0..points).map(move |point| of_point(element, point)));
        all.sum::<f64>() + self.stretch_energy()
    }

    /// How many elements it has.
    #[inline]
    pub fn elements(&self) -> usize {
        self.trajectory.elements()
    }

    /// Its shape at the step's start.
    #[inline]
    pub fn start(&self) -> &Chain {
        &self.trajectory.start
    }

    /// Its trial shape for the step's end.
    #[inline]
    pub fn trial(&self) -> &Chain {
        &self.trajectory.trial
    }

    /// Its velocity at `s` at the step's start, from the polynomial through those of the points that carry its mass.
    pub fn velocity(&self, s: f64) -> DVec3 {
        let (element, place) = self.model.partition().locate_fraction(s);
        let weights = match self.model.basis {
            Basis::Segment => [1.0 - place, place, 0.0, 0.0],
            Basis::Helix | Basis::Clothoid => lagrange(place),
        };
        self.trajectory.velocity[element]
            .iter()
            .zip(weights)
            .map(|(velocity, weight)| velocity * weight)
            .sum()
    }

    /// Its point loads at `time`: the model's and the steered ones.
    pub fn loads(&self, time: f64) -> impl Iterator<Item = PointLoad> {
        let own = self.model.rigging.loads.iter();
        own.map(move |load| PointLoad { s: load.s, force: load.force.at(time), torque: load.torque.at(time) })
            .chain(self.steered_loads.iter().copied())
    }

    /// The curvatures from which the step of backward Euler takes the ends of an element.
    #[inline(always)]
    pub(crate) fn former_ends(&self, element: usize) -> [DVec3; 2] {
        let ([first, last], rates) = (self.start().ends(element), self.model.basis.ends(&self.rate, element));
        [first + self.trajectory.lead * rates[0], last + self.trajectory.lead * rates[1]]
    }

    /// Finds where the trial shape has the points that carry mass, unless that is known.
    fn reach(&mut self) {
        let Trajectory { trial, reached, .. } = &mut self.trajectory;
        reached.extend(
            (reached.len()..trial.elements().len()).map(|element| self.model.mass_points(trial, element)),
        );
    }

    pub(crate) fn weigh(&mut self, step: &Step, loading: &mut Loading) {
        self.reach();
        let Self { model, trajectory, .. } = self;
        loading.distribute(model.partition(), |element| {
            let points =
                model.quadrature().iter().zip(model.properties(element)).zip(trajectory.reached[element]);
            let forces = points.enumerate().map(|(point, (((_, weight), own), position))| {
                weight
                    * trajectory.arrival(
                        [element, point],
                        position,
                        [own.mass_per_length, step.air_drag],
                        step,
                    )[1]
            });
            forces.sum::<DVec3>() * model.partition().length_of(element)
        });
        loading.points.extend(self.loads(step.end).map(|load| PointForce::new(load.s, load.force)));
    }

    /// Ends the step at the trial shape. Returns the force that the rod passes on to all that holds or touches
    /// it: its weight and its loads, less drag and what accelerates it.
    pub(crate) fn accept(&mut self, step: &Step) -> DVec3 {
        self.reach();
        self.accept_stretch(step);
        let (Self { model, trajectory, .. }, rate) = (&mut *self, step.duration.recip());
        // Summed in lengths of the first element.
        let (mut force, unit) = (DVec3::ZERO, model.partition().length_of(0));
        for element in 0..trajectory.elements() {
            let (positions, length) =
                (trajectory.reached[element], model.partition().length_of(element) / unit);
            let (points, properties) = (model.quadrature(), model.properties(element));
            let resistance = |point: usize| [properties[point].mass_per_length, step.air_drag];
            trajectory.move_points(element, &positions[..points.len()], resistance, step, |point, own| {
                force += points[point].1 * length * own
            });
        }
        let changes = self.trajectory.start.curvatures().zip(self.trajectory.trial.curvatures());
        self.rate
            .iter_mut()
            .zip(changes)
            .for_each(|(value, (before, after))| *value = (after - before) * rate);
        self.trajectory.finish(step);
        force * unit + self.loads(step.end).map(|load| load.force).sum::<DVec3>()
    }

    /// Bends the trial shape evenly towards its normal, so that its tip turns by `angle`.
    pub fn bend(&mut self, angle: f64) {
        let trial = &mut self.trajectory.trial;
        let change = DVec3::Z * angle / trial.length();
        trial.set_first(trial.ends(0)[0] + change);
        trial.reshape(trial.root(), |_, _, last, _| last + change);
    }
}

/// The mean curvature over `span` of a chain of helices, whose last element is extended past the tip.
fn mean_curvature(chain: &Chain, span: Span) -> DVec3 {
    let [first, last] = [span.from, span.to].map(|s| chain.partition().part_at(s));
    let start = |element: usize| {
        if element > last { span.to } else { span.clamp(chain.partition().at(element, 0.0)) }
    };
    (first..=last)
        .map(|element| (start(element + 1) - start(element)) * chain.elements()[element].1)
        .sum::<DVec3>()
        / span.length()
}
