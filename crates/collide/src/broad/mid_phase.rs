//! The mid-phase filter, which turns pairs of overlapping boxes into candidates.

use fearless_simd::{dispatch, prelude::*};
use tress_lanes::level;
use tress_lanes::rows::{WIDTH, columns, compress, padded};

use super::bound::{Bound, meet};

/// Pairs of boxes are collected up to this number before their bounds are tested.
const BACKLOG: usize = 512;

/// Pairs of bounds whose boxes overlap, on their way to the finer test.
#[derive(Default)]
pub(crate) struct MidPhaseFilter {
    sides: [Vec<u32>; 2],
    count: usize,
    /// How many pairs have been tested.
    pub tested: usize,
}

/// Reserved space for more pairs.
pub(crate) struct Room<'a> {
    sides: [&'a mut [u32]; 2],
    count: &'a mut usize,
}

impl Room<'_> {
    /// Pairs one bound with some `lanes` of others.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, own: u32, others: &[u32; WIDTH], lanes: u64) {
        self.sides[0][*self.count..][..WIDTH].fill(own);
        compress(simd, others, lanes, &mut self.sides[1][*self.count..]);
        *self.count += lanes.count_ones() as usize;
    }
}

impl MidPhaseFilter {
    /// Reserves space for this many [pushes](Room::push).
    #[inline(always)]
    pub fn room(&mut self, pushes: usize) -> Room<'_> {
        let ([first, second], needed) = (&mut self.sides, self.count + pushes * WIDTH);
        if first.len() < needed {
            first.resize(2 * needed, 0);
            second.resize(2 * needed, 0);
        }
        Room { sides: [first, second], count: &mut self.count }
    }

    pub fn push(&mut self, pair: [u32; 2]) {
        let Room { sides, count } = self.room(1);
        [sides[0][*count], sides[1][*count]] = pair;
        *count += 1;
    }

    /// Once the backlog is full, or if these pairs are the `last`, gives `keep` those whose bounds may meet and empties
    /// the filter.
    #[inline]
    pub fn sift(&mut self, bounds: &[Bound], last: bool, keep: impl FnMut([u32; 2])) {
        if self.count >= if last { 1 } else { BACKLOG } {
            self.test(bounds);
            let ([first, second], count) = (&self.sides, std::mem::take(&mut self.count));
            first[..count].iter().zip(second).map(|(&a, &b)| [a, b]).for_each(keep);
        }
    }

    /// Leaves only the pairs whose bounds may meet.
    fn test(&mut self, bounds: &[Bound]) {
        let count = self.count;
        // Pads the last register with valid indices, whose results are discarded.
        self.room(1).sides.into_iter().for_each(|side| side[count..count + WIDTH].fill(0));
        let [first, second] = self.sides.each_mut().map(|side| &mut side[..count.next_multiple_of(WIDTH)]);
        (self.count, self.tested) = (0, self.tested + count);
        dispatch!(level(), simd => {
            for at in (0..count).step_by(WIDTH) {
                let ids: [[u32; WIDTH]; 2] = [padded(&first[at..]), padded(&second[at..])];
                let (p, q) = (columns(simd, bounds, &ids[0], Bound::row), columns(simd, bounds, &ids[1], Bound::row));
                let lanes = meet(&p, &q) & ((1 << WIDTH.min(count - at)) - 1);
                compress(simd, &ids[0], lanes, &mut first[self.count..]);
                compress(simd, &ids[1], lanes, &mut second[self.count..]);
                self.count += lanes.count_ones() as usize;
            }
        });
    }
}
