// The two halves of an iteration of the alternating direction method of multipliers, after Daviet 2023.

import package::host::{CLOTHOIDS, GROUP_STRANDS, INDEX, THREADS};
import package::step::active::active_strand;
import package::step::blocks::{GENERALISED, Generalised, add_generalised, generalised_in, load_of};
import package::step::control::{NONE, check_loops, control, high_gain, item, split};
import package::step::links::{Solution, iterates, link_at, projected, pulls, set_iterate, site_at};
import package::step::recursion::{pass_inwards, pass_outwards};
import package::step::rods::{LEAD, end_slot, rod_of};
import package::step::system::{OWN_LOADS_TEXELS, joints, own_loads};
import package::step::table::numbers;
import package::step::vector::is_finite;

// Squared errors are summed in fixed point, with this many steps to 1.
const ERROR_STEPS = 0x1p40;
// The slots of each strand whose loads a workgroup holds at once.
const WINDOW = 24u;

var<workgroup> windows: array<array<vec4f, WINDOW * GROUP_STRANDS>, GENERALISED>;
var<workgroup> most_slots: u32;

fn add_errors(squared_error: f32, is_pressing: bool) {
    let steps = squared_error * ERROR_STEPS;
    let term = split(select(0x1p46, min(round(steps), 0x1p46), is_finite(steps)));
    if any(term != vec2u()) {
        let gain = high_gain(term, atomicAdd(&control.errors.low, term.x));
        if gain > 0u {
            atomicAdd(&control.errors.high, gain);
        }
    }
    if is_pressing {
        atomicAdd(&control.pressing, 1u);
    }
}

// The root mean square error of the contacts that carry load.
fn solver_residual() -> f32 {
    let steps = f32(atomicLoad(&control.errors.high)) * 0x1p32 + f32(atomicLoad(&control.errors.low));
    return sqrt(steps / ERROR_STEPS / f32(max(atomicLoad(&control.pressing), 1u)));
}

fn update_link(index: u32) -> Solution {
    let link = link_at(index);
    let old = Solution(iterates[index].force, 0.0, iterates[index].first, 0u, iterates[index].second, 0u);
    let now = projected(link, old);
    set_iterate(index, link, now);
    return now;
}

// A thread for each link.
@compute @workgroup_size(THREADS)
fn update(@builtin(global_invocation_id) id: vec3u) {
    if item(id) < atomicLoad(&control.lengths.links) {
        update_link(item(id));
    }
}

// The same, in an iteration after which the solve may stop.
@compute @workgroup_size(THREADS)
fn update_and_sum(@builtin(global_invocation_id) id: vec3u) {
    if item(id) < atomicLoad(&control.lengths.links) {
        let now = update_link(item(id));
        iterates[item(id)].squared_error = now.squared_error;
        add_errors(now.squared_error, any(now.force != vec3f()));
    }
}

// An element's load, with the pulls of its links.
fn whole_load(slot: u32) -> Generalised {
    var load = generalised_in(own_loads, slot * OWN_LOADS_TEXELS);
    let range = joints[slot].sites;
    if range.x < range.y {
        var index = range.x;
        loop {
            load = add_generalised(load, load_of(site_at(index).section, vec3f(), numbers(pulls, index).xyz));
            index++;
            if index == range.y {
                break;
            }
        }
    }
    return load;
}

fn share_load(at: u32, load: Generalised) {
    windows[0][at] = vec4f(load.rotation, load.stretch);
    windows[1][at] = vec4f(load.position, 0.0);
    windows[GENERALISED - 1u][at] = vec4f(load.first, 0.0);
    windows[2][at] = vec4f(load.last, 0.0);
}

fn shared_load(at: u32) -> Generalised {
    let first = select(vec3f(), windows[GENERALISED - 1u][at].xyz, CLOTHOIDS);
    return Generalised(windows[0][at].xyz, windows[1][at].xyz, first, windows[2][at].xyz, windows[0][at].w);
}

fn slots_of(index: u32) -> u32 {
    let strand = active_strand(index);
    return select(0u, LEAD + rod_of(strand & INDEX).elements, strand != NONE);
}

// Solves the rods. A workgroup takes a solver group of strands: all its threads sum the elements' loads, and then one
// thread for each strand runs the recursion.
@compute @workgroup_size(THREADS)
fn respond(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let first = item(id) / THREADS * GROUP_STRANDS;
    let lane = thread % GROUP_STRANDS;
    if thread == 0u {
        var most = 0u;
        for (var other = 0u; other < GROUP_STRANDS; other++) {
            most = max(most, slots_of(first + other));
        }
        most_slots = most;
    }
    let most = workgroupUniformLoad(&most_slots);
    let slots = slots_of(first + lane);
    let strand = select(0u, active_strand(first + lane), slots > 0u);
    let rod = rod_of(strand);
    let last = end_slot(rod) - 1u;
    var passed = Generalised();
    for (var done = 0u; done < most; done += WINDOW) {
        let count = min(slots - min(done, slots), WINDOW);
        for (var at = thread / GROUP_STRANDS; at < count; at += THREADS / GROUP_STRANDS) {
            share_load(at * GROUP_STRANDS + lane, whole_load(last - done - at));
        }
        workgroupBarrier();
        for (var at = 0u; at < count && thread < GROUP_STRANDS; at++) {
            passed = pass_inwards(last - done - at, shared_load(at * GROUP_STRANDS + lane), passed);
        }
        workgroupBarrier();
    }
    if thread < GROUP_STRANDS && slots > 0u {
        pass_outwards(strand, rod, passed);
    }
    check_loops();
}
