//! The order of a cell's boxes: strips across the hairs, each sorted along the sweep.

use glam::Vec3A;
use tress_lanes::rows::{WIDTH, whole};

/// A box this many times as wide as the mean goes with others like it, or every block would be wide.
const WIDE: f32 = 2.0;

/// A counting sort, which is exact enough since no pair depends on the order.
#[derive(Default)]
pub(crate) struct Sorter {
    binned: Vec<(u32, f32)>,
    firsts: Vec<u32>,
}

impl Sorter {
    /// Orders the boxes strip by strip, the narrow ones first. Returns the number of narrow ones.
    pub fn tile(&mut self, boxes: &[[Vec3A; 2]], order: &mut Vec<u32>) -> usize {
        let sizes = boxes.iter().map(|[low, high]| *high - *low).sum::<Vec3A>() / boxes.len() as f32;
        let is_narrow = |&index: &u32| {
            (boxes[index as usize][1] - boxes[index as usize][0]).cmple(WIDE * sizes).bitmask() & 3 == 3
        };
        order.clear();
        order.extend(0..boxes.len() as u32);
        if boxes.len() <= 2 * WIDTH {
            return boxes.len();
        }
        let mut narrow = 0;
        for at in 0..order.len() {
            order.swap(narrow, at);
            narrow += usize::from(is_narrow(&order[narrow]));
        }
        let (first, second) = order.split_at_mut(narrow);
        for part in [first, second].into_iter().filter(|part| part.len() > WIDTH) {
            let centre = |axis: usize| {
                move |index: u32| boxes[index as usize][0][axis] + boxes[index as usize][1][axis]
            };
            self.sort(part, centre(1));
            for strip in part.chunks_mut(WIDTH * (part.len() / WIDTH).isqrt().max(2)) {
                self.sort(strip, centre(0));
            }
        }
        narrow
    }

    fn sort(&mut self, order: &mut [u32], value: impl Fn(u32) -> f32) {
        self.binned.clear();
        self.binned.extend(order.iter().map(|&index| (index, value(index))));
        let (mut low, mut high) = (f32::MAX, f32::MIN);
        for &(_, value) in &self.binned {
            (low, high) = (if value < low { value } else { low }, if value > high { value } else { high });
        }
        let bins = order.len() as u32 / 2 + 1;
        let scale = bins as f32 / (high - low);
        let bin = |value: f32| whole((value - low) * scale).min(bins - 1) as usize;
        self.firsts.clear();
        self.firsts.resize(bins as usize, 0);
        self.binned.iter().for_each(|&(_, value)| self.firsts[bin(value)] += 1);
        self.firsts.iter_mut().fold(0, |before, first| before + std::mem::replace(first, before));
        for &(index, value) in &self.binned {
            let first = &mut self.firsts[bin(value)];
            order[*first as usize] = index;
            *first += 1;
        }
    }
}
