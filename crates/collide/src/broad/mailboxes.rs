//! Hands items from many parallel senders to many parallel receivers, in an order that threads do not change.

use crate::memory::trim;

/// One sender's items, by receiver.
#[derive(Debug)]
pub(crate) struct Outbox<T>(Vec<Vec<T>>);

impl<T> Outbox<T> {
    #[inline(always)]
    pub fn send(&mut self, receiver: usize, item: T) {
        self.0[receiver].push(item);
    }
}

#[derive(Debug)]
pub(crate) struct Mailboxes<T> {
    outboxes: Vec<Outbox<T>>,
    senders: usize,
}

impl<T> Default for Mailboxes<T> {
    fn default() -> Self {
        Self { outboxes: Vec::new(), senders: 0 }
    }
}

impl<T> Mailboxes<T> {
    /// Empty outboxes, one for each sender.
    pub fn open(&mut self, senders: usize, receivers: usize) -> &mut [Outbox<T>] {
        self.outboxes.resize_with(self.outboxes.len().max(senders), || Outbox(Vec::new()));
        self.outboxes[senders..].iter_mut().flat_map(|outbox| &mut outbox.0).for_each(trim);
        self.senders = senders;
        for Outbox(lists) in &mut self.outboxes[..senders] {
            lists.resize_with(receivers, Vec::new);
            for list in lists {
                trim(list);
                list.clear();
            }
        }
        &mut self.outboxes[..senders]
    }

    pub fn received(&self, receiver: usize) -> impl Iterator<Item = &T> {
        self.outboxes[..self.senders].iter().flat_map(move |outbox| &outbox.0[receiver])
    }
}
