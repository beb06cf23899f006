// The articulated-body recursion: factoring from tip to root, and solving in and out again.

import package::host::{CLOTHOIDS, NOT_FINITE, STRETCH, THREADS, UNCLAMPED, put_unknowns_generalised};
import package::step::active::active_strand;
import package::step::blocks::{
    ArticulatedStiffness, Generalised, Stiffness, add_generalised, add_stiffness, follow, load_of, scaled,
    work_on_bends,
};
import package::step::chain::{is_element, rotation_between};
import package::step::control::{NONE, check_loops, control, item, report};
import package::step::element::{START, TRIAL};
import package::step::motion::held;
import package::step::rods::{Rod, end_slot, is_clamped, is_free, rod_of, stretches};
import package::step::state::shape_at;
import package::step::system::{
    Pivot, RootPivot, UNKNOWNS_TEXELS, end_section_at, joints, pivot_at, root_pivot_of, set_pivot, set_root_pivot,
    stiffness_at,
};
import package::step::vector::{HUGE, IDENTITY, TINY, diagonal, is_finite, outer, positive, symmetric};

// Single precision loses the stiffness against the spin of a straight rod that is not clamped. So its root gets this
// share of its whole stiffness against turning, which only shapes corrections.
const SPIN_SHARE = 2e-5;

// Whether a pivot of this thread was not positive definite. No NaN tells of that, since a compiler may assume none.
var<private> has_bad_pivot: bool;

fn inverses(values: vec3f) -> vec3f {
    let is_good = all(values > vec3f(TINY)) && is_finite(values.x + values.y + values.z);
    has_bad_pivot |= !is_good;
    return 1.0 / select(vec3f(HUGE), values, is_good);
}

// The inverse by LDLᵀ, which multiplies no three entries.
fn positive_inverse(m: mat3x3f) -> mat3x3f {
    let l = m[0].yz / positive(m[0].x);
    let second = m[1].y - l.x * m[0].y;
    let coupling = m[1].z - l.x * m[0].z;
    let k = coupling / positive(second);
    let d = inverses(vec3f(m[0].x, second, m[2].z - l.y * m[0].z - k * coupling));
    let y = vec3f(-l.x, 1.0, 0.0);
    let z = vec3f(l.x * k - l.y, -k, 1.0);
    return diagonal(vec3f(d.x, 0.0, 0.0)) + outer(y * d.y, y) + outer(z * d.z, z);
}

// Eliminates e from an element's stiffness, and returns its factors. The twin of `Axial::eliminate`.
fn eliminate_stretch(total: ptr<function, Stiffness>) -> Generalised {
    let own = (*total).axial;
    let compliance = inverses(vec3f(own.stretch)).x;
    var gain = scaled(own, compliance);
    gain.stretch = compliance;
    (*total).start.rotation -= outer(own.rotation, gain.rotation);
    (*total).start.rotation_position -= outer(own.rotation, gain.position);
    (*total).start.position -= outer(own.position, gain.position);
    (*total).rotation_last -= outer(own.rotation, gain.last);
    (*total).position_last -= outer(own.position, gain.last);
    (*total).last -= outer(own.last, gain.last);
    if CLOTHOIDS {
        (*total).start.rotation_first -= outer(own.rotation, gain.first);
        (*total).start.position_first -= outer(own.position, gain.first);
        (*total).start.first -= outer(own.first, gain.first);
        (*total).first_last -= outer(own.first, gain.last);
    }
    return gain;
}

// Eliminates an element's own unknowns. Takes the stiffness of all beyond its end, and returns that of all beyond
// its start.
fn eliminate(rod: Rod, slot: u32, beyond: ArticulatedStiffness) -> ArticulatedStiffness {
    var total = stiffness_at(slot);
    add_stiffness(&total, end_section_at(slot), beyond);
    var axial = Generalised();
    if stretches(rod) && is_element(rod, slot) {
        axial = eliminate_stretch(&total);
    }
    let compliance = positive_inverse(total.last);
    let by_rotation = compliance * transpose(total.rotation_last);
    let by_position = compliance * transpose(total.position_last);
    let by_first = compliance * transpose(total.first_last);
    set_pivot(slot, Pivot(compliance, by_rotation, by_position, by_first, axial));
    // Rounding errors that are not symmetric would grow from element to element.
    var rest = total.start;
    rest.rotation = symmetric(rest.rotation - total.rotation_last * by_rotation);
    rest.rotation_position -= total.rotation_last * by_position;
    rest.position = symmetric(rest.position - total.position_last * by_position);
    if CLOTHOIDS {
        rest.rotation_first -= total.rotation_last * by_first;
        rest.position_first -= total.position_last * by_first;
        rest.first = symmetric(rest.first - total.first_last * by_first);
    }
    return rest;
}

