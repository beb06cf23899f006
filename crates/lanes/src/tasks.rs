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
