// The contacts' half of the solver. A link is a contact that presses or is about to. Its first side is active, and each
// active side has a site on its element.

import package::host::{
    CLOTHOIDS, FIRMEST, OVER_RELAXATION, PER_PRESSURE, PER_PRESSURE_ON_FIXED, PRESSED, PRESSED_ON_FIXED, ROUGH,
    ROUNDING, STAGE_ITERATIONS, STUCK, TANGENTIAL, UNPRESSED, put_links, put_links_rows, put_pulls, put_sites,
    put_sites_block, put_sites_matrix,
};
import package::step::blocks::follow;
import package::step::chain::Section;
import package::step::constraint::Constraint;
import package::step::control::control;
import package::step::model::model;
import package::step::rods::LEAD;
import package::step::system::unknowns_at;
import package::step::table::{NewTable, Table, block, four_rows, matrix_in, numbers, row, tagged, words};
import package::step::vector::{positive, squared, uniaxial};

// What the iterations leave alone.
struct Link {
    // The direction in which the first side is pushed.
    normal: vec3f,
    friction: f32,
    offset: vec3f,
    // The inverses of the length and of the force against which errors are measured.
    per_length: f32,
    per_force: f32,
    // The normal and the tangential penalty, which pull the sides to their targets.
    penalties: vec2f,
    // The stiffness with which an inactive second side yields to a change from the force when the solve began.
    stand_in: f32,
    former_force: vec3f,
    // The second site may be STANDS_IN, or FIXED plus a collider.
    sites: vec2u,
    slots: vec2u,
}

const STANDS_IN = 0x40000000u;
const FIXED = 0x80000000u;

// What the iterations change of a link, and what is kept of a contact from one stage to the next.
struct Solution {
    force: vec3f,
    squared_error: f32,
    // The two sides' targets.
    first: vec3f,
    // Of a contact: its link, or NONE.
    link: u32,
    second: vec3f,
    // Of a contact: SLIDING and OUTDATED.
    flags: u32,
}

// Its contact has been found again.
const OUTDATED = 8u;

// Where one side of a link acts.
struct Site {
    // How its point follows its element, and its fraction of that element.
    section: Section,
    fraction: f32,
    link: u32,
    // 1 for a link's first side, and −1 for its second.
    sign: f32,
    // An extra tangential stiffness against sliding, in a damped Newton iteration.
    restraint: f32,
}

// The sides of links that are on one piece.
struct PieceLinks {
    head: atomic<u32>,
    // How many there are, and once those are allotted, the first of their sites.
    count: atomic<u32>,
}

@group(0) @binding(13) var<storage, read_write> piece_links: array<PieceLinks>;
// Link by link, and contact by contact.
@group(0) @binding(14) var<storage, read_write> iterates: array<Solution>;
@group(0) @binding(15) var<storage, read_write> solutions: array<Solution>;

const LINKS_TEXELS = 5u;
@group(0) @binding(38) var links: Table;
@group(0) @binding(39) var new_links: NewTable;
// The host gives each link room for two sites.
const SITE = 4u + 3u * LEAD;
const SITES_TEXELS = 2u * SITE;
@group(0) @binding(96) var sites: Table;
@group(0) @binding(97) var new_sites: NewTable;
// The force at each site, plus its spring's pull from no displacement.
const PULLS_TEXELS = 2u;
@group(0) @binding(98) var pulls: Table;
@group(0) @binding(99) var new_pulls: NewTable;

fn link_at(index: u32) -> Link {
    let rows = four_rows(links, index * LINKS_TEXELS);
    let places = words(links, index * LINKS_TEXELS + 4u);
    return Link(
        rows[0].xyz, rows[0].w, rows[1].xyz, rows[1].w, rows[2].x, rows[2].yz, rows[2].w, rows[3].xyz,
        places.xy, places.zw,
    );
}

fn set_link(index: u32, link: Link) {
    let scales = row(vec3f(link.per_force, link.penalties), link.stand_in);
    let former = row(link.former_force, 0.0);
    let rows = array(row(link.normal, link.friction), row(link.offset, link.per_length), scales, former);
    put_links_rows(index * LINKS_TEXELS, rows);
    put_links(index * LINKS_TEXELS + 4u, vec4u(link.sites, link.slots));
}

fn site_at(index: u32) -> Site {
    let shift = block(sites, index * SITE);
    var section = Section(shift.vector, vec3f(), mat3x3f(), mat3x3f(), mat3x3f(), shift.matrix);
    if CLOTHOIDS {
        section.shift_first = matrix_in(sites, index * SITE + 4u);
    }
    let rest = numbers(sites, index * SITE + 3u);
    return Site(section, rest.x, words(sites, index * SITE + 3u).w, rest.y, rest.z);
}

