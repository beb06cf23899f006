//! Internals of `tress`: contact detection and exact Coulomb friction. Not a stable interface.
//!
//! Nothing here knows a rod model. [`detect`] sees curves, and [`solve`] sees bodies that answer point
//! forces with displacements.

pub mod detect;
pub mod mesh;
mod rows;
pub mod solve;
mod tasks;
mod wide;

pub use tasks::Balanced;
