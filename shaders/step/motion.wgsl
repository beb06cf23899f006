// The frames of colliders and clamps. Within a step they move and turn at a steady rate.

import package::step::control::control;
import package::step::element::{Pose, START, TRIAL, compose};
import package::step::helix::{arc, arc_end, polynomial};
import package::step::model::timetable;
import package::step::rods::{Rod, rod_of};
import package::step::state::strands;

fn attitude_frame(q: vec4f) -> mat3x3f {
    return polynomial(q.xyz, 2.0 * q.w, 2.0);
}

// A mover's pose at the START or at the end of the present substep.
fn mover_pose(index: u32, moment: u32) -> Pose {
    let mover = timetable.rows[control.now.row].movers[index];
    let share = select(control.now.shares.y, control.now.shares.x, moment == START);
    // A step ends with the very numbers that the next starts with.
    let is_end = share == 1.0;
    let turned = arc_end(arc(mover.turn, select(share, 0.0, is_end))).frame;
    return Pose(
        turned * attitude_frame(select(mover.attitudes[0], mover.attitudes[1], is_end)),
        select(mover.origins[0] + share * mover.shift, mover.origins[1], is_end),
    );
}

fn root_pose(strand: u32, moment: u32) -> Pose {
    return compose(mover_pose(rod_of(strand).mover, moment), strands[strand].clamp);
}

// The share of a strand's natural curvature that has grown by the end of the present substep.
fn curl(rod: Rod) -> f32 {
    let row = control.now.row;
    let time = timetable.rows[row].start + control.now.shares.y * timetable.rows[row].duration;
    return select(1.0, time / rod.curl_time, time < rod.curl_time);
}

// How far the point of a collider that ends at `point` has moved. For one that stands still it is exactly zero.
fn collider_travel(collider: u32, point: vec3f) -> vec3f {
    let mover = timetable.rows[control.now.row].movers[collider];
    let share = control.now.shares.y - control.now.shares.x;
    let back = arc(-mover.turn, share);
    let swept = cross(back.turn, point - mover_pose(collider, TRIAL).position);
    return share * mover.shift - back.low.y * swept - back.low.z * cross(back.turn, swept);
}
