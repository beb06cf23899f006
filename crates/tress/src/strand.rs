//! A strand, as the library offers it.

use std::fmt;

use tress_sim::{Chain, Curve};

use crate::simulation::engine::Simulation;

/// One strand, or a fragment that has broken off one.
///
/// Its arc lengths are those that it has with no tension. So `s` stays with the same material while a strand stretches.
#[derive(Clone, Copy)]
pub struct Strand<'a> {
    pub(crate) simulation: &'a Simulation,
    pub(crate) index: usize,
    pub(crate) chain: &'a Chain,
}

impl Strand<'_> {
    /// From root to tip with no tension, in metres. After a break it is that of the piece at the root.
    pub fn length(&self) -> f64 {
        self.chain.length()
    }

    /// The point at arc length `s` from the root. Beyond either end it is that end.
    pub fn point(&self, s: f64) -> [f64; 3] {
        self.chain.point(self.chain.span().clamp(s)).into()
    }

    /// The force along it at arc length `s` at the end of the last step, in newtons, and negative in compression. Beyond
    /// either end it is that at the end. Where a force acts, it is the tension on the root's side.
    ///
    /// Until a new or a resumed simulation has taken a step, it leaves out weight and loads, and tells only of stretch.
    pub fn tension(&self, s: f64) -> f64 {
        self.simulation.loadings()[self.index].tension(self.chain, self.chain.span().clamp(s))
    }

    /// For a fragment, the number of the scene's strand that it was a part of, and the arc length on that at which it
    /// starts. `None` for one of the scene's strands, whether whole or broken.
    pub fn origin(&self) -> Option<(usize, f64)> {
        let row = &self.simulation.world.tables().strands[self.index];
        (row.origin.index() != self.index).then_some((row.origin.index(), row.offset))
    }
}

impl fmt::Debug for Strand<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Strand").field("length", &self.length()).finish_non_exhaustive()
    }
}
