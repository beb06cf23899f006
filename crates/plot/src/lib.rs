//! Internals of `tress`: PNG pictures and plots, which need no graphics device. Not a stable interface.

pub mod chart;
mod forces;
mod picture;

pub use forces::plot_forces;
pub use picture::{Picture, font};
