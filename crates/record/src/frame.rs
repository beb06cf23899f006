//! One stored moment of a run.

use tress_sim::{Chain, Model, Pose, World};

/// Where a strand of a frame comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fragment {
    /// The number of the scene's strand that it is a part of.
    pub origin: usize,
    /// The arc length on that strand at which it starts.
    pub offset: f64,
}

/// The strands and the colliders at one time.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Simulated seconds.
    pub time: f64,
    /// The strands, in the scene's order, and then their fragments. A strand that has broken is the piece at its root.
    pub strands: Vec<Chain>,
    /// One for each of the last `strands`, in the order in which they broke off.
    pub fragments: Vec<Fragment>,
    /// The colliders' poses. `None` in a file of version 1, whose colliders are where the scene has them.
    pub colliders: Option<Vec<Pose>>,
}

impl Fragment {
    /// Those of a world.
    pub(crate) fn all(world: &World) -> impl ExactSizeIterator<Item = Self> {
        let rows = &world.tables().strands[world.strands().len() - world.breaks().len()..];
        rows.iter().map(|row| Self { origin: row.origin.index(), offset: row.offset })
    }
}

impl Frame {
    /// Where it has the colliders, or else where the `model`'s keyframes put them.
    pub fn collider_poses(&self, model: &Model) -> Vec<Pose> {
        let keyframed = || model.colliders.iter().map(|collider| collider.motion.pose(self.time)).collect();
        self.colliders.clone().unwrap_or_else(keyframed)
    }

    /// Where one of its strands comes from. One of the scene's comes from itself.
    pub fn source(&self, strand: usize) -> Fragment {
        let fragment = (strand + self.fragments.len()).checked_sub(self.strands.len());
        fragment.map_or(Fragment { origin: strand, offset: 0.0 }, |fragment| self.fragments[fragment])
    }

    /// The strand of this frame that holds the arc length `s` of one of the scene's, and the arc length on it.
    pub fn locate(&self, origin: usize, s: f64) -> (usize, f64) {
        let pieces = (self.strands.len() - self.fragments.len()..).zip(&self.fragments);
        let before = pieces.filter(|(_, own)| own.origin == origin && own.offset < s);
        before
            .max_by(|a, b| a.1.offset.total_cmp(&b.1.offset))
            .map_or((origin, s), |(strand, own)| (strand, s - own.offset))
    }

    /// A world as it is now.
    pub fn of(world: &World) -> Self {
        Self {
            time: world.time(),
            strands: world.strands().cloned().collect(),
            fragments: Fragment::all(world).collect(),
            colliders: Some(world.collider_poses().collect()),
        }
    }
}
