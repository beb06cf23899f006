//! Items that are grouped by a small key, in linear time.

/// A counting sort. Items with one key keep their order.
pub(super) struct Buckets<T> {
    items: Vec<T>,
    /// Each key's first item, and then the number of items.
    firsts: Vec<usize>,
}

impl<T: Copy + Default> Buckets<T> {
    /// Groups items whose keys are less than `keys`.
    pub fn new(keys: usize, all: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut firsts = vec![0; keys + 1];
        all.clone().for_each(|(key, _)| firsts[key + 1] += 1);
        let count = firsts.iter_mut().fold(0, |before, first| before + std::mem::replace(first, before));
        let mut items = vec![T::default(); count];
        for (key, item) in all {
            items[firsts[key + 1]] = item;
            firsts[key + 1] += 1;
        }
        Self { items, firsts }
    }

    pub fn of(&self, key: usize) -> &[T] {
        &self.items[self.firsts[key]..self.firsts[key + 1]]
    }
}
