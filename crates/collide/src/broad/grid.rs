//! A coarse grid that splits one sweep and prune into many small ones, which run in parallel.

use glam::{UVec3, Vec3A};
use rayon::prelude::*;
use tress_lanes::rows::whole;
use tress_lanes::{Balanced, Snug};

use super::bound::Bound;
use super::cell::{Cell, Entry, Scratch};
use super::mailboxes::{Outbox, Post, received};
use super::mid_phase::MidPhaseFilter;

/// A cell's width, in mean widths of a bound's box.
const CELL_WIDTH: f32 = 3.0;
/// Cells are widened until a bound shares its own with about so many others. Each costs as much as two full blocks.
const LEAST_COMPANY: usize = 32;
/// Bounds to a parallel task.
const TASK_BOUNDS: usize = 2048;
const MAX_TASKS: usize = 128;
const EMPTY: u32 = u32::MAX;

/// Bounds, sorted for finding those that meet.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    layout: Layout,
    /// Their number is a power of two.
    shards: Vec<Shard>,
}

/// The cells that one task sorts: every nth place of the grid, for n shards.
#[derive(Debug, Default)]
struct Shard {
    /// For each of its places, the index of its cell.
    places: Vec<u32>,
    cells: Vec<Cell>,
}

/// The grid's geometry. Whatever lies outside the grid counts as in the nearest cell.
#[derive(Clone, Copy, Debug, Default)]
struct Layout {
    low: Vec3A,
    cells_per_length: f32,
    counts: UVec3,
    /// The logarithm of the number of shards.
    shift: u32,
}

impl Grid {
    /// Distributes the bounds among the cells. Returns each bound's places, by shard.
    fn fill(&mut self, bounds: &[Bound]) -> Vec<Post<(u32, Entry)>> {
        let tasks = bounds.len().div_ceil(TASK_BOUNDS).next_power_of_two().min(MAX_TASKS);
        let (layout, share) = (Layout::new(bounds, tasks.ilog2()), bounds.len().div_ceil(tasks).max(1));
        self.layout = layout;
        self.shards.resize_with(tasks, Shard::default);
        let distribute = |outbox: &mut Outbox<_>, (task, bounds): (usize, &[Bound])| {
            for (bound, id) in bounds.iter().zip((task * share) as u32..) {
                layout.cover(bound, |shard, place, starts| {
                    outbox.send(shard, (place as u32, Entry { id, starts }))
                });
            }
            outbox.post()
        };
        bounds.par_chunks(share).enumerate().balanced().map_init(|| Outbox::new(tasks), distribute).collect()
    }

    /// Sorts the bounds into the cells, and has every two that meet sent to one of so many `receivers`. Returns each
    /// task's post, and how many pairs of boxes overlapped in it.
    pub fn sweep(
        &mut self,
        bounds: &[Bound],
        receivers: usize,
        send: impl Fn(&mut Outbox<[u32; 2]>, [u32; 2]) + Sync,
    ) -> Vec<(Post<[u32; 2]>, usize)> {
        let entries = self.fill(bounds);
        let places = (self.layout.counts.element_product() >> self.layout.shift) + 1;
        let scratch = || (Scratch::default(), Vec::<Vec<Entry>>::new(), Outbox::new(receivers));
        let tasks = self.shards.par_iter_mut().enumerate().balanced();
        tasks
            .map_init(scratch, |(scratch, lists, outbox), (index, shard)| {
                shard.places.clear();
                shard.places.fit(places as usize, EMPTY);
                let mut used = 0;
                for &(place, entry) in received(&entries, index) {
                    let cell = &mut shard.places[place as usize];
                    if *cell == EMPTY {
                        (*cell, used) = (used as u32, used + 1);
                        lists.resize_with(lists.len().max(used), Vec::new);
                    }
                    lists[*cell as usize].push(entry);
                }
                shard.cells.resize_with(used, Cell::default);
                for (cell, list) in shard.cells.iter_mut().zip(lists) {
                    cell.sweep(bounds, list, scratch, |pair| send(outbox, pair));
                    list.clear();
                }
                (outbox.post(), std::mem::take(&mut scratch.filter.tested))
            })
            .collect()
    }

