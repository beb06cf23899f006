//! Hands items from many parallel senders to many parallel receivers, in an order that threads do not change.

/// A thread's scratch memory: the items of its present sender, by receiver.
pub(crate) struct Outbox<T>(Vec<Vec<T>>);

/// One sender's items, receiver by receiver.
pub(crate) struct Post<T> {
    items: Vec<T>,
    /// Each receiver's first item, and then their number.
    firsts: Vec<usize>,
}

impl<T> Outbox<T> {
    pub fn new(receivers: usize) -> Self {
        Self(std::iter::repeat_with(Vec::new).take(receivers).collect())
    }

    #[inline(always)]
    pub fn send(&mut self, receiver: usize, item: T) {
        self.0[receiver].push(item);
    }

    /// Takes out all that has been sent.
    pub fn post(&mut self) -> Post<T> {
        let mut items = Vec::with_capacity(self.0.iter().map(Vec::len).sum());
        let ends = self.0.iter_mut().map(|list| {
            items.append(list);
            items.len()
        });
        Post { firsts: std::iter::once(0).chain(ends).collect(), items }
    }
}

/// A receiver's items, sender by sender.
pub(crate) fn received<T>(posts: &[Post<T>], receiver: usize) -> impl Iterator<Item = &T> {
    posts.iter().flat_map(move |post| &post.items[post.firsts[receiver]..post.firsts[receiver + 1]])
}
