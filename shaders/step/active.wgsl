// The lists of the active strands, of their slots and of their pieces. A late Newton iteration has few of each.

import package::host::{put_active_pieces, put_active_slots, put_active_strands};
import package::step::control::{NONE, control};
import package::step::rods::{LEAD, is_free, rod_of};
import package::step::state::strands;
import package::step::table::{NewTable, Table, words};

const ACTIVE_STRANDS_TEXELS = 1u;
@group(0) @binding(74) var active_strands: Table;
@group(0) @binding(75) var new_active_strands: NewTable;
const ACTIVE_SLOTS_TEXELS = 1u;
@group(0) @binding(76) var active_slots: Table;
@group(0) @binding(77) var new_active_slots: NewTable;
const ACTIVE_PIECES_TEXELS = 1u;
@group(0) @binding(78) var active_pieces: Table;
@group(0) @binding(79) var new_active_pieces: NewTable;

// Makes a strand active or inactive. The lists must have been emptied.
fn set_active(strand: u32, is_chosen: bool) {
    strands[strand].is_active = u32(is_chosen);
    if !is_chosen {
        return;
    }
    let rod = rod_of(strand);
    put_active_strands(atomicAdd(&control.selections.strands, 1u), vec4u(strand));
    if is_free(rod) {
        atomicAdd(&control.selections.free, 1u);
    }
    let first_slot = atomicAdd(&control.selections.slots, LEAD + rod.elements);
    for (var index = 0u; index < LEAD + rod.elements; index++) {
        put_active_slots(first_slot + index, vec4u(rod.first_slot + index));
    }
    let first_piece = atomicAdd(&control.selections.pieces, rod.tube.pieces);
    for (var place = 0u; place < rod.tube.pieces; place++) {
        put_active_pieces(first_piece + place, vec4u(rod.first_piece + place));
    }
}

// Each of these gives an item of its list, or NONE beyond the last.
fn active_strand(index: u32) -> u32 {
    return select(NONE, words(active_strands, index).x, index < atomicLoad(&control.selections.strands));
}

fn active_slot(index: u32) -> u32 {
    return select(NONE, words(active_slots, index).x, index < atomicLoad(&control.selections.slots));
}

fn active_piece(index: u32) -> u32 {
    return select(NONE, words(active_pieces, index).x, index < atomicLoad(&control.selections.pieces));
}
