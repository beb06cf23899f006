//! Sweep and prune within the columns of a coarse grid, with a vector test of the moving capsules.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use glam::Vec3;
use rayon::prelude::*;
use tress_curves::vector::Vector;

use super::pieces::Bound;

const WIDTH: usize = 16;
/// A column's width, in mean widths of a bound's box.
const COLUMN_WIDTH: f32 = 2.5;
/// The closest points of nearly parallel axes are found to about this share of their length.
const AXIS_ROUNDING: f32 = 1e-3;

/// A bound's place in a column.
#[derive(Clone, Copy, Debug)]
struct Entry {
    /// Where its box starts along the sweep.
    low: f32,
    id: u32,
    /// For each axis across the sweep, whether the box starts in this column. Two bounds are paired only
    /// in the column where their boxes' overlap starts, so no pair comes twice.
    starts: [bool; 2],
}

/// Sixteen entries, one to a lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Block {
    /// Centre, half axis, half travel, radius.
    fields: [[f32; WIDTH]; 10],
    /// Where the first box starts.
    low: f32,
    /// The furthest that any box of this block or an earlier one reaches.
    reach: f32,
    /// A bit for each lane.
    used: u16,
    starts: [u16; 2],
}

#[derive(Debug, Default)]
struct Column {
    entries: Vec<Entry>,
    blocks: Vec<Block>,
    pairs: Vec<[u32; 2]>,
}

/// Bounds, sorted for finding those that meet.
#[derive(Debug, Default)]
pub(super) struct Columns {
    /// The axis of the sweep, then the two across it.
    axes: [usize; 3],
    corner: Vec3,
    columns_per_length: f32,
    counts: [usize; 2],
    columns: Vec<Column>,
}

impl Columns {
    /// Sorts the bounds with these `ids`, and finds every two of them that meet.
    pub fn sweep(&mut self, bounds: &[Bound], ids: impl Iterator<Item = u32> + Clone) {
        self.lay_out(ids.clone().map(|id| &bounds[id as usize]));
        for id in ids {
            let corners = bounds[id as usize].corners();
            let low = corners[0][self.axes[0]];
            for (column, starts) in self.covered(corners) {
                self.columns[column].entries.push(Entry { low, id, starts });
            }
        }
        let axis = self.axes[0];
        self.columns.par_iter_mut().for_each(|column| {
            column.sort(bounds, axis);
            column.sweep(bounds, axis);
        });
    }

    /// What the last sweep found.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.columns.iter().flat_map(|column| &column.pairs).copied()
    }

    /// Visits the id of each sorted bound that meets `bound`.
    pub fn query(&self, bound: &Bound, visit: &mut dyn FnMut(u32)) {
        let corners = bound.corners();
        let [low, high] = corners.map(|corner| corner[self.axes[0]]);
        dispatch!(Level::new(), simd => {
            for (column, starts) in self.covered(corners) {
                let column = &self.columns[column];
                let first = WIDTH * column.blocks.partition_point(|block| block.reach < low);
                scan(simd, &column.blocks, first, high, bound, starts, &mut |at| visit(column.entries[at].id));
            }
        });
    }

    fn lay_out<'a>(&mut self, bounds: impl Iterator<Item = &'a Bound>) {
        let (mut low, mut high, mut sizes, mut count) = (Vec3::MAX, Vec3::MIN, Vec3::ZERO, 0usize);
        for [from, to] in bounds.map(Bound::corners) {
            (low, high, sizes, count) = (low.min(from), high.max(to), sizes + (to - from), count + 1);
        }
        let extent = (high - low).max(Vec3::ZERO);
        let along = extent.max_position();
        self.axes = [along, (along + 1) % 3, (along + 2) % 3];
        let across = [extent[self.axes[1]], extent[self.axes[2]]];
        let mean_size = (sizes[self.axes[1]] + sizes[self.axes[2]]) / (2 * count.max(1)) as f32;
        // A sparse scene gets wider columns, so that they never outnumber a quarter of the bounds.
        let sparse = across[0].max(across[1]) / (0.25 * count as f32 + 1.0).sqrt();
        self.columns_per_length = (COLUMN_WIDTH * mean_size).max(sparse).max(f32::MIN_POSITIVE).recip();
        self.corner = low;
        self.counts = across.map(|extent| (extent * self.columns_per_length) as usize + 1);
        self.columns.resize_with(self.counts[0] * self.counts[1], Column::default);
        for column in &mut self.columns {
            // Dense regions wander across the grid, and would leave large empty buffers behind.
            if column.entries.capacity() > 4 * column.entries.len() + 256 {
                *column = Column::default();
            }
            column.entries.clear();
        }
    }

    /// The columns that a box covers, each with whether the box starts in it.
    #[inline(always)]
    fn covered(&self, corners: [Vec3; 2]) -> impl Iterator<Item = (usize, [bool; 2])> + use<> {
        let [from, to] = corners.map(|corner| {
            let cell = (corner - self.corner) * self.columns_per_length;
            [0, 1].map(|i| (cell[self.axes[i + 1]] as usize).min(self.counts[i] - 1))
        });
        let stride = self.counts[1];
        (from[0]..to[0] + 1).flat_map(move |i| {
            (from[1]..to[1] + 1).map(move |j| (i * stride + j, [i == from[0], j == from[1]]))
        })
    }
}

