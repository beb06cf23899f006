// The bodies, cut into short pieces. Each has a cubic that stands in for it, and a bound of its path.

import package::host::{HELIX_BOW, THREADS, put_ends_rows, put_pieces, put_starts_rows};
import package::step::bezier::Cubic;
import package::step::bound::{around, set_bound};
import package::step::chain::{axis_jet, curvature_at, error_share, is_clothoid, pose_at};
import package::step::control::{control, item};
import package::step::element::{START, TRIAL};
import package::step::model::model;
import package::step::rods::{LEAD, cut_of, extent_at, first_piece_of, is_strand, rod_of, tube_of};
import package::step::state::{is_active, shape_at};
import package::step::table::{NewTable, Table, four_rows, numbers, row, words};

// The least skin of a bound, in strand radii, and what it gains per move of the piece.
const LEAST_SKIN = 0.4;
const SKIN_PER_MOVE = 0.5;

struct Piece {
    // The mean displacement of its points during the step, and how far any point's is from that.
    travel: vec4f,
    body: u32,
    place: u32,
    // The Newton iterations in which its bound was made, and in which it last moved.
    stamp: u32,
    moved: u32,
}

// What is kept of a piece from one cut to the next.
struct Trail {
    p0: vec3f,
    error: f32,
    p1: vec3f,
    // How much of its bound's skin is left.
    skin: f32,
    p2: vec3f,
    body: u32,
    p3: vec3f,
    stamp: u32,
}

@group(0) @binding(16) var<storage, read_write> trails: array<Trail>;

const PIECES_TEXELS = 2u;
@group(0) @binding(40) var pieces: Table;
@group(0) @binding(41) var new_pieces: NewTable;
const STARTS_TEXELS = 4u;
@group(0) @binding(42) var starts: Table;
@group(0) @binding(43) var new_starts: NewTable;
const ENDS_TEXELS = 4u;
@group(0) @binding(44) var ends: Table;
@group(0) @binding(45) var new_ends: NewTable;

fn piece_at(index: u32) -> Piece {
    let notes = words(pieces, index * PIECES_TEXELS + 1u);
    return Piece(numbers(pieces, index * PIECES_TEXELS), notes.x, notes.y, notes.z, notes.w);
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
fn cut_piece(body: u32, place: u32, moment: u32) -> Cubic {
    let tube = tube_of(body);
    let own = cut_of(body, place);
    let span = own.length;
    let joints = u32(place > 0u) + 2u * u32(place + 1u < tube.pieces);
    if !is_strand(body) {
        let base = axis_jet(body, moment, 0.0);
        let third = base.tangent * (span / 3.0);
        let p = base.position;
        let error = model.resolution;
        return Cubic(p, error, p + third, tube.radius, p + 2.0 * third, tube.margin, p + 3.0 * third, joints);
    }
    let rod = rod_of(body);
    let slot = rod.first_slot + LEAD + own.element;
    let shape = shape_at(slot, moment);
    let s = f32(place - extent_at(slot).first_piece) * span;
    let a = pose_at(rod, shape, s);
    let b = pose_at(rod, shape, s + span);
    let fourth = max_fourth(curvature_at(rod, shape, s), curvature_at(rod, shape, s + span), span);
    let squared_turn = dot(shape.last, shape.last) * span * span;
    let error = error_share(rod, squared_turn) * fourth * (span * span) * (span * span) / 384.0 + model.resolution;
    let bow = select(HELIX_BOW * span * squared_turn, 0.0, is_clothoid(rod)) * (a.frame[0] - b.frame[0]);
    let inner = mat2x3f(a.position + (bow + a.frame[0] * (span / 3.0)), b.position + (bow - b.frame[0] * (span / 3.0)));
    return Cubic(a.position, error, inner[0], tube.radius, inner[1], tube.margin, b.position, joints);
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

// A piece that leaves its bound's skin has strayed, and gets a new bound. A thread for each piece.
@compute @workgroup_size(THREADS)
fn cut(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= model.pieces + model.parts {
        return;
    }
    let body = trails[index].body;
    let begins = control.begins != 0u;
    if !begins && !is_active(body) {
        return;
    }
    let place = index - first_piece_of(body);
    let start = cut_piece(body, place, START);
    let end = cut_piece(body, place, TRIAL);
    let travel = shift_between(start, end);
    var moved = 0.0;
    var skin = -1.0;
    var stamp = 0u;
    if begins {
        put_starts_rows(index * STARTS_TEXELS, cubic_rows(start));
    } else {
        let old = trails[index];
        let shift = shift_between(Cubic(old.p0, old.error, old.p1, 0.0, old.p2, 0.0, old.p3, 0u), end);
        moved = length(shift.xyz) + shift.w;
        skin = old.skin - moved;
        stamp = old.stamp;
    }
    if skin < 0.0 {
        // An obstacle is never corrected.
        skin = select(0.0, LEAST_SKIN * end.radius + SKIN_PER_MOVE * (moved + travel.w), is_strand(body));
        let radius = end.radius + end.margin + end.error + 0.5 * travel.w + skin;
        set_bound(index, around(cubic_between(start, end, 0.5), 0.5 * travel.xyz, radius));
        stamp = control.newton_iterations;
        atomicStore(&control.strays, 1u);
    }
    trails[index] = Trail(end.p0, end.error, end.p1, skin, end.p2, body, end.p3, stamp);
    put_ends_rows(index * ENDS_TEXELS, cubic_rows(end));
    put_pieces(index * PIECES_TEXELS, row(travel.xyz, travel.w));
    put_pieces(index * PIECES_TEXELS + 1u, vec4u(body, place, stamp, control.newton_iterations));
}
