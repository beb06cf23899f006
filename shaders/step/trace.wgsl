// Continuous collision detection: whether two pieces run into each other in the course of a step. It is the twin of
// `collide/src/ccd.rs`, which derives its bounds.

import package::host::{CLOSING, NEAREST};
import package::step::bezier::Cubic;
import package::step::cubic::{LocalMinimum, find_minima, lowest};
import package::step::pieces::{cubic_between, cubic_in, ends, starts};
import package::step::vector::{outer, positive, squared, unit};

// The least height of the first cubic above the second, along a direction.
fn parting(a: Cubic, b: Cubic, normal: vec3f) -> f32 {
    let own = normal * mat4x3f(vec3f(), a.p1 - a.p0, a.p2 - a.p0, a.p3 - a.p0);
    let other = normal * mat4x3f(b.p0 - a.p0, b.p1 - a.p0, b.p2 - a.p0, b.p3 - a.p0);
    return min(min(own.x, own.y), min(own.z, own.w)) - max(max(other.x, other.y), max(other.z, other.w));
}

// The largest travel of a piece's points that is left if space moves as the chord of `guide` does.
fn travel_beside(start: Cubic, end: Cubic, guide_start: Cubic, guide: Cubic) -> f32 {
    let base = guide.p0 - guide_start.p0;
    let turn = outer(guide.p3 - guide_start.p3 - base, (guide.p3 - guide.p0) / squared(guide.p3 - guide.p0));
    let points = mat4x3f(end.p0 - guide.p0, end.p1 - guide.p0, end.p2 - guide.p0, end.p3 - guide.p0);
    let left = mat4x3f(end.p0 - start.p0, end.p1 - start.p1, end.p2 - start.p2, end.p3 - start.p3)
        - mat4x3f(base, base, base, base) - turn * points;
    return sqrt(max(max(squared(left[0]), squared(left[1])), max(squared(left[2]), squared(left[3]))));
}

// Whether two pieces may run into each other. `minimum` is their closest points at the step's end.
fn may_collide(pair: vec2u, minimum: LocalMinimum) -> bool {
    let a = cubic_in(starts, pair.x);
    let b = cubic_in(starts, pair.y);
    let a_end = cubic_in(ends, pair.x);
    let b_end = cubic_in(ends, pair.y);
    let nearest = NEAREST * (a.radius + b.radius);
    let error = max(a.error + b.error, a_end.error + b_end.error);
    let shrink = max(1.0 - distance(a_end.p3 - a_end.p0, a.p3 - a.p0) / distance(a_end.p3, a_end.p0), 0.0);
    let needed = shrink * shrink * (minimum.least + nearest) - 2.0 * error;
    let is_slow = travel_beside(a, a_end, a, a_end) + travel_beside(b, b_end, a, a_end) < needed;
    let normal = unit(minimum.offset);
    let is_parted = min(parting(a, b, normal), parting(a_end, b_end, normal)) > error;
    return !(minimum.least > nearest && (is_slow || is_parted));
}

// A CCD query by conservative advancement. Returns the places of the impact on the two pieces and the last fraction of
// the step before it, which is negative if there is no impact. No point of one piece travels further than `travel`
// relative to a point of the other.
fn trace(pair: vec2u, travel: f32) -> vec3f {
    let none = vec3f(-1.0);
    let a = cubic_in(starts, pair.x);
    let b = cubic_in(starts, pair.y);
    let a_end = cubic_in(ends, pair.x);
    let b_end = cubic_in(ends, pair.y);
    let nearest = NEAREST * (a.radius + b.radius);
    let graze = 0.5 * nearest + max(a.error + b.error, a_end.error + b_end.error);
    // From one moment to the next they move by at most `nearest`, so a crossing leaves one within half of that.
    let last = floor(travel / nearest / 16.0 + 0.125) * 16.0 + 15.0;
    var end_distance = nearest;
    for (var at = 0.0;;) {
        let here = lowest(find_minima(cubic_between(a, a_end, at / last), cubic_between(b, b_end, at / last)));
        if at == 0.0 && here.apart < nearest {
            // Each centreline starts within the other's tube, so they have no side to be kept on.
            break;
        }
        if at == 0.0 {
            end_distance = min(nearest, CLOSING * here.apart);
        }
        if here.least < graze || (at == last && here.apart < end_distance) {
            return vec3f(here.places, max(at - 1.0, 0.0) / last);
        }
        if at >= last {
            break;
        }
        at = min(at + max(floor((here.least - graze) * last / positive(travel)), 1.0), last);
    }
    return none;
}
