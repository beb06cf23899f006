//! From a groom as its file has it to rods that can be simulated, with a note of every repair.

mod ends;
mod report;
pub mod stored;

use std::collections::HashSet;

use glam::DVec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tress_base::limits;
use tress_base::text::metres;
use tress_io::{Content, Remarks, Strand, Up, length};
use tress_sim::{Basis, Chain, Curve, LENGTH_ERROR, Pose, fit_faithfully, fit_quickly};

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
/// The guess is in doubt if the median strand would still be this long in the next unit.
const SHORTEST_MEDIAN: f64 = 0.01;

const COPIES: &str = "Set aside {} that repeated another";
const REVERSED: &str = "Turned round {} that ran from tip to root (`root.end`)";
const UNFIT: &str = "Set aside {} that no rod of this fibre follows (`tolerance`)";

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
    /// As its file has it.
    pub id: String,
    pub is_closed: bool,
}

impl Fitted {
    pub fn elements(&self, basis: Basis) -> usize {
        self.curvature.len() - basis.values(0)
    }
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
    /// Sentences on what was left out or changed, and on what may be a mistake.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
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

fn short_note(recipe: &Recipe) -> String {
    format!("Set aside {{}} shorter than {} (`min_length`)", metres(recipe.min_length))
}

fn unit_name(unit: f64) -> String {
    if unit == 0.01 { "1 cm".into() } else { metres(unit) }
}

fn is_closed(points: &[DVec3]) -> bool {
    points.len() > 3 && points.first() == points.last()
}

/// The length of the median strand, in the file's unit.
fn median(groom: &Content) -> f64 {
    let curves = groom.strands.iter().filter(|strand| !strand.points.is_empty());
    let mut lengths = Vec::from_iter(curves.map(|strand| length(&strand.points)));
    lengths.sort_by(f64::total_cmp);
    lengths.get(lengths.len() / 2).copied().unwrap_or(0.0)
}

impl Recipe {
    /// The unit of a groom, in metres.
    pub fn unit_of(&self, groom: &Content) -> f64 {
        self.unit.or(groom.unit).unwrap_or_else(|| {
            let median = median(groom);
            GUESSED_UNITS.into_iter().find(|unit| unit * median <= LONGEST_MEDIAN).unwrap_or(GUESSED_UNITS[2])
        })
    }

    pub fn prepare(&self, groom: Content) -> Prepared {
        let (unit, up, median) =
            (self.unit_of(&groom), self.up.or(groom.up).unwrap_or(Up::Y), median(&groom));
        let Content { strands, mut notes, mut warnings, .. } = groom;
        let next = GUESSED_UNITS.into_iter().find(|&next| next < unit && next * median >= SHORTEST_MEDIAN);
        if let Some(next) = next.filter(|_| self.unit.or(groom.unit).is_none()) {
            let [(taken, name), (other, other_name)] =
                [unit, next].map(|unit| (metres(unit * median), unit_name(unit)));
            warnings.say(format!(
                "The file states no unit. Its median strand is taken as {taken} long, in units of {name}, but in units \
                 of {other_name} it would be {other}. Set `unit`"
            ));
        }
        let read = strands.len();
        let taken = self.turned(self.repaired(strands, (unit, up), &mut notes), &mut notes);
        let fits: Vec<_> = taken.par_iter().map(|strand| self.fit(strand)).collect();
        for (Strand { id, points }, fit) in taken.iter().zip(&fits) {
            let Some(fit) = fit else {
                notes.add(UNFIT, "strand", id);
                continue;
            };
            if fit.is_closed {
                notes.add("Kept {} closed, and took the first point for the root", "loop", id);
            }
            if (fit.length / length(points) - 1.0).abs() > LENGTH_ERROR {
                let words =
                    "The fit changes the length of {} by over 1 %. Check `elements`, `tolerance` and `unit`";
                warnings.add(words, "strand", id);
            }
        }
        Prepared {
            strands: fits.into_iter().flatten().collect(),
            read,
            unit: (unit, groom.unit.is_some()),
            up: (up, groom.up.is_some()),
            notes: notes.sentences(),
            warnings: warnings.sentences(),
        }
    }

