//! Internals of `tress`: materials and rod models. Not a stable interface.
//!
//! A step is backward Euler, solved by Newton's method. Each [`SuperHelix`] holds its shape at the
//! step's start and a trial shape for the step's end. A [`Batch`] linearises up to eight of them about
//! their trial shapes, solves for a correction in time linear in their elements, and applies it.

mod assemble;
mod batch;
mod blocks;
mod material;
mod recursion;
mod super_helix;

pub use batch::{Batch, Goal, Step};
pub use material::Material;
pub use super_helix::{QUADRATURE, RodModel, RodState, SuperHelix};
