//! Strands that start inside each other with no room to part, and so share a collision-filter group.
//!
//! Filtering only the crowded stretches is not enough: strands pass through each other there, and the crossings slide
//! out as tangles that no force undoes.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use tress_collide::Contact;
use tress_curves::Curve;

use crate::step::stepper::Stepper;

/// A piece that overlaps more strands than this, as where a clump is drawn to one point, has no room to separate.
const CROWD: usize = 4;
/// So many strands at one point are joined before any contact is looked for, since their contacts would be the square
/// of their number.
const THRONG: usize = 32;

/// Disjoint sets of bodies. Each points to an earlier one of its set, or to itself.
pub(super) struct Crowds(Vec<u32>);

impl Crowds {
    /// Joins the strands, of those that are `chosen`, whose elements' ends throng at one point.
    pub fn at_points(stepper: &Stepper, chosen: impl Fn(u32) -> bool + Sync) -> Self {
        let (bodies, strands) = (&stepper.bodies, 0..stepper.tables.strands.len() as u32);
        // Any two points in such a cube are less than a diameter apart.
        let width = 2.0 * stepper.detector.thinnest() / 3f64.sqrt();
        let cubes = |strand: u32| {
            let curve = bodies[strand as usize].start();
            let ends = curve.elements().iter().map(|element| element.0.position);
            let points = ends.chain([curve.point(curve.length())]);
            points.map(move |point| ((point / width).round().as_i64vec3().to_array(), strand))
        };
        let mut all: Vec<_> =
            strands.into_par_iter().filter(|&strand| chosen(strand)).flat_map_iter(cubes).collect();
        all.par_sort_unstable();
        all.dedup();
        let mut crowds = Self((0..bodies.len() as u32).collect());
        for cube in all.chunk_by(|a, b| a.0 == b.0).filter(|cube| cube.len() >= THRONG) {
            cube.iter().for_each(|own| crowds.join(cube[0].1, own.1));
        }
        crowds
    }

    /// Joins the strand of each crowded piece to all the strands that it overlaps, by these `contacts`.
    pub fn join_overlaps<'a>(&mut self, stepper: &Stepper, contacts: impl Iterator<Item = &'a Contact>) {
        let mut company: BTreeMap<(u32, usize), BTreeSet<u32>> = BTreeMap::new();
        for contact in contacts.filter(|contact| contact.gap < 0.0) {
            for (side, strand) in contact.bodies.into_iter().enumerate() {
                let pieces = stepper.detector.tubes()[strand as usize].pieces;
                let share = f64::from(contact.arcs[side]) / stepper.bodies[strand as usize].start().length();
                let piece = ((share * pieces as f64) as usize).min(pieces - 1);
                company.entry((strand, piece)).or_default().insert(contact.bodies[1 - side]);
            }
        }
        // A strand of a throng has no contacts within it, so any other that it overlaps counts as in the crowd.
        let groups = self.groups();
        let throngs =
            BTreeSet::from_iter(groups.iter().zip(0..).filter(|own| *own.0 != own.1).map(|own| *own.0));
        for (&(strand, _), others) in &company {
            if others.len() > CROWD || throngs.contains(&groups[strand as usize]) {
                others.iter().for_each(|&other| self.join(strand, other));
            }
        }
    }

    /// Each body's collision-filter group, named by its first strand.
    pub fn groups(&self) -> Vec<u32> {
        let mut groups = self.0.clone();
        (0..groups.len()).for_each(|body| groups[body] = groups[groups[body] as usize]);
        groups
    }

    fn first(&self, mut strand: u32) -> u32 {
        while self.0[strand as usize] != strand {
            strand = self.0[strand as usize];
        }
        strand
    }

    fn join(&mut self, strand: u32, other: u32) {
        let firsts = [strand, other].map(|own| self.first(own));
        let least = firsts[0].min(firsts[1]);
        [strand, other, firsts[0], firsts[1]].into_iter().for_each(|at| self.0[at as usize] = least);
    }
}
