//! One treatment or two, their comparison, and the tables of both for other programs.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;
use tress_base::text::counted;
use tress_base::{Error, Result};

use crate::quantity::Quantity;
use crate::run::Run;
use crate::statistics::Difference;
use crate::treatment::{Curve, Treatment};

/// Raised when a key changes its meaning or goes, not when one is added.
const VERSION: u32 = 1;
/// The most bins of a curve. Strokes too long for that many millimetres get wider ones.
const MAX_BINS: f64 = 2000.0;

/// For one stroke: each figure of a treatment, less that of the treatment that it is set against.
pub type Comparison = BTreeMap<Quantity, Difference>;

/// What `tress report` finds. docs/report.md defines each figure.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    version: u32,
    tress_version: &'static str,
    /// The runs that are reported on.
    #[serde(flatten)]
    pub treatment: Treatment,
    /// The runs that they are set against.
    pub against: Option<Treatment>,
    /// For each stroke that both have.
    pub comparison: Vec<Comparison>,
    /// Sentences.
    pub warnings: Vec<String>,
    /// The number of a curve's bins in a metre.
    #[serde(skip)]
    pub(crate) bins: f64,
}

impl Report {
    /// Reads the runs in `folders` and in `against`, which may be empty. With no `colliders` it finds the tool by itself.
    pub fn read(folders: &[PathBuf], against: &[PathBuf], colliders: &[String]) -> Result<Self> {
        if folders.is_empty() {
            return Err(Error::input("there is no run to report on", "give a folder that `tress run` wrote"));
        }
        let mut warnings = Vec::new();
        let runs = replicates(folders, colliders, &mut warnings)?;
        let reference = replicates(against, colliders, &mut warnings)?;
        for run in &runs {
            warnings.extend(reference.iter().filter(|other| other.fingerprint == run.fingerprint).map(
                |other| {
                    format!(
                        "The same run is on both sides of --against, as {} and {}.",
                        run.folder, other.folder
                    )
                },
            ));
        }
        warnings.extend(uneven_strokes(runs.iter().chain(&reference)));

        let strokes = runs.iter().chain(&reference).flat_map(|run| &run.strokes);
        let longest = strokes.map(|stroke| stroke.travel).fold(0.0, f64::max);
        let bins = 10f64.powf((MAX_BINS / longest).log10().floor().min(3.0));
        let treatment = Treatment::of(runs, bins);
        let against = (!reference.is_empty()).then(|| Treatment::of(reference, bins));
        let comparison = against.as_ref().map_or_else(Vec::new, |against| compare(&treatment, against));
        let tress_version = env!("CARGO_PKG_VERSION");
        Ok(Self { version: VERSION, tress_version, treatment, against, comparison, warnings, bins })
    }

    /// Each treatment, with the word for it.
    pub(crate) fn treatments(&self) -> impl Iterator<Item = (&'static str, &Treatment)> {
        [("runs", &self.treatment)].into_iter().chain(self.against.iter().map(|own| ("against", own)))
    }

    /// All of it.
    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("all keys are strings") + "\n"
    }

    /// The force against distance.
    pub fn csv(&self) -> String {
        let mut table = String::from("treatment,stroke,distance,force,low,high\n");
        for (word, treatment) in self.treatments() {
            for (number, stroke) in (1..).zip(&treatment.strokes) {
                let Curve { distance, mean, low, high } = &stroke.curve;
                table.extend((0..distance.len()).map(|bin| {
                    format!(
                        "{word},{number},{:?},{:?},{:?},{:?}\n",
                        distance[bin], mean[bin], low[bin], high[bin]
                    )
                }));
            }
        }
        table
    }
}

/// Leaves out a run that repeats an earlier one, since it would narrow the intervals for nothing.
fn replicates(folders: &[PathBuf], colliders: &[String], warnings: &mut Vec<String>) -> Result<Vec<Run>> {
    let mut runs: Vec<(PathBuf, Run)> = Vec::new();
    for folder in folders {
        let place = folder.canonicalize().unwrap_or_else(|_| folder.clone());
        if runs.iter().any(|(known, _)| *known == place) {
            warnings.push(format!("{}: The folder is given twice, and counts once.", folder.display()));
            continue;
        }
        let run = Run::read(folder, colliders)?;
        if let Some((_, twin)) = runs.iter().find(|(_, known)| known.fingerprint == run.fingerprint) {
            warnings.push(format!(
                "{}: The run is identical to {}, and is left out. Give each replicate a seed of its own.",
                run.folder, twin.folder
            ));
            continue;
        }
        warnings.extend(run.warnings.iter().map(|warning| format!("{}: {warning}", run.folder)));
        runs.push((place, run));
    }
    Ok(runs.into_iter().map(|(_, run)| run).collect())
}

fn uneven_strokes<'a>(runs: impl Iterator<Item = &'a Run> + Clone) -> Option<String> {
    let count = |run: &&Run| run.strokes.len();
    let (fewest, most) = (runs.clone().min_by_key(count)?, runs.max_by_key(count)?);
    (count(&fewest) < count(&most)).then(|| {
        format!(
            "The runs have different numbers of strokes: {} has {}, and {} has {}. Each stroke is taken over the runs that have it.",
            fewest.folder,
            counted(count(&fewest), "stroke"),
            most.folder,
            count(&most)
        )
    })
}

fn compare(treatment: &Treatment, against: &Treatment) -> Vec<Comparison> {
    let of_stroke = |stroke: usize| {
        let difference = |own| Difference::of(&treatment.values(stroke, own), &against.values(stroke, own));
        Quantity::ALL.map(|own| (own, difference(own))).into()
    };
    (0..treatment.strokes.len().min(against.strokes.len())).map(of_stroke).collect()
}
