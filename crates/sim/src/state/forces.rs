//! The forces that a step reports.

use glam::DVec3;

use crate::StrandId;

/// The mean forces that the strands exert during a step, in newtons.
#[derive(Clone, Debug, PartialEq)]
pub struct Forces {
    /// On each collider.
    pub colliders: Vec<DVec3>,
    /// On all roots and bilateral constraints together.
    pub roots: DVec3,
    /// The force and the torque on each entry of the scene's constraints, over all strands of its group. Empty if there
    /// are none.
    pub constraints: Vec<[DVec3; 2]>,
}

impl Forces {
    /// Zero forces, for this many colliders.
    pub fn none(colliders: usize) -> Self {
        Self { colliders: vec![DVec3::ZERO; colliders], roots: DVec3::ZERO, constraints: Vec::new() }
    }

    /// Adds the forces of a substep that lasts for this `share` of the step.
    pub fn add(&mut self, part: &Self, share: f64) {
        self.colliders.iter_mut().zip(&part.colliders).for_each(|(sum, force)| *sum += share * force);
        self.roots += share * part.roots;
        self.constraints.resize(part.constraints.len(), Default::default());
        for (sum, own) in self.constraints.as_flattened_mut().iter_mut().zip(part.constraints.as_flattened())
        {
            *sum += share * own;
        }
    }
}

/// A contact that carries load. A rigid body counts as the place on the strand that carries it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LoadedContact {
    /// The first of its two bodies.
    pub strand: StrandId,
    /// The arc length on that strand.
    pub s: f64,
    /// The second body.
    pub other: Touched,
    /// The force on the first body, in newtons.
    pub force: DVec3,
    /// Whether the force is on the boundary of the friction cone. If not, the contact sticks.
    pub sliding: bool,
}

/// What a strand touches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Touched {
    /// A strand, at an arc length.
    Strand(StrandId, f64),
    /// The collider with this number.
    Collider(usize),
}

impl LoadedContact {
    /// The contact's one or two points on strands: the strand, the arc length and the force there.
    pub fn on_strands(&self) -> impl Iterator<Item = (StrandId, f64, DVec3)> + use<> {
        let other =
            if let Touched::Strand(strand, s) = self.other { Some((strand, s, -self.force)) } else { None };
        [(self.strand, self.s, self.force)].into_iter().chain(other)
    }
}
