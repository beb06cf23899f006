//! Internals of `tress`: materials and rod models. Not a stable interface.
//!
//! A step is backward Euler or BDF2, solved by Newton's method. Each [`Rod`] holds its shape at the
//! step's start and a trial shape for the step's end. A [`Batch`] linearises up to eight of them about
//! their trial shapes, solves for a correction in time linear in their elements, and applies it. It takes
//! only plain, clamped helices, which it solves in vector lanes. An [`Assembly`] does the same for one rod or
//! one tree of any kind, with its rigid bodies.

mod assemble;
mod assembly;
mod batch;
mod blocks;
mod body;
mod conditions;
mod discrete;
mod fit;
mod history;
mod linkage;
mod material;
mod model;
mod points;
mod polyline;
mod recursion;
mod rigging;
mod rod;
mod skeleton;
mod statics;
mod system;

pub use assembly::{Assembly, IMPERFECTION};
pub use batch::{Batch, Goal, Step};
pub use body::Body;
pub use conditions::VIOLATION;
pub use discrete::Projection;
pub use fit::{Misfit, are_evenly_spaced, fit, fit_quickly};
pub use history::{History, MAX_STEP_RATIO, STEPS_AFTER_IMPACT};
pub use material::Material;
pub use model::{RodModel, discretised};
pub use points::Site;
pub use rigging::{Hold, Imposed, Load, Rigging, Support, Track};
pub use rod::{QUADRATURE, Rod, RodState};
pub use skeleton::{Member, Mount};
pub use statics::{sag_free_curvatures, stabilising_factor};
pub use system::TRUSTED_ROTATION;
