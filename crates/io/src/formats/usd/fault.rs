//! The errors of the crate `openusd`, as faults of the file.

use crate::input::{Fault, Place};

pub(super) fn failed(cause: impl std::fmt::Display) -> Fault {
    let cause = format!("{cause:#}");
    Place::File
        .fault(String::from_iter(cause.chars().take(400).map(|c| if c.is_control() { ' ' } else { c })))
}
