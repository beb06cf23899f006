//! The whole step against exact solutions, conservation laws and brute force.
//!
//! The experiments that users can rerun are in `tress-validate`.

mod dynamics;
mod friction;
mod graded;
mod handling;
mod impacts;
mod meshes;
mod setup;
mod statics;
mod wisp;
