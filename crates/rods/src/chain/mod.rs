//! The chain solver: lone rods of helices or clothoids, with any root, taper or load, one to a vector lane.

mod assemble;
mod blocks;
mod clothoids;
mod geometry;
mod helices;
mod loads;
mod recursion;
mod rows;
mod solver;
mod stretch;
mod system;

use glam::{DVec3, Vec3, Vec3A};
use tress_curves::{Basis, Pose};
use tress_lanes::{LANES, Uniaxial};

use crate::{Goal, Rod, Step, Support};
use clothoids::Clothoids;
use helices::Helices;
use solver::Solver;

pub use rows::Site;

/// What a batch is made for. It takes like rods with at most this many elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Class {
    basis: Basis,
    support: Support,
    stretches: bool,
    elements: usize,
}

impl Class {
    /// `None` for a rod that needs the general solver even when it is alone.
    pub fn of(rod: &Rod) -> Option<Self> {
        let (basis, rigging) = (rod.model.basis, &rod.model.rigging);
        let is_chain =
            basis != Basis::Segment && !rigging.planar && !rigging.closed && rigging.constraints.is_empty();
        let (support, stretches) = (rigging.support, rod.model.tensile.is_some());
        is_chain.then_some(Self { basis, support, stretches, elements: rod.elements() })
    }

    /// Whether a batch of this class takes the rods of `other`.
    pub fn takes(self, other: Self) -> bool {
        Self { elements: other.elements, ..self } == other && self.elements >= other.elements
    }
}

/// Scratch memory for one Newton correction: [`reset`](Self::reset), [`linearise`](Self::linearise),
/// [`factor`](Self::factor), [`respond`](Self::respond), [`correct`](Self::correct).
#[derive(Debug, Default)]
pub struct Batch {
    basis: Basis,
    helices: Solver<Helices, 0>,
    clothoids: Solver<Clothoids, 1>,
}

/// Calls the solver of the batch's basis.
macro_rules! on_basis {
    ($batch:ident . $($call:tt)*) => {
        if $batch.basis == Basis::Helix { $batch.helices.$($call)* } else { $batch.clothoids.$($call)* }
    };
}

impl Batch {
    /// How many rods fit.
    pub const CAPACITY: usize = LANES;

    /// One rod per lane. Spare lanes repeat the rods, so that their arithmetic stays finite.
    pub fn lanes<'a>(rods: impl Iterator<Item = &'a Rod> + Clone) -> [&'a Rod; LANES] {
        let mut repeated = rods.cycle();
        std::array::from_fn(|_| repeated.next().expect("a batch has a rod"))
    }

    /// Makes room for rods of a class, whose supports stay where they are.
    pub fn reset(&mut self, class: Class) {
        self.basis = class.basis;
        on_basis!(self.reset(class.support, class.elements, class.stretches))
    }

    /// Lets the correction carry the root of `rod` to `target`, as far as its support holds it.
    pub fn move_root(&mut self, lane: usize, rod: &Rod, target: &Pose) {
        on_basis!(self.move_root(lane, rod, target))
    }

    /// Builds the systems. Forces will act at `sites`, which are numbered in this order. Calls `visit` with each site's
    /// number, trial position, and displacement since the step's start. Spare lanes report the number one past the
    /// last.
    pub fn linearise(
        &mut self,
        rods: &[&Rod; LANES],
        sites: &[Site],
        step: &Step,
        goal: Goal,
        visit: impl FnMut(usize, DVec3, Vec3),
    ) {
        on_basis!(self.linearise(rods, sites, step, goal, visit))
    }

    /// Holds some points back from this correction with springs.
    pub fn restrain(&mut self, points: &[u32], springs: &[Uniaxial]) {
        on_basis!(self.restrain(points, springs))
    }

    /// Adds a force at a point to its rod's own loads.
    pub fn load(&mut self, point: u32, force: DVec3) {
        on_basis!(self.load(point, force))
    }

    /// Factors the systems with a spring at each of some `points`.
    pub fn factor(&mut self, points: &[u32], springs: &[Uniaxial]) {
        on_basis!(self.factor(points, springs))
    }

    /// Solves for the correction under the rods' own loads and a force at each point with a spring, and
    /// puts each point's displacement in the place of its force.
    pub fn respond(&mut self, exchange: &mut Vec<Vec3A>) {
        on_basis!(self.respond(exchange))
    }

    /// How far the last solution moves each point.
    pub fn displacements(&mut self, displacements: &mut Vec<Vec3A>) {
        on_basis!(self.displacements(displacements))
    }

    /// The lane of the rod that a point is on.
    pub fn lane_of(&self, point: u32) -> usize {
        on_basis!(self.lane_of(point))
    }

    /// The largest rotation that the last solution asks of a rod. Without a clamp, its spin does not count.
    pub fn residual(&self, lane: usize, rod: &Rod) -> f64 {
        on_basis!(self.residual(lane, rod))
    }

    /// How far the last solution says that a rod's tension is from that of its trial strains.
    pub fn stretch_residual(&self, lane: usize, rod: &Rod) -> f64 {
        on_basis!(self.stretch_change(lane, rod)).residual
    }

    /// Applies the last solution to the trial shape of `rod`, whose support is at `root`. Returns the
    /// largest rotation that the solution asked for; if that is not finite, the rod is left alone.
    pub fn correct(&self, lane: usize, rod: &mut Rod, root: Pose) -> f64 {
        on_basis!(self.correct(lane, rod, root))
    }
}
