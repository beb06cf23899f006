//! What a picture shows besides hair: a quantity, its scale, and contacts.

use std::str::FromStr;

/// The scales of forces and stress, and of the elements' length span these ratios, unless they are given.
const FORCE_RATIO: f64 = 1000.0;
const ELEMENT_RATIO: f64 = 100.0;

/// What a picture shows besides hair.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Analysis {
    /// What colours the strands, in place of their pigment.
    pub quantity: Option<Quantity>,
    /// The values at the ends of the colour map.
    pub scale: Scale,
    /// Whether contacts are marked.
    pub contacts: bool,
}

impl Analysis {
    /// Whether it shows contacts or their forces.
    pub fn needs_contacts(&self) -> bool {
        self.contacts || self.quantity == Some(Quantity::Force)
    }

    /// Whether it shows what strands bear.
    pub fn needs_loadings(&self) -> bool {
        matches!(self.quantity, Some(Quantity::Tension | Quantity::Stress))
    }
}

/// Something that varies along strands, or between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// The magnitudes of the contact forces nearby, summed.
    Force,
    /// The curvature of the centreline.
    Curvature,
    /// The mean speed since the frame before.
    Speed,
    /// The index of the scene's strand.
    Strand,
    /// The force along the strand.
    Tension,
    /// The tension per area of the section.
    Stress,
    /// The length of the element.
    ElementLength,
}

impl Quantity {
    /// Every quantity.
    pub const ALL: [Self; 7] = [
        Self::Force,
        Self::Curvature,
        Self::Speed,
        Self::Strand,
        Self::Tension,
        Self::Stress,
        Self::ElementLength,
    ];

    /// The name that users know it by.
    pub fn name(self) -> &'static str {
        match self {
            Self::Force => "contact force",
            Self::Curvature => "curvature",
            Self::Speed => "speed",
            Self::Strand => "strand",
            Self::Tension => "tension",
            Self::Stress => "stress",
            Self::ElementLength => "element",
        }
    }

    /// Forces, stresses and elements span decades, so their scale is logarithmic unless it starts at 0.
    pub(crate) fn is_logarithmic(self, scale: Scale) -> bool {
        matches!(self, Self::Force | Self::Tension | Self::Stress | Self::ElementLength) && scale.low > 0.0
    }

    /// In sRGB, at a fraction of the scale.
    pub(crate) fn colour(self, fraction: f64) -> [u8; 3] {
        // Both colour maps stop short of the ends that would vanish against a pale or a dark background.
        match self {
            Self::Strand => colorous::TURBO.eval_continuous(0.05 + 0.92 * fraction),
            // Short elements are bright, as high forces and curvatures are.
            Self::ElementLength => colorous::PLASMA.eval_continuous(0.92 * (1.0 - fraction)),
            _ => colorous::PLASMA.eval_continuous(0.92 * fraction),
        }
        .as_array()
    }

    /// A scale with round ends that reaches `high`.
    pub fn scale_up_to(self, high: f64) -> Scale {
        let high = if high > 1e-30 { high } else { 1.0 };
        let decade = 10f64.powf(high.log10().floor());
        let round =
            |steps: &[f64]| decade * steps.iter().find(|&step| step * decade >= high).unwrap_or(&10.0);
        match self {
            Self::Strand => Scale { low: 0.0, high },
            Self::Force | Self::Tension | Self::Stress => {
                Scale { low: round(&[1.0, 3.0]) / FORCE_RATIO, high: round(&[1.0, 3.0]) }
            }
            Self::ElementLength => {
                Scale { low: round(&[1.0, 3.0]) / ELEMENT_RATIO, high: round(&[1.0, 3.0]) }
            }
            _ => Scale { low: 0.0, high: round(&[1.0, 1.2, 1.6, 2.0, 3.0, 4.0, 6.0, 8.0]) },
        }
    }
}

/// The values, in SI units, at the two ends of the colour map. Values outside take the nearer end's colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// The lower end, which is not negative.
    pub low: f64,
    /// The upper end, which is above `low`.
    pub high: f64,
}

impl Default for Scale {
    fn default() -> Self {
        Self { low: 0.0, high: 1.0 }
    }
}

impl FromStr for Scale {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let of_ends =
            |(low, high): (&str, &str)| Self::new(low.trim().parse().ok()?, high.trim().parse().ok()?);
        let help = "write two rising numbers from 0 up, in SI units, such as 0..0.5 or 1e-7..1e-4";
        text.split_once("..").and_then(of_ends).ok_or(help)
    }
}

impl Scale {
    /// `None` unless the ends are finite, and rise from 0 or more.
    pub fn new(low: f64, high: f64) -> Option<Self> {
        (0.0 <= low && low < high && high.is_finite()).then_some(Self { low, high })
    }

    /// How far along it a value lies. Not clamped.
    pub(crate) fn fraction(self, value: f64, logarithmic: bool) -> f64 {
        let [value, low, high] = [value, self.low, self.high].map(|x| if logarithmic { x.ln() } else { x });
        (value - low) / (high - low)
    }
}
