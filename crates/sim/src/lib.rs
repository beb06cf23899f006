//! Internals of `tress`: the world, its state and its step. Not a stable interface.

mod model;
mod motion;

pub use model::{Collider, Method, Model, Shape, SolverSettings, Start, StrandGroup};
pub use motion::{Keyframe, Motion};
pub use tress_curves::{Curve, HelixChain, Pose};
pub use tress_rods::Material;
