//! Adaptive elements: the error of each, the choice of those to split or merge, and the rod that results.
//!
//! Each of a rod's first elements is the root of a binary tree, whose leaves are its present elements. An element's
//! *level* says how often it has been halved. Neighbours differ by at most one level.

pub(crate) mod estimate;
mod marking;
mod merge;
mod refined;
mod resample;
mod transfer;

pub use estimate::ErrorEstimate;
pub use marking::Mark;
pub use merge::Merger;
