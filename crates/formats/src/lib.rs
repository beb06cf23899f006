//! Internals of `tress`: scenes, a run's folder and exports. Not a stable interface.

pub mod chart;
mod error;
pub mod export;
mod files;
pub mod footage;
pub mod limits;
pub mod picture;
mod prepare;
pub mod run;
mod scene;
mod schedule;
pub mod text;
mod trace;

pub use error::{Error, Result};
pub use scene::{Background, Framing, Look, Pigment, Scene, Source};
pub use schedule::Schedule;
pub use trace::Trace;
