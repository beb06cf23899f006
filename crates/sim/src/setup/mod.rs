//! From a model to its bodies at time 0.

pub mod bodies;
pub mod checks;
mod crowds;
pub mod embedding;
mod fragments;
pub mod handover;
pub mod junctions;
mod parting;
pub mod tubes;
