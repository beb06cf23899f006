//! Internals of `tress`: scenes, grooms, meshes, a run's folder and exports. Not a stable interface.

pub mod chart;
mod error;
pub mod export;
mod files;
pub mod footage;
pub mod groom;
mod input;
mod inspect;
pub mod limits;
pub mod mesh;
pub mod picture;
pub mod run;
mod scene;
mod schedule;
pub mod text;
mod trace;

pub use error::{Error, Result};
pub use inspect::{Inspection, inspect};
pub use scene::{Background, Framing, Look, Pigment, Scene, Source};
pub use schedule::Schedule;
pub use trace::Trace;
