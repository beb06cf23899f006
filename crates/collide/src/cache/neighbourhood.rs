//! One strand's candidates and contacts.

use super::contact::{Contact, Pair};
use crate::candidates::Candidates;

/// The candidates and contacts that one strand has with itself and with the bodies after it.
#[derive(Clone, Debug, Default)]
pub struct StrandContacts {
    pub(crate) candidates: Candidates,
    /// Grouped by pair, and sorted along this strand within each. A contact that no pair points to is outdated.
    pub contacts: Vec<Contact>,
    /// Sorted by the other body.
    pub pairs: Vec<Pair>,
    /// The magnitudes of the forces that the last correction gave to obstacle contacts which have no successor.
    pub lost_forces: Vec<f32>,
    /// The warm start: the contacts that pressed or overlapped at the step's start.
    pub(crate) cached: Vec<Contact>,
    /// How many of the cached contacts pressed.
    pub(crate) loaded: usize,
}
