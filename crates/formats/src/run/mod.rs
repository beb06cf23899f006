//! A run's folder: what is in it, and how it is written, resumed and read.

pub(crate) mod binary;
mod checkpoint;
mod contacts;
mod folder;
mod forces;
mod frames;
mod history;
mod journal;
mod plot;
mod recorder;
mod selection;
mod stored;
mod summary;

pub use checkpoint::last_state;
pub(crate) use folder::INPUTS;
pub use folder::{Existing, PREVIEW, Target, check_output, has_frames};
pub use forces::ForceReader;
pub use frames::{Frame, Frames};
pub use history::{AXES, ForceHistory};
pub use recorder::Recorder;
pub use selection::Selection;
pub use stored::StoredRun;
pub use summary::{Spread, Status, Summary};
