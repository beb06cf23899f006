//! Passing values from thread to thread, of which only the latest matters.

use std::sync::{Arc, Mutex, PoisonError};

/// Holds at most one value for the window, and wakes it.
pub(crate) struct Mailbox<T> {
    slot: Arc<Mutex<Option<T>>>,
    context: egui::Context,
}

impl<T> Mailbox<T> {
    /// The two ends of a new mailbox.
    pub fn pair(context: &egui::Context) -> [Self; 2] {
        let slot = Arc::default();
        [(); 2].map(|()| Self { slot: Arc::clone(&slot), context: context.clone() })
    }

    pub fn put(&self, value: T) {
        *self.slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(value);
        self.context.request_repaint();
    }

    pub fn take(&self) -> Option<T> {
        self.slot.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
