//! A coarse grid that splits one sweep and prune into many small ones, which run in parallel.

use glam::{UVec3, Vec3A};
use rayon::prelude::*;
use tress_lanes::Balanced;
use tress_lanes::rows::whole;

use super::bound::Bound;
use super::cell::{Cell, Entry, Scratch};
use super::mailboxes::Mailboxes;
use super::mid_phase::MidPhaseFilter;

/// A cell's width, in mean widths of a bound's box.
const CELL_WIDTH: f32 = 3.0;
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
    entries: Mailboxes<(u32, Entry)>,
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
    /// Distributes the bounds among the cells, and returns how many tasks will sweep the cells.
    pub fn fill(&mut self, bounds: &[Bound]) -> usize {
        let tasks = bounds.len().div_ceil(TASK_BOUNDS).next_power_of_two().min(MAX_TASKS);
        let (layout, share) = (Layout::new(bounds, tasks.ilog2()), bounds.len().div_ceil(tasks).max(1));
        self.layout = layout;
        self.shards.resize_with(tasks, Shard::default);
        let outboxes = self.entries.open(tasks, tasks);
        bounds.par_chunks(share).zip(outboxes).enumerate().balanced().for_each(|(task, (bounds, outbox))| {
            for (bound, id) in bounds.iter().zip((task * share) as u32..) {
                layout.cover(bound, |shard, place, starts| {
                    outbox.send(shard, (place as u32, Entry { id, starts }))
                });
            }
        });
        tasks
    }

    /// Sorts the cells, and gives `meet` every two bounds that meet, with its task's `output`. Returns how many
    /// pairs of boxes overlapped.
    pub fn sweep<T: Send>(
        &mut self,
        bounds: &[Bound],
        outputs: &mut [T],
        meet: impl Fn(&mut T, [u32; 2]) + Sync,
    ) -> usize {
        let (places, entries) =
            ((self.layout.counts.element_product() >> self.layout.shift) + 1, &self.entries);
        let scratch = || (Scratch::default(), Vec::<Vec<Entry>>::new());
        let tasks = self.shards.par_iter_mut().zip(outputs).enumerate().balanced();
        tasks
            .map_init(scratch, |(scratch, lists), (index, (shard, output))| {
                shard.places.clear();
                shard.places.resize(places as usize, EMPTY);
                let mut used = 0;
                for &(place, entry) in entries.received(index) {
                    let cell = &mut shard.places[place as usize];
                    if *cell == EMPTY {
                        (*cell, used) = (used as u32, used + 1);
                        lists.resize_with(lists.len().max(used), Vec::new);
                    }
                    lists[*cell as usize].push(entry);
                }
                shard.cells.resize_with(used, Cell::default);
                for (cell, list) in shard.cells.iter_mut().zip(lists) {
                    cell.sweep(bounds, list, scratch, |pair| meet(output, pair));
                    list.clear();
                }
                std::mem::take(&mut scratch.filter.tested)
            })
            .sum()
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
