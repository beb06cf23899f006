//! `summary.json`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tress_base::{Error, Result, files};
use tress_sim::{Counts, Phases, StageTimes, Tally, World};

/// Raised when a key changes its meaning or goes, not when one is added.
const VERSION: u32 = 1;
pub(crate) const SUMMARY_BYTES: u64 = 1 << 20;

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Still going, or killed without notice.
    Running,
    /// At the scene's end.
    Finished,
    /// Stopped by a signal.
    Interrupted,
    /// Stopped by an error.
    Failed,
}

/// A quantity over a whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    /// Its mean.
    pub mean: f64,
    /// Its largest value.
    pub max: f64,
}

impl From<&Tally> for Spread {
    fn from(tally: &Tally) -> Self {
        Self { mean: tally.mean(), max: tally.max() }
    }
}

/// A run's figures, from time 0 and across resumes. docs/runs.md defines each.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the fields are the file's keys, which the manual defines")]
pub struct Summary {
    pub version: u32,
    pub tress_version: String,
    pub finished: bool,
    pub status: Status,
    pub error: Option<String>,
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    pub strands: usize,
    #[serde(default)]
    pub broken: usize,
    pub steps: u64,
    pub simulated_seconds: f64,
    pub wall_seconds: f64,
    pub backend: String,
    #[serde(default)]
    pub device: Option<String>,
    pub threads: usize,
    #[serde(default)]
    pub elements: Spread,
    pub contacts: Spread,
    pub overlap: Spread,
    pub crossings: u64,
    pub unconverged_steps: u64,
    pub subdivisions: u64,
    pub residual: Spread,
    pub iterations: Spread,
    pub rounds: Spread,
    pub phases: Phases,
    #[serde(default)]
    pub stages: BTreeMap<String, f64>,
    #[serde(default)]
    pub work: Counts,
}

/// What a run has cost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub wall_seconds: f64,
    pub phases: Phases,
    pub counts: Counts,
}

/// Figures that describe only the latest process of a run.
#[derive(Debug, Default)]
pub(crate) struct Process {
    pub threads: usize,
    pub device: Option<String>,
    /// Which steps the CPU has taken in place of the device.
    pub notes: Vec<String>,
    pub stages: StageTimes,
}

impl Summary {
    pub(crate) fn new(
        world: &World,
        status: Status,
        process: &Process,
        Cost { wall_seconds, phases, counts }: Cost,
    ) -> Self {
        let (statistics, fates) = (world.statistics(), world.fates());
        Self {
            version: VERSION,
            tress_version: env!("CARGO_PKG_VERSION").into(),
            finished: status == Status::Finished,
            status,
            error: None,
            notes: Vec::new(),
            warnings: Vec::new(),
            strands: fates.len(),
            broken: fates.iter().filter(|fate| fate.breaks > 0).count(),
            steps: statistics.steps,
            simulated_seconds: world.time(),
            wall_seconds,
            backend: if process.device.is_some() { "gpu" } else { "cpu" }.into(),
            device: process.device.clone(),
            threads: process.threads,
            elements: (&world.elements()).into(),
            contacts: (&statistics.contacts).into(),
            overlap: (&statistics.overlap).into(),
            crossings: statistics.crossings,
            unconverged_steps: statistics.unconverged_steps,
            subdivisions: statistics.subdivisions,
            residual: (&statistics.residual).into(),
            iterations: (&statistics.iterations).into(),
            rounds: (&statistics.rounds).into(),
            phases,
            stages: process.stages.iter().map(|(name, seconds)| (name.into(), seconds)).collect(),
            work: counts,
        }
    }

    pub(crate) fn write(&self, path: &Path) -> Result<()> {
        let json = serde_json::to_string_pretty(self).map_err(|cause| Error::writing(path, cause))?;
        files::replace(path, (json + "\n").as_bytes())
    }

    /// `None` if it cannot be read, in which case a checkpoint gives it again.
    pub(crate) fn read(path: &Path) -> Option<Self> {
        serde_json::from_str(&tress_base::text::read(path, SUMMARY_BYTES).ok()?).ok()
    }
}
