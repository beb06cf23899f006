//! Sweep and prune within one cell of the grid.
//!
//! Boxes along the world's axes are nearly useless in a wisp: that of a slanted piece holds hundreds of
//! others. But neighbouring hairs run and move alike, so a cell takes its boxes in a frame that is
//! aligned with them and travels with them, and sweeps across the hairs.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use glam::{Mat3A, Vec3A};

use super::bound::{Bound, Parts, keep_meeting};
use super::rows::WIDTH;

/// A cell's frame is fitted to about this many of its bounds.
const SAMPLE: usize = 32;
/// Pairs of boxes are collected up to this number before their capsules are tested.
const BACKLOG: usize = 1024;

/// A bound's place in a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub id: u32,
    /// A bit for each of the world's axes along which the bound starts in this cell. Two bounds are paired
    /// only in the cell where their overlap starts, so no pair comes twice.
    pub starts: u8,
}

/// Sixteen boxes, one to a lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Block {
    lows: [[f32; WIDTH]; 3],
    highs: [[f32; WIDTH]; 3],
    ids: [u32; WIDTH],
    /// For each value of [`Entry::starts`], a bit for each lane that is paired with it here.
    partners: [u16; 8],
    /// The furthest along the sweep that any box of this block or an earlier one reaches.
    reach: f32,
}

/// The frame of a cell's boxes. The sweep runs along its first axis.
#[derive(Clone, Copy, Debug, Default)]
struct Frame {
    from_world: Mat3A,
    origin: Vec3A,
    half_travel: Vec3A,
}

#[derive(Debug, Default)]
pub(super) struct Cell {
    pub entries: Vec<Entry>,
    /// What the last sweep found.
    pub pairs: Vec<[u32; 2]>,
    frame: Frame,
    blocks: Vec<Block>,
}

/// One thread's scratch memory.
#[derive(Default)]
pub(super) struct Scratch {
    boxes: Vec<[Vec3A; 2]>,
    order: Vec<u64>,
}

impl Cell {
    /// Sorts the entries, and finds every two that meet.
    pub fn sweep(&mut self, bounds: &[Bound], Scratch { boxes, order }: &mut Scratch) {
        self.frame = Frame::fit(bounds, &self.entries);
        boxes.clear();
        boxes.extend(self.entries.iter().map(|entry| self.frame.corners(&bounds[entry.id as usize])));
        order.clear();
        order.extend(
            boxes.iter().zip(0..).map(|([low, _], index): (_, u64)| u64::from(ordered(low.x)) << 32 | index),
        );
        order.sort_unstable();
        let sorted = |at: usize| (self.entries[order[at] as u32 as usize], boxes[order[at] as u32 as usize]);

        self.blocks.clear();
        self.blocks.resize(order.len().div_ceil(WIDTH), Block::default());
        let mut reach = f32::MIN;
        for (index, block) in self.blocks.iter_mut().enumerate() {
            let (mut used, mut starts) = (0, [0; 3]);
            for lane in 0..WIDTH.min(order.len() - index * WIDTH) {
                let (entry, [low, high]) = sorted(index * WIDTH + lane);
                for axis in 0..3 {
                    (block.lows[axis][lane], block.highs[axis][lane]) = (low[axis], high[axis]);
                    starts[axis] |= u16::from(entry.starts >> axis & 1) << lane;
                }
                (block.ids[lane], used, reach) = (entry.id, used | 1 << lane, reach.max(high.x));
            }
            let lacking = |own: usize| (0..3).filter(move |axis| own >> axis & 1 == 0);
            block.partners =
                std::array::from_fn(|own| lacking(own).fold(used, |lanes, axis| lanes & starts[axis]));
            block.reach = reach;
        }

        let (blocks, pairs) = (&self.blocks, &mut self.pairs);
        pairs.clear();
        let mut tested = 0;
        dispatch!(Level::new(), simd => {
            for at in 0..order.len() {
                let (entry, corners) = sorted(at);
                scan(simd, blocks, at + 1, entry, corners, pairs);
                if pairs.len() > tested + BACKLOG || at + 1 == order.len() {
                    keep_meeting(bounds, pairs, tested);
                    tested = pairs.len();
                }
            }
        });
    }

