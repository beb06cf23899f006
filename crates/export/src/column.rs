//! What `--with` can add to the table of strands.

/// One more column of the table of strands, or a few that belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    /// The id that a groom's file gives the strand.
    Id,
    /// In newtons.
    Tension,
    /// In pascals.
    Stress,
    /// κ, in the strand's frame.
    Curvature,
    /// The second axis of that frame.
    Normal,
    /// The scene's strand that the point belongs to, and its arc length on that.
    Origin,
}

impl Column {
    /// Every choice.
    pub const ALL: [Self; 6] =
        [Self::Id, Self::Tension, Self::Stress, Self::Curvature, Self::Normal, Self::Origin];

    /// The name that users ask for it by.
    pub fn name(self) -> &'static str {
        match self {
            Self::Id => "id",
            Self::Tension => "tension",
            Self::Stress => "stress",
            Self::Curvature => "curvature",
            Self::Normal => "normal",
            Self::Origin => "origin",
        }
    }

    pub(crate) fn heading(self) -> &'static str {
        match self {
            Self::Id | Self::Tension | Self::Stress => self.name(),
            Self::Curvature => "twist,k1,k2",
            Self::Normal => "nx,ny,nz",
            Self::Origin => "origin,origin_s",
        }
    }

    pub(crate) fn needs_loadings(self) -> bool {
        matches!(self, Self::Tension | Self::Stress)
    }
}
