// One iteration of the alternating direction method of multipliers, after Daviet 2023. A workgroup takes one solver
// group of strands: its threads share out the elements, and one thread for each strand runs the recursion.

import package::host::{GROUP_STRANDS, HEADROOM, PATIENCE, THREADS};
import package::step::blocks::{Generalised, add_generalised, follow, load_of};
import package::step::chain::rotation_between;
import package::step::control::{check_loops, control, high_word, is_halted, item, low_word};
import package::step::element::{START, TRIAL};
import package::step::links::{
    COUNTS, FIXED, exchange, link_at, moves, partner_moved, pull, site_at, store_progress, update_link,
};
import package::step::model::{iteration, model};
import package::step::motion::root_pose;
import package::step::recursion::{joints, pivot_at, solve};
import package::step::rods::{LEAD, first_slot_of, rod_of};
import package::step::state::strands;
import package::step::vector::is_finite;

// Squared errors are summed in fixed point, with this many steps to 1.
const ERROR_STEPS = 0x1p40;

var<workgroup> is_over: bool;

fn add_errors(slot: u32, squares: f32, loaded: u32) {
    let steps = squares * ERROR_STEPS;
    let value = select(0x1p46, min(round(steps), 0x1p46), is_finite(steps));
    if value > 0.0 {
        let gain = high_word(value, atomicAdd(&control.errors[slot].low, low_word(value)));
        if gain > 0u {
            atomicAdd(&control.errors[slot].high, gain);
        }
    }
    if loaded > 0u {
        atomicAdd(&control.errors[slot].count, loaded);
    }
}

fn squared_errors(slot: u32) -> f32 {
    let steps = f32(atomicLoad(&control.errors[slot].high)) * 0x1p32 + f32(atomicLoad(&control.errors[slot].low));
    return steps / ERROR_STEPS;
}

// The root mean square error of the contacts that carry load, with `more` added to the sum of squares.
fn residual(slot: u32, more: f32) -> f32 {
    return sqrt((squared_errors(slot) + more) / f32(max(atomicLoad(&control.errors[slot].count), 1u)));
}

// The residual of the solve's first iteration.
fn initial_residual() -> f32 {
    return select(control.initial, residual(1u, 0.0), control.iterations == 0u);
}

fn may_stop(iterations: u32, residual: f32) -> bool {
    let is_reduced = residual <= model.tolerance * initial_residual() || iterations >= PATIENCE;
    return (residual <= model.tolerance && is_reduced) || iterations >= model.max_iterations || control.measures != 0u;
}

// The first dispatch of a stage only solves the rods. Each later one updates the links before it does.
fn is_stage_over() -> bool {
    if iteration < 2u {
        return is_halted() || (iteration == 1u && atomicLoad(&control.lengths.links) == 0u);
    }
    let last = iteration - 1u;
    return atomicLoad(&control.updates) < last || may_stop(control.iterations + last, HEADROOM * residual(last, 0.0));
}

// Updates an element's links, and sums their pulls. Returns their squared errors, and how many of them press.
fn load_element(slot: u32) -> vec2f {
    var load = pivot_at(slot).load;
    var errors = vec2f();
    var index = joints[slot].first_link;
    let end = index + joints[slot].links;
    if index < end {
        loop {
            var link = link_at(index);
            let site = site_at(index);
            if iteration > 0u {
                let own = moves[index][~iteration & 1u];
                let error = update_link(&link, own, partner_moved(link, site), f32((site.partner & FIXED) == 0u));
                store_progress(index, link);
                exchange[index].squared_error = error;
                errors += select(vec2f(), vec2f(error, f32(any(link.force != vec3f()))), site.partner >= COUNTS);
            }
            load = add_generalised(load, load_of(site.section, vec3f(), pull(link)));
            index++;
            if index == end {
                break;
            }
        }
    }
    if control.measures == 0u || iteration == 0u {
        joints[slot].values = load;
    }
    return errors;
}

fn move_links(slot: u32) {
    var index = joints[slot].first_link;
    let end = index + joints[slot].links;
    if index < end {
        let unknowns = joints[slot].values;
        loop {
            moves[index][iteration & 1u] = follow(site_at(index).section, unknowns).position;
            index++;
            if index == end {
                break;
            }
        }
    }
}

// What the prediction does to a root. Later corrections leave it there.
fn root_motion(strand: u32) -> Generalised {
    if control.begins == 0u {
        return Generalised();
    }
    let start = root_pose(strand, START);
    let end = root_pose(strand, TRIAL);
    return Generalised(rotation_between(start.frame, end.frame), end.position - start.position, vec3f(), vec3f());
}

@compute @workgroup_size(THREADS)
fn iterate(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    if thread == 0u {
        is_over = is_stage_over();
    }
    if workgroupUniformLoad(&is_over) {
        return;
    }
    let active_strand = item(id) / THREADS * GROUP_STRANDS + thread % GROUP_STRANDS;
    let strand = strands[min(active_strand, control.active_count - 1u)].active_strand;
    let first_slot = first_slot_of(strand);
    var slots = select(0u, LEAD + rod_of(strand).elements, active_strand < control.active_count);
    var errors = vec2f();
    for (var index = thread / GROUP_STRANDS; index < slots; index += THREADS / GROUP_STRANDS) {
        errors += load_element(first_slot + index);
    }
    add_errors(iteration, errors.x, u32(errors.y));
    // A measurement keeps the first solution.
    if control.measures != 0u && iteration > 0u {
        slots = 0u;
    }
    storageBarrier();
    if thread < GROUP_STRANDS && slots > 0u {
        solve(first_slot, slots, root_motion(strand));
    }
    storageBarrier();
    for (var index = thread / GROUP_STRANDS; index < slots; index += THREADS / GROUP_STRANDS) {
        move_links(first_slot + index);
    }
    if item(id) == 0u {
        atomicStore(&control.updates, iteration);
    }
    check_loops();
}
