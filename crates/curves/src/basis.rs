//! The kinds of element that a rod can be made of.

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

use crate::segments::{Side, Vertex};

/// How curvature varies along an element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// Constant. There is one value for each element.
    #[default]
    Helix,
    /// Linear. There is one value for each end of an element, which neighbours share.
    Clothoid,
    /// Concentrated in the [vertices](crate::segments) at the element's two ends, which neighbours share.
    Segment,
}

impl Basis {
    /// Whether the values belong to the elements' ends.
    #[inline]
    pub fn is_nodal(self) -> bool {
        self != Self::Helix
    }

    /// How many curvature values a rod of this many elements has.
    pub fn values(self, elements: usize) -> usize {
        elements + usize::from(self.is_nodal())
    }

    /// The shares that an element's first and last value have at a fraction of its length. A helix's one
    /// value counts as its last.
    #[inline]
    pub fn shares(self, fraction: f64) -> [f64; 2] {
        if self.is_nodal() { [1.0 - fraction, fraction] } else { [0.0, 1.0] }
    }

    /// An element's first and last of `values`.
    #[inline]
    pub fn ends(self, values: &[DVec3], element: usize) -> [DVec3; 2] {
        [values[element], values[self.values(element)]]
    }

    /// The curvature that the material feels at a fraction of an element of this `length`, and its derivatives by
    /// the element's first and last value. Each half of a segment feels the vertex at its end.
    pub fn material_curvature(self, ends: [DVec3; 2], fraction: f64, length: f64) -> (DVec3, [DMat3; 2]) {
        if self != Self::Segment {
            let shares = self.shares(fraction);
            return (shares[0] * ends[0] + shares[1] * ends[1], shares.map(|share| DMat3::IDENTITY * share));
        }
        let (end, side) = if fraction < 0.5 { (0, Side::After) } else { (1, Side::Before) };
        let (curvature, by_value) = Vertex(ends[end] * length).material_curvature(side);
        (curvature / length, if end == 0 { [by_value, DMat3::ZERO] } else { [DMat3::ZERO, by_value] })
    }
}
