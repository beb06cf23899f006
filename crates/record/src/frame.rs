//! One stored moment of a run.

use tress_sim::{Chain, Pose, World};

/// The strands and the colliders at one time.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Simulated seconds.
    pub time: f64,
    /// The strands, in the scene's order.
    pub strands: Vec<Chain>,
    /// The colliders' poses. `None` in a file of version 1, whose colliders are where the scene has them.
    pub colliders: Option<Vec<Pose>>,
}

impl Frame {
    /// A world as it is now.
    pub fn of(world: &World) -> Self {
        Self {
            time: world.time(),
            strands: world.strands().cloned().collect(),
            colliders: Some(world.collider_poses().collect()),
        }
    }
}
