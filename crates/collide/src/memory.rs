//! Lists whose lengths vary widely.

/// Gives back most of a list's spare memory. Crowds wander from list to list, and would leave it all behind.
pub(crate) fn trim<T>(list: &mut Vec<T>) {
    if list.capacity() > 5 * list.len() / 2 + 32 {
        list.shrink_to(5 * list.len() / 4);
    }
}
