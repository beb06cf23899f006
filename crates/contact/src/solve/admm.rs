//! The fast solver: the alternating direction method of multipliers, after Daviet 2023.
//!
//! Each body is solved on its own, with a spring at each contact that pulls towards a target. Each
//! contact then moves its targets so that they obey Coulomb's law. No Delassus matrix is needed, and
//! both halves are parallel without colouring.
//!
//! The iterations run in stages. Each stage takes only the contacts that press or are about to, and
//! chooses their springs from the forces so far.

use glam::{DVec3, Vec3A};
use rayon::prelude::*;

use super::links::{self, Links, Spring, WIDTH};
use super::{Bodies, Constraint, Limits, Outcome, Residual};

/// Constraints to a parallel task. It is fixed, so that sums do not depend on the number of threads.
const CHUNK: usize = 1024;
/// The iterations of the first stage, and the most of any. Each stage costs a factorisation.
const STAGE: (usize, usize) = (8, 32);
/// A stage goes this far below the tolerance, to leave room for the contacts that it left out.
const HEADROOM: f64 = 1.1;
const FIXED: u32 = u32::MAX;

/// A run of the constraints during a stage.
#[derive(Debug, Default)]
struct Chunk {
    /// Where each constraint's sides are heading.
    targets: Vec<[Vec3A; 2]>,
    /// Which of the constraints each link is, and its sides' groups and points.
    linked: Vec<(u32, [[u32; 2]; 2])>,
    links: Vec<Links>,
    /// For each link and side, its group and its place among that group's ends.
    ends: Vec<[[u32; 2]; 2]>,
    /// For each side of each link, its force and its spring's pull from no displacement.
    pulls: Vec<[[Vec3A; WIDTH]; 2]>,
    residual: Residual,
}

/// The links' sides on one group of bodies.
#[derive(Debug, Default)]
struct Group {
    /// Each one's chunk, and twice its link plus its side.
    ends: Vec<[u32; 2]>,
    points: Vec<u32>,
    /// The pulls, which the bodies turn into displacements.
    exchange: Vec<Vec3A>,
    /// Whether the bodies hold their solution with no contact.
    free: bool,
}

/// The solver's scratch memory.
#[derive(Debug, Default)]
pub struct Admm {
    chunks: Vec<Chunk>,
    groups: Vec<Group>,
}

impl Admm {
    /// Finds the forces of `constraints`, starting from those that they hold.
    pub fn solve(
        &mut self,
        bodies: &mut [impl Bodies],
        constraints: &mut [Constraint],
        limits: Limits,
    ) -> Outcome {
        let count = constraints.len().div_ceil(CHUNK);
        self.chunks.resize_with(self.chunks.len().max(count), Chunk::default);
        self.groups.resize_with(self.groups.len().max(bodies.len()), Group::default);
        let (chunks, groups) = (&mut self.chunks[..count], &mut self.groups[..bodies.len()]);
        chunks.iter_mut().for_each(|chunk| chunk.targets.clear());
        groups.iter_mut().for_each(|group| group.free = false);
        let residual = |chunks: &[Chunk]| {
            chunks.iter().fold(Residual::default(), |sum, chunk| sum + chunk.residual).value()
        };

        let (mut iterations, mut stage) = (0, STAGE.0);
        loop {
            chunks
                .par_iter_mut()
                .zip(constraints.par_chunks(CHUNK))
                .for_each(|(chunk, constraints)| chunk.link(constraints));
            connect(chunks, groups);
            groups.par_iter_mut().zip(&mut *bodies).for_each(|(group, bodies)| group.factor(bodies, chunks));
            let last = limits.max_iterations.min(iterations + stage);
            loop {
                groups
                    .par_iter_mut()
                    .zip(&mut *bodies)
                    .for_each(|(group, bodies)| group.solve(bodies, chunks));
                chunks.par_iter_mut().for_each(|chunk| chunk.update(groups));
                iterations += 1;
                if iterations >= last || limits.stop(iterations, HEADROOM * residual(chunks)) {
                    break;
                }
            }
            (chunks.par_iter_mut().zip(constraints.par_chunks_mut(CHUNK)))
                .for_each(|(chunk, constraints)| chunk.unlink(bodies, constraints));
            let residual = residual(chunks);
            if limits.stop(iterations, residual) {
                return Outcome { iterations, residual };
            }
            stage = (2 * stage).min(STAGE.1);
        }
    }
}

