// The narrow phase on the cubics. It is the twin of `collide/src/narrow/mod.rs` and `lanes.rs`.

import package::host::{
    CUBIC_TRUST, KNOT_SLOPE, MARGIN_PER_TRAVEL, NEAREST, REFRESH_DISTANCE, SAFETY, THREADS, TOUCHING, ZERO_SLOPE,
};
import package::step::bezier::Cubic;
import package::step::candidates::{candidates, clearances, due};
import package::step::control::{control, item};
import package::step::cubic::{LocalMinimum, find_minima, lowest};
import package::step::finding::{BRANCH, DROPPED, Lead, MEASURE, REFINE, Search, add_lead, add_search};
import package::step::model::model;
import package::step::pieces::{cubic_in, ends, relative, travel_of};
import package::step::rods::cut_at;
import package::step::state::new_contact;
import package::step::table::words;
import package::step::trace::{may_collide, suspects};
import package::step::vector::{HUGE, unit};

// Whether a place on a piece is at a knot that it shares with the next piece of its body.
fn at_joint(place: f32, joints: u32) -> bool {
    return (place <= 0.0 && (joints & 1u) != 0u) || (place >= 1.0 && joints >= 2u);
}

// At a shared knot with a slope above KNOT_SLOPE or ZERO_SLOPE, the neighbouring piece has the contact.
fn is_passed(places: vec2f, slopes: vec2f, joints: vec2u) -> bool {
    return (at_joint(places.x, joints.x) && abs(slopes.x) > KNOT_SLOPE)
        || (at_joint(places.y, joints.y) && abs(slopes.y) > ZERO_SLOPE);
}

// Whether a local minimum is to be refined, measured or dropped.
fn task_at(minimum: LocalMinimum, a: Cubic, b: Cubic, is_pair: bool, margin: f32) -> u32 {
    let thinner = min(a.radius, b.radius);
    let error = a.error + b.error;
    let gap = minimum.apart - (a.radius + b.radius);
    let is_faithful = error < CUBIC_TRUST * thinner && minimum.apart > thinner && is_pair;
    let is_exact = !is_faithful && gap - error <= TOUCHING * thinner;
    let is_elsewhere = is_passed(minimum.places, minimum.slopes, vec2u(a.joints, b.joints));
    return select(DROPPED, select(MEASURE, REFINE, is_exact), (is_exact || gap < margin) && !is_elsewhere);
}

fn add_minimum(pair: vec2u, minimum: LocalMinimum, task: u32, margin: f32) {
    if task == MEASURE {
        let first = cut_at(pair.x);
        let second = cut_at(pair.y);
        let arcs = vec2f(first.start, second.start) + minimum.places * vec2f(first.length, second.length);
        add_lead(Lead(new_contact(vec2u(first.body, second.body), arcs, unit(minimum.offset)), MEASURE, margin));
    } else if task != DROPPED {
        add_search(Search(pair, minimum.places, task, margin));
    }
}

// Adds a pair's leads and searches, and gives it a new clearance. A thread for each candidate that is due.
@compute @workgroup_size(THREADS)
fn examine(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= atomicLoad(&control.selections.due) {
        return;
    }
    let index = due[item(id)];
    let pair = words(candidates, index).xy;
    let a = cubic_in(ends, pair.x);
    let b = cubic_in(ends, pair.y);
    let is_pair = pair.y < model.pieces;
    let touch = a.radius + b.radius;
    let thinner = min(a.radius, b.radius);
    let error = a.error + b.error;
    let travel = relative(travel_of(pair.x), travel_of(pair.y));
    let narrower = REFRESH_DISTANCE * thinner + MARGIN_PER_TRAVEL * travel;
    let margin = min(a.margin + b.margin, select(HUGE, narrower, is_pair));
    let minima = find_minima(a, b);
    let nearest = lowest(minima);

    var tasks = vec2u(task_at(minima.first, a, b, is_pair, margin), task_at(minima.last, a, b, is_pair, margin));
    tasks.y = select(tasks.y, DROPPED, minima.first.places.x == minima.last.places.x);
    tasks = select(tasks, vec2u(BRANCH, DROPPED), error > model.cubic_error * thinner);
    tasks = select(vec2u(DROPPED), tasks, nearest.least - error < touch + margin);
    var minimum = minima.first;
    loop {
        add_minimum(pair, minimum, tasks.x, margin);
        tasks = vec2u(tasks.y, DROPPED);
        minimum = minima.last;
        if tasks.x == DROPPED {
            break;
        }
    }

    // How far the pieces may move without a contact, and without having crossed.
    let apart = nearest.least - (touch + a.margin + b.margin) - 2.0 * error;
    let spare = min(nearest.least - NEAREST * touch, 0.5 * (nearest.least + NEAREST * touch - travel)) - error;
    clearances[index] = min(apart, spare) - SAFETY * thinner;
    if spare <= 0.0 && may_collide(pair, nearest) {
        suspects[atomicAdd(&control.selections.suspects, 1u)] = index;
    }
}