fn set_site(index: u32, site: Site) {
    put_sites_block(index * SITE, site.section.shift_last, site.section.lever);
    put_sites(index * SITE + 3u, tagged(vec3f(site.fraction, site.sign, site.restraint), site.link));
    if CLOTHOIDS {
        put_sites_matrix(index * SITE + 4u, site.section.shift_first);
    }
}

fn force_on(site: Site) -> vec3f {
    return site.sign * iterates[site.link].force;
}

// Chooses a link's normal and tangential penalties. They change the rate of convergence, never the solution.
fn penalties_of(normal: vec3f, constraint: Constraint, solution: Solution, is_fixed: bool) -> vec2f {
    let relative = constraint.offset + solution.first - solution.second;
    let gap = dot(relative, normal);
    let per_radius = max(dot(solution.force, normal), 0.0) / constraint.radius;
    let least = select(UNPRESSED, select(PRESSED, PRESSED_ON_FIXED, is_fixed), per_radius > 0.0 || gap < 0.0);
    let per_pressure = select(PER_PRESSURE, PER_PRESSURE_ON_FIXED, is_fixed);
    let along = min(least * constraint.stiffness + per_radius * per_pressure, FIRMEST * constraint.stiffness);
    // The friction force's own stiffness against a change in the direction of sliding.
    let slip = max(length(relative - normal * gap) / constraint.radius, STUCK);
    let mu = constraint.friction;
    let across = mu * per_radius / slip + min(2.0 * mu, TANGENTIAL) * constraint.stiffness;
    return vec2f(along, min(max(across, ROUNDING / model.tolerance * along), along));
}

// The same solution, seen from the other side.
fn reversed(own: Solution) -> Solution {
    return Solution(-own.force, own.squared_error, own.second, own.link, own.first, own.flags);
}

// The force on the first side, and its spring's pull from no displacement.
fn pull_of(link: Link, now: Solution) -> vec3f {
    return uniaxial(link.normal, link.penalties, now.first) + now.force;
}

fn set_iterate(index: u32, link: Link, now: Solution) {
    iterates[index].force = now.force;
    iterates[index].first = now.first;
    iterates[index].second = now.second;
    put_pulls(link.sites.x, row(pull_of(link, now), 0.0));
    if link.sites.y < STANDS_IN {
        put_pulls(link.sites.y, row(pull_of(link, reversed(now)), 0.0));
    }
}

// Where the last solution of the rods has taken each side.
fn sides_moved(link: Link, now: Solution) -> mat2x3f {
    let first = follow(site_at(link.sites.x).section, unknowns_at(link.slots.x)).position;
    if link.sites.y < STANDS_IN {
        return mat2x3f(first, follow(site_at(link.sites.y).section, unknowns_at(link.slots.y)).position);
    }
    let compliance = f32(link.sites.y < FIXED) / (link.penalties + link.stand_in);
    return mat2x3f(first, uniaxial(link.normal, compliance, pull_of(link, reversed(now)) + link.former_force));
}

// Projects the targets and the force onto Coulomb's law, as near as can be to where the sides have gone. Its error is
// the distance of the sides' displacements and forces from the projected ones.
fn projected(link: Link, old: Solution) -> Solution {
    let moved = sides_moved(link, old);
    let yields = f32(link.sites.y < FIXED);
    let firm = link.penalties;
    let over_relaxation = OVER_RELAXATION * STAGE_ITERATIONS / max(f32(control.earlier_iterations), STAGE_ITERATIONS);
    let smoothness = ROUGH / max(link.friction, ROUGH);
    let relaxation = 1.0 + select(over_relaxation, smoothness * smoothness * over_relaxation, link.friction > ROUGH);
    let first = old.first + (moved[0] - old.first) * relaxation;
    let second = old.second + (moved[1] - old.second) * relaxation;

    // Two particles on springs part, stick or slide. `needed` is the force with which they would stick.
    let needed = old.force - uniaxial(link.normal, firm, link.offset + (first - second)) * (1.0 - 0.5 * yields);
    let grip = needed - link.normal * dot(needed, link.normal);
    let pressure = max(dot(needed, link.normal), 0.0);
    let limit = link.friction * pressure * link.per_force;
    var now = Solution();
    now.force = link.normal * pressure + grip * (limit / positive(max(length(grip * link.per_force), limit)));
    let change = now.force - old.force;
    let shift = uniaxial(link.normal, 1.0 / firm, change);
    now.first = first + shift;
    now.second = second - shift * yields;

    let mismatch = ((moved[0] - moved[1]) - (now.first - now.second)) * link.per_length;
    let on_first = (uniaxial(link.normal, firm, moved[0] - old.first) + change) * link.per_force;
    let on_second = (uniaxial(link.normal, firm, moved[1] - old.second) - change) * (link.per_force * yields);
    let imbalance = max(squared(on_first), squared(on_second)) / (squared(now.force * link.per_force) + 1.0);
    now.squared_error = squared(mismatch) + imbalance;
    return now;
}
