//! How a rod stretches. Each element has one strain ε, and a correction lengthens it by the share e = δε/(1 + ε).
//!
//! Stress is the force per area of the section with no tension. As in bending, damping adds τ times the rate of the
//! elastic stress.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tress_curves::Span;

use crate::Material;

/// A correction is cut down so that it lengthens no element by more than this share.
pub(crate) const TRUSTED_STRETCH: f64 = 0.1;
/// Newton's method takes a flat stretch of a tensile curve as rising with this share of the elastic modulus.
pub(crate) const LEAST_SLOPE: f64 = 1e-3;
/// The time constant with which a broken strand shrinks, in seconds. Its true recoil, at some 100 m/s, is not followed.
pub(crate) const RECOIL_TIME: f64 = 0.1;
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
    pub curve: &'a [[f64; 2]],
    /// The slope of unloading.
    pub modulus: f64,
    pub material: Material,
    pub past: Extension,
}

fn slope([from, to]: [[f64; 2]; 2]) -> f64 {
    (to[1] - from[1]) / (to[0] - from[0])
}

impl Tensile {
    /// Its pairs of strain and stress. Hooke's law has none.
    pub fn curve(&self) -> &[[f64; 2]] {
        if let Self::Curve(curve) = self { curve } else { &[] }
    }

    /// The slope with which a fibre of this material unloads.
    pub fn modulus(&self, material: &Material) -> f64 {
        self.curve().array_windows().copied().map(slope).reduce(f64::max).unwrap_or(material.young)
    }
}

impl<'a> Law<'a> {
    /// The law of an element, so many seconds `after` the step's start.
    pub fn new(tensile: Option<&'a Tensile>, material: Material, mut past: Extension, after: f64) -> Self {
        if past.recoil != 0.0 {
            past.recoil *= (-after / RECOIL_TIME).exp();
        }
        let tensile = tensile.unwrap_or(&Tensile::Hooke);
        let (curve, modulus) = (tensile.curve(), tensile.modulus(&material));
        Self { curve, modulus, material, past }
    }

    /// The stress at a strain, and the slope that Newton's method takes there.
    pub fn stress(&self, strain: f64) -> [f64; 2] {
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

    pub fn elastic_strain(&self, strain: f64) -> f64 {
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
