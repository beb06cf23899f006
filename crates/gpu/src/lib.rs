//! Internals of `tress`: the step on a graphics device. Not a stable interface.
//!
//! The host submits *ticks*, which are all the same list of dispatches. The device sizes those itself, and so decides
//! whether a tick predicts, solves on, accepts or halves a step. The host only keeps it supplied with ticks and with
//! the colliders' poses, and reads the state back when it is asked for.

mod accumulator;
mod backend;
mod buffers;
mod constants;
mod error;
mod kernels;
mod layout;
mod prediction;
mod program;
mod scene;
mod self_check;
mod shapes;
mod stepper;
mod store;
mod support;
mod tables;
mod tick;
mod transfer;
mod units;

pub use backend::{Backend, Choice};
pub use buffers::ListCapacity;
pub use constants::{shared_constants, verdict_code};
pub use error::Error;
pub use prediction::Prediction;
pub use program::validate;
pub use self_check::self_check;
pub use stepper::{Stepper, Steps};
pub use support::check_support;
pub use tick::Traffic;
