//! One strand's candidates and contacts.

use super::contact::{Contact, Pair};
use crate::candidates::Candidates;

/// The candidates and contacts that one strand has with itself and with the bodies after it.
#[derive(Clone, Debug, Default)]
pub struct Neighbourhood {
    pub(crate) candidates: Candidates,
    /// Those of each pair lie together, sorted along this strand. Any that no pair points to are outdated.
    pub contacts: Vec<Contact>,
    /// Sorted by the other body.
    pub pairs: Vec<Pair>,
    /// The sizes of the forces that the last correction gave to contacts with obstacles, and that no contact has now.
    pub lost_forces: Vec<f32>,
    /// Those that pressed or overlapped at the step's start.
    pub(crate) cached: Vec<Contact>,
    /// How many of those pressed.
    pub(crate) loaded: usize,
}
