//! Internals of `tress`: the world, its state and its step. Not a stable interface.

mod check;
mod colliders;
mod constraint;
mod correction;
mod embedding;
mod error;
mod family;
mod fibre;
mod hand;
mod junctions;
mod model;
mod motion;
mod pace;
mod profile;
mod stand_ins;
mod start;
mod state;
mod statistics;
mod step;
mod team;
mod world;

pub use check::tolerated_swelling;
pub use colliders::Part;
pub use embedding::Embedding;
pub use error::{Cause, StartError, StepError, Unstable};
pub use hand::Hand;
pub use model::{Branching, Collider, Growth, Method, Model, Shape, SolverSettings, Start, StrandGroup};
pub use motion::{Keyframe, Motion};
pub use pace::Pace;
pub use profile::{Counts, Phase, Phases, Profile, Stage, StageTimes};
pub use state::State;
pub use statistics::{Effort, Statistics, Tally};
pub use tress_contact::detect::Search;
pub use tress_contact::mesh::Mesh;
pub use tress_curves::lanes::instruction_set;
pub use tress_curves::{Basis, Chain, Curve, Pose, Span};
pub use tress_rods::{
    Body, Hold, Imposed, Load, Material, Misfit, Projection, Rigging, Support, Track, are_evenly_spaced, fit,
    fit_quickly,
};
pub use world::{Forces, LoadedContact, World};
