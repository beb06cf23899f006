// What a solve has left on each element, kept until its strand is next corrected.

import package::host::{LOADS, OPPOSED, THREADS, UNCLAMPED, put_gathered, put_gathered_rows};
import package::step::active::active_slot;
import package::step::blocks::follow;
import package::step::chain::{is_element, section_at};
import package::step::control::{NONE, check_loops, control, item, may_turn};
import package::step::element::TRIAL;
import package::step::forces::{Pushes, add_push};
import package::step::links::{FIXED, Site, force_on, link_at, site_at};
import package::step::rod::{foundation, quadrature};
import package::step::rods::{Rod, extent_at, is_free, material_at, rod_of};
import package::step::state::{shape_at, strands};
import package::step::system::{joints, unknowns_at};
import package::step::table::{NewTable, Table, four_rows, row};
import package::step::tracks::{loads_on, point_load_at};

struct Gathered {
    // Its contacts' forces.
    pushes: Pushes,
    // The sum of those and of its loads, each times the square of its arc length.
    thrust: vec3f,
    // The largest moment that its contacts would cause if it lay on supports at its ends.
    moment: f32,
    presses_collider: bool,
    is_pinched: bool,
    // For a free rod: how stiffly inertia and drag hold the element, and the sums of its Gauss points' levers and of
    // their planned displacements, each times its part of that.
    hold: f32,
    levers: vec3f,
    moves: vec3f,
}

const GATHERED_TEXELS = 6u + 2u * u32(UNCLAMPED);
@group(0) @binding(104) var gathered: Table;
@group(0) @binding(105) var new_gathered: NewTable;

fn gathered_at(slot: u32) -> Gathered {
    let first = slot * GATHERED_TEXELS;
    let beyond = four_rows(gathered, first);
    let rest = four_rows(gathered, first + 4u);
    let pushes = Pushes(rest[0].xyz, mat4x3f(beyond[0].xyz, beyond[1].xyz, beyond[2].xyz, beyond[3].xyz));
    let bits = vec2f(rest[1].w) >= vec2f(1.0, 2.0);
    return Gathered(pushes, rest[1].xyz, rest[0].w, bits.x, bits.y, rest[2].w, rest[2].xyz, rest[3].xyz);
}

fn set_gathered(slot: u32, own: Gathered) {
    let first = slot * GATHERED_TEXELS;
    let beyond = own.pushes.beyond;
    put_gathered_rows(first, array(row(beyond[0], 0.0), row(beyond[1], 0.0), row(beyond[2], 0.0), row(beyond[3], 0.0)));
    put_gathered(first + 4u, row(own.pushes.total, own.moment));
    put_gathered(first + 5u, row(own.thrust, f32(own.presses_collider) + f32(own.is_pinched)));
    if UNCLAMPED {
        put_gathered(first + 6u, row(own.levers, own.hold));
        put_gathered(first + 7u, row(own.moves, 0.0));
    }
}

// How stiffly inertia and drag hold a Gauss point.
fn hold_of(rod: Rod, slot: u32, point: u32) -> f32 {
    let extent = extent_at(slot);
    let duration = control.now.duration - strands[extent.strand].lead;
    let per_length = foundation(material_at(extent.materials[point]), duration);
    return select(0.0, extent.length, is_element(rod, slot)) * quadrature(point).y * per_length;
}

fn is_on_collider(site: Site) -> bool {
    return link_at(site.link).sites.y >= FIXED && any(force_on(site) != vec3f());
}

// Whether colliders press on an element from opposite sides at one place. Rigid bodies leave that force undecided.
fn is_pinched(range: vec2u, within: f32) -> bool {
    var found = false;
    for (var index = range.x; index < range.y; index++) {
        let own = site_at(index);
        for (var next = select(range.y, index + 1u, is_on_collider(own)); next < range.y && may_turn(); next++) {
            let other = site_at(next);
            let is_opposed = dot(link_at(own.link).normal, link_at(other.link).normal) < OPPOSED;
            found |= is_on_collider(other) && abs(own.fraction - other.fraction) < within && is_opposed;
        }
    }
    return found;
}

// The moment in a beam of unit length under some sites, at its middle or at a `fraction` of it, whichever is larger.
fn largest_moment(range: vec2u, fraction: f32) -> f32 {
    let places = vec2f(0.5, fraction);
    var moments = mat2x3f();
    for (var index = range.x; index < range.y; index++) {
        let site = site_at(index);
        let levers = min(places, vec2f(site.fraction)) * (1.0 - max(places, vec2f(site.fraction)));
        moments += mat2x3f(levers.x * force_on(site), levers.y * force_on(site));
    }
    return max(length(moments[0]), length(moments[1]));
}

// A thread for each active slot.
@compute @workgroup_size(THREADS)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    let slot = active_slot(item(id));
    if slot == NONE {
        return;
    }
    let extent = extent_at(slot);
    let rod = rod_of(extent.strand);
    let range = joints[slot].sites;
    var own = Gathered();
    // The moment that one contact causes under itself, and its fraction, for that with the largest.
    var largest = vec2f();
    var on_colliders = 0u;
    for (var index = range.x; index < range.y; index++) {
        let site = site_at(index);
        let force = force_on(site);
        let s = extent.start + site.fraction * extent.length;
        own.pushes = add_push(own.pushes, site.fraction, force);
        own.thrust += s * s * force;
        let moment = length(force) * site.fraction * (1.0 - site.fraction);
        largest = select(largest, vec2f(moment, site.fraction), moment > largest.x);
        on_colliders += u32(is_on_collider(site));
    }
    own.moment = extent.length * largest_moment(range, largest.y);
    own.presses_collider = on_colliders > 0u;
    own.is_pinched = is_pinched(select(vec2u(), range, on_colliders > 1u), rod.tube.radius / extent.length);
    if LOADS {
        let loads = loads_on(rod, slot);
        for (var index = loads.x; index < loads.y; index++) {
            let load = point_load_at(index);
            own.thrust += (extent.start + load.s) * (extent.start + load.s) * load.force;
        }
    }
    for (var point = 0u; point < 4u && is_free(rod); point++) {
        let section = section_at(rod, shape_at(slot, TRIAL), quadrature(point).x * extent.length);
        let hold = hold_of(rod, slot, point);
        own.hold += hold;
        own.levers += hold * section.lever;
        own.moves += hold * follow(section, unknowns_at(slot)).position;
    }
    set_gathered(slot, own);
    check_loops();
}
