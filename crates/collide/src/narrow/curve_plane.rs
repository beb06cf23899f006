//! Contacts between a strand and a half-space.

use glam::DVec3;
use tress_curves::{Curve, Span};

use crate::pieces::Pieces;
use crate::tolerances::KNOT_SLOPE;

const BISECTIONS: usize = 24;

/// Visits the arc length and the height above the plane of each place where a strand is lowest, or runs
/// along the plane at a knot, as long as it is below `reach`.
pub(crate) fn low_points(
    pieces: &Pieces,
    (strand, curve): (usize, &dyn Curve),
    (point, normal): (DVec3, DVec3),
    reach: f64,
    mut visit: impl FnMut(f64, f64),
) {
    let level = normal.dot(point - pieces.origin);
    let mut consider = |s: f64| {
        let height = normal.dot(curve.point(s) - point);
        if height < reach {
            visit(s, height);
        }
    };
    let slope = |s: f64| normal.dot(curve.jet(s).tangent);
    let own = pieces.of_body(strand);
    for (index, controls) in own.clone().zip(&pieces.ends[own.clone()]) {
        let lowest =
            controls.points().map(|point| normal.dot(point.as_dvec3())).into_iter().fold(f64::MAX, f64::min);
        if lowest - f64::from(controls.error()) - level >= reach {
            continue;
        }
        let piece = pieces.piece(index as u32);
        let span = pieces.span(piece);
        let knots = [span.from, span.at(0.5), span.to].map(|s| (s, slope(s)));
        if piece.place == 0 || knots[0].1.abs() < f64::from(KNOT_SLOPE) {
            consider(span.from);
        }
        for half in knots.windows(2).filter(|half| half[0].1 < 0.0 && half[1].1 >= 0.0) {
            consider(Span::new(half[0].0, half[1].0).bisect(BISECTIONS, |s| slope(s) < 0.0));
        }
        if piece.place as usize + 1 == own.len() {
            consider(curve.length());
        }
    }
}
