//! What a solver is given, when it stops, and what it returns.

use bytemuck::{Pod, Zeroable};
use glam::Vec3A;
use tress_lanes::Uniaxial;

/// A group of bodies that are solved together, each linear and independent of the others.
pub trait Bodies: Send + Sync {
    /// Prepares for solves with forces at some `points`, each held by a spring.
    fn factor(&mut self, points: &[u32], springs: &[Uniaxial]);

    /// Solves under the bodies' own loads and a force at each of those points, and puts each point's
    /// displacement in the place of its force.
    fn respond(&mut self, exchange: &mut Vec<Vec3A>);

    /// How far the last solution moves every point, with or without a spring.
    fn displacements(&mut self, displacements: &mut Vec<Vec3A>);

    /// Which of the bodies a point is on.
    fn body(&self, point: u32) -> usize;
}

/// A point of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct BodyPoint {
    /// The index of its group of [`Bodies`].
    pub group: u32,
    /// The index of the point within that group.
    pub point: u32,
}

impl BodyPoint {
    /// A point that does not move.
    pub const FIXED: Self = Self { group: u32::MAX, point: 0 };
}

/// When a solver stops.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The largest [`Residual::value`](crate::Residual::value) that counts as converged.
    pub tolerance: f64,
    /// For this many iterations the solver also requires the residual to shrink by the factor `tolerance`. A warm start
    /// may be within the tolerance and yet lack all of a small force, such as the one that speeds up a slide.
    pub relative_iterations: usize,
    /// The solver stops after this many iterations, whatever the residual.
    pub max_iterations: usize,
}

impl Limits {
    /// Whether to stop. `first` is the residual of the first iteration.
    pub(crate) fn stop(&self, iterations: usize, first: f64, residual: f64) -> bool {
        let is_reduced = residual <= self.tolerance * first || iterations >= self.relative_iterations;
        (residual <= self.tolerance && is_reduced) || residual.is_nan() || iterations >= self.max_iterations
    }
}

/// How a solve ended. The bodies then hold its displacements, and the constraints its forces.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// How many iterations it took.
    pub iterations: usize,
    /// How many contact updates it made.
    pub updates: usize,
    /// The final [residual](crate::Residual::value).
    pub residual: f64,
}
