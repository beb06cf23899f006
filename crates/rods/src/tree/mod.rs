//! The general solver: trees of rods and rigid bodies, segments, planes, loops and bilateral constraints.

mod assembly;
mod constraints;
pub(crate) mod linkage;
pub(crate) mod skeleton;
mod statics;

pub use assembly::{Assembly, IMPERFECTION};
pub use constraints::{Reaction, VIOLATION};
pub use skeleton::{Member, Mount};
pub use statics::{sag_free_curvatures, stabilising_factor};
