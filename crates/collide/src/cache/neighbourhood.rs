//! One strand's candidates and contacts.

use super::contact::{Contact, Pair};
use crate::candidates::Candidates;

/// A force whose contact has turned, or is gone.
#[derive(Clone, Copy, Debug)]
pub struct Misplaced {
    /// The other body.
    pub other: u32,
    /// Its magnitude.
    pub force: f32,
    /// The radians by which its normal has turned. `None` if the contact has no successor.
    pub turn: Option<f32>,
}

/// The candidates and contacts that one strand has with itself and with the bodies after it.
#[derive(Clone, Debug, Default)]
pub struct StrandContacts {
    pub(crate) candidates: Candidates,
    /// Grouped by pair, and sorted along this strand within each. A contact that no pair points to is outdated.
    pub contacts: Vec<Contact>,
    /// Sorted by the other body.
    pub pairs: Vec<Pair>,
    /// The forces of the last correction whose contacts have since been replaced.
    pub misplaced: Vec<Misplaced>,
    /// The warm start: the contacts that pressed or overlapped at the step's start.
    pub(crate) cached: Vec<Contact>,
    /// How many of the cached contacts pressed.
    pub(crate) loaded: usize,
}

impl StrandContacts {
    /// The contacts that pressed or overlapped at the step's start.
    pub fn cached(&self) -> &[Contact] {
        &self.cached
    }
}
