//! Sweep and prune within one cell of the grid.
//!
//! The boxes are cut into strips across the hairs, and each strip is sorted along the sweep, so that sixteen
//! in a row lie close together. Whole blocks of those are pruned first.

use fearless_simd::{dispatch, f32x16, mask32x16, prelude::*};
use glam::Vec3A;
use tress_lanes::rows::{Row, WIDTH, lanes_of};
use tress_lanes::{Snug, level};

use super::bound::Bound;
use super::clumps::NO_CLUMP;
use super::frame::Frame;
use super::mid_phase::MidPhaseFilter;
use super::tiling::Sorter;

/// A bound's place in a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub id: u32,
    /// A bit for each of the world's axes along which the bound starts in this cell. Two bounds are paired
    /// only in the cell where their overlap starts, so no pair comes twice.
    pub starts: u8,
}

/// Sixteen boxes, one to a lane.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Boxes {
    lows: [Row; 3],
    highs: [Row; 3],
    /// The clump of all that is in each box.
    clumps: Row,
}

/// One of them.
#[derive(Clone, Copy)]
struct Extent {
    corners: [[f32; 3]; 2],
    clump: f32,
}

impl Boxes {
    const EMPTY: Self =
        Self { lows: [[f32::MAX; WIDTH]; 3], highs: [[f32::MIN; WIDTH]; 3], clumps: [NO_CLUMP; WIDTH] };

    #[inline(always)]
    fn get(&self, lane: usize) -> Extent {
        let (lows, highs) = (&self.lows, &self.highs);
        let corners =
            [[lows[0][lane], lows[1][lane], lows[2][lane]], [highs[0][lane], highs[1][lane], highs[2][lane]]];
        Extent { corners, clump: self.clumps[lane] }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, [low, high]: [Vec3A; 2], clump: f32) {
        self.clumps[lane] = clump;
        for axis in 0..3 {
            (self.lows[axis][lane], self.highs[axis][lane]) = (low[axis], high[axis]);
        }
    }

    /// A bit for each of the boxes that overlaps the given box, and is not of its clump.
    #[inline(always)]
    fn overlapping<S: Simd>(&self, simd: S, Extent { corners: [low, high], clump }: Extent) -> u64 {
        let mut overlap = mask32x16::splat(simd, true);
        for axis in 0..3 {
            overlap = overlap
                & f32x16::load_array_ref(simd, &self.lows[axis]).simd_le(high[axis])
                & f32x16::load_array_ref(simd, &self.highs[axis]).simd_ge(low[axis]);
        }
        if clump != NO_CLUMP {
            overlap &= !f32x16::load_array_ref(simd, &self.clumps).simd_eq(clump);
        }
        overlap.to_bitmask()
    }
}

#[derive(Clone, Copy, Debug)]
struct Block {
    boxes: Boxes,
    ids: [u32; WIDTH],
    starts: [u8; WIDTH],
    /// For each value of [`Entry::starts`], a bit for each lane that is paired with it here.
    partners: [u16; 8],
}

#[derive(Debug, Default)]
pub(crate) struct Cell {
    frame: Frame,
    blocks: Vec<Block>,
    /// The box around each block.
    outlines: Vec<Boxes>,
    /// Where the next entry goes.
    next: usize,
}

/// One thread's scratch memory.
#[derive(Default)]
pub(crate) struct Scratch {
    bounds: Vec<Bound>,
    boxes: Vec<[Vec3A; 2]>,
    order: Vec<u32>,
    sorter: Sorter,
    pub filter: MidPhaseFilter,
}

impl Cell {
    /// Sorts the entries, and gives `meet` every two that meet.
    pub fn sweep(
        &mut self,
        all: &[Bound],
        entries: &[Entry],
        scratch: &mut Scratch,
        mut meet: impl FnMut([u32; 2]),
    ) {
        let Scratch { bounds, boxes, order, sorter, filter } = scratch;
        // A local copy stays in the processor's cache.
        bounds.clear();
        bounds.extend(entries.iter().map(|entry| all[entry.id as usize]));
        self.frame = Frame::fit(bounds);
        boxes.clear();
        boxes.extend(bounds.iter().map(|bound| self.frame.corners(bound)));
        let narrow = sorter.tile(boxes, order);

        self.next = 0;
        let blocks = narrow.div_ceil(WIDTH) + (entries.len() - narrow).div_ceil(WIDTH);
        self.blocks.clear_for(blocks);
        self.outlines.clear_for(blocks.div_ceil(WIDTH));
        for part in [&order[..narrow], &order[narrow..]].into_iter().flat_map(|part| part.chunks(WIDTH)) {
            self.next = self.next.next_multiple_of(WIDTH);
            self.add(part.iter().map(|&id| {
                (
                    boxes[id as usize],
                    bounds[id as usize].clump(),
                    Entry { id, starts: entries[id as usize].starts },
                )
            }));
        }

        let mut meet = |pair: [u32; 2]| meet(pair.map(|index| entries[index as usize].id));
        for first in 0..self.blocks.len() {
            dispatch!(level(), simd => self.scan(simd, first, filter));
            filter.sift(bounds, first + 1 == self.blocks.len(), &mut meet);
        }
        for id in self.blocks.iter_mut().flat_map(|block| &mut block.ids) {
            *id = entries[*id as usize].id;
        }
    }

