// The rods and the contacts, as they stay on the device.

import package::host::{CLOTHOIDS, put_shapes, put_shapes_block};
import package::step::control::Sum;
import package::step::element::{Element, Pose, Shape};
import package::step::rods::{LEAD, is_strand};
import package::step::table::{NewTable, Table, block, four_rows, numbers, row, words};
import package::step::vector::scramble;

struct Strand {
    // The root's pose, in the frame of its mover.
    clamp: Pose,
    // The force that the strand passed on to all that holds or touches it, in the last substep.
    carried: vec3f,
    // The list of active strands: `strands[i].active_strand` is the ith of this Newton iteration.
    active_strand: u32,
    is_active: u32,
    flags: u32,
    // Whether it has an impact that has yet to be deflected.
    is_struck: u32,
    // BDF2's lead time, or 0 for backward Euler: see `rods/src/history.rs`.
    lead: f32,
    // Levenberg and Marquardt's λ.
    damping: f32,
    // The residual's parts: the rotation that momentum's imbalance would cause, and the contacts' errors. `least` is
    // the lowest residual before the last correction.
    rotation: f32,
    errors: array<Sum, 2>,
    least: f32,
    // What the strand's contacts report: their worst verdict, and the bits of `news`.
    verdict: atomic<u32>,
    news: atomic<u32>,
}

// Bits of `Strand.flags`. With BUCKLES, the attempts at the present substep start from a guess that is bent.
const BUCKLES = 1u;
const HAS_IMPACT = 2u;
const IS_UNSOLVED = 4u;
const IS_PINCHED = 8u;

// Bits of `Strand.news`.
const TOUCHES_STRAND = 1u;
const IS_STRUCK = 2u;
const CLOSES = 4u;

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
    flags: u32,
}

// `Contact.flags`: the kind in the lowest two bits, and then SLIDING.
const CLOSEST = 0u;
const DEFLECTED = 1u;
const IMPACT = 2u;
const KIND = 3u;
const SLIDING = 4u;

@group(0) @binding(4) var<storage, read_write> strands: array<Strand>;
@group(0) @binding(5) var<storage, read_write> elements: array<Element>;
// The warm start: the contacts that pressed or overlapped at the step's start.
@group(0) @binding(7) var<storage, read_write> cached: array<Contact>;

// A copy of the elements' shapes, for the kernels that do not change them.
const SHAPES_TEXELS = 2u * (4u + LEAD);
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
    return Shape(Pose(pose.matrix, pose.vector), numbers(shapes, first + 3u + LEAD).xyz, last.w, last.xyz);
}

fn set_shape(slot: u32, moment: u32, shape: Shape) {
    elements[slot].shapes[moment] = shape;
    let first = slot * SHAPES_TEXELS + moment * (SHAPES_TEXELS / 2u);
    put_shapes_block(first, shape.pose.frame, shape.pose.position);
    put_shapes(first + 3u, row(shape.last, shape.length));
    if CLOTHOIDS {
        put_shapes(first + 4u, row(shape.first, 0.0));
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
        vec4u(bitcast<vec3u>(contact.travel), contact.flags),
    );
}

fn contact_at(index: u32) -> Contact {
    return contact_in(contacts, index * CONTACTS_TEXELS);
}

fn is_active(body: u32) -> bool {
    return is_strand(body) && strands[body].is_active != 0u;
}

fn is_either_active(bodies: vec2u) -> bool {
    return is_active(bodies.x) || is_active(bodies.y);
}

fn presses(contact: Contact) -> bool {
    return any(contact.force != vec3f());
}

fn kind_of(contact: Contact) -> u32 {
    return contact.flags & KIND;
}

// Tells contacts apart, and so gives them an order that does not depend on where they are stored.
fn fingerprint(contact: Contact) -> vec2u {
    let place = vec4u(contact.bodies, bitcast<vec2u>(contact.arcs));
    let rest = bitcast<vec4u>(vec4f(contact.normal, contact.gap)) + kind_of(contact);
    let mixed = scramble(scramble(place) ^ rest);
    return mixed.xy ^ mixed.zw;
}

fn precedes(a: vec2u, b: vec2u) -> bool {
    return a.x < b.x || (a.x == b.x && a.y < b.y);
}
