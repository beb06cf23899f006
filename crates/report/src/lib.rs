//! Internals of `tress`: the strokes of combing runs, and their statistics. Not a stable interface.
//!
//! A `recording` is a run's folder. The `trajectory` of its `tool` through the `hair` is cut into `strokes`, and
//! `measure` gives the figures of each. A [`Treatment`] pools the [`Run`]s, and a [`Report`] compares two of those.

mod hair;
mod measure;
mod plot;
mod quantity;
mod recording;
mod report;
mod run;
mod statistics;
mod strokes;
mod text;
mod tool;
mod trajectory;
mod treatment;

pub use measure::Stroke;
pub use plot::plot;
pub use quantity::Quantity;
pub use report::{Comparison, Report};
pub use run::Run;
pub use statistics::{Difference, Interval, Verdict};
pub use text::text;
pub use treatment::{Curve, PooledStroke, Treatment};