impl Column {
    fn sort(&mut self, bounds: &[Bound], axis: usize) {
        self.entries.sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
        self.blocks.clear();
        let mut reach = f32::MIN;
        for entries in self.entries.chunks(WIDTH) {
            let mut block = Block { low: entries[0].low, ..Block::default() };
            for (lane, entry) in entries.iter().enumerate() {
                let bound = &bounds[entry.id as usize];
                for (field, value) in block.fields.iter_mut().zip(fields(bound)) {
                    field[lane] = value;
                }
                reach = reach.max(2.0 * bound.centre[axis] - entry.low);
                block.used |= 1 << lane;
                block.starts = [0, 1].map(|i| block.starts[i] | u16::from(entry.starts[i]) << lane);
            }
            self.blocks.push(Block { reach, ..block });
        }
    }

    fn sweep(&mut self, bounds: &[Bound], axis: usize) {
        let Self { entries, blocks, pairs } = self;
        pairs.clear();
        dispatch!(Level::new(), simd => {
            for (at, entry) in entries.iter().enumerate() {
                let bound = &bounds[entry.id as usize];
                let high = 2.0 * bound.centre[axis] - entry.low;
                scan(simd, blocks, at + 1, high, bound, entry.starts, &mut |at| pairs.push([entry.id, entries[at].id]));
            }
        });
    }
}

#[inline(always)]
fn fields(bound: &Bound) -> [f32; 10] {
    let Bound { centre: c, half_axis: a, half_travel: t, radius } = *bound;
    [c.x, c.y, c.z, a.x, a.y, a.z, t.x, t.y, t.z, radius + AXIS_ROUNDING * a.abs().element_sum()]
}

/// Visits the entries that meet `bound`, from the `first` up to those that start beyond `high`.
#[inline(always)]
fn scan<S: Simd>(
    simd: S,
    blocks: &[Block],
    first: usize,
    high: f32,
    bound: &Bound,
    starts: [bool; 2],
    visit: &mut impl FnMut(usize),
) {
    let mut own = [f32x16::splat(simd, 0.0); 10];
    for (lanes, value) in own.iter_mut().zip(fields(bound)) {
        *lanes = f32x16::splat(simd, value);
    }
    let mut wanted = u16::MAX << (first % WIDTH);
    for (index, block) in blocks.iter().enumerate().skip(first / WIDTH) {
        if block.low > high {
            break;
        }
        wanted &= block.used;
        for axis in 0..2 {
            wanted &= if starts[axis] { u16::MAX } else { block.starts[axis] };
        }
        if wanted != 0 {
            let mut other = own;
            for (lanes, values) in other.iter_mut().zip(&block.fields) {
                *lanes = f32x16::load_array_ref(simd, values);
            }
            wanted &= meet(&own, &other);
        }
        while wanted != 0 {
            visit(index * WIDTH + wanted.trailing_zeros() as usize);
            wanted &= wanted - 1;
        }
        wanted = u16::MAX;
    }
}

/// A bit for each lane in which two moving capsules may meet.
#[inline(always)]
fn meet<S: Simd>(p: &[f32x16<S>; 10], q: &[f32x16<S>; 10]) -> u16 {
    let offset = Vector(p[0] - q[0], p[1] - q[1], p[2] - q[2]);
    let (a, b) = (Vector(p[3], p[4], p[5]), Vector(q[3], q[4], q[5]));
    let travel = Vector(p[6] - q[6], p[7] - q[7], p[8] - q[8]);
    let (aa, ab, bb) = (a.dot(a), a.dot(b), b.dot(b));
    let (along_a, along_b) = (a.dot(offset), b.dot(offset));
    let u = ratio(ab * along_b - bb * along_a, aa * bb - ab * ab);
    let v = ratio(along_b + u * ab, bb);
    let u = ratio(v * ab - along_a, aa);
    let between = offset + a * u - b * v;
    let reach = p[9] + q[9] + travel.dot(travel).sqrt();
    between.dot(between).simd_le(reach * reach).to_bitmask() as u16
}

/// top/bottom within ±1, for a bottom that may vanish.
#[inline(always)]
fn ratio<S: Simd>(top: f32x16<S>, bottom: f32x16<S>) -> f32x16<S> {
    (top / bottom.max(f32::MIN_POSITIVE)).max(-1.0).min(1.0)
}
