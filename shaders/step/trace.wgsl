// Follows two pieces through a step, to find whether they run into each other on the way.

// Pieces have run into each other once their centrelines are within this share of the contact distance.
const NEAREST = 0.5;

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

// How far two pieces travel against each other if they may run into each other, and otherwise a negative number. They
// end closest at `valley`, and no point of one travels further than `most` relative to a point of the other.
fn risky_travel(pair: vec2u, valley: Valley, nearest: f32, most: f32) -> f32 {
    let a = cubic_in(starts, pair.x);
    let b = cubic_in(starts, pair.y);
    let a_end = cubic_in(ends, pair.x);
    let b_end = cubic_in(ends, pair.y);
    var travel = most;
    let angle = distance(a_end.p3 - a_end.p0, a.p3 - a.p0) / distance(a_end.p3, a_end.p0);
    if angle < 0.3 {
        let beside = travel_beside(a, a_end, a, a_end) + travel_beside(b, b_end, a, a_end);
        travel = min(travel, beside + 1.5 * angle * max(valley.least, 2.0 * nearest));
    }
    // Pieces that start at least `nearest` apart would need more travel to end so far on the other side.
    let normal = unit(valley.offset);
    let is_parted = min(parting(a, b, normal), parting(a_end, b_end, normal)) > 0.5 * nearest;
    return select(travel, -1.0, valley.least > nearest && (travel < valley.least + nearest || is_parted));
}

// The places of their impact and the last share of the step before it, which is negative if there is none.
fn trace(pair: vec2u, travel: f32) -> vec3f {
    let none = vec3f(-1.0);
    let a = cubic_in(starts, pair.x);
    let b = cubic_in(starts, pair.y);
    let a_end = cubic_in(ends, pair.x);
    let b_end = cubic_in(ends, pair.y);
    let nearest = NEAREST * (a.radius + b.radius);
    // Between samples half of the contact distance apart, a crossing leaves one within half of that.
    let last = floor(travel / nearest / 16.0 + 0.125) * 16.0 + 15.0;
    var limit = nearest;
    for (var at = 0.0; at <= last;) {
        let here = lowest(find_valleys(cubic_between(a, a_end, at / last), cubic_between(b, b_end, at / last)));
        if at > 0.0 && here.apart < limit {
            return vec3f(here.places, (at - 1.0) / last);
        }
        if at == 0.0 {
            if here.apart < limit {
                // Each centreline starts within the other's tube, so they have no side to be kept on.
                return none;
            }
            limit = min(limit, 0.7 * here.apart);
        }
        at += 1.0 + floor(max(here.least - limit, 0.0) * last / positive(travel));
    }
    return none;
}
