//! A strand, as the library offers it.

use std::fmt;

use tress_sim::{Chain, Curve};

/// One strand's centreline.
#[derive(Clone, Copy)]
pub struct Strand<'a>(pub(crate) &'a Chain);

impl Strand<'_> {
    /// From root to tip, in metres.
    pub fn length(&self) -> f64 {
        self.0.length()
    }

    /// The point at arc length `s` from the root. Beyond either end it is that end.
    pub fn point(&self, s: f64) -> [f64; 3] {
        self.0.point(self.0.span().clamp(s)).into()
    }
}

impl fmt::Debug for Strand<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Strand").field("length", &self.length()).finish_non_exhaustive()
    }
}
