//! The figures of a stroke that are pooled over runs, and compared.

use serde::Serialize;

use crate::measure::Stroke;

/// A figure of a stroke. Its name is its key in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// Newtons.
    MidForce,
    /// Newtons.
    PeakForce,
    /// Joules.
    Work,
    /// Strands.
    Broken,
    /// Newtons per gram of hair.
    MidForcePerGram,
    /// Newtons per gram of hair.
    PeakForcePerGram,
}

impl Quantity {
    pub(crate) const ALL: [Self; 6] = [
        Self::MidForce,
        Self::PeakForce,
        Self::Work,
        Self::Broken,
        Self::MidForcePerGram,
        Self::PeakForcePerGram,
    ];

    /// For a tress whose `mass` is in kilograms.
    pub(crate) fn of(self, stroke: &Stroke, mass: f64) -> f64 {
        match self {
            Self::MidForce => stroke.mid_force,
            Self::PeakForce => stroke.peak_force,
            Self::Work => stroke.work,
            Self::Broken => stroke.broken as f64,
            Self::MidForcePerGram => stroke.mid_force / (1e3 * mass),
            Self::PeakForcePerGram => stroke.peak_force / (1e3 * mass),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::MidForce => "mid-length force",
            Self::PeakForce => "end peak",
            Self::Work => "work",
            Self::Broken => "broken hairs",
            Self::MidForcePerGram => "mid-length force per gram",
            Self::PeakForcePerGram => "end peak per gram",
        }
    }

    /// The unit that suits a magnitude, and its size in SI units.
    pub(crate) fn unit(self, magnitude: f64) -> (String, f64) {
        let (prefix, factor) = tress_base::text::prefix(magnitude);
        match self {
            Self::MidForce | Self::PeakForce => (format!("{prefix}N"), factor),
            Self::MidForcePerGram | Self::PeakForcePerGram => (format!("{prefix}N/g"), factor),
            Self::Work => (format!("{prefix}J"), factor),
            Self::Broken => (String::new(), 1.0),
        }
    }
}
