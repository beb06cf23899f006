//! What one pass of detection is asked to do, and what it has done.

/// How closest points are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// On the cubics that stand in for the pieces, which is the fast way.
    Cubics,
    /// As in Crespel et al. 2024: on the exact curves, from scratch for every pair and every step.
    BranchAndBound,
    /// Not at all, so that everything passes through everything.
    Off,
}

/// What detection has done. Unlike the contacts, it depends on how the candidates were kept.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// Times that all candidates were listed afresh.
    pub sweeps: usize,
    /// Pairs of pieces whose boxes overlapped.
    pub boxes: usize,
    /// Candidates, at the start of each step.
    pub listed: usize,
    /// Candidates whose closest points were found.
    pub examined: usize,
}

/// One pass of the narrow phase, of the several that a step takes.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub changed: &'a [bool],
    /// Whether the contacts are of this step, from before a correction.
    pub corrected: bool,
    pub search: Search,
}

impl Pass<'_> {
    /// Whether the contacts of a strand with another body must be renewed.
    #[inline]
    pub fn is_stale(&self, strand: usize, other: u32) -> bool {
        self.changed[strand] || self.changed.get(other as usize) == Some(&true)
    }
}
