//! The check on the fast solver: Gauss–Seidel on the assembled Delassus matrix.

use glam::{DMat2, DMat3, DVec2, DVec3, Vec3A};
use rayon::prelude::*;
use tress_lanes::Uniaxial;

use crate::{Bodies, BodyPoint, Constraint, Limits, Outcome, Residual};

/// One body's block of the Delassus matrix: how its points move under forces at its points.
#[derive(Default)]
struct Block {
    /// Each point, with its constraint and the sign of that constraint's force on it.
    points: Vec<(u32, usize, f64)>,
    /// Row by row, the displacement of every point per force at one.
    compliance: Vec<DMat3>,
}

/// Finds the forces of `constraints` one contact at a time, starting from those that they hold.
pub fn gauss_seidel(
    bodies: &mut [impl Bodies],
    constraints: &mut [Vec<Constraint>],
    limits: Limits,
) -> Outcome {
    let mut all = constraints.concat();
    let outcome = sweep(bodies, &mut all, limits);
    constraints.iter_mut().flatten().zip(all).for_each(|(constraint, solved)| *constraint = solved);
    outcome
}

fn sweep(bodies: &mut [impl Bodies], constraints: &mut [Constraint], limits: Limits) -> Outcome {
    let mut groups: Vec<Vec<Block>> = bodies.iter().map(|_| Vec::new()).collect();
    // For each side: its group, its body, its row in that body's block, and the sign of its force.
    let mut rows = vec![Vec::new(); constraints.len()];
    for (index, constraint) in constraints.iter().enumerate() {
        for (side, sign) in
            constraint.sides().into_iter().zip([1.0, -1.0]).filter(|side| side.0 != BodyPoint::FIXED)
        {
            let group = side.group as usize;
            let (body, blocks) = (bodies[group].body(side.point), &mut groups[group]);
            blocks.resize_with(blocks.len().max(body + 1), Block::default);
            rows[index].push((group, body, blocks[body].points.len(), sign));
            blocks[body].points.push((side.point, index, sign));
        }
    }
    let start = |(bodies, blocks): (&mut _, &mut Vec<Block>)| {
        let mut displacements = Vec::new();
        assemble(bodies, blocks, constraints);
        apply(bodies, blocks, constraints);
        Bodies::displacements(bodies, &mut displacements);
        displacements
    };
    let displacements: Vec<_> = bodies.par_iter_mut().zip(&mut groups).map(start).collect();

    // What a force at one constraint does to the gap and slip of each that shares a body with it.
    let column = |index: usize| {
        rows[index].iter().flat_map(|&(group, body, row, sign)| {
            let Block { points, compliance } = &groups[group][body];
            let entries = points.iter().zip(&compliance[row * points.len()..]);
            entries.map(move |(&(_, other, other_sign), compliance)| (other, sign * other_sign, compliance))
        })
    };
    let own =
        |index| column(index).filter(|entry| entry.0 == index).map(|(_, sign, block)| sign * *block).sum();
    let diagonal: Vec<DMat3> = (0..constraints.len()).map(own).collect();
    let mut relative: Vec<DVec3> = (constraints.iter())
        .map(|constraint| {
            let [first, second] = constraint.sides().map(|BodyPoint { group, point }| {
                displacements.get(group as usize).map_or(Vec3A::ZERO, |group| group[point as usize])
            });
            constraint.offset.as_dvec3() + (first - second).as_dvec3()
        })
        .collect();

    let mut outcome = Outcome { iterations: 0, updates: 0, residual: f64::INFINITY };
    let errors = constraints.iter().zip(&relative);
    let errors =
        errors.map(|(contact, &relative)| Residual::of(contact.squared_error(relative), contact.force));
    let initial = errors.fold(Residual::default(), |sum, error| sum + error).value();
    while !limits.stop(outcome.iterations, initial, outcome.residual) {
        for (index, constraint) in constraints.iter_mut().enumerate() {
            let force = relax(constraint, &diagonal[index], relative[index]).as_vec3();
            let change = force.as_dvec3() - std::mem::replace(&mut constraint.force, force).as_dvec3();
            if change != DVec3::ZERO {
                column(index)
                    .for_each(|(other, sign, compliance)| relative[other] += *compliance * (sign * change));
            }
        }
        let mut residual = Residual::default();
        for (constraint, &relative) in constraints.iter_mut().zip(&relative) {
            let squared_error = constraint.squared_error(relative);
            constraint.error = squared_error.sqrt() as f32;
            residual = residual + Residual::of(squared_error, constraint.force);
        }
        let residual = residual.value();
        outcome = Outcome {
            iterations: outcome.iterations + 1,
            updates: outcome.updates + constraints.len(),
            residual,
        };
    }
    bodies.par_iter_mut().zip(&groups).for_each(|(bodies, blocks)| apply(bodies, blocks, constraints));
    outcome
}

