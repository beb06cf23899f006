// Each rod's stiffness and load, linearised about its trial shape, and factored with the springs of its links.

import package::host::{CLOTHOIDS, THREADS};
import package::step::blocks::{Generalised, ArticulatedStiffness, Stiffness, add_generalised, add_stiffness, load_of, springs};
import package::step::chain::{Section, is_clothoid, section_at, slot_length};
import package::step::control::{check_loops, control, is_halted, item};
import package::step::element::{START, TRIAL};
import package::step::links::{link_at, site_at};
import package::step::model::model;
import package::step::motion::curl;
import package::step::recursion::{eliminate, joints};
import package::step::rod::{foundation, quadrature};
import package::step::rods::{LEAD, extent_at, first_slot_of, material_at, rod_of};
import package::step::state::{elements, shape_at, strands};
import package::step::vector::{IDENTITY, diagonal, outer, squared};

// Levenberg and Marquardt's λ. A measurement has none.
fn damping_of(strand: u32) -> f32 {
    return select(strands[strand].damping, 0.0, control.measures != 0u);
}

// An element while its rod is being assembled.
struct Assembly {
    stiffness: Stiffness,
    load: Generalised,
    // The force on all that lies beyond the present Gauss point, except this element's contacts.
    tension: vec3f,
    // The forces of this element's contacts: in total, and beyond each Gauss point.
    push: vec3f,
    pushes: mat4x3f,
    // The greatest tension and stress so far.
    bears: vec2f,
}

fn add_links(slot: u32, assembly: ptr<function, Assembly>) -> Stiffness {
    var held = Stiffness();
    let first = joints[slot].first_link;
    for (var index = first; index < first + joints[slot].links; index++) {
        let link = link_at(index);
        let site = site_at(index);
        let points = vec4f(quadrature(0u).x, quadrature(1u).x, quadrature(2u).x, quadrature(3u).x);
        let beyond = step(points, vec4f(site.fraction));
        let force = link.force;
        (*assembly).push += force;
        (*assembly).pushes += mat4x3f(force * beyond.x, force * beyond.y, force * beyond.z, force * beyond.w);
        let across = link.tangential_penalty + site.restraint;
        let spring = IDENTITY * across + outer(link.normal * (link.normal_penalty - across), link.normal);
        add_stiffness(&held, site.section, springs(mat3x3f(), spring));
    }
    return held;
}

// A Gauss point's inertia, and the elasticity of the length that it stands for.
fn add_mass(strand: u32, index: u32, point: u32, section: Section, assembly: ptr<function, Assembly>) {
    let rod = rod_of(strand);
    let slot = first_slot_of(strand) + index;
    // The element whose last curvature is this one's first.
    let before = slot - u32(is_clothoid(rod) && index > 0u);
    let share = select(1.0, quadrature(point).x, is_clothoid(rod));
    let span = quadrature(point).y * slot_length(shape_at(slot, TRIAL), index);
    let material = material_at(extent_at(slot).materials[point]);
    let lead = strands[strand].lead;
    let dt = control.now.duration - lead;
    let holds = foundation(material, dt);
    let viscosity = material.damping / dt;
    let lag = (elements[slot].positions[point] - shape_at(slot, TRIAL).pose.position) - section.lever
        + lead * elements[slot].drifts[point];
    let velocity = elements[slot].velocities[point] + lead * elements[slot].accelerations[point];
    let rate = mix(elements[before].rate, elements[slot].rate, share);

    var force = holds * lag;
    var moment: vec3f;
    // This rotary inertia only shapes corrections. It keeps a straight rod's twist apart from rounding errors.
    var turning = IDENTITY * (holds * rod.tube.radius * rod.tube.radius);
    if control.begins != 0u {
        force += holds * dt * velocity;
        moment = -material.stiffness * (1.0 + viscosity) * dt * rate;
    } else {
        let trial = shape_at(slot, TRIAL);
        let start = shape_at(slot, START);
        let natural = curl(rod) * mix(elements[before].natural, elements[slot].natural, share);
        let change = mix(trial.first - start.first, trial.last - start.last, share) - lead * rate;
        moment = material.stiffness * (mix(trial.first, trial.last, share) - natural + viscosity * change);
        force += material.mass_per_length * (velocity / dt + model.gravity) + model.air_drag * control.now.wind;
        // A positive bound of the rotational stiffness from tension and moment. It does not change the solution.
        let pushed = (*assembly).pushes * vec4f(vec4u(point) == vec4u(0u, 1u, 2u, 3u));
        let taut = max(dot((*assembly).tension + pushed + 0.5 * span * force, section.tangent), 0.0);
        (*assembly).bears = max((*assembly).bears, vec2f(taut, taut / material.area));
        let softest = min(material.stiffness.x, min(material.stiffness.y, material.stiffness.z));
        turning += IDENTITY * (taut + squared(moment) / softest) - outer(section.tangent * taut, section.tangent);
    }
    (*assembly).tension += span * force;

    let firm = span * (1.0 + damping_of(strand));
    var stiffness = (*assembly).stiffness;
    add_stiffness(&stiffness, section, springs(turning * firm, IDENTITY * (holds * firm)));
    var load = load_of(section, vec3f(), span * force);
    let elastic = diagonal(material.stiffness * (firm * (1.0 + viscosity)));
    stiffness.last += elastic * (share * share);
    load.last -= (span * share) * moment;
    if CLOTHOIDS {
        stiffness.start.first += elastic * ((1.0 - share) * (1.0 - share));
        stiffness.first_last += elastic * (share * (1.0 - share));
        load.first -= (span * (1.0 - share)) * moment;
    }
    (*assembly).stiffness = stiffness;
    (*assembly).load = add_generalised((*assembly).load, load);
}

// A thread for each active strand.
@compute @workgroup_size(THREADS)
fn factor(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= control.active_count || is_halted() {
        return;
    }
    let strand = strands[item(id)].active_strand;
    let rod = rod_of(strand);
    var beyond = ArticulatedStiffness();
    var tension = vec3f();
    var bears = vec2f();
    for (var index = LEAD + rod.elements; index > 0u;) {
        index--;
        let slot = first_slot_of(strand) + index;
        var assembly = Assembly(Stiffness(), Generalised(), tension, vec3f(), mat4x3f(), bears);
        let held = add_links(slot, &assembly);
        assembly.stiffness = held;
        if index < LEAD && !is_clothoid(rod) {
            assembly.stiffness.last = IDENTITY;
        }
        // The Gauss points from the last to the first, and then the end.
        var section: Section;
        for (var turn = 0u; turn < 5u; turn++) {
            let place = select(quadrature(3u - turn).x, 1.0, turn == 4u);
            let shape = shape_at(slot, TRIAL);
            section = section_at(rod, shape, place * slot_length(shape, index));
            if turn < 4u {
                add_mass(strand, index, 3u - turn, section, &assembly);
            }
        }
        tension = assembly.tension + assembly.push;
        bears = assembly.bears;
        beyond = eliminate(slot, assembly.stiffness, assembly.load, section, beyond);
    }
    if control.measures != 0u {
        let at_root = dot(tension, shape_at(rod.first_slot, TRIAL).pose.frame[0]);
        elements[rod.first_slot].bears = max(bears, vec2f(at_root, at_root / material_at(rod.material).area));
    }
    check_loops();
}
