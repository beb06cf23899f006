//! A coarse grid that splits one sweep and prune into many small ones, which run in parallel.

use glam::{UVec3, Vec3A};
use rayon::prelude::*;

use super::bound::{Bound, keep_meeting};
use super::cell::{Cell, Entry, Scratch};

/// A cell's width, in mean widths of a bound's box.
const CELL_WIDTH: f32 = 3.0;
const EMPTY: u32 = u32::MAX;

/// Bounds, sorted for finding those that meet.
#[derive(Debug, Default)]
pub(super) struct Grid {
    layout: Layout,
    /// For each place of the grid, its index among the cells.
    places: Vec<u32>,
    cells: Vec<Cell>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Layout {
    corners: [Vec3A; 2],
    cells_per_length: f32,
    counts: UVec3,
}

impl Grid {
    /// Sorts the bounds with these `ids`, and finds every two of them that meet.
    pub fn sweep(&mut self, bounds: &[Bound], ids: &[u32]) {
        self.layout = Layout::new(bounds, ids);
        self.places.clear();
        self.places.resize(self.layout.counts.element_product() as usize, EMPTY);
        let mut used = 0;
        for &id in ids {
            self.layout.cover(&bounds[id as usize], |place, starts| {
                if self.places[place] == EMPTY {
                    self.places[place] = used as u32;
                    used += 1;
                    self.cells.resize_with(self.cells.len().max(used), Cell::default);
                    self.cells[used - 1].entries.clear();
                }
                self.cells[self.places[place] as usize].entries.push(Entry { id, starts });
            });
        }
        self.cells.truncate(used);
        self.cells.par_iter_mut().for_each_init(Scratch::default, |scratch, cell| {
            // Crowds wander from cell to cell, and would leave large empty buffers behind.
            if cell.entries.capacity() > 4 * cell.entries.len() + 64 {
                let entries = cell.entries.clone();
                *cell = Cell::default();
                cell.entries = entries;
            }
            cell.sweep(bounds, scratch);
        });
    }

    /// What the last sweep found.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.cells.iter().flat_map(|cell| &cell.pairs).copied()
    }

    /// Adds the `wanted` pairs of each of the `ids` with a sorted bound that it meets.
    pub fn query(
        &self,
        bounds: &[Bound],
        ids: &[u32],
        wanted: impl Fn([u32; 2]) -> bool,
        pairs: &mut Vec<[u32; 2]>,
    ) {
        let mut overlapping = Vec::new();
        for &id in ids {
            let (bound, [low, high]) = (&bounds[id as usize], bounds[id as usize].corners());
            if low.cmpgt(self.layout.corners[1]).any() || high.cmplt(self.layout.corners[0]).any() {
                continue;
            }
            self.layout.cover(bound, |place, starts| {
                if let Some(cell) = self.cells.get(self.places[place] as usize) {
                    cell.query(bound, Entry { id, starts }, &mut overlapping);
                }
            });
            let tested = pairs.len();
            pairs.extend(overlapping.drain(..).filter(|&pair| wanted(pair)));
            keep_meeting(bounds, pairs, tested);
        }
    }
}

impl Layout {
    fn new(bounds: &[Bound], ids: &[u32]) -> Self {
        let (mut low, mut high, mut sizes) = (Vec3A::MAX, Vec3A::MIN, Vec3A::ZERO);
        for [from, to] in ids.iter().map(|&id| bounds[id as usize].corners()) {
            (low, high, sizes) = (low.min(from), high.max(to), sizes + (to - from));
        }
        let extent = (high - low).max(Vec3A::ZERO);
        let mut width = CELL_WIDTH * sizes.element_sum() / (3 * ids.len().max(1)) as f32;
        width = width.max(1e-4 * extent.max_element()).max(f32::MIN_POSITIVE);
        // A sparse scene gets wider cells, so that the empty ones cost no more than the bounds.
        while (extent / width + 1.0).element_product() > (4 * ids.len() + 64) as f32 {
            width *= 1.25;
        }
        Self {
            corners: [low, high],
            cells_per_length: width.recip(),
            counts: (extent / width).as_uvec3() + 1,
        }
    }

    /// Visits the places that a bound covers, each with the axes along which it starts there.
    #[inline(always)]
    fn cover(&self, bound: &Bound, mut visit: impl FnMut(usize, u8)) {
        let cell = |corner: Vec3A| {
            ((corner - self.corners[0]) * self.cells_per_length).as_uvec3().min(self.counts - 1)
        };
        let [low, high] = bound.corners();
        let (from, to) = (cell(low), cell(high));
        for x in from.x..to.x + 1 {
            for y in from.y..to.y + 1 {
                for z in from.z..to.z + 1 {
                    let starts =
                        u8::from(x == from.x) | u8::from(y == from.y) << 1 | u8::from(z == from.z) << 2;
                    visit(((x * self.counts.y + y) * self.counts.z + z) as usize, starts);
                }
            }
        }
    }
}
