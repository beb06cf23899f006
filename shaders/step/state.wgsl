// The rods and the contacts, as they stay on the device.

import package::host::{CLOTHOIDS, KIND, STRETCH, put_shapes, put_shapes_block};
import package::step::control::Sum;
import package::step::element::{Element, Pose, Shape};
import package::step::model::model;
import package::step::rods::is_strand;
import package::step::table::{NewTable, Table, block, four_rows, numbers, row, tagged, words};
import package::step::vector::scramble;

// Newton's progress with one strand, in the present attempt.
struct Strand {
    is_active: u32,
    flags: u32,
    // Whether it has an impact that has yet to be deflected.
    is_struck: u32,
    // BDF2's lead time, or 0 for backward Euler: see `rods/src/history.rs`.
    lead: f32,
    // Levenberg and Marquardt's λ.
    damping: f32,
    // Roughly the force per displacement with which a point of it resists a push within the substep.
    stiffness: f32,
    // Single precision tells no shorter length apart, where the strand is.
    resolution: f32,
    // The largest rotation that the last correction asked for, and that as a share of the one before.
    correction: f32,
    contraction: f32,
    // The residual's parts: the rotation and the stretch that momentum's imbalance would cause, and the contacts'
    // errors.
    rotation: f32,
    stretch: f32,
    errors: array<Sum, 4>,
    // The lowest residual before the last correction.
    least: f32,
    // What the strand's contacts report: their worst verdict, and the bits of `news`.
    verdict: atomic<u32>,
    news: atomic<u32>,
    // The list of the leads at which it passes through a mesh.
    passages: atomic<u32>,
}

// Bits of `Strand.flags`. With BUCKLES, the attempts at the present substep start from a guess that is bent.
const BUCKLES = 1u;
const HAS_IMPACT = 2u;
const IS_UNSOLVED = 4u;
const IS_PINCHED = 8u;
const WAS_CORRECTED = 16u;
const LEANS_ON_STRAND = 32u;

// Bits of `Strand.news`.
const PRESSES = 1u;
const PRESSES_ON_STRAND = 2u;
const IS_STRUCK = 4u;
const IS_DEFLECTED = 8u;
const CLOSES = 16u;

struct Contact {
    // A strand, and itself or a later body.
    bodies: vec2u,
    arcs: vec2f,
    normal: vec3f,
    gap: f32,
    force: vec3f,
    start_overlap: f32,
    // The displacement of the first point relative to the second, during the step.
    travel: vec3f,
    // Its kind in the bits KIND, and then SLIDING.
    flags: u32,
}

const CLOSEST = 0u;
const DEFLECTED = 1u;
const IMPACT = 2u;

@group(0) @binding(4) var<storage, read_write> strands: array<Strand>;
@group(0) @binding(5) var<storage, read_write> elements: array<Element>;
// The warm start: the contacts that pressed or overlapped at the step's start.
@group(0) @binding(7) var<storage, read_write> cached: array<Contact>;

// A copy of the elements' shapes, for the kernels that do not change them.
const SHAPES_TEXELS = 2u * (4u + u32(CLOTHOIDS || STRETCH));
@group(0) @binding(32) var shapes: Table;
@group(0) @binding(33) var new_shapes: NewTable;

// The contacts are unordered, and no result depends on their order.
const CONTACTS_TEXELS = 4u;
@group(0) @binding(34) var contacts: Table;
@group(0) @binding(35) var new_contacts: NewTable;

fn shape_at(slot: u32, moment: u32) -> Shape {
    let first = slot * SHAPES_TEXELS + moment * (SHAPES_TEXELS / 2u);
    let pose = block(shapes, first);
    let last = numbers(shapes, first + 3u);
    var rest = vec4f(last.xyz, 0.0);
    if CLOTHOIDS || STRETCH {
        rest = numbers(shapes, first + 4u);
    }
    return Shape(Pose(pose.matrix, pose.vector), rest.xyz, last.w, last.xyz, rest.w);
}

fn set_shape(slot: u32, moment: u32, shape: Shape) {
    elements[slot].shapes[moment] = shape;
    let first = slot * SHAPES_TEXELS + moment * (SHAPES_TEXELS / 2u);
    put_shapes_block(first, shape.pose.frame, shape.pose.position);
    put_shapes(first + 3u, row(shape.last, shape.length));
    if CLOTHOIDS || STRETCH {
        put_shapes(first + 4u, row(shape.first, shape.strain));
    }
}

fn contact_in(table: Table, first: u32) -> Contact {
    let rows = four_rows(table, first);
    let flags = words(table, first + 3u).w;
    let bodies = words(table, first).xy;
    return Contact(bodies, rows[0].zw, rows[1].xyz, rows[1].w, rows[2].xyz, rows[2].w, rows[3].xyz, flags);
}

fn contact_rows(contact: Contact) -> array<vec4u, 4> {
    return array(
        vec4u(contact.bodies, bitcast<vec2u>(contact.arcs)),
        row(contact.normal, contact.gap),
        row(contact.force, contact.start_overlap),
        tagged(contact.travel, contact.flags),
    );
}

fn contact_at(index: u32) -> Contact {
    return contact_in(contacts, index * CONTACTS_TEXELS);
}

// Closest points with no force, whose gap and travel have yet to be measured.
fn new_contact(bodies: vec2u, arcs: vec2f, normal: vec3f) -> Contact {
    return Contact(bodies, arcs, normal, 0.0, vec3f(), 0.0, vec3f(), CLOSEST);
}

// A contact's one strand twice, or its two.
fn strands_of(bodies: vec2u) -> vec2u {
    return vec2u(bodies.x, select(bodies.x, bodies.y, is_strand(bodies.y)));
}

fn is_active(body: u32) -> bool {
    return is_strand(body) & (strands[min(body, model.strands - 1u)].is_active != 0u);
}

fn is_either_active(bodies: vec2u) -> bool {
    return is_active(bodies.x) | is_active(bodies.y);
}

fn resolution_of(bodies: vec2u) -> f32 {
    let own = strands_of(bodies);
    return max(strands[own.x].resolution, strands[own.y].resolution);
}

fn tell_strands(bodies: vec2u, news: u32) {
    if news != 0u {
        atomicOr(&strands[bodies.x].news, news);
        atomicOr(&strands[strands_of(bodies).y].news, news);
    }
}

fn presses(contact: Contact) -> bool {
    return any(contact.force != vec3f());
}

fn kind_of(contact: Contact) -> u32 {
    return contact.flags & KIND;
}

// The gap along its normal at the step's start.
fn start_gap(contact: Contact) -> f32 {
    return contact.gap - dot(contact.travel, contact.normal);
}

// Tells contacts apart, and so gives them an order that does not depend on where they are stored. It covers their
// forces too, since two that are retained can come to the same place; but not SLIDING, which a checkpoint lacks.
fn fingerprint(contact: Contact) -> vec2u {
    let place = scramble(contact_rows(contact)[0]) ^ (row(contact.normal, contact.gap) + kind_of(contact));
    // The maximum of 0 and -0 may be either.
    let mixed = scramble(scramble(place) ^ row(contact.force, abs(contact.start_overlap)));
    return mixed.xy ^ mixed.zw;
}

fn precedes(a: vec2u, b: vec2u) -> bool {
    return a.x < b.x || (a.x == b.x && a.y < b.y);
}
