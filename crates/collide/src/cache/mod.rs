//! The contact cache: each strand's contacts, kept from one pass and one step to the next to warm-start the solver.

pub mod contact;
pub mod neighbourhood;
pub mod warm_start;
