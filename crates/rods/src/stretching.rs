//! The stretch of a rod in the course of a step: its part of a correction, and of the state.

use crate::tensile::{Law, RECOIL_TIME, TRUSTED_STRETCH};
use crate::{Extension, Goal, Loading, PointForce, Rod, RodModel, Step, TRUSTED_ROTATION};

/// An error in a stress is measured against that stress, plus the stress of this elastic strain.
pub(crate) const SMALL_STRAIN: f64 = 1e-3;

impl RodModel {
    /// The law of an element with this `past`, so many seconds `after` the step's start.
    pub(crate) fn law(&self, past: Extension, element: usize, after: f64) -> Law<'_> {
        Law::new(self.tensile.as_ref(), self.material(self.partition().at(element, 0.5)), past, after)
    }
}

/// How much a solution stretches some rods.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StretchChange {
    /// The largest share by which an element lengthens or shortens.
    largest: f64,
    /// The largest of that share, and of the relative change in an element's stress.
    pub residual: f64,
}

impl StretchChange {
    /// Takes in the `change` of each element of a rod. `balanced` is the length of the step whose forces are balanced.
    pub fn add(&mut self, rod: &Rod, balanced: Option<f64>, change: impl Fn(usize) -> f64) {
        for (element, &strain) in rod.trial().strains().iter().enumerate() {
            let (law, change) = (rod.law(element, balanced.unwrap_or(0.0)), change(element).abs());
            let [stress, slope] = law.stress(strain);
            let relative = change * slope / (stress.abs() + SMALL_STRAIN * law.modulus);
            (self.largest, self.residual) =
                (self.largest.max(change), self.residual.max(change).max(relative));
        }
    }

    /// A `rotation`, or if that is larger one that is as far from the trust region's edge as this stretch. NaN stays.
    pub fn or_rotation(self, rotation: f64) -> f64 {
        let own = self.largest * (TRUSTED_ROTATION / TRUSTED_STRETCH);
        if own > rotation { own } else { rotation }
    }
}

impl Rod {
    fn law(&self, element: usize, after: f64) -> Law<'_> {
        self.model.law(self.extensions[element], element, after)
    }

    /// An element's own stiffness against e, and its load on e.
    pub(crate) fn axial(&self, element: usize, step: &Step, goal: Goal) -> [f64; 2] {
        let (law, stretch) = (self.law(element, step.duration), self.trial().stretch(element));
        let scale = law.material.area() * self.trial().element_length(element) * stretch;
        if goal == Goal::Predictor {
            return [scale * law.modulus * stretch, scale * law.modulus * law.past.rate * step.duration];
        }
        let ([stress, slope], viscosity) =
            (law.stress(self.trial().strains()[element]), law.material.damping / step.duration);
        let former = self.law(element, 0.0).stress(self.start().strains()[element])[0];
        [scale * slope * (1.0 + viscosity) * stretch, -scale * (stress + viscosity * (stress - former))]
    }

    /// The elastic tension of each element of the trial shape, in newtons. Empty if the rod does not stretch.
    pub fn elastic_tensions(&self) -> impl Iterator<Item = f64> {
        self.trial().strains().iter().enumerate().map(|(element, &strain)| {
            let law = self.law(element, 0.0);
            law.material.area() * law.stress(strain)[0]
        })
    }

    /// The elastic energy of its stretch, at the step's start.
    pub(crate) fn stretch_energy(&self) -> f64 {
        let of_element = |(element, &strain): (usize, &f64)| {
            let (law, span) = (self.law(element, 0.0), self.start().partition().span(element));
            0.5 * law.material.area() * span.length() * law.modulus * law.elastic_strain(strain).powi(2)
        };
        self.start().strains().iter().enumerate().map(of_element).sum()
    }

    /// Ends the step at the trial strains.
    pub(crate) fn accept_stretch(&mut self, step: &Step) {
        for element in 0..self.extensions.len() {
            let (law, strain) = (self.law(element, step.duration), self.trial().strains()[element]);
            let Extension { mut plastic, recoil, .. } = law.past;
            if !law.curve.is_empty() {
                plastic = plastic.max(strain - recoil - law.elastic_strain(strain));
            }
            let rate = (strain - self.start().strains()[element]) / step.duration;
            self.extensions[element] = Extension { rate, plastic, recoil };
        }
    }

    /// Takes away the tension of a rod that has just broken. It keeps its length for now, and then shrinks.
    pub(crate) fn release(&mut self) {
        for (extension, strain) in self.extensions.iter_mut().zip(self.trajectory.start.strains()) {
            extension.recoil = strain - extension.plastic;
            extension.rate = -extension.recoil / RECOIL_TIME;
        }
    }
}

impl Loading {
    /// That of a rod that has not yet moved, as far as its strains tell.
    pub fn of_strains(rod: &Rod) -> Self {
        let shape = rod.trial();
        let ends = rod.elastic_tensions().enumerate().flat_map(|(element, tension)| {
            let arcs = [0.0, 0.25, 0.5, 0.75, 1.0].map(|at| shape.partition().at(element, at));
            arcs.map(|s| PointForce::new(s, tension * shape.pose(s).frame.x_axis))
        });
        Self { distributed: ends.collect(), points: Vec::new() }
    }
}
