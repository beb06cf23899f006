//! The host's part in the attempts of a world whose colliders have a `max_force`: it says where they go.

use tress_sim::{ColliderLoad, World};

use crate::layout::{Control, OF_COLLIDERS};
use crate::units::Units;

/// The tools of a world, during one step.
pub(crate) struct Tools<'a> {
    pub world: &'a mut World,
    /// The times of the present attempt, and its loads once they are known.
    times: [f64; 2],
    loads: Vec<ColliderLoad>,
    is_held_back: bool,
}

impl<'a> Tools<'a> {
    /// `None` if no collider has a limit.
    pub fn of(world: &'a mut World) -> Option<Self> {
        world.has_limited_tools().then_some(Self {
            world,
            times: [0.0; 2],
            loads: Vec::new(),
            is_held_back: false,
        })
    }

    /// Gives the world its motions for an attempt between two `times`.
    pub fn place(&mut self, times: [f64; 2]) {
        if !std::mem::take(&mut self.is_held_back) {
            self.world.restart_lags();
        }
        self.times = times;
        self.world.place_tools(times);
    }

    /// Whether the attempt that the device has just reviewed is to be made again.
    pub fn hold_back(&mut self, control: &Control, units: &Units) -> bool {
        let (sums, _) = control.review.sums[OF_COLLIDERS..].as_chunks();
        let load = |(collider, [force, points]): (usize, &[glam::Vec4; 2])| ColliderLoad {
            collider,
            force: -units.force * force.truncate().as_dvec3(),
            weight: units.force * f64::from(force.w),
            point: units.position(points.truncate() / force.w),
        };
        let colliders = sums.iter().enumerate().take(self.world.model().colliders.len());
        self.loads = colliders.filter(|(_, sums)| sums[0].w > 0.0).map(load).collect();
        self.is_held_back = self.world.hold_back(self.times, &self.loads);
        self.is_held_back
    }

    /// Accepts that attempt. Returns whether a collider still pulls too hard.
    pub fn accept(&mut self) -> bool {
        self.world.accept_lags(self.times, &self.loads)
    }
}