fn apply(bodies: &mut impl Bodies, blocks: &[Block], constraints: &[Constraint]) {
    let points = blocks.iter().flat_map(|block| &block.points);
    let forces =
        points.map(|&(_, constraint, sign)| Vec3A::from(sign as f32 * constraints[constraint].force));
    bodies.respond(&mut Vec::from_iter(forces));
}

/// Measures the compliances by probing one point of every body at a time.
fn assemble(bodies: &mut impl Bodies, blocks: &mut [Block], constraints: &[Constraint]) {
    let points: Vec<u32> = blocks.iter().flat_map(|block| &block.points).map(|entry| entry.0).collect();
    bodies.factor(&points, &vec![Uniaxial::default(); points.len()]);
    let mut unforced = vec![Vec3A::ZERO; points.len()];
    bodies.respond(&mut unforced);
    // Large enough to stand out from the bodies' own loads.
    let probe = |constraint: usize| 1e6 * constraints[constraint].stiffness * constraints[constraint].length;
    let mut exchange = Vec::new();
    for row in 0..blocks.iter().map(|block| block.points.len()).max().unwrap_or(0) {
        for (axis, direction) in Vec3A::AXES.into_iter().enumerate() {
            let force = |(at, entry): (usize, &(u32, usize, f64))| {
                direction * if at == row { probe(entry.1) } else { 0.0 }
            };
            exchange.clear();
            exchange.extend(blocks.iter().flat_map(|block| block.points.iter().enumerate().map(force)));
            bodies.respond(&mut exchange);
            let mut answers =
                exchange.iter().zip(&unforced).map(|(forced, unforced)| (*forced - *unforced).as_dvec3());
            for Block { points, compliance } in blocks.iter_mut() {
                compliance.resize(points.len().pow(2), DMat3::ZERO);
                for (other, answer) in answers.by_ref().take(points.len()).enumerate() {
                    if let Some(&(_, constraint, _)) = points.get(row) {
                        *compliance[row * points.len() + other].col_mut(axis) =
                            answer / f64::from(probe(constraint));
                    }
                }
            }
        }
    }
}

/// A better force for one contact: first the pressure that closes its gap, then the friction that
/// dissipates most under that pressure. Coulomb's law is the fixed point.
fn relax(constraint: &Constraint, compliance: &DMat3, mut relative: DVec3) -> DVec3 {
    let (normal, force) = (constraint.normal.as_dvec3().normalize(), constraint.force.as_dvec3());
    // A point next to a clamp barely yields, and a taut rod not at all along itself.
    let least = 1e-6 / f64::from(constraint.stiffness);
    let former = force.dot(normal);
    let pressure = (former - relative.dot(normal) / (normal.dot(*compliance * normal) + least)).max(0.0);
    if pressure == 0.0 || constraint.friction == 0.0 {
        return pressure * normal;
    }
    relative += *compliance * normal * (pressure - former);

    let (first, second) = normal.any_orthonormal_pair();
    let across = |vector: DVec3| DVec2::new(vector.dot(first), vector.dot(second));
    let block = DMat2::from_cols(across(*compliance * first), across(*compliance * second))
        + DMat2::from_diagonal(DVec2::splat(least));
    let grip = within_disc(
        block,
        block * across(force) - across(relative),
        f64::from(constraint.friction) * pressure,
    );
    pressure * normal + grip.x * first + grip.y * second
}

/// The minimum of ½ fᵀ block f − pull · f over |f| ≤ radius, by Newton's method on its multiplier.
fn within_disc(block: DMat2, pull: DVec2, radius: f64) -> DVec2 {
    let (mut multiplier, mut force) = (0.0, DVec2::ZERO);
    for _ in 0..30 {
        let inverse = (block + DMat2::from_diagonal(DVec2::splat(multiplier))).inverse();
        force = inverse * pull;
        if force.length() <= radius * (1.0 + 1e-9) {
            break;
        }
        multiplier += (force.length() / radius - 1.0) * force.length_squared() / force.dot(inverse * force);
    }
    force.clamp_length_max(radius)
}
