//! Internals of `tress`.
