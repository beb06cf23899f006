//! Internals of `tress`: numbers and vectors in vector registers, parallel loops and their lists. Not a stable interface.

mod memory;
mod real;
pub mod rows;
mod shuffle;
mod tasks;
mod vector;
mod wide;

pub use memory::Snug;
pub use real::{LANES, Lanes, Real, Register, Singles, Stored, instruction_set, level, narrow, widen};
pub use shuffle::{gather, scatter};
pub use tasks::{Balanced, picked};
pub use vector::{Matrix, Uniaxial, Vector};
pub use wide::Wide;