/// Gives every side of every link its place in a group.
fn connect(chunks: &mut [Chunk], groups: &mut [Group]) {
    for group in groups.iter_mut() {
        group.ends.clear();
        group.points.clear();
    }
    for (chunk, index) in chunks.iter_mut().zip(0..) {
        chunk.ends.clear();
        for (&(_, sides), link) in chunk.linked.iter().zip(0u32..) {
            let mut ends = [[FIXED; 2]; 2];
            for (side, [group, point]) in sides.into_iter().enumerate().filter(|(_, side)| side[0] != FIXED) {
                let Group { ends: sources, points, .. } = &mut groups[group as usize];
                ends[side] = [group, sources.len() as u32];
                sources.push([index, 2 * link + side as u32]);
                points.push(point);
            }
            chunk.ends.push(ends);
        }
    }
}

impl Chunk {
    /// Makes links of the constraints that press or are about to.
    fn link(&mut self, constraints: &[Constraint]) {
        self.targets.resize(constraints.len(), [Vec3A::ZERO; 2]);
        self.linked.clear();
        self.links.clear();
        self.pulls.clear();
        for ((constraint, &targets), index) in constraints.iter().zip(&self.targets).zip(0..) {
            let relative = constraint.offset + (targets[0] - targets[1]).as_dvec3();
            let Some(spring) = Spring::choose(constraint, relative) else { continue };
            let (block, lane) = (self.linked.len() / WIDTH, self.linked.len() % WIDTH);
            self.links.resize_with(block + 1, Links::default);
            self.pulls.resize_with(block + 1, Default::default);
            [self.pulls[block][0][lane], self.pulls[block][1][lane]] =
                self.links[block].set(lane, constraint, spring, targets);
            let sides =
                constraint.sides().map(|side| side.map_or([FIXED; 2], |side| [side.group, side.point]));
            self.linked.push((index, sides));
        }
    }

    fn update(&mut self, groups: &[Group]) {
        // Fetching in a loop of its own lets the cache misses overlap.
        for (exchange, ends) in self.pulls.iter_mut().zip(self.ends.chunks(WIDTH)) {
            for (lane, ends) in ends.iter().enumerate() {
                for (side, &[group, end]) in ends.iter().enumerate() {
                    let displacement = groups.get(group as usize).map(|group| group.exchange[end as usize]);
                    exchange[side][lane] = displacement.unwrap_or(Vec3A::ZERO);
                }
            }
        }
        self.residual = links::update(&mut self.links, &mut self.pulls);
    }

    /// Hands the forces back, and adds the errors of the contacts that the stage left out.
    fn unlink(&mut self, bodies: &[impl Bodies], constraints: &mut [Constraint]) {
        let mut link = 0;
        for ((constraint, targets), index) in constraints.iter_mut().zip(&mut self.targets).zip(0..) {
            if self.linked.get(link).is_some_and(|linked| linked.0 == index) {
                (constraint.force, *targets, constraint.error) = self.links[link / WIDTH].get(link % WIDTH);
                link += 1;
                continue;
            }
            *targets = constraint.displacements(bodies);
            let gap = (constraint.offset + (targets[0] - targets[1]).as_dvec3()).dot(constraint.normal);
            constraint.error = (-gap / constraint.length).max(0.0);
            self.residual = self.residual + Residual::of(constraint.error.powi(2), DVec3::ZERO);
        }
    }
}

impl Group {
    fn factor(&mut self, bodies: &mut impl Bodies, chunks: &[Chunk]) {
        self.free &= self.ends.is_empty();
        if !self.free {
            let spring = |&[chunk, side]: &[u32; 2]| {
                let link = side as usize / 2;
                chunks[chunk as usize].links[link / WIDTH].spring(link % WIDTH)
            };
            // Fetching in a loop of its own lets the cache misses overlap.
            let springs: Vec<Spring> = self.ends.iter().map(spring).collect();
            bodies.factor(&self.points, springs.iter().map(Spring::matrix));
        }
    }

    fn solve(&mut self, bodies: &mut impl Bodies, chunks: &[Chunk]) {
        if self.free {
            return;
        }
        self.exchange.clear();
        self.exchange.extend(self.ends.iter().map(|&[chunk, side]| {
            let (link, side) = (side as usize / 2, side as usize % 2);
            chunks[chunk as usize].pulls[link / WIDTH][side][link % WIDTH]
        }));
        bodies.respond(&mut self.exchange);
        self.free = self.ends.is_empty();
    }
}
