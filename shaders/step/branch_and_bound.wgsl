// The closest points of two pieces: algorithm 1 of Crespel et al. 2024, with capsule bounds. It goes depth first,
// which needs no queue.

import package::step::bound::closest_on_segments;
import package::step::chain::{bend_of, jet};
import package::step::control::may_turn;
import package::step::element::TRIAL;
import package::step::rods::{is_strand, locate, rod_of};
import package::step::state::shape_at;

// The most halvings of both pieces together.
const DEPTH = 30u;

fn max_bend(body: u32, s: f32) -> f32 {
    return select(0.0, bend_of(shape_at(locate(rod_of(body), s).slot, TRIAL)), is_strand(body));
}

// The closest points' arc lengths, which are negative unless the points are nearer than `reach`. Their distance exceeds
// the least by at most `within`.
fn closest_points(bodies: vec2u, low: vec2f, high: vec2f, reach: f32, within: f32) -> vec2f {
    var centres = 0.5 * (low + high);
    var halves = 0.5 * (high - low);
    let bends = vec2f(max_bend(bodies.x, centres.x), max_bend(bodies.y, centres.y));
    var best = vec2f(-1.0);
    var least = reach + within;
    // A bit for each halving so far, the last one lowest: which piece it cut, and whether its later half is at hand.
    var cuts = 0u;
    var later = 0u;
    var depth = 0u;
    while may_turn() {
        // The tangent segment at each span's middle, and how far the curve can stray from it (the paper's eq. 3).
        let a = jet(bodies.x, TRIAL, centres.x);
        let b = jet(bodies.y, TRIAL, centres.y);
        let radii = 0.5 * bends * halves * halves;
        let along = halves * closest_on_segments(a.tangent * halves.x, b.tangent * halves.y, a.position - b.position);
        let apart = length(a.position - b.position + along.x * a.tangent - along.y * b.tangent);
        let slack = radii.x + radii.y;
        if apart + slack < least {
            best = centres + along;
            least = apart + slack;
        }
        if apart - slack < least - within && depth < DEPTH {
            let cut = vec2f(vec2(radii.x >= radii.y, radii.x < radii.y));
            halves *= 1.0 - 0.5 * cut;
            centres -= halves * cut;
            cuts = cuts << 1u | u32(cut.y);
            later <<= 1u;
            depth++;
            continue;
        }
        for (; (later & 1u) == 1u; later >>= 1u) {
            let cut = vec2f(vec2u(~cuts, cuts) & vec2u(1u));
            centres -= halves * cut;
            halves *= 1.0 + cut;
            cuts >>= 1u;
            depth--;
        }
        if depth == 0u {
            break;
        }
        centres += 2.0 * halves * vec2f(vec2u(~cuts, cuts) & vec2u(1u));
        later |= 1u;
    }
    return best;
}
