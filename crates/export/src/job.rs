//! An export that has been checked against its run.

use std::ops::RangeInclusive;
use std::path::Path;

use tress_record::StoredRun;

use crate::sampling::Sampling;

/// An export that has been checked against its run.
pub(crate) struct Job<'a> {
    pub folder: &'a Path,
    pub file: &'a Path,
    pub frames: RangeInclusive<u64>,
    pub sampling: Sampling,
    /// Each strand's id, if they are asked for.
    pub ids: Option<Vec<String>>,
    pub warnings: Vec<String>,
    /// Whether that has been warned of.
    pub lacks_contacts: bool,
}

impl Job<'_> {
    /// The file's comment. It gives the up axis only if the scene can still be read.
    pub fn note(&self, time: f64) -> String {
        let run = StoredRun::open(self.folder, &[]).ok();
        crate::note::note(time, run.as_ref().map(|run| &run.scene.model))
    }
}
