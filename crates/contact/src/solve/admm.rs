//! The fast solver: the alternating direction method of multipliers, after Daviet 2023.
//!
//! Each body is solved on its own, with a spring at each contact that pulls towards a target. Each
//! contact then moves its targets so that they obey Coulomb's law. No Delassus matrix is needed, and
//! both halves are parallel without colouring.
//!
//! The iterations run in stages. Each stage takes only the contacts that press or are about to, and
//! chooses their springs from the forces so far.

use glam::{DMat3, DVec3};
use rayon::prelude::*;

use super::coulomb::coulomb;
use super::{Bodies, Constraint, Limits, Outcome, Residual};

use crate::knob;

/// Contacts to a parallel task. It is fixed, so that sums do not depend on the number of threads.
const CHUNK: usize = 256;

/// A contact during a stage.
#[derive(Clone, Copy, Debug)]
struct Link {
    normal: DVec3,
    offset: DVec3,
    force: DVec3,
    targets: [DVec3; 2],
    /// The spring's stiffness along the normal and across it.
    along: f64,
    across: f64,
    friction: f64,
    /// 1/length², and the square of the force that the bodies resist over that length.
    scales: [f32; 2],
    /// For each side that moves, its group and its place among that group's ends.
    ends: [[u32; 2]; 2],
    constraint: u32,
}

const FIXED: u32 = u32::MAX;

/// One side of a link, as its group sees it.
#[derive(Clone, Copy, Debug)]
struct End {
    point: u32,
    /// Twice the link's index, plus the side.
    pull: u32,
}

#[derive(Debug, Default)]
struct Group {
    ends: Vec<End>,
    displacements: Vec<DVec3>,
    /// Whether the bodies hold their solution with no contact.
    free: bool,
}

/// The solver's scratch memory.
#[derive(Debug, Default)]
pub struct Admm {
    links: Vec<Link>,
    /// For each link and side, its force and the spring's pull from no displacement.
    pulls: Vec<[DVec3; 2]>,
    groups: Vec<Group>,
    /// Where each constraint's sides are heading.
    targets: Vec<[DVec3; 2]>,
    residuals: Vec<Residual>,
}

impl Admm {
    /// Finds the forces of `constraints`, starting from those that they hold.
    pub fn solve(
        &mut self,
        bodies: &mut [impl Bodies],
        constraints: &mut [Constraint],
        limits: Limits,
    ) -> Outcome {
        self.targets.clear();
        self.targets.resize(constraints.len(), [DVec3::ZERO; 2]);
        self.groups.resize_with(bodies.len(), Group::default);
        self.groups.iter_mut().for_each(|group| group.free = false);
        let (mut iterations, mut stage) = (0, knob!("STAGE0", 4.0) as usize);
        loop {
            self.begin_stage(bodies, constraints);
            let last = limits.max_iterations.min(iterations + stage);
            let mut residual;
            loop {
                self.solve_bodies(bodies);
                residual = self.solve_links();
                iterations += 1;
                if iterations >= last || residual.value() <= limits.tolerance {
                    break;
                }
            }
            let residual = (residual + self.end_stage(bodies, constraints)).value();
            if knob!("VERBOSE", 0.0) > 1.0 {
                eprintln!(
                    "    stage: {} links of {}, it {iterations}, res {residual:.4} rms {:.4}",
                    self.links.len(),
                    constraints.len(),
                    self.residuals.iter().fold(Residual::default(), |a, b| a + *b).value()
                );
            }
            if residual <= limits.tolerance || residual.is_nan() || iterations >= limits.max_iterations {
                return Outcome { iterations, residual };
            }
            stage = (2 * stage).min(knob!("STAGE1", 32.0) as usize);
        }
    }

    fn begin_stage(&mut self, bodies: &mut [impl Bodies], constraints: &[Constraint]) {
        self.links.clear();
        self.groups.iter_mut().for_each(|group| group.ends.clear());
        for (index, (constraint, &targets)) in constraints.iter().zip(&self.targets).enumerate() {
            let Some(mut link) = Link::new(index, constraint, targets) else { continue };
            for (side, at) in constraint.sides.iter().enumerate() {
                let Some(at) = at else { continue };
                let ends = &mut self.groups[at.group as usize].ends;
                link.ends[side] = [at.group, ends.len() as u32];
                ends.push(End { point: at.point, pull: (2 * self.links.len() + side) as u32 });
            }
            self.links.push(link);
        }
        self.links.par_iter().with_min_len(CHUNK).map(Link::pulls).collect_into_vec(&mut self.pulls);
        bodies.par_iter_mut().zip(&mut self.groups).for_each(|(bodies, group)| {
            group.free &= group.ends.is_empty();
            if !group.free {
                bodies.factor(
                    group.ends.iter().map(|end| (end.point, self.links[end.pull as usize / 2].spring())),
                );
            }
        });
    }

    fn solve_bodies(&mut self, bodies: &mut [impl Bodies]) {
        let pulls = self.pulls.as_flattened();
        bodies.par_iter_mut().zip(&mut self.groups).filter(|(_, group)| !group.free).for_each(
            |(bodies, group)| {
                bodies.solve(group.ends.iter().map(|end| (end.point, pulls[end.pull as usize])));
                group.displacements.clear();
                group.displacements.extend(group.ends.iter().map(|end| bodies.displacement(end.point)));
                group.free = group.ends.is_empty();
            },
        );
    }

