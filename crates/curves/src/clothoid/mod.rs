//! Space clothoids, by the power series of Casati and Bertails-Descoubes 2013.
//!
//! With κ affine, R′ = R[κ]× gives each term of the frame's series from the two before it.

mod pose;
mod series;
mod variation;

pub use pose::Clothoid;
pub(crate) use pose::integrate;
pub use series::{Jacobians, Series};
pub use variation::Expansion;
