// Contacts between a strand and a half-space.

import package::host::KNOT_SLOPE;
import package::step::candidates::buried_length;
import package::step::chain::strand_jet;
import package::step::element::TRIAL;
import package::step::finding::{Lead, MEASURE, add_lead};
import package::step::motion::mover_pose;
import package::step::pieces::{cubic_in, ends};
import package::step::rods::{cut_at, cut_of, part_of, rod_of, tube_of};
import package::step::state::new_contact;

// A piece may be lowest at its first knot, within each of its halves, or at the strand's tip. This is the arc length
// of one of those four, or a negative number if the strand is not lowest there. A knot counts too where the strand runs
// along the plane.
fn low_point(strand: u32, place: u32, which: u32, normal: vec3f) -> f32 {
    let tube = tube_of(strand);
    let own = cut_of(strand, place);
    let start = own.start;
    if which == 3u {
        return select(-1.0, start + own.length, place + 1u == tube.pieces);
    }
    var bracket = start + (vec2f(0.0, 0.5) + 0.5 * f32(which == 2u)) * own.length;
    let slope = dot(normal, strand_jet(strand, TRIAL, bracket.x).tangent);
    if which == 0u {
        return select(-1.0, start, place == 0u || abs(slope) < KNOT_SLOPE);
    }
    if slope >= 0.0 || dot(normal, strand_jet(strand, TRIAL, bracket.y).tangent) < 0.0 {
        return -1.0;
    }
    for (var bisection = 0u; bisection < 16u; bisection++) {
        let middle = 0.5 * (bracket.x + bracket.y);
        let falls = dot(normal, strand_jet(strand, TRIAL, middle).tangent) < 0.0;
        bracket = select(vec2f(bracket.x, middle), vec2f(middle, bracket.y), falls);
    }
    return 0.5 * (bracket.x + bracket.y);
}

// Adds the contacts of a piece with a plane.
fn touch_plane(piece: u32, plane: u32) {
    let part = part_of(plane);
    let pose = mover_pose(part.collider, TRIAL);
    let normal = pose.frame * part.tip;
    let surface = pose.position + pose.frame * part.base;
    let cubic = cubic_in(ends, piece);
    let heights = normal * mat4x3f(cubic.p0 - surface, cubic.p1 - surface, cubic.p2 - surface, cubic.p3 - surface);
    let margin = cubic.margin + tube_of(plane).margin;
    let is_near = min(min(heights.x, heights.y), min(heights.z, heights.w)) < cubic.radius + margin + cubic.error;
    let bodies = vec2u(cut_at(piece).body, plane);
    let buried = buried_length(bodies);
    for (var which = select(4u, 0u, is_near); which < 4u; which++) {
        let s = low_point(bodies.x, piece - rod_of(bodies.x).first_piece, which, normal);
        if s >= buried {
            add_lead(Lead(new_contact(bodies, vec2f(s, 0.0), normal), MEASURE, margin));
        }
    }
}
