//! Sixteen records, transposed so that each takes a vector lane.

use fearless_simd::{f32x16, prelude::*};
use glam::Vec3A;

use crate::{LANES, Vector, shuffle};

/// How many `f32` values are processed at once.
pub const WIDTH: usize = 16;

/// One record of sixteen numbers, or one number of sixteen records.
pub type Row = [f32; WIDTH];

/// Sixteen vectors, one to a lane.
pub type Vectors<S> = Vector<f32x16<S>>;

/// The columns of the records at some indices, as `row` gives them.
#[inline(always)]
pub fn columns<S: Simd, T>(
    simd: S,
    records: &[T],
    indices: &[u32; WIDTH],
    row: impl Fn(&T) -> &Row,
) -> [f32x16<S>; WIDTH] {
    let mut rows = [row(&records[indices[0] as usize]); WIDTH];
    for lane in 1..WIDTH {
        rows[lane] = row(&records[indices[lane] as usize]);
    }
    let mut columns = [f32x16::splat(simd, 0.0); WIDTH];
    for quad in 0..4 {
        let four = from_quads(simd, |lane| rows[lane].as_chunks().0[quad]);
        columns[4 * quad..][..4].copy_from_slice(&four);
    }
    columns
}

/// Out of registers.
#[inline(always)]
pub fn rows<S: Simd>(registers: [f32x16<S>; WIDTH]) -> [Row; WIDTH] {
    let mut rows = [[0.0; WIDTH]; WIDTH];
    for index in 0..WIDTH {
        rows[index] = *registers[index];
    }
    rows
}

/// The vector whose x is in column `first`.
#[inline(always)]
pub fn vectors<S: Simd>(columns: &[f32x16<S>; WIDTH], first: usize) -> Vectors<S> {
    Vector(columns[first], columns[first + 1], columns[first + 2])
}

/// The columns of sixteen records of four numbers.
#[inline(always)]
pub fn from_quads<S: Simd>(simd: S, quad: impl Fn(usize) -> [f32; 4]) -> [f32x16<S>; 4] {
    let (low, high) =
        (shuffle::from_quads(simd, &quad), shuffle::from_quads(simd, |lane| quad(lane + LANES)));
    [low[0].combine(high[0]), low[1].combine(high[1]), low[2].combine(high[2]), low[3].combine(high[3])]
}

/// Sixteen vectors, into lanes.
#[inline(always)]
pub fn pack<S: Simd>(simd: S, vectors: &[Vec3A; WIDTH]) -> Vectors<S> {
    let [x, y, z, _] = from_quads(simd, |lane| bytemuck::cast(vectors[lane]));
    Vector(x, y, z)
}

/// The reverse of [`pack`].
#[inline(always)]
pub fn unpack<S: Simd>(Vector(x, y, z): Vectors<S>, vectors: &mut [Vec3A; WIDTH]) {
    let (x, y, z) = (x.split(), y.split(), z.split());
    shuffle::to_quads(Vector(x.0, y.0, z.0), |lane, vector| vectors[lane] = vector);
    shuffle::to_quads(Vector(x.1, y.1, z.1), |lane, vector| vectors[lane + LANES] = vector);
}

/// Writes the `values` of some `lanes` to the front of `list`, and clobbers the rest of its first sixteen. It works on
/// native registers, since compressing several as one takes branches.
#[inline(always)]
pub fn compress<S: Simd>(simd: S, values: &[u32; WIDTH], lanes: u64, list: &mut [u32]) {
    let (list, width) = (&mut list[..WIDTH], S::u32s::LEN);
    for first in (0..WIDTH).step_by(width) {
        let mask = S::mask32s::from_bitmask(simd, lanes >> first);
        let before = (lanes & ((1 << first) - 1)).count_ones() as usize;
        let packed = S::u32s::from_slice(simd, &values[first..][..width]).compress(mask);
        packed.store_slice(&mut list[before..][..width]);
    }
}

/// Sixteen vectors, from memory into registers.
#[inline(always)]
pub fn load<S: Simd>(simd: S, [x, y, z]: &[Row; 3]) -> Vectors<S> {
    Vector(f32x16::load_array_ref(simd, x), f32x16::load_array_ref(simd, y), f32x16::load_array_ref(simd, z))
}

/// The reverse of [`load`].
#[inline(always)]
pub fn store<S: Simd>(vector: Vectors<S>) -> [Row; 3] {
    [*vector.0, *vector.1, *vector.2]
}

/// The length of each vector.
#[inline(always)]
pub fn length<S: Simd>(vector: Vectors<S>) -> f32x16<S> {
    vector.dot(vector).sqrt()
}

/// Up to sixteen values, of which the last is repeated to fill the lanes.
#[inline(always)]
pub fn padded<T: Copy>(values: &[T]) -> [T; WIDTH] {
    match values.first_chunk() {
        Some(full) => *full,
        None => std::array::from_fn(|lane| values[lane.min(values.len() - 1)]),
    }
}

/// The bits that are set, from the lowest.
#[inline(always)]
pub fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % WIDTH);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// The floor of a number from 0 to 2²², which for an exact integer may be 1 too low. It takes a third of the time of
/// `as`, which checks for overflow.
#[inline(always)]
pub fn whole(value: f32) -> u32 {
    const ROUNDER: f32 = (3 << 22) as f32;
    (value - 0.5 + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}

/// Asks for a record to be brought into the cache, where the processor can do that.
#[inline(always)]
pub fn prefetch<S: Simd, T>(simd: S, records: &[T], index: u32) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch(_sse2: Sse2, place: *const i8) {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(place);
            }
        );
        fetch(sse2, records.as_ptr().wrapping_add(index as usize).cast());
    }
    let _ = (simd, records, index);
}

/// Asks for all of a short list. The processor would notice only near its end that it is read in order.
#[inline(always)]
pub fn prefetch_all<S: Simd, T>(simd: S, records: &[T]) {
    const LINE: usize = 64;
    for index in (0..records.len() as u32).step_by((LINE / size_of::<T>()).max(1)) {
        prefetch(simd, records, index);
    }
}
