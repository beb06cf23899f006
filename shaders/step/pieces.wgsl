// The bodies, cut into short pieces. Each has a cubic that stands in for it, and a bound of its path.

// The least skin of a bound, in strand radii, and what it gains per move of the piece.
const SKIN = vec2f(0.4, 0.5);

// A Bézier cubic's control points, with what the narrow phase needs to know of its piece.
struct Cubic {
    p0: vec3f,
    // The cubic is within this of the exact curve.
    error: f32,
    p1: vec3f,
    radius: f32,
    p2: vec3f,
    margin: f32,
    p3: vec3f,
    // 1 if its body goes on before it, plus 2 if that goes on after it.
    joints: u32,
}

struct Piece {
    // The mean displacement of its points during the step, and how far any point's is from that.
    travel: vec4f,
    body: u32,
    // The round in which its bound was made.
    stamp: u32,
    // Whether the last correction moved it.
    has_moved: u32,
    // How much of its bound's skin is left.
    skin: f32,
}

@group(0) @binding(16) var<storage, read_write> pieces: array<Piece>;
@group(0) @binding(17) var<storage, read_write> starts: array<Cubic>;
@group(0) @binding(18) var<storage, read_write> ends: array<Cubic>;

fn place_in_body(piece: u32, body: u32) -> u32 {
    if is_strand(body) {
        return piece - strands[body].first_piece;
    }
    return 0u;
}

// A bound of the fourth derivative: t‴ = κ × (κ × (κ × t)) + 2κ′ × (κ × t) + κ × (κ′ × t).
fn max_fourth(first: vec3f, last: vec3f, span: f32) -> f32 {
    let tight = max(length(first), length(last));
    let bend = max(length(first.yz), length(last.yz));
    return bend * tight * tight + (2.0 * bend + tight) * distance(first, last) / span;
}

// The Hermite cubic of a piece.
fn cut_piece(piece: u32, body: u32, moment: u32) -> Cubic {
    let tube = tube_of(body);
    let span = tube.piece_length;
    let place = place_in_body(piece, body);
    let joints = u32(place > 0u) + 2u * u32(place + 1u < tube.pieces);
    if !is_strand(body) {
        let base = jet(body, moment, 0.0);
        let third = base.tangent * (span / 3.0);
        let p = base.position;
        return Cubic(p, model.resolution, p + third, tube.radius, p + 2.0 * third, tube.margin, p + 3.0 * third, joints);
    }
    let group = group_of(body);
    let per_element = tube.pieces / group.elements;
    let shape = elements[strands[body].first_slot + LEAD + place / per_element].shapes[moment];
    let s = f32(place % per_element) * span;
    let a = pose_at(group, shape, s);
    let b = pose_at(group, shape, s + span);
    let fourth = max_fourth(curvature_at(group, shape, s), curvature_at(group, shape, s + span), span);
    let error = fourth * (span * span) * (span * span) / 384.0 + model.resolution;
    let inner = mat2x3f(a.position + a.frame[0] * (span / 3.0), b.position - b.frame[0] * (span / 3.0));
    return Cubic(a.position, error, inner[0], tube.radius, inner[1], tube.margin, b.position, joints);
}

fn shift_between(a: Cubic, b: Cubic) -> vec4f {
    let mean = 0.5 * ((b.p0 - a.p0) + (b.p3 - a.p3));
    // Along each axis, a cubic stays between its control points. The ends are equally far from the mean.
    let spread = max(abs(b.p0 - a.p0 - mean), max(abs(b.p1 - a.p1 - mean), abs(b.p2 - a.p2 - mean)));
    return vec4f(mean, length(spread) + abs(b.error - a.error));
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
    let body = pieces[index].body;
    let begins = control.begins != 0u;
    let has_moved = begins || takes_part(body);
    pieces[index].has_moved = u32(has_moved);
    if !has_moved {
        return;
    }
    var start = starts[index];
    var end = ends[index];
    let former = end;
    for (var moment = u32(!begins); moment <= TRIAL; moment++) {
        end = cut_piece(index, body, moment);
        if moment == START {
            start = end;
            starts[index] = end;
        }
    }
    ends[index] = end;
    let travel = shift_between(start, end);
    let shift = shift_between(former, end);
    let moved = select(length(shift.xyz) + shift.w, 0.0, begins);
    var skin = pieces[index].skin - moved;
    if begins || skin < 0.0 {
        // An obstacle is never corrected.
        skin = select(0.0, SKIN.x * end.radius + SKIN.y * (moved + travel.w), is_strand(body));
        let radius = end.radius + end.margin + end.error + 0.5 * travel.w + skin;
        bounds[index] = around(cubic_between(start, end, 0.5), 0.5 * travel.xyz, radius);
        pieces[index].stamp = control.rounds;
        atomicStore(&control.strays, 1u);
    }
    pieces[index].travel = travel;
    pieces[index].skin = skin;
}
