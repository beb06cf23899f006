//! Internals of `tress`: exact Coulomb friction between elastic bodies, in displacements and forces over one step. Not
//! a stable interface.
//!
//! It knows no geometry. It sees [`Bodies`] that answer point forces with displacements.

mod admm;
mod coulomb;
mod gauss_seidel;
mod links;
mod penalties;
mod problem;

pub use admm::admm;
pub use coulomb::{Constraint, Residual};
pub use gauss_seidel::gauss_seidel;
pub use penalties::CONSTANTS;
pub use problem::{Bodies, BodyPoint, Limits, Outcome};
