// The forces of each strand on the colliders, and the sums over all strands.

import package::host::{OF_COLLIDERS, THREADS};
import package::step::active::active_strand;
import package::step::control::{NONE, check_loops, control, item, may_turn};
import package::step::element::TRIAL;
import package::step::gather::{gathered_at, is_on_collider};
import package::step::links::{FIXED, force_on, link_at, site_at};
import package::step::model::model;
import package::step::rods::{end_slot, rod_of};
import package::step::state::{BUCKLES, HAS_IMPACT, IS_PINCHED, IS_UNSOLVED, shape_at, strands};
import package::step::system::joints;

// Strand by strand:
// - OF_ROOTS: the force that it passes on to all that holds or touches it.
// - OF_ESTIMATES: its load; its largest error that waits for a split; the error of its step; and the force that this is
//   relative to.
// - From OF_COLLIDERS on, two for each collider: the force on it, with the sum of its contacts' sizes; and the sum of
//   their points, each times its size.
@group(0) @binding(11) var<storage, read_write> summands: array<vec4f>;

var<workgroup> partial_sums: array<vec4f, THREADS>;

fn summands_each() -> u32 {
    return OF_COLLIDERS + 2u * model.colliders;
}

// Sums a strand's forces on the colliders, and updates its flags. A thread for each active strand.
@compute @workgroup_size(THREADS)
fn react(@builtin(global_invocation_id) id: vec3u) {
    let strand = active_strand(item(id));
    if strand == NONE {
        return;
    }
    let rod = rod_of(strand);
    let first = strand * summands_each() + OF_COLLIDERS;
    for (var index = first; index < (strand + 1u) * summands_each(); index++) {
        summands[index] = vec4f();
    }
    var flags = (strands[strand].flags & (BUCKLES | HAS_IMPACT)) | select(0u, IS_UNSOLVED, control.is_unsolved != 0u);
    for (var slot = rod.first_slot; slot < end_slot(rod); slot++) {
        let own = gathered_at(slot);
        flags |= select(0u, IS_PINCHED, own.is_pinched);
        let range = select(vec2u(), joints[slot].sites, own.presses_collider);
        for (var index = range.x; index < range.y && may_turn(); index++) {
            let site = site_at(index);
            if is_on_collider(site) {
                let at = first + 2u * (link_at(site.link).sites.y - FIXED);
                let size = length(force_on(site));
                summands[at] += vec4f(-force_on(site), size);
                summands[at + 1u] += vec4f(size * (shape_at(slot, TRIAL).pose.position + site.section.lever), 0.0);
            }
        }
    }
    strands[strand].flags = flags;
    check_loops();
}

// Sums over the strands, in a fixed order. A workgroup for each of a strand's summands.
@compute @workgroup_size(THREADS)
fn sum_strands(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    var sum = vec4f();
    for (var strand = thread; strand < model.strands; strand += THREADS) {
        sum += summands[strand * summands_each() + group.x];
    }
    for (var stride = THREADS / 2u; stride > 0u; stride /= 2u) {
        partial_sums[thread] = sum;
        workgroupBarrier();
        sum += partial_sums[thread ^ stride];
        workgroupBarrier();
    }
    if thread == 0u {
        control.review.sums[group.x] = sum;
    }
    check_loops();
}
