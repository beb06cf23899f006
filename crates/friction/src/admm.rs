//! The fast solver: the alternating direction method of multipliers, after Daviet 2023.
//!
//! Each body is solved on its own, with a spring at each contact that pulls towards a target. Each
//! contact then moves its targets so that they obey Coulomb's law. No Delassus matrix is needed, and
//! both halves are parallel without colouring.
//!
//! The iterations run in stages. Each stage takes only the contacts that press or are about to, called *links*, and
//! chooses their penalties (the springs' stiffnesses) from the forces so far.

use std::ops::Range;

use fearless_simd::dispatch;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use tress_lanes::rows::{WIDTH, prefetch_all};
use tress_lanes::{Balanced, Snug, Uniaxial, level};

use crate::links::{self, ActiveContacts};
use crate::penalties::{HEADROOM, OPEN, OVER_RELAXATION, ROUNDING, STAGE_ITERATIONS};
use crate::{Bodies, BodyPoint, Constraint, Limits, Outcome, Residual};

/// Consecutive links of a chunk that have one of their sides on the same group.
#[derive(Clone, Copy, Debug)]
struct Run {
    chunk: u32,
    group: u32,
    side: u32,
    count: u32,
    /// The run's first link in the chunk, and the index of that link's side in the group.
    link: u32,
    end: u32,
}

impl Run {
    fn links(&self) -> Range<usize> {
        self.link as usize..(self.link + self.count) as usize
    }

    fn ends(&self) -> Range<usize> {
        self.end as usize..(self.end + self.count) as usize
    }
}

/// A chunk of the constraints during a stage.
#[derive(Debug, Default)]
struct Chunk {
    /// Each link's constraint.
    linked: Vec<u32>,
    links: Vec<ActiveContacts>,
    /// For each side of each link, its point.
    points: [Vec<u32>; 2],
    /// For each side of each link, its force and its spring's pull from no displacement.
    pulls: [Vec<Vec3A>; 2],
    runs: Vec<Run>,
    residual: Residual,
}

/// The links' sides on one group of bodies.
#[derive(Debug, Default)]
struct Group {
    runs: Vec<Run>,
    ends: u32,
    /// The pulls, which the bodies turn into displacements.
    exchange: Vec<Vec3A>,
    /// The displacements of all the bodies' points, after a stage.
    displacements: Vec<Vec3A>,
    /// Whether the bodies hold their solution with no contact.
    free: bool,
}

/// Finds the forces of `constraints`, starting from those that they hold. Each list of them is one parallel task. Sums
/// go list by list, so they do not depend on the number of threads.
pub fn admm(bodies: &mut [impl Bodies], constraints: &mut [Vec<Constraint>], limits: Limits) -> Outcome {
    // Nothing is kept for the next solve, so that the broad phase can use the same memory.
    let chunks = &mut Vec::from_iter(constraints.iter().map(|_| Chunk::default()))[..];
    let groups = &mut Vec::from_iter(bodies.iter().map(|_| Group::default()))[..];
    let residual =
        |chunks: &[Chunk]| chunks.iter().fold(Residual::default(), |sum, chunk| sum + chunk.residual).value();

    let (mut iterations, mut updates, mut initial) = (0, 0, 0.0);
    let softest = ROUNDING / limits.tolerance as f32;
    loop {
        let over_relaxation =
            OVER_RELAXATION * STAGE_ITERATIONS as f32 / iterations.max(STAGE_ITERATIONS) as f32;
        let moved = (iterations > 0).then_some(&*groups);
        chunks
            .par_iter_mut()
            .zip(&*constraints)
            .balanced()
            .for_each_init(Vec::new, |targets, (chunk, constraints)| {
                chunk.link(constraints, moved, softest, targets)
            });
        connect(chunks, groups);
        let (first, last) = (iterations, limits.max_iterations.min(iterations + STAGE_ITERATIONS));
        loop {
            groups.par_iter_mut().zip(&mut *bodies).balanced().for_each_init(
                Default::default,
                |scratch, (group, bodies)| {
                    if iterations == first {
                        group.factor(bodies, chunks, scratch);
                    }
                    group.solve(bodies, chunks)
                },
            );
            chunks.par_iter_mut().balanced().for_each(|chunk| chunk.update(groups, over_relaxation));
            iterations += 1;
            if iterations == 1 {
                initial = residual(chunks);
            }
            if iterations >= last || limits.stop(iterations, initial, f64::from(HEADROOM) * residual(chunks))
            {
                break;
            }
        }
        (groups.par_iter_mut().zip(&mut *bodies).balanced())
            .for_each(|(group, bodies)| bodies.displacements(&mut group.displacements));
        (chunks.par_iter_mut().zip(&mut *constraints).balanced())
            .for_each(|(chunk, constraints)| chunk.unlink(groups, constraints));
        let residual = residual(chunks);
        updates += (iterations - first) * chunks.iter().map(|chunk| chunk.linked.len()).sum::<usize>();
        if limits.stop(iterations, initial, residual) {
            return Outcome { iterations, updates, residual };
        }
    }
}

/// Gives every run its place in its group.
fn connect(chunks: &mut [Chunk], groups: &mut [Group]) {
    for group in groups.iter_mut() {
        group.runs.clear();
        group.ends = 0;
    }
    for (chunk, index) in chunks.iter_mut().zip(0..) {
        for run in &mut chunk.runs {
            let group = &mut groups[run.group as usize];
            (run.chunk, run.end) = (index, group.ends);
            group.ends += run.count;
            group.runs.push(*run);
        }
    }
}

