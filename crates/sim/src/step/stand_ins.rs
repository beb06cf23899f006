//! Points of bodies that are not active in a Newton iteration.
//!
//! Each point yields to a change of its force like a spring, so that a strand pinched between two of them meets no
//! infinite force. The inactive body does not really move, so the change adds to its residual, and a large change makes
//! it active.

use glam::Vec3A;
use tress_lanes::Uniaxial;

use crate::TOLERANCES;

#[derive(Clone, Copy, Debug)]
struct StandIn {
    /// The force on it so far.
    force: Vec3A,
    stiffness: f32,
}

#[derive(Debug, Default)]
pub(crate) struct StandIns {
    all: Vec<StandIn>,
    /// The stand-ins that forces act on, each with its compliance.
    sprung: Vec<(usize, Uniaxial)>,
    moved: Vec<Vec3A>,
}

impl StandIns {
    pub fn clear(&mut self) {
        self.all.clear();
    }

    /// Adds a point under `force`, on a strand that resists a push there with about this `stiffness`.
    pub fn add(&mut self, force: Vec3A, stiffness: f32) {
        self.all.push(StandIn { force, stiffness: TOLERANCES.stand_in as f32 * stiffness });
    }

    pub fn factor(&mut self, points: &[u32], springs: &[Uniaxial]) {
        self.sprung.clear();
        self.sprung.extend(points.iter().zip(springs).map(
            |(&point, &Uniaxial { axis, axial, transverse })| {
                let own = self.all[point as usize].stiffness;
                (
                    point as usize,
                    Uniaxial { axis, axial: (axial + own).recip(), transverse: (transverse + own).recip() },
                )
            },
        ));
    }

    pub fn respond(&mut self, exchange: &mut [Vec3A]) {
        for (&(point, Uniaxial { axis, axial, transverse }), value) in self.sprung.iter().zip(&mut *exchange)
        {
            let change = *value - self.all[point].force;
            *value = transverse * change + (axial - transverse) * change.dot(axis) * axis;
        }
        self.moved.clear();
        self.moved.extend_from_slice(exchange);
    }

    pub fn displacements(&self, displacements: &mut Vec<Vec3A>) {
        // A point outside `sprung` has no force now, so it moves only by losing the force that it had.
        displacements.clear();
        displacements.extend(self.all.iter().map(|stand_in| -stand_in.force / stand_in.stiffness));
        self.sprung.iter().zip(&self.moved).for_each(|(sprung, &moved)| displacements[sprung.0] = moved);
    }
}
