//! Sixteen records of sixteen numbers, turned so that each record takes a vector lane.

use fearless_simd::{f32x16, prelude::*};

/// How many `f32` values are processed at once.
pub(super) const WIDTH: usize = 16;

/// One record.
pub(super) type Row = [f32; WIDTH];

/// Rows for columns: four perfect shuffles, which is quicker than moving the numbers one by one.
#[inline(always)]
pub(super) fn transpose<S: Simd>(rows: [f32x16<S>; WIDTH]) -> [f32x16<S>; WIDTH] {
    shuffle(shuffle(shuffle(shuffle(rows))))
}

#[inline(always)]
fn shuffle<S: Simd>(rows: [f32x16<S>; WIDTH]) -> [f32x16<S>; WIDTH] {
    let mut shuffled = rows;
    for row in 0..WIDTH / 2 {
        (shuffled[2 * row], shuffled[2 * row + 1]) = rows[row].interleave(rows[row + WIDTH / 2]);
    }
    shuffled
}
