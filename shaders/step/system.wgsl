// The tables of the rods' linear systems, slot by slot.

import package::host::{
    CLOTHOIDS, STRETCH, put_end_sections_block, put_end_sections_matrix, put_pivots_generalised, put_pivots_matrix,
    put_root_pivots_matrix, put_stiffnesses_generalised, put_stiffnesses_matrix,
};
import package::step::blocks::{GENERALISED, Generalised, Stiffness, generalised_in};
import package::step::chain::Section;
import package::step::rods::LEAD;
import package::step::table::{NewTable, Table, block, matrix_in};

// What one thread keeps of a slot from one kernel to the next.
struct Joint {
    // The part of b and e that the slot's load gives, between the two passes of the recursion.
    partial: vec4f,
    // Its first site, and the one after its last.
    sites: vec2u,
}

// An element's factors: b = compliance load − gains (θ, x, a), and e = axial.stretch load − axial · (θ, x, a, b).
struct Pivot {
    compliance: mat3x3f,
    by_rotation: mat3x3f,
    by_position: mat3x3f,
    by_first: mat3x3f,
    axial: Generalised,
}

// The factors of a root that is not clamped: x = position load, and θ = rotation load − by_position x.
struct RootPivot {
    rotation: mat3x3f,
    by_position: mat3x3f,
    position: mat3x3f,
}

@group(0) @binding(10) var<storage, read_write> joints: array<Joint>;

const AXIAL = u32(STRETCH) * GENERALISED;
const STIFFNESSES_TEXELS = 18u + 12u * LEAD + AXIAL;
@group(0) @binding(86) var stiffnesses: Table;
@group(0) @binding(87) var new_stiffnesses: NewTable;
// Each element's load without its links.
const OWN_LOADS_TEXELS = GENERALISED;
@group(0) @binding(88) var own_loads: Table;
@group(0) @binding(89) var new_own_loads: NewTable;
const END_SECTIONS_TEXELS = 6u + 6u * LEAD;
@group(0) @binding(90) var end_sections: Table;
@group(0) @binding(91) var new_end_sections: NewTable;
const PIVOTS_TEXELS = 9u + 3u * LEAD + AXIAL;
@group(0) @binding(36) var pivots: Table;
@group(0) @binding(37) var new_pivots: NewTable;
const ROOT_PIVOTS_TEXELS = 9u;
@group(0) @binding(92) var root_pivots: Table;
@group(0) @binding(93) var new_root_pivots: NewTable;
// The last solution.
const UNKNOWNS_TEXELS = GENERALISED;
@group(0) @binding(94) var unknowns: Table;
@group(0) @binding(95) var new_unknowns: NewTable;

fn unknowns_at(slot: u32) -> Generalised {
    return generalised_in(unknowns, slot * UNKNOWNS_TEXELS);
}

fn stiffness_at(slot: u32) -> Stiffness {
    let first = slot * STIFFNESSES_TEXELS;
    var own = Stiffness();
    own.start.rotation = matrix_in(stiffnesses, first);
    own.start.rotation_position = matrix_in(stiffnesses, first + 3u);
    own.start.position = matrix_in(stiffnesses, first + 6u);
    own.rotation_last = matrix_in(stiffnesses, first + 9u);
    own.position_last = matrix_in(stiffnesses, first + 12u);
    own.last = matrix_in(stiffnesses, first + 15u);
    if CLOTHOIDS {
        own.start.rotation_first = matrix_in(stiffnesses, first + 18u);
        own.start.position_first = matrix_in(stiffnesses, first + 21u);
        own.start.first = matrix_in(stiffnesses, first + 24u);
        own.first_last = matrix_in(stiffnesses, first + 27u);
    }
    if STRETCH {
        own.axial = generalised_in(stiffnesses, first + STIFFNESSES_TEXELS - AXIAL);
    }
    return own;
}

fn set_stiffness(slot: u32, own: Stiffness) {
    let first = slot * STIFFNESSES_TEXELS;
    put_stiffnesses_matrix(first, own.start.rotation);
    put_stiffnesses_matrix(first + 3u, own.start.rotation_position);
    put_stiffnesses_matrix(first + 6u, own.start.position);
    put_stiffnesses_matrix(first + 9u, own.rotation_last);
    put_stiffnesses_matrix(first + 12u, own.position_last);
    put_stiffnesses_matrix(first + 15u, own.last);
    if CLOTHOIDS {
        put_stiffnesses_matrix(first + 18u, own.start.rotation_first);
        put_stiffnesses_matrix(first + 21u, own.start.position_first);
        put_stiffnesses_matrix(first + 24u, own.start.first);
        put_stiffnesses_matrix(first + 27u, own.first_last);
    }
    if STRETCH {
        put_stiffnesses_generalised(first + STIFFNESSES_TEXELS - AXIAL, own.axial);
    }
}

fn end_section_at(slot: u32) -> Section {
    let first = slot * END_SECTIONS_TEXELS;
    let turn = block(end_sections, first);
    var end = Section(turn.vector, vec3f(), mat3x3f(), turn.matrix, mat3x3f(), matrix_in(end_sections, first + 3u));
    if CLOTHOIDS {
        end.turn_first = matrix_in(end_sections, first + 6u);
        end.shift_first = matrix_in(end_sections, first + 9u);
    }
    return end;
}

fn set_end_section(slot: u32, end: Section) {
    let first = slot * END_SECTIONS_TEXELS;
    put_end_sections_block(first, end.turn_last, end.lever);
    put_end_sections_matrix(first + 3u, end.shift_last);
    if CLOTHOIDS {
        put_end_sections_matrix(first + 6u, end.turn_first);
        put_end_sections_matrix(first + 9u, end.shift_first);
    }
}

fn pivot_at(slot: u32) -> Pivot {
    let first = slot * PIVOTS_TEXELS;
    var pivot = Pivot();
    pivot.compliance = matrix_in(pivots, first);
    pivot.by_rotation = matrix_in(pivots, first + 3u);
    pivot.by_position = matrix_in(pivots, first + 6u);
    if CLOTHOIDS {
        pivot.by_first = matrix_in(pivots, first + 9u);
    }
    if STRETCH {
        pivot.axial = generalised_in(pivots, first + PIVOTS_TEXELS - AXIAL);
    }
    return pivot;
}

fn set_pivot(slot: u32, pivot: Pivot) {
    let first = slot * PIVOTS_TEXELS;
    put_pivots_matrix(first, pivot.compliance);
    put_pivots_matrix(first + 3u, pivot.by_rotation);
    put_pivots_matrix(first + 6u, pivot.by_position);
    if CLOTHOIDS {
        put_pivots_matrix(first + 9u, pivot.by_first);
    }
    if STRETCH {
        put_pivots_generalised(first + PIVOTS_TEXELS - AXIAL, pivot.axial);
    }
}

fn root_pivot_of(strand: u32) -> RootPivot {
    let at = strand * ROOT_PIVOTS_TEXELS + vec3u(0u, 3u, 6u);
    return RootPivot(matrix_in(root_pivots, at.x), matrix_in(root_pivots, at.y), matrix_in(root_pivots, at.z));
}

fn set_root_pivot(strand: u32, pivot: RootPivot) {
    put_root_pivots_matrix(strand * ROOT_PIVOTS_TEXELS, pivot.rotation);
    put_root_pivots_matrix(strand * ROOT_PIVOTS_TEXELS + 3u, pivot.by_position);
    put_root_pivots_matrix(strand * ROOT_PIVOTS_TEXELS + 6u, pivot.position);
}