    pub fn insert(&mut self, bound: &Bound, entry: Entry) {
        self.add(std::iter::once((self.frame.corners(bound), bound.clump(), entry)));
    }

    /// Adds boxes that all fit into one block.
    #[inline(always)]
    fn add(&mut self, boxes: impl Iterator<Item = ([Vec3A; 2], f32, Entry)>) {
        let index = self.next / WIDTH;
        if index == self.blocks.len() {
            if index == self.blocks.capacity() {
                self.blocks.make_room(index + 1);
            }
            self.blocks.push(Block {
                boxes: Boxes::EMPTY,
                ids: [0; WIDTH],
                starts: [0; WIDTH],
                partners: [0; 8],
            });
            self.outlines.resize(index / WIDTH + 1, Boxes::EMPTY);
        }
        let (block, outlines) = (&mut self.blocks[index], &mut self.outlines[index / WIDTH]);
        let Extent { corners, clump: mut common } = outlines.get(index % WIDTH);
        let [mut low, mut high] = corners.map(Vec3A::from);
        let mut partners = block.partners;
        for (corners, clump, entry) in boxes {
            let lane = self.next % WIDTH;
            block.boxes.set(lane, corners, clump);
            common = if lane == 0 || clump == common { clump } else { NO_CLUMP };
            (block.ids[lane], block.starts[lane]) = (entry.id, entry.starts);
            for (partners, other) in partners.iter_mut().zip(0..) {
                *partners |= u16::from(entry.starts | other == 7) << lane;
            }
            (low, high, self.next) = (low.min(corners[0]), high.max(corners[1]), self.next + 1);
        }
        block.partners = partners;
        outlines.set(index % WIDTH, [low, high], common);
    }

    /// Adds the pairs of overlapping boxes within a block, and between it and the later ones.
    #[inline(always)]
    fn scan<S: Simd>(&self, simd: S, first: usize, filter: &mut MidPhaseFilter) {
        let (own, outline) = (&self.blocks[first], self.outlines[first / WIDTH].get(first % WIDTH));
        let mut unseen = u64::MAX << (first % WIDTH);
        for (group, outlines) in self.outlines.iter().enumerate().skip(first / WIDTH) {
            for place in lanes_of(outlines.overlapping(simd, outline) & unseen) {
                let (index, mut room) = (group * WIDTH + place, filter.room(WIDTH));
                let (other, is_own) = (&self.blocks[index], index == first);
                for lane in lanes_of(own.boxes.overlapping(simd, outlines.get(place))) {
                    let later = if is_own { u64::MAX << (lane + 1) } else { u64::MAX };
                    let partners = other.partners_of(simd, own.boxes.get(lane), own.starts[lane]);
                    room.push(simd, own.ids[lane], &other.ids, partners & later);
                }
            }
            unseen = u64::MAX;
        }
    }

    /// Adds the pairs of a bound from elsewhere with the entries whose boxes overlap its own.
    pub fn query(&self, bound: &Bound, entry: Entry, filter: &mut MidPhaseFilter) {
        let corners = self.frame.corners(bound).map(|corner| corner.to_array());
        let extent = Extent { corners, clump: bound.clump() };
        dispatch!(level(), simd => {
            for (outlines, blocks) in self.outlines.iter().zip(self.blocks.chunks(WIDTH)) {
                let mut room = filter.room(WIDTH);
                for place in lanes_of(outlines.overlapping(simd, extent)) {
                    let block = &blocks[place];
                    room.push(simd, entry.id, &block.ids, block.partners_of(simd, extent, entry.starts));
                }
            }
        });
    }
}

impl Block {
    /// A bit for each lane that is paired with a box here. `starts` are those of its [`Entry`].
    #[inline(always)]
    fn partners_of<S: Simd>(&self, simd: S, extent: Extent, starts: u8) -> u64 {
        self.boxes.overlapping(simd, extent) & u64::from(self.partners[usize::from(starts & 7)])
    }
}
