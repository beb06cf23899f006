//! Internals of `tress`: scenes, a run's folder and exports. Not a stable interface.

mod error;
pub mod export;
mod files;
pub mod limits;
pub mod run;
mod scene;
mod schedule;
pub mod text;

pub use error::{Error, Result};
pub use scene::{Scene, Source};
pub use schedule::Schedule;
