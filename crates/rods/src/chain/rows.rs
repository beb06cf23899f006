//! The points of a batch at which forces act, in rows with one point of each rod.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*, u32x8};
use glam::{Vec3, Vec3A};
use tress_lanes::{LANES, Lanes, Real, Singles, Snug, Stored, Uniaxial, Vector, gather};

use super::blocks::Directed;
use crate::{QUADRATURE, Rod};

/// A material point on one rod of a batch.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// The rod's lane.
    pub lane: u32,
    /// Its arc length.
    pub s: f32,
    /// The present estimate of the force there, used only for the rod's tension.
    pub expected: Vec3,
}

/// A [`Site`] by element and fraction. Single precision moves it by about 10⁻⁷ of the element's length.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    /// Its element times the number of lanes, plus its lane.
    slot: u32,
    fraction: f32,
}

impl Point {
    #[inline]
    pub fn new(rod: &Rod, site: &Site) -> Self {
        let (element, fraction) = rod.trial().partition().locate_fraction(site.s.into());
        Self { slot: (element * LANES) as u32 + site.lane, fraction: fraction as f32 }
    }

    pub fn lane(&self) -> usize {
        self.slot as usize % LANES
    }
}

/// One point per lane. A spare lane has the number one past the last point's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub points: [u32; LANES],
    pub fractions: Singles,
}

impl Row {
    /// Gathers each point's entry of `vectors` into its lane.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, vectors: &[Vec3A]) -> Vector<f32x8<S>> {
        gather(simd, &self.points, |point| vectors[point as usize])
    }

    /// Gathers each point's spring into its lane. A spare lane gets zero stiffness.
    #[inline(always)]
    pub fn springs<S: Simd>(&self, simd: S, springs: &[Uniaxial]) -> Directed<f32x8<S>> {
        let spring = |point: u32| &springs[(point as usize).min(springs.len() - 1)];
        let axis = gather(simd, &self.points, |point| spring(point).axis);
        let Vector(axial, transverse, _) = gather(simd, &self.points, |point| {
            Vec3A::new(spring(point).axial, spring(point).transverse, 0.0)
        });
        let (used, zero) =
            (u32x8::load_array_ref(simd, &self.points).simd_lt(springs.len() as u32), axial.constant(0.0));
        Directed { axis, axial: used.select(axial, zero), transverse: used.select(transverse, zero) }
    }
}

/// Some points, element by element.
#[derive(Debug, Default)]
pub(super) struct Rows {
    pub rows: Vec<Row>,
    /// Each element's first row, and then the number of rows.
    first: Vec<u32>,
    /// How many points there are.
    pub count: usize,
    /// The next row of each slot, while they are filled.
    next: Vec<u32>,
}

impl Rows {
    /// Sorts points, which are numbered in this order, into rows.
    pub fn arrange(&mut self, elements: usize, points: impl ExactSizeIterator<Item = Point> + Clone) {
        self.count = points.len();
        self.next.clear();
        self.next.resize(elements * LANES, 0);
        points.clone().for_each(|point| self.next[point.slot as usize] += 1);
        self.first.clear();
        let mut rows = 0;
        for slots in self.next.as_chunks_mut::<LANES>().0 {
            self.first.push(rows);
            rows += std::mem::replace(slots, [rows; LANES]).into_iter().fold(0, u32::max);
        }
        self.first.push(rows);
        self.rows.clear();
        self.rows
            .fit(rows as usize, Row { points: [self.count as u32; LANES], fractions: Singles::default() });
        for (Point { slot, fraction }, number) in points.zip(0..) {
            let (next, lane) = (&mut self.next[slot as usize], slot as usize % LANES);
            let row = &mut self.rows[*next as usize];
            (row.points[lane], row.fractions.0[lane]) = (number, fraction);
            *next += 1;
        }
    }

    /// The rows of an element.
    #[inline(always)]
    pub fn of(&self, element: usize) -> Range<usize> {
        self.first[element] as usize..self.first[element + 1] as usize
    }

    /// The sum of the forces on an element, and of those beyond each Gauss point.
    #[inline(always)]
    pub fn sum_beyond<S: Simd>(&self, simd: S, element: usize, forces: &[Vec3A]) -> [Vector<Lanes>; 5] {
        let zero = f32x8::splat(simd, 0.0);
        let mut sums = [Vector::splat(zero); 5];
        for row in &self.rows[self.of(element)] {
            let force = row.gather(simd, forces);
            sums[0] = sums[0] + force;
            for (sum, (place, _)) in sums[1..].iter_mut().zip(QUADRATURE) {
                *sum = *sum + force * row.fractions.load(simd).simd_gt(place as f32).select(zero + 1.0, zero);
            }
        }
        let mut stored = [Vector::default(); 5];
        for (stored, sum) in stored.iter_mut().zip(sums) {
            *stored = sum.widen().store();
        }
        stored
    }
}
