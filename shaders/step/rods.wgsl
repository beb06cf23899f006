// The tables of the strands, their elements, their materials and their pieces. The host writes them once.

import package::host::CLOTHOIDS;
import package::step::model::{Part, Tube, model, parts};
import package::step::table::{Table, numbers, words};

// Where clothoids are simulated, each strand has one more slot ahead of its elements. It has no length, and its
// last curvature is the one at the root.
const LEAD = u32(CLOTHOIDS);

// A strand.
struct Rod {
    tube: Tube,
    first_slot: u32,
    elements: u32,
    first_piece: u32,
    // What carries its root, among the timetable's movers.
    mover: u32,
    // Its natural curvature grows from 0 over this time.
    curl_time: f32,
    // The material at the root.
    material: u32,
    is_clothoid: u32,
    // Whether its elements are equally long.
    is_even: u32,
}

// The place of a slot on its strand.
struct Extent {
    start: f32,
    length: f32,
    // Counted from the strand's first piece.
    first_piece: u32,
    pieces: u32,
    // The material at each Gauss point.
    materials: vec4u,
}

struct Material {
    stiffness: vec3f,
    mass_per_length: f32,
    damping: f32,
    area: f32,
    // For what slides over it towards the tip, and towards the root.
    friction: vec2f,
}

// The place of a piece on its body.
struct Cut {
    start: f32,
    length: f32,
    element: u32,
}

// A slot, and an arc length within it.
struct Location {
    slot: u32,
    s: f32,
}

const RODS_TEXELS = 3u;
@group(0) @binding(30) var rods: Table;
const EXTENTS_TEXELS = 2u;
@group(0) @binding(70) var extents: Table;
const MATERIALS_TEXELS = 2u;
@group(0) @binding(71) var materials: Table;
const CUTS_TEXELS = 1u;
@group(0) @binding(72) var cuts: Table;

fn rod_of(strand: u32) -> Rod {
    let sizes = words(rods, strand * RODS_TEXELS);
    let places = words(rods, strand * RODS_TEXELS + 1u);
    let rest = words(rods, strand * RODS_TEXELS + 2u);
    let lengths = bitcast<vec3f>(sizes.xyz);
    let tube = Tube(lengths.x, lengths.y, lengths.z, sizes.w);
    return Rod(tube, places.x, places.y, places.z, places.w, bitcast<f32>(rest.x), rest.y, rest.z, rest.w);
}

fn extent_at(slot: u32) -> Extent {
    let own = words(extents, slot * EXTENTS_TEXELS);
    return Extent(bitcast<f32>(own.x), bitcast<f32>(own.y), own.z, own.w, words(extents, slot * EXTENTS_TEXELS + 1u));
}

fn material_at(index: u32) -> Material {
    let first = numbers(materials, index * MATERIALS_TEXELS);
    let second = numbers(materials, index * MATERIALS_TEXELS + 1u);
    return Material(first.xyz, first.w, second.x, second.y, second.zw);
}

// The cut of a piece, by its index among all pieces.
fn cut_at(piece: u32) -> Cut {
    let own = words(cuts, piece);
    return Cut(bitcast<f32>(own.x), bitcast<f32>(own.y), own.z);
}

// The bodies are the strands, and then the colliders' parts.
fn is_strand(body: u32) -> bool {
    return body < model.strands;
}

fn part_of(body: u32) -> Part {
    return parts[body - model.strands];
}

fn tube_of(body: u32) -> Tube {
    if is_strand(body) {
        return rod_of(body).tube;
    }
    return part_of(body).tube;
}

fn first_slot_of(strand: u32) -> u32 {
    return rod_of(strand).first_slot;
}

fn first_piece_of(body: u32) -> u32 {
    return select(model.pieces + body - model.strands, rod_of(body).first_piece, is_strand(body));
}

// The cut of a piece, by its index on its body.
fn cut_of(body: u32, place: u32) -> Cut {
    return cut_at(first_piece_of(body) + place);
}

// The element that holds an arc length. Beyond either end, it is the element at that end.
fn locate(rod: Rod, s: f32) -> Location {
    var slot = rod.first_slot + LEAD;
    if rod.is_even != 0u {
        slot += min(u32(s * f32(rod.elements) / rod.tube.length), rod.elements - 1u);
    } else {
        for (var left = rod.elements; left > 1u; left -= left / 2u) {
            slot += select(0u, left / 2u, extent_at(slot + left / 2u).start <= s);
        }
    }
    return Location(slot, s - extent_at(slot).start);
}

// Which of a body's pieces holds an arc length.
fn place_of(body: u32, s: f32) -> u32 {
    if !is_strand(body) {
        return 0u;
    }
    let at = locate(rod_of(body), s);
    let extent = extent_at(at.slot);
    return extent.first_piece + min(u32(at.s * f32(extent.pieces) / extent.length), extent.pieces - 1u);
}

// The length of the piece that holds an arc length.
fn piece_length_at(body: u32, s: f32) -> f32 {
    return cut_of(body, place_of(body, s)).length;
}