    fn solve_links(&mut self) -> Residual {
        let relaxation = knob!("RELAX", 1.6);
        let chunks = self.links.par_chunks_mut(CHUNK).zip(self.pulls.par_chunks_mut(CHUNK));
        let solve_chunk = |(links, pulls): (&mut [Link], &mut [[DVec3; 2]])| {
            links.iter_mut().zip(pulls).fold(Residual::default(), |sum, (link, pulls)| {
                let displacements = link.ends.map(|[group, end]| match group {
                    FIXED => DVec3::ZERO,
                    _ => self.groups[group as usize].displacements[end as usize],
                });
                let residual = link.update(displacements, relaxation);
                *pulls = link.pulls();
                sum + residual
            })
        };
        chunks.map(solve_chunk).collect_into_vec(&mut self.residuals);
        self.residuals.iter().fold(Residual::default(), |sum, chunk| sum + *chunk)
    }

    /// Hands the forces back, and returns the errors of the contacts that the stage left out.
    fn end_stage(&mut self, bodies: &[impl Bodies], constraints: &mut [Constraint]) -> Residual {
        let chunks = constraints.par_chunks_mut(CHUNK).zip(self.targets.par_chunks_mut(CHUNK)).enumerate();
        let end_chunk = |(chunk, (constraints, targets)): (usize, (&mut [Constraint], &mut [[DVec3; 2]]))| {
            let first = (chunk * CHUNK) as u32;
            let mut links =
                self.links[self.links.partition_point(|link| link.constraint < first)..].iter().peekable();
            let mut sum = Residual::default();
            for ((index, constraint), targets) in (first..).zip(constraints).zip(targets) {
                if let Some(link) = links.next_if(|link| link.constraint == index) {
                    (constraint.force, *targets) = (link.force, link.targets);
                    continue;
                }
                *targets = constraint.displacements(bodies);
                let gap = (constraint.offset + targets[0] - targets[1]).dot(constraint.normal);
                sum = sum + Residual::of((gap.min(0.0) / constraint.length).powi(2), DVec3::ZERO);
            }
            sum
        };
        chunks.map(end_chunk).collect_into_vec(&mut self.residuals);
        self.residuals.iter().fold(Residual::default(), |sum, chunk| sum + *chunk)
    }
}

impl Link {
    /// The link of a constraint, unless it is clearly open.
    fn new(index: usize, constraint: &Constraint, targets: [DVec3; 2]) -> Option<Self> {
        let Constraint { normal, offset, friction, length, stiffness, force, .. } = *constraint;
        let relative = offset + targets[0] - targets[1];
        let (gap, pressure) = (relative.dot(normal), force.dot(normal).max(0.0));
        if force == DVec3::ZERO && gap > knob!("IDLE", 0.05) * length {
            return None;
        }
        let floor = if pressure > 0.0 || gap < 0.0 { knob!("W0", 4.0) } else { knob!("WI", 0.3) } * stiffness;
        let along = (floor + knob!("WF", 10.0) * pressure / length).min(1e8 * stiffness);
        // The friction force's own stiffness against a change in the direction of sliding.
        let slip = (relative - gap * normal).length();
        let across = (knob!("WT", 1.0) * friction * pressure / slip.max(knob!("WS", 0.01) * length)
            + knob!("WT0", 0.03) * stiffness)
            .min(along);
        let scales = [length.powi(-2) as f32, (stiffness * length) as f32];
        Some(Self {
            normal,
            offset,
            force,
            targets,
            along,
            across,
            friction,
            scales,
            ends: [[FIXED; 2]; 2],
            constraint: index as u32,
        })
    }

    fn spring(&self) -> DMat3 {
        let extra = (self.along - self.across) * self.normal;
        DMat3::from_cols(extra * self.normal.x, extra * self.normal.y, extra * self.normal.z)
            + DMat3::from_diagonal(DVec3::splat(self.across))
    }

    /// Scales a vector by one factor along the normal and another across it.
    #[inline]
    fn scale(&self, vector: DVec3, along: f64, across: f64) -> DVec3 {
        across * vector + (along - across) * vector.dot(self.normal) * self.normal
    }

    #[inline]
    fn pulls(&self) -> [DVec3; 2] {
        let [first, second] = self.targets.map(|target| self.scale(target, self.along, self.across));
        [first + self.force, second - self.force]
    }

    /// Moves the targets and the force so that they obey Coulomb's law, as near as can be to where the
    /// bodies have gone. Returns how far the bodies' displacements and forces are from them.
    #[inline]
    fn update(&mut self, displacements: [DVec3; 2], relaxation: f64) -> Residual {
        let moves = self.ends.map(|[group, _]| f64::from(u8::from(group != FIXED)));
        let sides = moves[0] + moves[1];
        let (former, former_force) = (self.targets, self.force);
        let relaxed = [0, 1].map(|side| former[side] + relaxation * (displacements[side] - former[side]));
        let (soft_along, soft_across) = (self.along.recip(), self.across.recip());
        let free =
            self.offset + relaxed[0] - relaxed[1] - sides * self.scale(self.force, soft_along, soft_across);
        let share = 1.5 - 0.5 * sides;
        self.force = coulomb(self.normal, self.friction, free, share * self.along, share * self.across);
        let change = self.force - former_force;
        let shift = self.scale(change, soft_along, soft_across);
        self.targets = [relaxed[0] + moves[0] * shift, relaxed[1] - moves[1] * shift];

        let mismatch = (displacements[0] - displacements[1]) - (self.targets[0] - self.targets[1]);
        let [first, second] =
            [0, 1].map(|side| self.scale(former[side] - displacements[side], self.along, self.across));
        let unbalanced =
            (moves[0] * first.distance_squared(change)).max(moves[1] * second.distance_squared(-change));
        let force_scale = self.force.length_squared() + f64::from(self.scales[1]).powi(2);
        Residual::of(
            mismatch.length_squared() * f64::from(self.scales[0])
                + knob!("DUAL", 1.0) * unbalanced / force_scale,
            self.force,
        )
    }
}
