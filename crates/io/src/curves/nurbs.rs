//! Points on a NURBS curve, by de Boor's algorithm.

use glam::{DVec3, DVec4, Vec4Swizzles};
use tress_base::limits;

use super::sample;

#[derive(Clone, Copy)]
pub(crate) struct Nurbs<'a> {
    /// The degree, plus one.
    pub order: usize,
    /// As many as the control points and the order together.
    pub knots: &'a [f64],
    /// One for each control point, or none.
    pub weights: &'a [f64],
    /// The part of the knots' range that is used.
    pub range: Option<[f64; 2]>,
}

impl Nurbs<'_> {
    /// On failure, says what kind of curve it is.
    pub fn evaluate(&self, controls: &[DVec3]) -> Result<Vec<DVec3>, &'static str> {
        let (Self { order, knots, weights, range }, count) = (*self, controls.len());
        if !(2..=limits::ORDER.min(count)).contains(&order) {
            return Err("whose order does not suit its points");
        } else if knots.len() != count + order
            || !knots.is_sorted()
            || !knots.iter().all(|knot| knot.is_finite())
        {
            return Err("whose knots are too few, too many or out of order");
        } else if !weights.iter().all(|&weight| weight > 0.0) {
            return Err("with a weight that is not positive");
        }
        let [from, to] = range.unwrap_or([f64::MIN, f64::MAX]);
        let span = |last: usize| {
            let (start, end) = (knots[last].max(from.min(to)), knots[last + 1].min(from.max(to)));
            (start < end).then_some(move |t: f64| self.point(controls, last, start + t * (end - start)))
        };
        let mut points = sample(controls, order - 1, (order - 1..count).filter_map(span));
        if from > to {
            points.reverse();
        }
        if points.is_empty() { Err("whose knots span no range") } else { Ok(points) }
    }

    /// The point at `u`, in the span whose `last` control point is given.
    fn point(&self, controls: &[DVec3], last: usize, u: f64) -> DVec3 {
        let (first, mut points) = (last + 1 - self.order, [DVec4::ZERO; limits::ORDER]);
        for (point, index) in points.iter_mut().zip(first..=last) {
            *point = controls[index].extend(1.0) * *self.weights.get(index).unwrap_or(&1.0);
        }
        for level in 1..self.order {
            for index in (level..self.order).rev() {
                let [low, high] = [0, self.order - level].map(|ahead| self.knots[first + index + ahead]);
                points[index] = points[index - 1].lerp(points[index], (u - low) / (high - low));
            }
        }
        points[self.order - 1].xyz() / points[self.order - 1].w
    }
}
