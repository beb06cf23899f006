//! Newton's method for closest points: the fast way from a good guess to full precision.

use glam::DVec3;

use crate::{Closest, Curve, Jet, Span};

const MAX_ITERATIONS: usize = 12;

/// Half the second derivative of the squared distance along a curve, where `offset` points to the curve.
fn convexity(jet: &Jet, offset: DVec3) -> f64 {
    let speed = jet.tangent.length_squared();
    // Near the centre of curvature, the true value vanishes and would throw the step far away.
    (speed + offset.dot(jet.bend)).max(0.1 * speed)
}

/// The arc length within `span` at which the curve is locally closest to `point`, from a guess.
pub fn project(
    curve: &(impl Curve + ?Sized),
    point: DVec3,
    span: Span,
    guess: f64,
    precision: f64,
) -> (f64, Jet) {
    let mut s = span.clamp(guess);
    let mut jet = curve.jet(s);
    for _ in 0..MAX_ITERATIONS {
        let offset = jet.position - point;
        let convexity = convexity(&jet, offset);
        let next = if convexity > 0.0 { span.clamp(s - offset.dot(jet.tangent) / convexity) } else { s };
        let step = next - s;
        s = next;
        if step.abs() <= precision {
            jet.position += step * jet.tangent;
            break;
        }
        jet = curve.jet(s);
    }
    (s, jet)
}

/// Descends from `guess` to a local minimum of the distance within two spans.
///
/// `precision` is a length: the last step is at most this long, or gains far less than this in distance.
pub fn refine(
    a: &(impl Curve + ?Sized),
    b: &(impl Curve + ?Sized),
    spans: [Span; 2],
    guess: [f64; 2],
    precision: f64,
) -> Closest {
    let [mut s, mut t] = [spans[0].clamp(guess[0]), guess[1]];
    let mut bracket = spans[0];
    let mut best: Option<Closest> = None;
    for _ in 0..MAX_ITERATIONS {
        let first = a.jet(s);
        let second;
        (t, second) = project(b, first.position, spans[1], t, precision);
        let offset = first.position - second.position;
        let slope = offset.dot(first.tangent);
        let here = Closest { arcs: [s, t], offset };
        let improved = best.is_none_or(|best| here.distance() <= best.distance());
        if improved {
            best = Some(here);
        }
        // A minimum lies downhill of an improvement, and between a worse point and the best.
        let lies_before = if improved { slope > 0.0 } else { best.is_some_and(|best| best.arcs[0] < s) };
        *(if lies_before { &mut bracket.to } else { &mut bracket.from }) = s;

        // The second point follows the first, unless it is held at an end.
        let held = t <= spans[1].from || t >= spans[1].to;
        let coupling = first.tangent.dot(second.tangent);
        let follow = if held { 0.0 } else { coupling / convexity(&second, -offset) };
        let curvature = first.tangent.length_squared() + offset.dot(first.bend) - follow * coupling;
        let newton =
            if curvature > 0.0 { s - slope / curvature } else { s - slope.signum() * spans[0].length() };
        let next = match best {
            Some(best) if !improved => 0.5 * (best.arcs[0] + s),
            _ => bracket.clamp(newton),
        };
        let step = next - s;
        if step.abs() <= precision || (improved && (slope * step).abs() <= precision * precision) {
            break;
        }
        (s, t) = (next, t + follow * step);
    }
    best.expect("the first iteration always improves")
}
