//! Internals of `tress`: the world, its state and its step. Not a stable interface.

mod advance;
mod colliders;
mod doubts;
mod embedding;
mod error;
mod family;
mod fibre;
mod hand;
mod intervals;
mod junctions;
mod model;
mod motion;
mod profile;
mod start;
mod state;
mod statistics;
mod step;
mod world;

pub use colliders::Part;
pub use doubts::{Doubt, Doubts, Episode};
pub use embedding::Embedding;
pub use error::{Cause, StartError, StepError, Unstable};
pub use hand::Hand;
pub use model::{
    Branching, Collider, Growth, Integrator, Method, Model, Shape, SolverSettings, Start, StrandGroup,
};
pub use motion::{Keyframe, Motion};
pub use profile::{Counts, Phase, Phases, Profile, Stage, StageTimes};
pub use state::State;
pub use statistics::{Effort, Statistics, Tally};
pub use step::{Controller, Decision, OPPOSED, TOLERANCES, Tolerances, Verdict, WIDE_OPEN};
pub use tress_collide::Mesh;
pub use tress_collide::Search;
pub use tress_curves::{Basis, Chain, Curve, Pose, Span};
pub use tress_lanes::instruction_set;
pub use tress_rods::{
    Body, History, Hold, Imposed, Load, Material, Misfit, Projection, Rigging, Support, Track,
    are_evenly_spaced, fit, fit_quickly,
};
pub use world::{Forces, LoadedContact, World};
