// Newton's method for closest points on the exact curves. It goes by slopes alone, since near a minimum single
// precision cannot tell distances apart.

import package::step::chain::{Jet, blended_jet};
import package::step::vector::{HUGE, positive, squared};

const REFINEMENTS = 12u;

// Two points, one on each curve.
struct Closest {
    arcs: vec2f,
    // The first point less the second.
    offset: vec3f,
    tangents: mat2x3f,
}

// Half the second derivative of the squared distance along a curve, where `offset` points to the curve.
fn convexity(at: Jet, offset: vec3f) -> f32 {
    // Near the centre of curvature, the true value vanishes and would throw the step far away.
    return positive(max(squared(at.tangent) + dot(offset, at.bend), 0.1 * squared(at.tangent)));
}

// Descends from `guess` to a local minimum of the distance between `low` and `high`, at a share of the step.
fn refine(bodies: vec2u, share: f32, low: vec2f, high: vec2f, guess: vec2f, within: f32) -> Closest {
    var closest = Closest(clamp(guess, low, high), vec3f(), mat2x3f());
    var bracket = vec2f(-HUGE, HUGE);
    for (var refinement = 1u;; refinement++) {
        let s = closest.arcs.x;
        var t = closest.arcs.y;
        let first = blended_jet(bodies.x, share, s);
        var second: Jet;
        for (var turn = 0u; turn < REFINEMENTS; turn++) {
            second = blended_jet(bodies.y, share, t);
            let offset = second.position - first.position;
            let stride = clamp(-dot(offset, second.tangent) / convexity(second, offset), low.y - t, high.y - t);
            t = clamp(t + stride, low.y, high.y);
            second.position += stride * second.tangent;
            if abs(stride) <= within {
                break;
            }
        }
        let offset = first.position - second.position;
        closest = Closest(vec2f(s, t), offset, mat2x3f(first.tangent, second.tangent));

        // The second point follows the first, unless it is held at an end.
        let coupling = dot(first.tangent, second.tangent);
        let following = select(coupling / convexity(second, -offset), 0.0, t <= low.y || t >= high.y);
        let slope = dot(offset, first.tangent - following * second.tangent);
        let curving = squared(first.tangent) + dot(offset, first.bend) - following * coupling;
        bracket = select(vec2f(s, bracket.y), vec2f(bracket.x, s), slope > 0.0);
        let newton = clamp(s - slope / positive(curving), low.x, high.x);
        let middle = 0.5 * (max(bracket.x, low.x) + min(bracket.y, high.x));
        let stride = select(middle, newton, newton == s || (bracket.x < newton && newton < bracket.y)) - s;
        if abs(stride) <= within || abs(slope * stride) <= within * within || refinement >= REFINEMENTS {
            break;
        }
        closest.arcs = clamp(closest.arcs + vec2f(stride, following * stride), low, high);
    }
    return closest;
}
