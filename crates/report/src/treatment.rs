//! Replicate runs, pooled stroke by stroke.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::measure::Stroke;
use crate::quantity::Quantity;
use crate::run::Run;
use crate::statistics::Interval;

/// Runs that differ only by chance.
#[derive(Clone, Debug, Serialize)]
pub struct Treatment {
    /// Of the tress, in kilograms.
    pub mass: Interval,
    /// As many as the run with the most has.
    pub strokes: Vec<PooledStroke>,
    /// At least one.
    pub runs: Vec<Run>,
}

/// The first strokes of all runs, or the second ones, and so on.
#[derive(Clone, Debug, Serialize)]
pub struct PooledStroke {
    /// How many runs have this stroke.
    pub runs: usize,
    /// Each figure, over those runs.
    #[serde(flatten)]
    pub figures: BTreeMap<Quantity, Interval>,
    /// The force against distance.
    pub curve: Curve,
}

/// The mean pull in bins of distance, over the runs that reach each bin.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Curve {
    /// The middle of each bin, in metres from the stroke's start.
    pub distance: Vec<f64>,
    /// Newtons.
    pub mean: Vec<f64>,
    /// The lower end of the mean's 95 % interval.
    pub low: Vec<f64>,
    /// The upper end.
    pub high: Vec<f64>,
}

impl Treatment {
    /// `bins` is the number of a curve's bins in a metre.
    pub(crate) fn of(runs: Vec<Run>, bins: f64) -> Self {
        let mass = Interval::of(&Vec::from_iter(runs.iter().map(|run| run.mass)));
        let count = runs.iter().map(|run| run.strokes.len()).max().unwrap_or(0);
        let mut treatment = Self { mass, strokes: Vec::new(), runs };
        treatment.strokes = Vec::from_iter((0..count).map(|index| {
            let strokes = Vec::from_iter(treatment.replicates(index));
            let figures = Quantity::ALL.map(|own| (own, Interval::of(&treatment.values(index, own))));
            PooledStroke { runs: strokes.len(), figures: figures.into(), curve: Curve::of(&strokes, bins) }
        }));
        treatment
    }

    /// One stroke, of each run that has it.
    pub(crate) fn replicates(&self, stroke: usize) -> impl Iterator<Item = &Stroke> {
        self.runs.iter().filter_map(move |run| run.strokes.get(stroke))
    }

    /// A figure of one stroke, of each run that has it.
    pub(crate) fn values(&self, stroke: usize, quantity: Quantity) -> Vec<f64> {
        self.runs.iter().filter_map(|run| Some(quantity.of(run.strokes.get(stroke)?, run.mass))).collect()
    }
}

impl Curve {
    /// `bins` is their number in a metre.
    pub(crate) fn of(strokes: &[&Stroke], bins: f64) -> Self {
        let mut curve = Self::default();
        for bin in (0..).map(f64::from) {
            // A sliver of a bin, left by rounding, does not count.
            let reaching = strokes.iter().filter(|stroke| stroke.travel * bins > bin + 1e-3);
            let pulls =
                Vec::from_iter(reaching.map(|own| own.profile.mean([bin / bins, (bin + 1.0) / bins])));
            if pulls.is_empty() {
                break;
            }
            let Interval { mean, low, high } = Interval::of(&pulls);
            curve.distance.push((bin + 0.5) / bins);
            curve.mean.push(mean);
            curve.low.push(low);
            curve.high.push(high);
        }
        curve
    }
}
