//! How good the trial shape of a body is.

/// From the best to the worst. A step that is worse than `Crossing` is never accepted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Its residual is within the tolerance, and it is clear of everything.
    #[default]
    Converged,
    /// Its residual is above the tolerance.
    Unconverged,
    /// It overlaps a strand by more than `max_overlap`.
    Overlapping,
    /// It runs into a strand's centreline.
    Crossing,
    /// It turns too far for one step, or the next Newton correction would leave the trust region.
    Diverged,
    /// Its bilateral constraints are not met.
    Violated,
    /// It overlaps this collider by more than `max_overlap`, or runs into it.
    Trapped(usize),
    /// It is straight and pushed end-on, so it needs a first guess that is bent.
    Buckling,
    /// Its numbers have overflowed.
    NotFinite,
}

impl Verdict {
    /// Whether an attempt with this verdict leaves shapes and forces that mean something.
    pub(crate) fn has_forces(self) -> bool {
        self < Self::Diverged || matches!(self, Self::Violated | Self::Trapped(_))
    }
}
