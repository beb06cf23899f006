//! Internals of `tress`: curves, their bounds and their closest points. Not a stable interface.
//!
//! A strand's frame is (tangent, normal, tangent × normal), and along it R′ = R[κ]× with
//! κ = (twist, k1, k2).

mod basis;
mod branch_and_bound;
mod chain;
pub mod clothoid;
mod curve;
pub mod helix;
mod newton;
mod partition;
mod piecewise;
mod pose;
pub mod segments;
mod spline;

pub use basis::Basis;
pub use branch_and_bound::{Closest, closest_points};
pub use chain::{Chain, Sensitivity};
pub use curve::{Blend, Curve, Jet, Segment, Span};
pub use newton::{project, refine};
pub use partition::Partition;
pub use piecewise::{HELIX_BOW, HELIX_ERROR, Knot, Piecewise};
pub use pose::Pose;
pub use spline::Cubic;
