//! A span of a cubic spline, as the branch and bound sees it (Crespel et al. 2024, section 7).

use glam::DVec3;

use crate::{Curve, Jet, Span};

/// A cubic. Its parameter is scaled so that |r′| ≤ 1.
#[derive(Clone, Copy, Debug)]
pub struct Cubic {
    /// The coefficients of 1, s, s² and s³.
    terms: [DVec3; 4],
    length: f64,
}

impl Cubic {
    /// From Bézier's control points.
    pub fn bezier([a, b, c, d]: [DVec3; 4]) -> Self {
        // The derivative stays within the hull of three times these.
        let legs = [b - a, c - b, d - c];
        let length = 3.0 * legs.map(DVec3::length).into_iter().fold(0.0, f64::max);
        let rate = if length > 0.0 { length.recip() } else { 0.0 };
        let terms = [3.0 * legs[0], 3.0 * (legs[1] - legs[0]), legs[0] - 2.0 * legs[1] + legs[2]];
        Self { terms: [a, terms[0] * rate, terms[1] * rate.powi(2), terms[2] * rate.powi(3)], length }
    }

    /// The cubic that has the points and tangents of `curve` at the ends of a span.
    pub fn hermite(curve: &impl Curve, span: Span) -> Self {
        let ([from, to], third) = ([span.from, span.to].map(|s| curve.jet(s)), span.length() / 3.0);
        Self::bezier([
            from.position,
            from.position + third * from.tangent,
            to.position - third * to.tangent,
            to.position,
        ])
    }
}

impl Curve for Cubic {
    fn length(&self) -> f64 {
        self.length
    }

    #[inline]
    fn jet(&self, s: f64) -> Jet {
        let [a, b, c, d] = self.terms;
        Jet {
            position: a + s * (b + s * (c + s * d)),
            tangent: b + s * (2.0 * c + 3.0 * s * d),
            bend: 2.0 * c + 6.0 * s * d,
        }
    }

    /// r″ is affine, so its norm is greatest at an end.
    #[inline]
    fn max_bend(&self, span: Span) -> f64 {
        self.jet(span.from).bend.length_squared().max(self.jet(span.to).bend.length_squared()).sqrt()
    }
}
