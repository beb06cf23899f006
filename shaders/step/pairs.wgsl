// Lists the pairs of the bounds that are new: with the others in their columns, and with the capsules.

import package::host::{CLUSTER, THREADS, put_clusters};
import package::step::bound::{bound_at, half_size, meet};
import package::step::candidates::add_candidate;
import package::step::columns::{Entry, SPARE_BITS, STARTS_ALL, entry_at};
import package::step::control::{END, check_loops, control, item, may_turn};
import package::step::horizon::listed_piece;
import package::step::model::model;
import package::step::table::{NewTable, Table, four_rows, row};
import package::step::vector::HUGE;

// A thread with few hits holds up its neighbours for no more than this many boxes.
const BATCH = 32u;

// A box around each run of CLUSTER capsules' bounds.
const CLUSTERS_TEXELS = 2u;
@group(0) @binding(115) var clusters: Table;
@group(0) @binding(116) var new_clusters: NewTable;

// Two boxes are paired only in the cell and the column where their overlap starts.
fn are_partners(own: Entry, other: Entry) -> bool {
    let overlaps = ((own.high - other.low) & (other.high - own.low) & SPARE_BITS) == SPARE_BITS;
    return overlaps & ((own.starts_here | other.starts_here) == STARTS_ALL) & (own.tag == other.tag);
}

// A thread for each new entry.
@compute @workgroup_size(THREADS)
fn pair_strands(@builtin(global_invocation_id) id: vec3u) {
    let index = control.horizon.entries + item(id);
    let own = entry_at(index);
    if index >= atomicLoad(&control.lengths.entries) || own.next == END {
        return;
    }
    let bound = bound_at(own.piece);
    var next = own.next;
    var tests = 0u;
    // The cheap test runs ahead of the dear one, so that neighbouring threads do the same at the same time.
    loop {
        var hits = vec4u(END);
        var left = BATCH;
        loop {
            let other = entry_at(next - 1u);
            hits = select(hits, vec4u(next, hits.xyz), are_partners(own, other));
            next = other.next;
            left--;
            if (next == END) | (hits.w != END) | (left == 0u) {
                break;
            }
        }
        tests += dot(vec4u(hits != vec4u(END)), vec4u(1u));
        while hits.x != END {
            let piece = entry_at(hits.x - 1u).piece;
            let other = bound_at(piece);
            let is_filtered = (other.filter_group == bound.filter_group) & (other.body != bound.body);
            if meet(bound, other) & !is_filtered & (hits.x > other.first_entry) & (piece != own.piece) {
                add_candidate(own.piece, piece);
            }
            hits = vec4u(hits.yzw, END);
            if hits.x == END {
                break;
            }
        }
        if next == END {
            break;
        }
    }
    atomicAdd(&control.work.box_pairs, tests);
    check_loops();
}

// The pieces of a cluster's capsules: the first, and the one after the last.
fn pieces_of(cluster: u32) -> vec2u {
    return model.pieces + min((cluster + vec2u(0u, 1u)) * CLUSTER, vec2u(model.capsules));
}

// A thread for each cluster.
@compute @workgroup_size(THREADS)
fn enclose(@builtin(global_invocation_id) id: vec3u) {
    let range = pieces_of(item(id));
    var box = mat2x3f(vec3f(HUGE), vec3f(-HUGE));
    for (var piece = range.x; piece < range.y; piece++) {
        let own = bound_at(piece);
        box = mat2x3f(min(box[0], own.centre - half_size(own)), max(box[1], own.centre + half_size(own)));
    }
    if range.x < range.y {
        put_clusters(item(id) * CLUSTERS_TEXELS, row(box[0], 0.0));
        put_clusters(item(id) * CLUSTERS_TEXELS + 1u, row(box[1], 0.0));
    }
}

// A thread for each listed piece.
@compute @workgroup_size(THREADS)
fn pair_capsules(@builtin(global_invocation_id) id: vec3u) {
    let piece = listed_piece(item(id));
    if piece >= model.pieces {
        return;
    }
    let own = bound_at(piece);
    for (var cluster = 0u; cluster * CLUSTER < model.capsules && may_turn(); cluster++) {
        let box = four_rows(clusters, cluster * CLUSTERS_TEXELS);
        let is_near = all(own.centre + half_size(own) >= box[0].xyz) && all(own.centre - half_size(own) <= box[1].xyz);
        let range = select(vec2u(), pieces_of(cluster), is_near);
        for (var capsule = range.x; capsule < range.y; capsule++) {
            let other = bound_at(capsule);
            if all(abs(own.centre - other.centre) <= half_size(own) + half_size(other)) && meet(own, other) {
                add_candidate(piece, capsule);
            }
        }
    }
    check_loops();
}
