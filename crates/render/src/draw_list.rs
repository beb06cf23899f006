//! Pieces in the order of drawing, from back to front, in lists that fit any device's buffers.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use wgpu::BufferUsages;

use crate::device::Gpu;
use crate::knots::Knot;
use crate::piece::{Kind, Piece, Samples};

/// With two knots to a piece and 64 bytes of corners to a knot, this stays within a binding's 128 MiB.
pub(crate) const PIECES: usize = 1_000_000;
/// A list is cut into so many layers, in each of which like pieces are drawn together.
const LAYERS: usize = 512;

/// A piece as tubes.wgsl takes it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Instance {
    knot: u32,
    ends: [f32; 2],
}

/// The range that one draw call takes: of indices for strips, and otherwise of instances.
pub(crate) enum Extent {
    Range(Range<u32>),
    /// The device has counted them, and left the draw's arguments at this byte of a buffer.
    Counted(wgpu::Buffer, u64),
}

/// Pieces on the device, ready to be drawn.
pub(crate) struct DrawList {
    pub knots: wgpu::Buffer,
    /// Two triangles for each strip, of which knot k has the corners 2k and 2k + 1.
    pub indices: wgpu::Buffer,
    pub instances: wgpu::Buffer,
    pub draws: Vec<(Kind, Extent)>,
}

/// A slab of the scene, with its own copy of the knots that it needs.
#[derive(Default)]
struct Slab {
    knots: Vec<Knot>,
    indices: Vec<u32>,
    instances: Vec<Instance>,
    draws: Vec<(Kind, Range<u32>)>,
}

/// Lists of at most `size` pieces.
pub(crate) fn draw_lists(gpu: &Gpu, samples: &mut Samples, size: usize) -> impl Iterator<Item = DrawList> {
    if samples.pieces.len() > size {
        back_to_front(&mut samples.pieces);
    }
    samples.pieces.chunks_mut(size).map(|pieces| Slab::new(&samples.knots, pieces).upload(gpu))
}

fn back_to_front(pieces: &mut [Piece]) {
    pieces.par_sort_unstable_by(|a, b| b.depth.total_cmp(&a.depth).then(a.knot.cmp(&b.knot)));
}

impl Slab {
    fn new(knots: &[Knot], pieces: &mut [Piece]) -> Self {
        let (mut slab, mut last) = (Self::default(), None);
        pieces.par_sort_unstable_by_key(|piece| piece.knot);
        for Piece { knot, .. } in pieces.iter_mut() {
            if last.replace(*knot + 1) != Some(*knot) {
                slab.knots.push(knots[*knot as usize]);
            }
            slab.knots.push(knots[*knot as usize + 1]);
            *knot = slab.knots.len() as u32 - 2;
        }
        back_to_front(pieces);
        for layer in pieces.chunks_mut(pieces.len().div_ceil(LAYERS)) {
            layer.sort_by_key(|piece| piece.kind);
            layer.iter().for_each(|piece| slab.add(piece));
        }
        slab
    }

    fn upload(self, gpu: &Gpu) -> DrawList {
        DrawList {
            knots: gpu.upload(&self.knots, BufferUsages::STORAGE),
            indices: gpu.upload(&self.indices, BufferUsages::INDEX),
            instances: gpu.upload(&self.instances, BufferUsages::VERTEX),
            draws: self.draws.into_iter().map(|(kind, range)| (kind, Extent::Range(range))).collect(),
        }
    }

    fn add(&mut self, &Piece { knot, ends, kind, .. }: &Piece) {
        let (end, added) = if kind == Kind::Strip {
            self.indices.extend([0, 1, 2, 2, 1, 3].map(|corner| 2 * knot + corner));
            (self.indices.len() as u32, 6)
        } else {
            self.instances.push(Instance { knot, ends });
            (self.instances.len() as u32, 1)
        };
        match self.draws.last_mut() {
            Some((last, range)) if *last == kind => range.end = end,
            _ => self.draws.push((kind, end - added..end)),
        }
    }
}
