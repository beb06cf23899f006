//! Internals of `tress`: the world, its state and its step. Not a stable interface.
//!
//! A [`Model`] says what is simulated, and its [`Tables`] list it strand by strand. `setup` builds the bodies at time 0
//! from the tables. A [`World`] steps the bodies, and its [`State`] is all that changes.

mod error;
mod model;
mod profile;
mod setup;
mod state;
mod step;
mod world;

pub use error::{Cause, StartError, StepError, Unstable};
pub use model::Model;
pub use model::colliders::{Collider, Comb, Part, Shape, carry};
pub use model::handover::Handover;
pub use model::motion::{Delay, Keyframe, Motion};
pub use model::settings::{Integrator, Method, SolverSettings};
pub use model::strands::{Branching, Growth, InitialShape, OwnShape, StrandGroup, Variant};
pub use model::tables::{BodyId, MotionId, StrandId, StrandRow, Tables};
pub use profile::{Counts, Phase, Phases, Profile, Stage, StageTimes};
pub use setup::embedding::Embedding;
pub use state::State;
pub use state::breaks::{Break, Fate};
pub use state::controls::{Controls, MouseSpring};
pub use state::doubts::{Doubt, Doubts, Episode};
pub use state::forces::{Forces, LoadedContact, Touched};
pub use state::lag::Lag;
pub use state::statistics::{Effort, Statistics, Tally};
pub use step::checks::OPPOSED;
pub use step::constraint::WIDE_OPEN;
pub use step::controller::{Controller, Decision};
pub use step::tolerances::{TOLERANCES, Tolerances};
pub use step::verdict::Verdict;
pub use tress_collide::{Mesh, Search};
pub use tress_curves::{Basis, Chain, Curve, Partition, Pose, Span};
pub use tress_lanes::instruction_set;
pub use tress_rods::{
    Bilateral, Extension, History, Imposed, Load, Loading, Material, Misfit, Peak, PointForce, PointLoad,
    Projection, QUADRATURE, Rigging, RigidModel, Rod, Support, Tensile, Track, are_evenly_spaced, fit,
};
pub use tress_rods::{LENGTH_ERROR, fit_faithfully, fit_quickly};
pub use world::World;
pub use world::step_size::AUTOMATIC_STEP;
