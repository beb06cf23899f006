//! The strokes of combing runs, as the library offers them.

use std::path::PathBuf;

use tress_report::Report;

use crate::Error;

/// What `tress report --json` prints for some runs, and for a control that may have none. With no `colliders` it finds the
/// tool by itself. `docs/report.md` defines the keys.
pub fn report(runs: &[PathBuf], against: &[PathBuf], colliders: &[String]) -> Result<String, Error> {
    Report::read(runs, against, colliders).map(|report| report.json()).map_err(Error)
}
