//! How a rod stretches. Each element has one strain ε, and a correction lengthens it by the share e = δε/(1 + ε).
//!
//! Stress is the force per area of the section with no tension. As in bending, damping adds τ times the rate of the
//! elastic stress.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tress_curves::Span;

use crate::{Goal, Material, Rod, RodModel, Step, TRUSTED_ROTATION};

/// A correction is cut down so that it lengthens no element by more than this share.
const TRUSTED_STRETCH: f64 = 0.1;
/// Newton's method takes a flat stretch of a tensile curve as rising with this share of the elastic modulus.
const LEAST_SLOPE: f64 = 1e-3;
/// An error in a stress is measured against that stress, plus the stress of this elastic strain.
const SMALL_STRAIN: f64 = 1e-3;
/// The time constant with which a broken strand shrinks, in seconds. Its true recoil, at some 100 m/s, is not followed.
const RECOIL_TIME: f64 = 0.1;
/// The halvings that find the strain of a stress.
const BISECTIONS: usize = 40;

/// The stress of a fibre that is stretched for the first time.
#[derive(Clone, Debug, PartialEq)]
pub enum Tensile {
    /// Young's modulus times the strain.
    Hooke,
    /// Pairs of strain and stress, from [0, 0] on. Strains rise, and stresses do not fall. The curve is linear between
    /// them, and goes on with its last slope. It unloads with its steepest slope.
    Curve(Arc<[[f64; 2]]>),
}

/// What an element keeps of its past stretch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Extension {
    /// The strain's rate in the last step.
    pub rate: f64,
    /// The strain that stays when it is unloaded.
    pub plastic: f64,
    /// The strain that it had when its strand broke, and has yet to lose.
    pub recoil: f64,
}

/// An element's stress as a function of its strain, at one time.
#[derive(Clone, Copy)]
pub(crate) struct Law<'a> {
    curve: &'a [[f64; 2]],
    /// The slope of unloading.
    modulus: f64,
    material: Material,
    past: Extension,
}

fn slope([from, to]: [[f64; 2]; 2]) -> f64 {
    (to[1] - from[1]) / (to[0] - from[0])
}

impl<'a> Law<'a> {
    /// The law of an element, so many seconds `after` the step's start.
    pub fn of(model: &'a RodModel, extensions: &[Extension], element: usize, after: f64) -> Self {
        let (material, mut past) = (model.material(model.partition().at(element, 0.5)), extensions[element]);
        if past.recoil != 0.0 {
            past.recoil *= (-after / RECOIL_TIME).exp();
        }
        let (curve, modulus) = match &model.tensile {
            Some(Tensile::Curve(curve)) => {
                (&curve[..], curve.array_windows().copied().map(slope).fold(0.0, f64::max))
            }
            _ => (&[][..], material.young),
        };
        Self { curve, modulus, material, past }
    }

    /// The stress at a strain, and the slope that Newton's method takes there.
    fn stress(&self, strain: f64) -> [f64; 2] {
        let strain = strain - self.past.recoil;
        let elastic = self.modulus * (strain - self.past.plastic);
        if self.curve.is_empty() || elastic <= 0.0 {
            return [elastic, self.modulus];
        }
        let next = self.curve.partition_point(|point| point[0] <= strain).clamp(1, self.curve.len() - 1);
        let (from, slope) = (self.curve[next - 1], slope([self.curve[next - 1], self.curve[next]]));
        let yielding = from[1] + slope * (strain - from[0]);
        if yielding < elastic {
            [yielding, slope.max(LEAST_SLOPE * self.modulus)]
        } else {
            [elastic, self.modulus]
        }
    }

    fn elastic_strain(&self, strain: f64) -> f64 {
        self.stress(strain)[0] / self.modulus
    }

    /// The strain after a correction that lengthens an element by a `planned` share, less a `feedback`.
    ///
    /// With a `law`, it stops at the stress that the linear solve has expected. A soft slope would otherwise carry it
    /// far into a stiff one, and Newton's method would cycle.
    pub fn corrected(law: Option<Self>, strain: f64, [planned, feedback]: [f64; 2]) -> f64 {
        let change = (1.0 + strain) * (planned - feedback.clamp(-TRUSTED_STRETCH, TRUSTED_STRETCH));
        let Some(law) = law.filter(|law| !law.curve.is_empty()) else { return strain + change };
        let [stress, slope] = law.stress(strain);
        let is_short = |share: f64| {
            (law.stress(strain + share * change)[0] - stress).abs() <= 2.0 * slope * change.abs()
        };
        strain + change * if is_short(1.0) { 1.0 } else { Span::new(0.0, 1.0).bisect(BISECTIONS, is_short) }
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
        Law::of(&self.model, &self.extensions, element, after)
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
