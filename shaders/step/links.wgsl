// The contacts' half of the solver. A link is one side of a contact that presses or is about to. Both sides update the
// whole contact, each from its own point of view, so that an iteration needs only one dispatch.

import package::host::{
    CLOTHOIDS, FIRMEST, FULL_RELAXATION, OVER_RELAXATION, PER_PRESSURE, PER_PRESSURE_ON_FIXED, PRESSED,
    PRESSED_ON_FIXED, ROUGH, ROUNDING, STUCK, TANGENTIAL, UNPRESSED, put_links, put_links_block,
};
import package::step::chain::Section;
import package::step::constraint::Constraint;
import package::step::control::control;
import package::step::model::{iteration, model};
import package::step::rods::LEAD;
import package::step::table::{NewTable, Table, block, four_rows, row, words};
import package::step::vector::{positive, squared, uniaxial};

struct Link {
    // The direction in which the link's own side is pushed.
    normal: vec3f,
    friction: f32,
    offset: vec3f,
    // The inverses of the length and of the force against which errors are measured.
    per_length: f32,
    force: vec3f,
    per_force: f32,
    // The two sides' targets, and the penalties that pull them there.
    own: vec3f,
    normal_penalty: f32,
    other: vec3f,
    tangential_penalty: f32,
}

// Where a link acts, and on which partner.
struct Site {
    // How the link's point follows its element, and its fraction of that element.
    section: Section,
    fraction: f32,
    partner: u32,
    // The force when the solve began, and the stiffness with which an inactive partner yields to a change of it.
    former_force: vec3f,
    stand_in: f32,
    // An extra tangential stiffness against sliding, in a damped Newton iteration.
    restraint: f32,
}

// The low bits of `Site.partner` are the other side's link, or its collider. The high bits are flags.
const PARTNER = 0x1fffffffu;
const FIXED = 0x20000000u;
const STANDS_IN = 0x40000000u;
// Only one link of a contact counts its error.
const COUNTS = 0x80000000u;

// What the iterations change of a link.
struct Exchange {
    force: vec3f,
    squared_error: f32,
    own: vec3f,
    other: vec3f,
}

// A contact from one stage to the next.
struct Solution {
    force: vec3f,
    // The link that counts the contact's error.
    link: u32,
    first: vec3f,
    flags: u32,
    second: vec3f,
    is_linked: u32,
    key: vec2u,
    // For each side, the next in its piece's list.
    next: vec2u,
}

// A bit of `Solution.flags`, beside SLIDING: its contact has been found again.
const OUTDATED = 8u;

@group(0) @binding(14) var<storage, read_write> exchange: array<Exchange>;
// The displacement of each link's point, after the even and after the odd iterations.
@group(0) @binding(13) var<storage, read_write> moves: array<array<vec3f, 2>>;
@group(0) @binding(15) var<storage, read_write> solutions: array<Solution>;

const LINKS_TEXELS = 8u + 3u * LEAD;
@group(0) @binding(38) var links: Table;
@group(0) @binding(39) var new_links: NewTable;

fn link_at(index: u32) -> Link {
    let rows = four_rows(links, index * LINKS_TEXELS);
    let now = exchange[index];
    let rest = rows[2];
    return Link(rows[0].xyz, rows[0].w, rows[1].xyz, rows[1].w, now.force, rest.x, now.own, rest.y, now.other, rest.z);
}

fn partner_of(index: u32) -> u32 {
    return words(links, index * LINKS_TEXELS + 2u).w;
}

fn site_at(index: u32) -> Site {
    let first = index * LINKS_TEXELS;
    let shift = block(links, first + 5u);
    var section = Section(shift.vector, vec3f(), mat3x3f(), mat3x3f(), mat3x3f(), shift.matrix);
    if CLOTHOIDS {
        section.shift_first = block(links, first + 8u).matrix;
    }
    let rows = four_rows(links, first + 3u);
    return Site(section, rows[1].x, partner_of(index), rows[0].xyz, rows[0].w, rows[1].y);
}

fn store_progress(index: u32, link: Link) {
    exchange[index].force = link.force;
    exchange[index].own = link.own;
    exchange[index].other = link.other;
}

fn set_link(index: u32, link: Link, site: Site) {
    let first = index * LINKS_TEXELS;
    store_progress(index, link);
    put_links(first, row(link.normal, link.friction));
    put_links(first + 1u, row(link.offset, link.per_length));
    put_links(first + 2u, vec4u(bitcast<vec3u>(vec3f(link.per_force, link.normal_penalty, link.tangential_penalty)), site.partner));
    put_links(first + 3u, row(site.former_force, site.stand_in));
    put_links(first + 4u, row(vec3f(site.fraction, site.restraint, 0.0), 0.0));
    put_links_block(first + 5u, site.section.shift_last, site.section.lever);
    if CLOTHOIDS {
        put_links_block(first + 8u, site.section.shift_first, vec3f());
    }
}

