//! Fits for thousands of strands. Each takes the first rod that is good enough, and gives its miss too.

use std::f64::consts::PI;
use std::iter::successors;
use std::ops::RangeInclusive;

use glam::DVec3;
use tress_curves::{Basis, Chain};

use super::polyline::Polyline;
use super::{Fitter, Misfit};

/// The share by which a faithful rod's length may differ from that of its polyline.
pub const LENGTH_ERROR: f64 = 0.01;

/// A rod that passes within `tolerance` of the points. With no `tolerance`, the best with the fewest `elements`.
pub fn fit_quickly(
    points: &[DVec3],
    (basis, elements): (Basis, RangeInclusive<usize>),
    tolerance: Option<f64>,
) -> Result<(Chain, f64), Misfit> {
    let polyline = Polyline::new(points, tolerance.unwrap_or(0.0)).ok_or(Misfit::Degenerate)?;
    search(&polyline, (basis, elements), tolerance, [0.0, f64::MAX])
}

/// A rod that also keeps the points' coils, and their length. For that it narrows the `tolerance`, as far as the
/// `finest`.
pub fn fit_faithfully(
    points: &[DVec3],
    (basis, elements): (Basis, RangeInclusive<usize>),
    [finest, tolerance]: [f64; 2],
) -> Result<(Chain, f64), Misfit> {
    let length: f64 = points.array_windows().map(|[from, to]| from.distance(*to)).sum();
    let (polyline, tolerance) =
        Polyline::keeping(points, (1.0 - 0.5 * LENGTH_ERROR) * length, [finest, tolerance])
            .ok_or(Misfit::Degenerate)?;
    // An element for each half turn.
    let fewest = ((polyline.turning() / PI) as usize).clamp(*elements.start(), *elements.end());
    let lengths =
        [polyline.length().min((1.0 - 0.9 * LENGTH_ERROR) * length), (1.0 + 0.9 * LENGTH_ERROR) * length];
    search(&polyline, (basis, fewest..=*elements.end()), Some(tolerance), lengths)
}

fn search(
    polyline: &Polyline,
    (basis, elements): (Basis, RangeInclusive<usize>),
    tolerance: Option<f64>,
    lengths: [f64; 2],
) -> Result<(Chain, f64), Misfit> {
    let more =
        |&count: &usize| (count < *elements.end()).then(|| (count + count.div_ceil(3)).min(*elements.end()));
    let mut best = f64::INFINITY;
    for (count, twisted) in
        successors(Some(*elements.start()), more).flat_map(|count| [(count, false), (count, true)])
    {
        let (guess, fitter) =
            (polyline.guess(basis, count, DVec3::Z, twisted), Fitter::new(polyline, count, false));
        let (chain, miss) =
            Fitter { lengths, ..fitter }.refine(guess, tolerance.unwrap_or(f64::MIN_POSITIVE));
        if miss <= tolerance.unwrap_or(f64::MAX) {
            return Ok((chain, miss));
        }
        best = best.min(miss);
    }
    Err(Misfit::Missed(best))
}
