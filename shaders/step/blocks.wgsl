// The blocks of an element's linear system. Its unknowns are the rotation θ and displacement x of its start, the
// changes a and b of its first and last curvature, and the share e by which it lengthens. All that has to do with a is
// left out where there is no clothoid, and with e where nothing stretches.

import package::host::{CLOTHOIDS, STRETCH};
import package::step::chain::Section;
import package::step::rods::LEAD;
import package::step::table::{Table, four_rows};
import package::step::vector::cross_columns;

// Values of (θ, x, a, b, e), or the loads that do work on them.
struct Generalised {
    rotation: vec3f,
    position: vec3f,
    first: vec3f,
    last: vec3f,
    stretch: f32,
}

// A symmetric stiffness on (θ, x, a), by its upper blocks.
struct ArticulatedStiffness {
    rotation: mat3x3f,
    rotation_position: mat3x3f,
    position: mat3x3f,
    rotation_first: mat3x3f,
    position_first: mat3x3f,
    first: mat3x3f,
}

// A symmetric stiffness on (θ, x, a, b, e).
struct Stiffness {
    start: ArticulatedStiffness,
    rotation_last: mat3x3f,
    position_last: mat3x3f,
    first_last: mat3x3f,
    last: mat3x3f,
    // The row of e.
    axial: Generalised,
}

// The texels that one takes in a table.
const GENERALISED = 3u + LEAD;

fn generalised_in(table: Table, index: u32) -> Generalised {
    let rows = four_rows(table, index);
    let first = select(vec3f(), rows[3].xyz, CLOTHOIDS);
    return Generalised(rows[0].xyz, rows[1].xyz, first, rows[2].xyz, select(0.0, rows[0].w, STRETCH));
}

fn add_generalised(a: Generalised, b: Generalised) -> Generalised {
    let stretch = a.stretch + b.stretch;
    return Generalised(a.rotation + b.rotation, a.position + b.position, a.first + b.first, a.last + b.last, stretch);
}

fn scaled(a: Generalised, factor: f32) -> Generalised {
    return Generalised(factor * a.rotation, factor * a.position, factor * a.first, factor * a.last, factor * a.stretch);
}

// The scalar product, without e.
fn work_on_bends(a: Generalised, b: Generalised) -> f32 {
    return dot(a.rotation, b.rotation) + dot(a.position, b.position) + dot(a.first, b.first) + dot(a.last, b.last);
}

// The section's rotation and displacement, as the start of the next element.
fn follow(section: Section, values: Generalised) -> Generalised {
    var next = Generalised();
    next.rotation = values.rotation + section.turn_last * values.last;
    next.position = values.position + cross(values.rotation, section.lever) + section.shift_last * values.last;
    if CLOTHOIDS {
        next.rotation += section.turn_first * values.first;
        next.position += section.shift_first * values.first;
        next.first = values.last;
    }
    if STRETCH {
        next.position += values.stretch * section.lever;
    }
    return next;
}

// What a moment and a force on the section add to its element's load.
fn load_of(section: Section, moment: vec3f, force: vec3f) -> Generalised {
    let last = moment * section.turn_last + force * section.shift_last;
    var load = Generalised(moment + cross(section.lever, force), force, vec3f(), last, 0.0);
    if CLOTHOIDS {
        load.first = moment * section.turn_first + force * section.shift_first;
    }
    if STRETCH {
        load.stretch = dot(section.lever, force);
    }
    return load;
}

// Adds a stiffness on a section, whose own a is this element's b.
fn add_stiffness(total: ptr<function, Stiffness>, section: Section, added: ArticulatedStiffness) {
    let lever = section.lever;
    let back = transpose(added.rotation_position);
    let moved = added.rotation_position + cross_columns(lever, added.position);
    (*total).start.rotation += added.rotation + cross_columns(lever, back)
        + transpose(cross_columns(lever, transpose(moved)));
    (*total).start.rotation_position += moved;
    (*total).start.position += added.position;

    var moment = added.rotation * section.turn_last + added.rotation_position * section.shift_last;
    var force = back * section.turn_last + added.position * section.shift_last;
    if CLOTHOIDS {
        moment += added.rotation_first;
        force += added.position_first;
        let first_moment = added.rotation * section.turn_first + added.rotation_position * section.shift_first;
        let first_force = back * section.turn_first + added.position * section.shift_first;
        let turn = transpose(section.turn_first);
        let shift = transpose(section.shift_first);
        (*total).start.rotation_first += first_moment + cross_columns(lever, first_force);
        (*total).start.position_first += first_force;
        (*total).start.first += turn * first_moment + shift * first_force;
        (*total).first_last += turn * moment + shift * force;
        (*total).last += transpose(added.rotation_first) * section.turn_last
            + transpose(added.position_first) * section.shift_last + added.first;
    }
    if STRETCH {
        var axial = load_of(section, added.rotation_position * lever, added.position * lever);
        if CLOTHOIDS {
            axial.last += lever * added.position_first;
        }
        (*total).axial = add_generalised((*total).axial, axial);
    }
    (*total).rotation_last += moment + cross_columns(lever, force);
    (*total).position_last += force;
    (*total).last += transpose(section.turn_last) * moment + transpose(section.shift_last) * force;
}

// Springs against a section's rotation and against its displacement.
fn springs(rotation: mat3x3f, position: mat3x3f) -> ArticulatedStiffness {
    return ArticulatedStiffness(rotation, mat3x3f(), position, mat3x3f(), mat3x3f(), mat3x3f());
}