/// How far the last stage moved each side of a constraint.
#[inline(always)]
fn displacements(groups: &[Group], constraint: &Constraint) -> [Vec3A; 2] {
    let of = |side: BodyPoint| {
        groups.get(side.group as usize).map(|group| group.displacements[side.point as usize])
    };
    [of(constraint.first).unwrap_or(Vec3A::ZERO), of(constraint.second).unwrap_or(Vec3A::ZERO)]
}

impl Chunk {
    /// Makes links of the constraints that press or are about to. `moved` holds the last stage, if there was one.
    /// `softest` is the least ratio of the tangential penalty to the normal one.
    fn link(
        &mut self,
        constraints: &[Constraint],
        moved: Option<&[Group]>,
        softest: f32,
        targets: &mut Vec<[Vec3A; 2]>,
    ) {
        targets.clear();
        if let Some(groups) = moved {
            targets.extend(constraints.iter().map(|constraint| displacements(groups, constraint)));
            for (link, &index) in self.linked.iter().enumerate() {
                targets[index as usize] = self.links[link / WIDTH].targets(link % WIDTH);
            }
        }
        // Branchless, since the branch would be unpredictable.
        self.linked.fit(constraints.len(), 0);
        let mut count = 0;
        for (index, constraint) in constraints.iter().enumerate() {
            let gap = constraint.gap(targets.get(index).copied().unwrap_or_default());
            self.linked[count] = index as u32;
            count += usize::from(
                !(Vec3A::from(constraint.force).cmpeq(Vec3A::ZERO).all() & (gap > OPEN * constraint.length)),
            );
        }
        self.linked.truncate(count);

        self.runs.clear();
        for side in 0..2 {
            let sides = self.linked.iter().map(|&index| constraints[index as usize].sides()[side]);
            self.points[side].clear_for(count);
            for (BodyPoint { group, point }, link) in sides.zip(0..) {
                self.points[side].push(point);
                match self.runs.last_mut() {
                    Some(run) if run.group == group && run.link + run.count == link => run.count += 1,
                    _ if group == BodyPoint::FIXED.group => {}
                    _ => self.runs.push(Run { chunk: 0, group, side: side as u32, count: 1, link, end: 0 }),
                }
            }
        }
        links::fill(constraints, &self.linked, targets, softest, &mut self.links, &mut self.pulls);
    }

    fn update(&mut self, groups: &[Group], over_relaxation: f32) {
        let of_group = |run: &Run| &groups[run.group as usize].exchange[run.ends()];
        dispatch!(level(), simd => self.runs.iter().for_each(|run| prefetch_all(simd, of_group(run))));
        for run in &self.runs {
            self.pulls[run.side as usize][run.links()].copy_from_slice(of_group(run));
        }
        self.residual = links::update(&mut self.links, &mut self.pulls, over_relaxation);
    }

    /// Hands the forces back, and adds the errors of the contacts that the stage left out.
    fn unlink(&mut self, groups: &[Group], constraints: &mut [Constraint]) {
        let (mut next, mut left_out) = (0, 0.0);
        for (constraint, index) in constraints.iter_mut().zip(0..) {
            // Branchless, since the branch would be unpredictable.
            let is_linked = self.linked.get(next) == Some(&index);
            let depth = -constraint.gap(displacements(groups, constraint)) / constraint.length;
            let kept = u32::from(!is_linked & (depth > 0.0)).wrapping_neg();
            constraint.error = f32::from_bits(depth.to_bits() & kept);
            left_out += constraint.error * constraint.error;
            next += usize::from(is_linked);
        }
        self.residual = self.residual + Residual::of(left_out.into(), Vec3::ZERO);
        for (links, linked) in self.links.iter().zip(self.linked.chunks(WIDTH)) {
            for (lane, &index) in linked.iter().enumerate() {
                let constraint = &mut constraints[index as usize];
                (constraint.force, constraint.error) = links.result(lane);
            }
        }
    }
}

impl Group {
    fn factor(
        &mut self,
        bodies: &mut impl Bodies,
        chunks: &[Chunk],
        (points, springs): &mut (Vec<u32>, Vec<Uniaxial>),
    ) {
        self.free &= self.runs.is_empty();
        if self.free {
            return;
        }
        points.clear();
        springs.clear();
        for run in &self.runs {
            let chunk = &chunks[run.chunk as usize];
            points.extend_from_slice(&chunk.points[run.side as usize][run.links()]);
            springs.extend(run.links().map(|link| chunk.links[link / WIDTH].spring(link % WIDTH)));
        }
        bodies.factor(points, springs);
    }

    fn solve(&mut self, bodies: &mut impl Bodies, chunks: &[Chunk]) {
        if self.free {
            return;
        }
        // With room for a batch's spare lanes.
        self.exchange.clear_for(self.ends as usize + 1);
        let of_chunk = |run: &Run| &chunks[run.chunk as usize].pulls[run.side as usize][run.links()];
        dispatch!(level(), simd => self.runs.iter().for_each(|run| prefetch_all(simd, of_chunk(run))));
        self.runs.iter().for_each(|run| self.exchange.extend_from_slice(of_chunk(run)));
        bodies.respond(&mut self.exchange);
        self.free = self.runs.is_empty();
    }
}
