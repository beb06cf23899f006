//! Clumps: collision-filter groups of more than one strand.
//!
//! The grid pairs no two pieces of one clump. Where a clump is drawn to a point, they would be the square of its strands.

use crate::pieces::Pieces;

/// Clumps are numbered from 1. The numbers are floats, so that vector lanes compare them beside the boxes.
pub(crate) const NO_CLUMP: f32 = 0.0;

/// Each strand's clump. Empty if there is none.
#[derive(Debug, Default)]
pub(crate) struct Clumps(Vec<f32>);

impl Clumps {
    pub fn of(pieces: &Pieces) -> Self {
        let groups = &pieces.filter_groups;
        let mut sizes = vec![0u32; groups.iter().max().map_or(0, |&last| last as usize + 1)];
        groups.iter().for_each(|&group| sizes[group as usize] += 1);
        let clump = |&group: &u32| if sizes[group as usize] > 1 { (group + 1) as f32 } else { NO_CLUMP };
        Self(groups.iter().map(clump).collect())
    }

    #[inline(always)]
    pub fn of_body(&self, body: u32) -> f32 {
        self.0.get(body as usize).copied().unwrap_or(NO_CLUMP)
    }

    /// The pieces that are in a clump.
    pub fn pieces(&self, pieces: &Pieces) -> Vec<u32> {
        let strands = (0..self.0.len()).filter(|&strand| self.0[strand] != NO_CLUMP);
        strands.flat_map(|strand| pieces.of_body(strand)).map(|piece| piece as u32).collect()
    }
}
