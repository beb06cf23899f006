//! Internals of `tress`: scenes, from TOML to a checked model and its schedule. Not a stable interface.

mod bodies;
mod bounds;
mod branches;
mod colliders;
mod difference;
mod distribution;
mod drawn;
mod groom;
mod handover;
mod inputs;
mod look;
mod materials;
mod motion;
mod node;
mod notes;
mod overrides;
mod plan;
mod prepare;
mod rigging;
mod roots;
mod scene;
mod schedule;
mod settings;
mod shape;
mod slips;
mod source;
mod strands;
mod tautness;
mod units;
mod variation;

pub use drawn::{DrawnGroom, DrawnStrand};
pub use inputs::INPUTS;
pub use look::{Background, Framing, Look, Pigment, colour_along, from_srgb};
pub use scene::Scene;
pub use schedule::Schedule;
pub use source::Source;
