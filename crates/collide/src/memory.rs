//! Lists whose lengths vary widely.

/// Frees most of a list's spare capacity. Crowded regions move from list to list, and would leave every list large.
pub(crate) fn trim<T>(list: &mut Vec<T>) {
    if list.capacity() > 5 * list.len() / 2 + 32 {
        list.shrink_to(5 * list.len() / 4);
    }
}

/// Gives a large list a new `length`. It grows by little more than it needs, since that length changes slowly.
pub(crate) fn fit<T: Clone + Default>(list: &mut Vec<T>, length: usize) {
    if length > list.capacity() {
        list.reserve_exact(length + length / 16 - list.len());
    }
    list.resize(length, T::default());
}