    /// Adds the pairs of a bound from elsewhere with the entries whose boxes overlap its own.
    pub fn query(&self, bound: &Bound, entry: Entry, pairs: &mut Vec<[u32; 2]>) {
        let corners = self.frame.corners(bound);
        let first = WIDTH * self.blocks.partition_point(|block| block.reach < corners[0].x);
        dispatch!(Level::new(), simd => scan(simd, &self.blocks, first, entry, corners, pairs));
    }
}

/// The bits of a number, in an order that integers share.
fn ordered(value: f32) -> u32 {
    value.to_bits() ^ ((value.to_bits() as i32 >> 31) as u32 | 1 << 31)
}

/// Pairs `entry` with the boxes that overlap its own, from the `first` on.
#[inline(always)]
fn scan<S: Simd>(
    simd: S,
    blocks: &[Block],
    first: usize,
    entry: Entry,
    [low, high]: [Vec3A; 2],
    pairs: &mut Vec<[u32; 2]>,
) {
    let mut unseen = u16::MAX << (first % WIDTH);
    for block in &blocks[first / WIDTH..] {
        if block.lows[0][0] > high.x {
            break;
        }
        let mut lanes = unseen & block.partners[usize::from(entry.starts & 7)];
        for axis in 0..3 {
            let overlap = f32x16::load_array_ref(simd, &block.lows[axis]).simd_le(high[axis])
                & f32x16::load_array_ref(simd, &block.highs[axis]).simd_ge(low[axis]);
            lanes &= overlap.to_bitmask() as u16;
        }
        while lanes != 0 {
            pairs.push([entry.id, block.ids[lanes.trailing_zeros() as usize % WIDTH]]);
            lanes &= lanes - 1;
        }
        unseen = u16::MAX;
    }
}

impl Frame {
    fn fit(bounds: &[Bound], entries: &[Entry]) -> Self {
        let sample =
            entries.iter().step_by(entries.len() / SAMPLE + 1).map(|entry| bounds[entry.id as usize].parts());
        let mean = |part: fn(Parts) -> Vec3A| sample.clone().map(part).sum::<Vec3A>() / sample.len() as f32;
        let mut frame = Self {
            from_world: Mat3A::IDENTITY,
            origin: mean(|parts| parts.centre),
            half_travel: mean(|parts| parts.half_travel),
        };
        if entries.len() <= WIDTH {
            return frame;
        }
        // The main direction of the pieces, and then the main one in which they depart from it.
        let along = main_direction(sample.clone().map(|parts| parts.half_axis)).unwrap_or(Vec3A::Z);
        let departure =
            main_direction(sample.clone().map(|parts| parts.half_axis.reject_from_normalized(along)));
        let third = departure.and_then(|departure| along.cross(departure).try_normalize());
        let third = third.and_then(|third| third.reject_from_normalized(along).try_normalize());
        let third = third.unwrap_or(along.any_orthonormal_vector());
        let mut axes = [third, along.cross(third), along];
        // The sweep prunes best where the boxes are narrow and their centres far apart.
        let crowding = |axis: Vec3A| {
            let sum = |measure: &dyn Fn(Parts) -> f32| sample.clone().map(measure).sum::<f32>();
            sum(&|parts| parts.half_axis.dot(axis).abs() + parts.radius)
                / sum(&|parts| (parts.centre - frame.origin).dot(axis).abs())
        };
        if crowding(axes[1]) < crowding(axes[0]) {
            axes.swap(0, 1);
        }
        frame.from_world = Mat3A::from_cols(axes[0], axes[1], axes[2]).transpose();
        frame
    }

    /// The lowest and highest corners of a bound's box in this frame.
    #[inline(always)]
    fn corners(&self, bound: &Bound) -> [Vec3A; 2] {
        let (parts, turn) = (bound.parts(), self.from_world);
        let turned = Parts {
            centre: turn * (parts.centre - self.origin),
            half_axis: turn * parts.half_axis,
            half_bulge: turn * parts.half_bulge,
            half_travel: turn * (parts.half_travel - self.half_travel),
            radius: parts.radius,
        };
        turned.corners()
    }
}

/// The direction along which some vectors mostly lie, whatever their signs, by power iteration.
fn main_direction(vectors: impl Iterator<Item = Vec3A> + Clone) -> Option<Vec3A> {
    let longest = vectors.clone().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
    (0..2).try_fold(longest.try_normalize()?, |direction, _| {
        vectors.clone().map(|vector| vector * vector.dot(direction).signum()).sum::<Vec3A>().try_normalize()
    })
}
