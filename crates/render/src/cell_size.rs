//! How large the cells of the density grid are.

use crate::bounds::Bounds;

/// Cells along the longest strand, where the scene is small enough.
pub(crate) const CELLS_PER_STRAND: f64 = 400.0;

/// Mip levels of the grid. Each has cells twice as wide as the one before.
pub(crate) const LEVELS: u32 = 5;

/// Cells of the first level along one of the last.
pub(crate) const BLOCK: usize = 1 << (LEVELS - 1);

/// The limits of the density grid.
pub(crate) const MAX_CELLS_IN_ALL: f64 = 4e6;
pub(crate) const MAX_CELLS_PER_SIDE: f64 = 1000.0;

/// The smallest cell size, from `smallest` up, at which a grid over `bounds` stays within the limits.
pub(crate) fn fitting_cell(bounds: Bounds, smallest: f64) -> f64 {
    let mut cell = smallest.max(bounds.size().max_element() / MAX_CELLS_PER_SIDE);
    while (bounds.size() / cell + BLOCK as f64).element_product() > MAX_CELLS_IN_ALL {
        cell *= 1.05;
    }
    cell
}