    /// Adds a piece's new bound. Its old one stays, and can only repeat a pair.
    pub fn insert(&mut self, bounds: &[Bound], id: u32) {
        let bound = &bounds[id as usize];
        self.layout.cover(bound, |shard, place, starts| {
            let Shard { places, cells } = &mut self.shards[shard];
            if places[place] == EMPTY {
                places[place] = cells.len() as u32;
                cells.push(Cell::default());
            }
            cells[places[place] as usize].insert(bound, Entry { id, starts });
        });
    }

    /// Adds the pairs of a bound with those in the grid whose boxes overlap its own.
    pub fn query(&self, bounds: &[Bound], id: u32, filter: &mut MidPhaseFilter) {
        let bound = &bounds[id as usize];
        self.layout.cover(bound, |shard, place, starts| {
            let Shard { places, cells } = &self.shards[shard];
            if let Some(cell) = cells.get(places[place] as usize) {
                cell.query(bound, Entry { id, starts }, filter);
            }
        });
    }
}

impl Layout {
    fn new(bounds: &[Bound], shift: u32) -> Self {
        let (mut low, mut high, mut sizes) = (Vec3A::MAX, Vec3A::MIN, Vec3A::ZERO);
        // An odd stride falls on every part of the strands.
        let sample = bounds.iter().step_by((bounds.len() / 4096) | 1);
        for [from, to] in sample.clone().map(Bound::corners) {
            (low, high, sizes) = (low.min(from), high.max(to), sizes + (to - from));
        }
        let extent = (high - low).max(Vec3A::ZERO);
        let mut width = CELL_WIDTH * sizes.element_sum() / (3 * sample.len().max(1)) as f32;
        width = width.max(1e-4 * extent.max_element()).max(f32::MIN_POSITIVE);
        // A sparse scene gets wider cells, so that the empty ones cost no more than the bounds.
        while (extent / width + 1.0).element_product() > (4 * bounds.len() + 64) as f32 {
            width *= 1.25;
        }
        while width < extent.max_element() && company(bounds, low, width) < LEAST_COMPANY {
            width *= 1.5;
        }
        // Odd counts spread neighbouring cells over the shards.
        Self { low, cells_per_length: width.recip(), counts: ((extent / width).as_uvec3() + 1) | 1, shift }
    }

    /// Visits the places that a bound covers: the shard, the place in it, and the axes along which it starts there.
    #[inline(always)]
    fn cover(&self, bound: &Bound, mut visit: impl FnMut(usize, usize, u8)) {
        let last = (self.counts - 1).as_vec3a();
        let cell = |corner: Vec3A| {
            ((corner - self.low) * self.cells_per_length).min(last).max(Vec3A::ZERO).to_array().map(whole)
        };
        let [low, high] = bound.corners();
        let (from, to) = (UVec3::from(cell(low)), UVec3::from(cell(high)));
        for x in from.x..to.x + 1 {
            for y in from.y..to.y + 1 {
                for z in from.z..to.z + 1 {
                    let starts =
                        u8::from(x == from.x) | u8::from(y == from.y) << 1 | u8::from(z == from.z) << 2;
                    let place = ((x * self.counts.y + y) * self.counts.z + z) as usize;
                    visit(place & ((1 << self.shift) - 1), place >> self.shift, starts);
                }
            }
        }
    }
}

/// How many other centres of bounds lie in the cell of one, on average. The cells have a `width`, and start at `low`.
fn company(bounds: &[Bound], low: Vec3A, width: f32) -> usize {
    // A sample of 2√n bounds has two pairs in a cell for each companion.
    let stride = (bounds.len().isqrt() / 2) | 1;
    let cell = |bound: &Bound| ((bound.parts().centre - low) / width).as_uvec3().to_array();
    let mut cells = Vec::from_iter(bounds.iter().step_by(stride).map(cell));
    cells.sort_unstable();
    let pairs: usize = cells.chunk_by(|a, b| a == b).map(|same| same.len() * (same.len() - 1)).sum();
    pairs * stride / cells.len().max(1)
}
