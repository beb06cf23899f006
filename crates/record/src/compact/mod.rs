//! The compact form of a large run's frames, contacts and tension: numbers are rounded to integers, and entropy coded.
//!
//! Each record stands alone, so any can be read at once, damage costs no other, and a resumed run needs no history.

mod columns;
pub(crate) mod contacts;
mod forces;
pub(crate) mod loadings;
mod rounding;
pub(crate) mod shapes;

use tress_sim::{StrandRow, World};

/// A run with fewer strands is stored exactly.
pub(crate) const LEAST_STRANDS: usize = 200;

/// The smallest semi-axis along a strand. Tolerances are shares of it.
pub(crate) fn least_radius(world: &World, strand: &StrandRow) -> f64 {
    let materials = &world.tables().materials[strand.materials.clone()];
    materials.iter().flat_map(|material| material.semi_axes).fold(f64::INFINITY, f64::min)
}
