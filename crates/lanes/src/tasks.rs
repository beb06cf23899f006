//! How a parallel loop is shared among the threads.

use rayon::iter::{IndexedParallelIterator, MaxLen};

/// More tasks would shorten the wait at a loop's end, but each allocates its own scratch memory.
const TASKS_PER_THREAD: usize = 16;

/// Rayon makes about two tasks for each thread, and cannot split one that has begun. Where the work is uneven, as it is
/// in a wisp, that leaves threads idle.
pub trait Balanced: IndexedParallelIterator {
    /// The same loop, in tasks so short that the threads end together.
    fn balanced(self) -> MaxLen<Self> {
        let threads = rayon::current_num_threads();
        let most = self.len().div_ceil(if threads == 1 { 1 } else { TASKS_PER_THREAD * threads });
        self.with_max_len(most)
    }
}

impl<I: IndexedParallelIterator> Balanced for I {}

/// The items at some `indices`, which must increase.
pub fn picked<'a, T>(items: &'a mut [T], indices: &[u32]) -> Vec<&'a mut T> {
    let (mut rest, mut next) = (items.iter_mut(), 0);
    let pick = |&index: &u32| rest.nth((index - std::mem::replace(&mut next, index + 1)) as usize);
    indices.iter().map(pick).map(|item| item.expect("the indices are of these items")).collect()
}
