//! Lists whose lengths vary widely.

/// Frees most of a list's spare capacity. Crowded regions move from list to list, and would leave every list large.
pub(crate) fn trim<T>(list: &mut Vec<T>) {
    if list.capacity() > 5 * list.len() / 2 + 32 {
        list.shrink_to(5 * list.len() / 4);
    }
}
