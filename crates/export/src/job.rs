//! An export that has been checked against its run.

use std::ops::RangeInclusive;
use std::path::Path;

use tress_base::{Error, Result};
use tress_record::{Frame, StoredRun};
use tress_sim::{LoadedContact, Loading};

use crate::column::Column;
use crate::sampling::Sampling;

/// An export that has been checked against its run.
pub(crate) struct Job<'a> {
    pub folder: &'a Path,
    pub file: &'a Path,
    pub frames: RangeInclusive<u64>,
    pub sampling: Sampling,
    /// The table's further columns, each once.
    pub columns: Vec<Column>,
    pub warnings: Vec<String>,
    /// The values whose lack has been warned of.
    pub lacks: Vec<&'static str>,
}

impl Job<'_> {
    /// The contacts of the frame of this `index`, or a warning.
    pub fn contacts(
        &mut self,
        run: &mut StoredRun,
        index: u64,
        frame: &Frame,
    ) -> Result<Option<Vec<LoadedContact>>> {
        Ok(run.contacts(frame)?.or_else(|| self.warn(run.lacks_contacts(index), "`contact_force`")))
    }

    /// The loadings of the frame of this `index`, or a warning.
    pub fn loadings(
        &mut self,
        run: &mut StoredRun,
        index: u64,
        frame: &Frame,
    ) -> Result<Option<Vec<Loading>>> {
        Ok(run.loadings(frame)?.or_else(|| self.warn(run.lacks_tension(index), "`tension` and `stress`")))
    }

    fn warn<T>(&mut self, cause: Error, values: &'static str) -> Option<T> {
        if !self.lacks.contains(&values) {
            self.lacks.push(values);
            self.warnings.push(format!("{cause}, so such frames lack {values}"));
        }
        None
    }

    /// The file's comment. It gives the up axis only if the scene can still be read.
    pub fn note(&self, time: f64) -> String {
        let run = StoredRun::open(self.folder, &[]).ok();
        crate::note::note(time, run.as_ref().map(|run| &run.scene.model))
    }
}