// Eliminates the freedoms of a root, given the stiffness of its `whole` rod.
fn eliminate_root(rod: Rod, whole: ArticulatedStiffness) -> RootPivot {
    var pivot = RootPivot();
    if !is_clamped(rod) {
        let spin = SPIN_SHARE * (whole.rotation[0].x + whole.rotation[1].y + whole.rotation[2].z);
        pivot.rotation = positive_inverse(whole.rotation + IDENTITY * spin);
        pivot.by_position = pivot.rotation * whole.rotation_position;
    }
    if is_free(rod) {
        let coupled = transpose(whole.rotation_position) * pivot.by_position;
        pivot.position = positive_inverse(symmetric(whole.position - coupled));
    }
    return pivot;
}

// A thread for each active strand.
@compute @workgroup_size(THREADS)
fn factor(@builtin(global_invocation_id) id: vec3u) {
    let strand = active_strand(item(id));
    if strand == NONE {
        return;
    }
    let rod = rod_of(strand);
    var beyond = ArticulatedStiffness();
    for (var slot = end_slot(rod); slot > rod.first_slot; slot--) {
        beyond = eliminate(rod, slot - 1u, beyond);
    }
    if UNCLAMPED {
        set_root_pivot(strand, eliminate_root(rod, beyond));
    }
    if has_bad_pivot {
        report(NOT_FINITE, strand);
    }
    check_loops();
}

// By how much an element's last curvature gives way to a change of its start.
fn answer(pivot: Pivot, start: Generalised) -> vec3f {
    let sum = pivot.by_rotation * start.rotation + pivot.by_position * start.position;
    if CLOTHOIDS {
        return sum + pivot.by_first * start.first;
    }
    return sum;
}

// Takes a slot's `own` load and what the next has `passed` on to it, and returns what it passes on towards the root.
fn pass_inwards(slot: u32, own: Generalised, passed: Generalised) -> Generalised {
    let pivot = pivot_at(slot);
    var load = add_generalised(own, load_of(end_section_at(slot), passed.rotation, passed.position));
    load.last += passed.first;
    let stretch = pivot.axial.stretch * load.stretch;
    if STRETCH {
        load = add_generalised(load, scaled(pivot.axial, -load.stretch));
    }
    joints[slot].partial = vec4f(pivot.compliance * load.last, stretch);
    var rest = Generalised();
    rest.rotation = load.rotation - load.last * pivot.by_rotation;
    rest.position = load.position - load.last * pivot.by_position;
    if CLOTHOIDS {
        rest.first = load.first - load.last * pivot.by_first;
    }
    return rest;
}

// The root's rotation and displacement under the load of its `whole` rod. Only the prediction moves a support.
fn root_motion(strand: u32, rod: Rod, whole: Generalised) -> Generalised {
    var motion = Generalised();
    if control.begins != 0u {
        let start = shape_at(rod.first_slot, START).pose;
        let end = held(rod, start, TRIAL);
        motion.rotation = rotation_between(start.frame, end.frame);
        motion.position = end.position - start.position;
    }
    if !is_clamped(rod) {
        let pivot = root_pivot_of(strand);
        motion.position += pivot.position * (whole.position - whole.rotation * pivot.by_position);
        motion.rotation = pivot.rotation * whole.rotation - pivot.by_position * motion.position;
    }
    return motion;
}

// Stores every slot's unknowns, once the loads have been passed inwards.
fn pass_outwards(strand: u32, rod: Rod, whole: Generalised) {
    var values = root_motion(strand, rod, whole);
    for (var slot = rod.first_slot; slot < end_slot(rod); slot++) {
        let pivot = pivot_at(slot);
        let partial = joints[slot].partial;
        values.last = partial.xyz - answer(pivot, values);
        if STRETCH {
            values.stretch = partial.w - work_on_bends(pivot.axial, values);
        }
        put_unknowns_generalised(slot * UNKNOWNS_TEXELS, values);
        values = follow(end_section_at(slot), values);
    }
}
