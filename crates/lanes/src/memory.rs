//! Lists that are kept from step to step. Left to double and never shrink, they would take twice the memory.

/// A list is given this share of its length to spare, as 1 in so many.
const SPARE: usize = 32;
/// It is moved to a smaller block once it has this share to spare, and these bytes more.
const WASTE: usize = 4;
const WASTED_BYTES: usize = 256;

/// A list whose capacity follows its length closely.
pub trait Snug<T> {
    /// Gives it the capacity for `length` items, or for those that it has, and little more.
    fn make_room(&mut self, length: usize);

    /// Empties it, with room for `length` items.
    fn clear_for(&mut self, length: usize);

    /// Gives it a new `length`, with copies of `value` for the items that it gains.
    fn fit(&mut self, length: usize, value: T);

    /// Frees most of its spare capacity.
    fn trim(&mut self) {
        self.make_room(0);
    }
}

impl<T: Clone> Snug<T> for Vec<T> {
    #[inline]
    fn make_room(&mut self, length: usize) {
        let length = length.max(self.len());
        if !(length..=length + length / WASTE + WASTED_BYTES / size_of::<T>()).contains(&self.capacity()) {
            // An allocator may answer `shrink_to` with the same block.
            let mut snug = Vec::with_capacity(length + length / SPARE);
            snug.append(self);
            *self = snug;
        }
    }

    #[inline]
    fn clear_for(&mut self, length: usize) {
        self.clear();
        self.make_room(length);
    }

    #[inline]
    fn fit(&mut self, length: usize, value: T) {
        self.truncate(length);
        self.make_room(length);
        self.resize(length, value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_keeps_its_items_and_little_spare_room() {
        let (mut list, mut plain) = (Vec::new(), Vec::new());
        for (length, value) in [1000, 1010, 5000, 4500, 3000, 10, 0, 700].into_iter().zip(0u32..) {
            list.fit(length, value);
            plain.resize(length, value);
            assert_eq!(list, plain);
            assert!(list.capacity() <= length * 5 / 4 + 64, "{} for {length}", list.capacity());
        }
    }
}
