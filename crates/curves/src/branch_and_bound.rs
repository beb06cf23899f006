//! The closest points of two curves: algorithm 1 of Crespel et al. 2024, with capsule bounds.

use std::collections::VecDeque;

use glam::DVec3;

use crate::{Curve, Span};

/// Two points, one on each curve.
#[derive(Clone, Copy, Debug)]
pub struct Closest {
    /// Their arc lengths.
    pub arcs: [f64; 2],
    /// The first point less the second.
    pub offset: DVec3,
}

impl Closest {
    /// The points of two curves at given arc lengths.
    pub fn at(a: &(impl Curve + ?Sized), b: &(impl Curve + ?Sized), arcs: [f64; 2]) -> Self {
        Self { arcs, offset: a.point(arcs[0]) - b.point(arcs[1]) }
    }

    /// How far apart they are.
    pub fn distance(&self) -> f64 {
        self.offset.length()
    }
}

/// The tangent segment at a span's middle, and how far the curve can stray from it (the paper's eq. 3).
#[derive(Clone, Copy)]
struct Capsule {
    span: Span,
    centre: DVec3,
    half_axis: DVec3,
    radius: f64,
}

impl Capsule {
    fn around(curve: &(impl Curve + ?Sized), span: Span) -> Self {
        let (jet, half) = (curve.jet(span.at(0.5)), 0.5 * span.length());
        let radius = 0.5 * curve.max_bend(span) * half * half;
        Self { span, centre: jet.position, half_axis: jet.tangent * half, radius }
    }

    fn halves(&self, curve: &(impl Curve + ?Sized)) -> [Self; 2] {
        let middle = self.span.at(0.5);
        [Span::new(self.span.from, middle), Span::new(middle, self.span.to)]
            .map(|span| Self::around(curve, span))
    }

    /// A lower bound of the curves' distance, and the arc lengths at which the axes are closest.
    fn separation(&self, other: &Self) -> (f64, [f64; 2]) {
        let (a, b, offset) = (self.half_axis, other.half_axis, self.centre - other.centre);
        let ratio = |top: f64, bottom: f64| if bottom > 0.0 { (top / bottom).clamp(-1.0, 1.0) } else { 0.0 };
        // Cross products keep their precision for nearly parallel axes, where aa bb − ab² does not.
        let normal = a.cross(b);
        let u = ratio(normal.dot(b.cross(offset)), normal.length_squared());
        let v = ratio(b.dot(offset + u * a), b.length_squared());
        let u = ratio(a.dot(v * b - offset), a.length_squared());
        let bound = (offset + u * a - v * b).length() - self.radius - other.radius;
        (bound, [self.span.at(0.5 + 0.5 * u), other.span.at(0.5 + 0.5 * v)])
    }
}

/// The closest points of two spans, if they are less than `within` apart.
///
/// The distance found exceeds the least by at most `precision`. The paper bounds the error in arc length
/// instead, which has no meaning for parallel curves.
pub fn closest_points(
    a: &(impl Curve + ?Sized),
    b: &(impl Curve + ?Sized),
    spans: [Span; 2],
    within: f64,
    precision: f64,
) -> Option<Closest> {
    let (mut best, mut least) = (None, within);
    // First in, first out takes the widest pairs first, which the paper found fastest.
    let mut queue = VecDeque::new();
    let mut next = Some((Capsule::around(a, spans[0]), Capsule::around(b, spans[1])));
    while let Some((first, second)) = next.take().or_else(|| queue.pop_front()) {
        let (bound, arcs) = first.separation(&second);
        if bound >= least {
            continue;
        }
        let sample = Closest::at(a, b, arcs);
        if sample.distance() < least {
            (best, least) = (Some(sample), sample.distance());
        }
        // The sample is within the two radii of the axes' distance, so thin capsules are settled.
        let open = bound < least - precision && 2.0 * (first.radius + second.radius) > precision;
        if open && first.radius >= second.radius {
            queue.extend(first.halves(a).map(|half| (half, second)));
        } else if open {
            queue.extend(second.halves(b).map(|half| (first, half)));
        }
    }
    best
}
