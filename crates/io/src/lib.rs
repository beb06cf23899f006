//! Internals of `tress`: readers of grooms and meshes. Not a stable interface.

pub mod groom;
mod input;
mod inspect;
pub mod mesh;

pub use inspect::{Inspection, corners, inspect};
