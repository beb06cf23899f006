//! The keys of a scene that only some formats take.

use crate::input::{Fault, Place};

pub(super) const PRIM: &str = "prim";
pub(super) const POINTS_PER_STRAND: &str = "points_per_strand";

/// For a key that would have no effect.
pub(super) fn needless(key: &str) -> Fault {
    let cause = if key == PRIM { "its format has no prims" } else { "it tells its strands apart by itself" };
    Place::File.fault(cause).help(format!("remove `{key}`"))
}
