//! From a groom as its file has it to rods that can be simulated, with a count of every repair.

mod ends;
mod report;

use std::collections::HashSet;
use std::iter::successors;

use glam::DVec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tress_base::limits;
use tress_io::groom::{Groom, Up};
use tress_sim::{Basis, Curve, Pose, fit_quickly};

/// The tolerance of a fit, as a share of the strand's length. It is never less than the fibre's radius.
const TOLERANCE: f64 = 0.005;
/// However straight it is, a strand needs elements to bend with: one for each of these lengths.
const ELEMENT_LENGTH: f64 = 0.015;
/// That count is kept within these bounds.
const FEWEST_ELEMENTS: [usize; 2] = [3, 12];
/// Segments that do the work of one smooth element.
const SEGMENTS: usize = 4;
/// Points nearer than so many radii are one.
const REPEATED: f64 = 1e-3;
/// A file that does not say is in the first of these units in which its median strand is no longer than the limit.
const GUESSED_UNITS: [f64; 3] = [1.0, 0.01, 0.001];
const LONGEST_MEDIAN: f64 = 1.5;

/// Which of a strand's ends is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum End {
    Found,
    First,
    Last,
}

/// All that decides the rods, besides the file. Its bytes name the stored fit, so its fields keep their order.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Recipe {
    pub unit: Option<f64>,
    pub up: Option<Up>,
    pub root: End,
    pub every: usize,
    pub min_length: f64,
    pub radius: f64,
    pub basis: Basis,
    pub elements: Option<usize>,
    pub tolerance: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fitted {
    pub root: Pose,
    pub length: f64,
    pub curvature: Vec<DVec3>,
    /// How far it is from the furthest of its points.
    pub miss: f64,
}

impl Fitted {
    pub fn elements(&self, basis: Basis) -> usize {
        self.curvature.len() - basis.values(0)
    }
}

/// Counts of strands, but for `merged`, which counts points.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Repairs {
    pub merged: usize,
    pub short: usize,
    pub copies: usize,
    pub reversed: usize,
    pub unfit: usize,
}

/// A groom's rods, in the file's order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Prepared {
    pub strands: Vec<Fitted>,
    /// How many strands the file has.
    pub read: usize,
    /// The unit and the up axis, each with whether the file states it.
    pub unit: (f64, bool),
    pub up: (Up, bool),
    pub repairs: Repairs,
}

/// A point of a file in the world, whose up axis is y.
pub(crate) fn upright(point: DVec3, unit: f64, up: Up) -> DVec3 {
    let DVec3 { x, y, z } = unit * point;
    match up {
        Up::X => DVec3::new(-y, x, z),
        Up::Y => DVec3::new(x, y, z),
        Up::Z => DVec3::new(x, z, -y),
    }
}

fn length(points: &[DVec3]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

impl Recipe {
    /// The unit of a groom, in metres.
    pub fn unit_of(&self, groom: &Groom) -> f64 {
        self.unit.or(groom.unit).unwrap_or_else(|| {
            let mut lengths = groom.lengths.clone();
            lengths.sort_by(f64::total_cmp);
            let median = lengths.get(lengths.len() / 2).copied().unwrap_or(0.0);
            GUESSED_UNITS.into_iter().find(|unit| unit * median <= LONGEST_MEDIAN).unwrap_or(GUESSED_UNITS[2])
        })
    }

    pub fn prepare(&self, groom: Groom) -> Prepared {
        let (unit, up) = (self.unit_of(&groom), self.up.or(groom.up).unwrap_or(Up::Y));
        let (read, mut repairs, mut seen) = (groom.strands.len(), Repairs::default(), HashSet::new());
        // Roots are found among all, before every nth is taken.
        let (mut strands, mut is_taken) = (Vec::new(), Vec::new());
        for (index, mut points) in groom.strands.into_iter().enumerate() {
            let (given, taken) = (points.len(), index % self.every == 0);
            points.iter_mut().for_each(|point| *point = upright(*point, unit, up));
            points.dedup_by(|next, kept| next.distance(*kept) < REPEATED * self.radius);
            let bits = || Vec::from_iter(points.iter().map(|point| point.to_array().map(f64::to_bits)));
            if length(&points) < self.min_length {
                repairs.short += usize::from(taken);
            } else if taken && !seen.insert(bits()) {
                repairs.copies += 1;
            } else {
                repairs.merged += if taken { given - points.len() } else { 0 };
                strands.push(points);
                is_taken.push(taken);
            }
        }
        let backwards = match self.root {
            End::Found => ends::backwards(&strands),
            end => vec![end == End::Last; strands.len()],
        };
        let mut taken = Vec::new();
        for ((mut points, backwards), _) in
            strands.into_iter().zip(backwards).zip(is_taken).filter(|all| all.1)
        {
            if backwards {
                points.reverse();
                repairs.reversed += 1;
            }
            taken.push(points);
        }
        let strands: Vec<_> = taken.par_iter().filter_map(|points| self.fit(points)).collect();
        repairs.unfit = taken.len() - strands.len();
        Prepared { strands, read, unit: (unit, groom.unit.is_some()), up: (up, groom.up.is_some()), repairs }
    }

    fn fit(&self, points: &[DVec3]) -> Option<Fitted> {
        let length = length(points);
        let fewest = ((length / ELEMENT_LENGTH).ceil() as usize)
            .clamp(FEWEST_ELEMENTS[0], FEWEST_ELEMENTS[1])
            * if self.basis == Basis::Segment { SEGMENTS } else { 1 };
        let more = |&count: &usize| {
            Some(count + count.div_ceil(3)).filter(|&count| count <= limits::FITTED_ELEMENTS)
        };
        let counts = successors(self.elements.or(Some(fewest)), |count| {
            more(count).filter(|_| self.elements.is_none())
        });
        // A count of elements alone asks for the best that they can do.
        let tolerance =
            self.tolerance.or(self.elements.is_none().then(|| self.radius.max(TOLERANCE * length)));
        let (chain, miss) = fit_quickly(points, (self.basis, counts), tolerance).ok()?;
        let curvature: Vec<_> = chain.curvatures().collect();
        let is_possible = |curvature: &DVec3| curvature.y.hypot(curvature.z) * self.radius < 1.0;
        (curvature.iter().all(is_possible) && chain.length() > 0.5 * self.min_length).then(|| Fitted {
            root: chain.root(),
            length: chain.length(),
            curvature,
            miss,
        })
    }
}
