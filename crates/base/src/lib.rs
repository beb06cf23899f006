//! Internals of `tress`: what every reader and writer of files shares. Not a stable interface.

pub mod binary;
mod error;
pub mod files;
pub mod limits;
pub mod text;

pub use error::{Error, Result};