// Chooses a link's normal and tangential penalties. They change the rate of convergence, never the solution.
fn new_link(normal: vec3f, constraint: Constraint, solution: Solution, is_fixed: bool) -> Link {
    let relative = constraint.offset + solution.first - solution.second;
    let gap = dot(relative, normal);
    let per_radius = max(dot(solution.force, normal), 0.0) / constraint.radius;
    let least = select(UNPRESSED, select(PRESSED, PRESSED_ON_FIXED, is_fixed), per_radius > 0.0 || gap < 0.0);
    let per_pressure = select(PER_PRESSURE, PER_PRESSURE_ON_FIXED, is_fixed);
    let normal_penalty = min(least * constraint.stiffness + per_radius * per_pressure, FIRMEST * constraint.stiffness);
    // The friction force's own stiffness against a change in the direction of sliding.
    let slip = max(length(relative - normal * gap) / constraint.radius, STUCK);
    let mu = constraint.friction;
    let tangential_penalty = mu * per_radius / slip + min(2.0 * mu, TANGENTIAL) * constraint.stiffness;
    return Link(
        normal,
        mu,
        constraint.offset,
        1.0 / constraint.radius,
        solution.force,
        1.0 / (constraint.radius * constraint.stiffness),
        solution.first,
        normal_penalty,
        solution.second,
        min(max(tangential_penalty, ROUNDING / model.tolerance * normal_penalty), normal_penalty),
    );
}

// The same contact, seen from its other side.
fn reversed(link: Link) -> Link {
    var other = link;
    other.normal = -link.normal;
    other.offset = -link.offset;
    other.force = -link.force;
    other.own = link.other;
    other.other = link.own;
    return other;
}

// The force on its point, and its spring's pull from no displacement.
fn pull(link: Link) -> vec3f {
    return uniaxial(link.normal, vec2f(link.normal_penalty, link.tangential_penalty), link.own) + link.force;
}

// Where the last iteration has taken the other side.
fn partner_moved(link: Link, site: Site) -> vec3f {
    if (site.partner & FIXED) != 0u {
        return vec3f();
    }
    if (site.partner & STANDS_IN) != 0u {
        let compliance = 1.0 / (vec2f(link.normal_penalty, link.tangential_penalty) + site.stand_in);
        return uniaxial(link.normal, compliance, pull(reversed(link)) + site.former_force);
    }
    return moves[site.partner & PARTNER][~iteration & 1u];
}

// Projects the targets and the force onto Coulomb's law, as near as can be to where the sides have gone. Returns the
// squared distance of the sides' displacements and forces from the projected ones.
fn update_link(link: ptr<function, Link>, own: vec3f, other: vec3f, yields: f32) -> f32 {
    let old = *link;
    let firm = vec2f(old.normal_penalty, old.tangential_penalty);
    let over_relaxation = OVER_RELAXATION * FULL_RELAXATION / max(f32(control.iterations), FULL_RELAXATION);
    let smoothness = ROUGH / max(old.friction, ROUGH);
    let relaxation = 1.0 + select(over_relaxation, smoothness * smoothness * over_relaxation, old.friction > ROUGH);
    let own_relaxed = old.own + (own - old.own) * relaxation;
    let other_relaxed = old.other + (other - old.other) * relaxation;

    // Two particles on springs part, stick or slide. `needed` is the force with which they would stick.
    let relative = old.offset + (own_relaxed - other_relaxed);
    let needed = old.force - uniaxial(old.normal, firm, relative) * (1.0 - 0.5 * yields);
    let grip = needed - old.normal * dot(needed, old.normal);
    let pressure = max(dot(needed, old.normal), 0.0);
    let limit = old.friction * pressure * old.per_force;
    let force = old.normal * pressure + grip * (limit / positive(max(length(grip * old.per_force), limit)));

    let change = force - old.force;
    let shift = uniaxial(old.normal, 1.0 / firm, change);
    (*link).force = force;
    (*link).own = own_relaxed + shift;
    (*link).other = other_relaxed - shift * yields;

    let mismatch = ((own - other) - ((*link).own - (*link).other)) * old.per_length;
    let first = (uniaxial(old.normal, firm, own - old.own) + change) * old.per_force;
    let second = (uniaxial(old.normal, firm, other - old.other) - change) * (old.per_force * yields);
    return squared(mismatch) + max(squared(first), squared(second)) / (squared(force * old.per_force) + 1.0);
}