    /// The strands that can be simulated, in the world's axes, each with whether `every` takes it.
    fn repaired(
        &self,
        strands: Vec<Strand>,
        (unit, up): (f64, Up),
        notes: &mut Remarks,
    ) -> Vec<(Strand, bool)> {
        let (mut kept, mut seen, short) = (Vec::new(), HashSet::new(), short_note(self));
        for (index, Strand { id, mut points }) in strands.into_iter().enumerate() {
            let (given, is_taken, was_closed) = (points.len(), index % self.every == 0, is_closed(&points));
            points.iter_mut().for_each(|point| *point = upright(*point, unit, up));
            points.dedup_by(|next, kept| next.distance(*kept) < REPEATED * self.radius);
            if let (true, [first, .., last]) = (was_closed, &mut points[..]) {
                *last = *first;
            }
            let bits = || Vec::from_iter(points.iter().map(|point| point.to_array().map(f64::to_bits)));
            if length(&points) < self.min_length {
                // The reader has said why one has no points.
                if is_taken && given > 0 {
                    notes.add(&short, "strand", id);
                }
            } else if is_taken && !seen.insert(bits()) {
                notes.add(COPIES, "strand", id);
            } else {
                if is_taken && points.len() < given {
                    notes.add("Merged the points that repeated the one before, in {}", "strand", &id);
                }
                kept.push((Strand { id, points }, is_taken));
            }
        }
        kept
    }

    /// Which of some strands run from tip to root.
    pub fn backwards(&self, strands: &[Vec<DVec3>]) -> Vec<bool> {
        match self.root {
            End::Found => ends::backwards(strands),
            end => vec![end == End::Last; strands.len()],
        }
    }

    /// The strands that are taken, each from its root on. Roots are found among all.
    fn turned(&self, strands: Vec<(Strand, bool)>, notes: &mut Remarks) -> Vec<Strand> {
        let (labels, points): (Vec<_>, Vec<_>) = strands
            .into_iter()
            .map(|(strand, is_taken)| (is_taken.then_some(strand.id), strand.points))
            .unzip();
        let backwards = self.backwards(&points);
        let turn = |((id, mut points), is_backwards): ((Option<String>, Vec<DVec3>), bool)| {
            let id = id?;
            if is_backwards && !is_closed(&points) {
                points.reverse();
                notes.add(REVERSED, "strand", &id);
            }
            Some(Strand { id, points })
        };
        labels.into_iter().zip(points).zip(backwards).filter_map(turn).collect()
    }

    fn fit(&self, Strand { id, points }: &Strand) -> Option<Fitted> {
        let length = length(points);
        let fewest = ((length / ELEMENT_LENGTH).ceil() as usize)
            .clamp(FEWEST_ELEMENTS[0], FEWEST_ELEMENTS[1])
            * if self.basis == Basis::Segment { SEGMENTS } else { 1 };
        let elements =
            || (self.basis, self.elements.map_or(fewest..=limits::FITTED_ELEMENTS, |count| count..=count));
        let fitted = |(chain, miss): (Chain, f64)| {
            let curvature: Vec<_> = chain.curvatures().collect();
            let is_possible = |curvature: &DVec3| curvature.y.hypot(curvature.z) * self.radius < 1.0;
            (curvature.iter().all(is_possible) && chain.length() > 0.5 * self.min_length).then(|| Fitted {
                root: chain.root(),
                length: chain.length(),
                curvature,
                miss,
                id: id.clone(),
                is_closed: is_closed(points),
            })
        };
        let usual = self.radius.max(TOLERANCE * length);
        let is_default = self.tolerance.is_none() && self.elements.is_none();
        let faithful = is_default.then(|| fit_faithfully(points, elements(), [self.radius, usual]).ok());
        faithful.flatten().and_then(fitted).or_else(|| {
            // A count of elements alone asks for the best that they can do.
            let tolerance = self.tolerance.or(self.elements.is_none().then_some(usual));
            fit_quickly(points, elements(), tolerance).ok().and_then(fitted)
        })
    }
}
