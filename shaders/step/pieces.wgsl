// The bodies, cut into short pieces. Each has a cubic that stands in for it.

import package::host::{HELIX_BOW, RESOLUTION, THREADS, put_shifts, put_starts_rows};
import package::step::bezier::Cubic;
import package::step::chain::{axis_jet, curvature_at, error_share, pose_at, stretch_of};
import package::step::control::{check_loops, control, item};
import package::step::element::START;
import package::step::model::model;
import package::step::rods::{cut_at, extent_at, is_clothoid, is_strand, rod_of};
import package::step::state::{shape_at, strands};
import package::step::table::{NewTable, Table, four_rows, numbers, row, tagged, words};

// How a piece's end-of-step shape has last changed.
struct Move {
    // The mean displacement of its points, and how far any point's is from that.
    shift: vec4f,
    // Whether that was in the present Newton iteration; and whether it then left its bound.
    is_new: bool,
    has_strayed: bool,
}

const STARTS_TEXELS = 4u;
@group(0) @binding(42) var starts: Table;
@group(0) @binding(43) var new_starts: NewTable;
const ENDS_TEXELS = 4u;
@group(0) @binding(44) var ends: Table;
@group(0) @binding(45) var new_ends: NewTable;
// The shift from each piece's start to its end, and its last move.
const SHIFTS_TEXELS = 2u;
@group(0) @binding(40) var shifts: Table;
@group(0) @binding(41) var new_shifts: NewTable;

// A move's last word holds its spread, rounded up, over a bit for a stray and its Newton iteration.
const ITERATION_BITS = 0xffu;
const STRAY_BIT = 0x100u;
const SPREAD_BITS = 0xfffffe00u;

fn travel_of(piece: u32) -> vec4f {
    return numbers(shifts, piece * SHIFTS_TEXELS);
}

fn move_of(piece: u32, iteration: u32) -> Move {
    let own = words(shifts, piece * SHIFTS_TEXELS + 1u);
    let is_new = (own.w & ITERATION_BITS) == iteration;
    let shift = bitcast<vec4f>(vec4u(own.xyz, own.w & SPREAD_BITS));
    return Move(select(vec4f(), shift, is_new), is_new, is_new & ((own.w & STRAY_BIT) != 0u));
}

fn set_shifts(piece: u32, travel: vec4f, moved: vec4f, has_strayed: bool) {
    let spread = (bitcast<u32>(moved.w) + ~SPREAD_BITS) & SPREAD_BITS;
    let word = spread | select(0u, STRAY_BIT, has_strayed) | control.newton_iterations;
    put_shifts(piece * SHIFTS_TEXELS, bitcast<vec4u>(travel));
    put_shifts(piece * SHIFTS_TEXELS + 1u, tagged(moved.xyz, word));
}

// No point of one piece is shifted further than this relative to a point of the other.
fn relative(first: vec4f, second: vec4f) -> f32 {
    return distance(first.xyz, second.xyz) + first.w + second.w;
}

fn cubic_in(table: Table, piece: u32) -> Cubic {
    let rows = four_rows(table, 4u * piece);
    return Cubic(rows[0].xyz, rows[0].w, rows[1].xyz, rows[1].w, rows[2].xyz, rows[2].w, rows[3].xyz, u32(rows[3].w));
}

fn cubic_rows(c: Cubic) -> array<vec4u, 4> {
    return array(row(c.p0, c.error), row(c.p1, c.radius), row(c.p2, c.margin), row(c.p3, f32(c.joints)));
}

// A bound of the fourth derivative: t‴ = κ × (κ × (κ × t)) + 2κ′ × (κ × t) + κ × (κ′ × t).
fn max_fourth(first: vec3f, last: vec3f, span: f32) -> f32 {
    let tight = max(length(first), length(last));
    let bend = max(length(first.yz), length(last.yz));
    return bend * tight * tight + (2.0 * bend + tight) * distance(first, last) / span;
}

// The cubic of a piece: Hermite's, which a helix bows so that less of the error is left.
fn cut_piece(piece: u32, moment: u32) -> Cubic {
    let own = cut_at(piece);
    let rod = rod_of(own.body);
    let tube = rod.tube;
    let span = own.length;
    let place = piece - rod.first_piece;
    let joints = u32(place > 0u) + 2u * u32(place + 1u < tube.pieces);
    if !is_strand(own.body) {
        let base = axis_jet(own.body, moment, 0.0);
        let third = base.tangent * (span / 3.0);
        let p = base.position;
        let error = RESOLUTION * model.largest_part;
        return Cubic(p, error, p + third, tube.radius, p + 2.0 * third, tube.margin, p + 3.0 * third, joints);
    }
    let shape = shape_at(own.slot, moment);
    let s = f32(place - extent_at(own.slot).first_piece) * span;
    let a = pose_at(rod, shape, s);
    let b = pose_at(rod, shape, s + span);
    let fourth = max_fourth(curvature_at(rod, shape, s), curvature_at(rod, shape, s + span), span);
    let squared_turn = dot(shape.last, shape.last) * span * span;
    let stretched = stretch_of(shape) * span;
    let error = error_share(rod, squared_turn) * fourth * (span * span) * (span * stretched) / 384.0;
    let bow = select(HELIX_BOW * stretched * squared_turn, 0.0, is_clothoid(rod)) * (a.frame[0] - b.frame[0]);
    let second = a.position + (bow + a.frame[0] * (stretched / 3.0));
    let third = b.position + (bow - b.frame[0] * (stretched / 3.0));
    let rounding = strands[own.body].resolution;
    return Cubic(a.position, error + rounding, second, tube.radius, third, tube.margin, b.position, joints);
}

// A thread for each piece, and for each part.
@compute @workgroup_size(THREADS)
fn cut_starts(@builtin(global_invocation_id) id: vec3u) {
    if item(id) < model.pieces + model.parts {
        put_starts_rows(item(id) * STARTS_TEXELS, cubic_rows(cut_piece(item(id), START)));
        check_loops();
    }
}

fn shift_between(a: Cubic, b: Cubic) -> vec4f {
    let mean = 0.5 * ((b.p0 - a.p0) + (b.p3 - a.p3));
    // Along each axis, a cubic stays between its control points. The ends are equally far from the mean.
    let spread = max(abs(b.p0 - a.p0 - mean), max(abs(b.p1 - a.p1 - mean), abs(b.p2 - a.p2 - mean)));
    // The error counts against a crossing both before and after it.
    return vec4f(mean, length(spread) + 2.0 * abs(b.error - a.error));
}

fn cubic_between(a: Cubic, b: Cubic, share: f32) -> Cubic {
    var cubic = b;
    cubic.p0 = a.p0 + share * (b.p0 - a.p0);
    cubic.p1 = a.p1 + share * (b.p1 - a.p1);
    cubic.p2 = a.p2 + share * (b.p2 - a.p2);
    cubic.p3 = a.p3 + share * (b.p3 - a.p3);
    return cubic;
}
