//! Smooth curves, as polylines that follow them closely.

mod basis;
mod batch;
mod nurbs;

use glam::DVec3;

use crate::length;

pub(crate) use batch::{Batch, Kind};
pub(crate) use nurbs::Nurbs;

/// How far a polyline may be from its curve, over the length of the control polygon.
const TOLERANCE: f64 = 1e-4;
/// The share of a span's length that its chords may lack.
const SHORTFALL: f64 = 1e-3;
const MOST_CHORDS: usize = 256;

/// A polyline along polynomials of a `degree`, each of which runs from 0 to 1.
fn sample(
    controls: &[DVec3],
    degree: usize,
    spans: impl Iterator<Item = impl Fn(f64) -> DVec3>,
) -> Vec<DVec3> {
    let (tolerance, mut points) = (TOLERANCE * length(controls), Vec::<DVec3>::new());
    for span in spans {
        let at = |chords: usize| Vec::from_iter((0..=chords).map(|end| span(end as f64 / chords as f64)));
        // With fewer chords than the degree, all their middles could lie on the curve by chance.
        let mut coarse = at(degree);
        while degree > 1 && coarse.len() <= MOST_CHORDS {
            let fine = at(2 * (coarse.len() - 1));
            // A chord strays a little more off its middle.
            let is_near = |[a, middle, b]: &[DVec3; 3]| a.midpoint(*b).distance(*middle) <= 0.8 * tolerance;
            if fine.array_windows().step_by(2).all(is_near)
                && length(&coarse) >= (1.0 - SHORTFALL) * length(&fine)
            {
                break;
            }
            coarse = fine;
        }
        points.extend(&coarse[usize::from(!points.is_empty())..]);
    }
    // A closed curve ends exactly where it starts.
    if let [first, _, _, .., last] = &mut points[..]
        && first.distance(*last) <= 1e-2 * tolerance
    {
        *last = *first;
    }
    points
}
