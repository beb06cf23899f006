//! Exact Coulomb friction between elastic bodies, in displacements and forces over one step.

mod admm;
mod coulomb;
mod gauss_seidel;

use glam::{DMat3, DVec3};

pub use admm::Admm;
pub use coulomb::{Constraint, Residual};
pub use gauss_seidel::gauss_seidel;

/// A group of bodies that are solved together, each linear and independent of the others.
pub trait Bodies: Send + Sync {
    /// Prepares for solves with a spring of symmetric stiffness at each of some points.
    fn factor(&mut self, springs: impl Iterator<Item = (u32, DMat3)>);

    /// Finds the displacements under the bodies' own loads and forces at some points.
    fn solve(&mut self, forces: impl Iterator<Item = (u32, DVec3)>);

    /// How far the last solution moves a point.
    fn displacement(&self, point: u32) -> DVec3;

    /// Which of the bodies a point is on.
    fn body(&self, point: u32) -> usize;
}

/// A point of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    /// Which of the [`Bodies`].
    pub group: u32,
    /// Which of their points.
    pub point: u32,
}

/// When a solver stops.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For [`Residual::value`].
    pub tolerance: f64,
    /// Whatever the residual.
    pub max_iterations: usize,
}

/// How a solve ended. The bodies then hold its displacements, and the constraints its forces.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// How many it took.
    pub iterations: usize,
    /// See [`Residual::value`].
    pub residual: f64,
}
