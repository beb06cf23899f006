//! A run's folder: what is in it, and how it is written, resumed and read.

mod binary;
mod checkpoint;
mod folder;
mod forces;
mod frames;
mod journal;
mod plot;
mod recorder;
mod summary;

pub(crate) use folder::is_run_file;
pub use folder::{Existing, Target};
pub use frames::{Frame, Frames};
pub use recorder::Recorder;
pub use summary::{Spread, Status, Summary};
