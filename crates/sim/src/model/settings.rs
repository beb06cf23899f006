//! How the steps of a model are solved.

use tress_collide::Search;

/// The solver of Coulomb's law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The fast one.
    Admm,
    /// The independent check.
    GaussSeidel,
}

/// The formula of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrator {
    /// Backward Euler, of first order.
    Euler,
    /// The backward differentiation formula of second order.
    Bdf2,
}

/// How a step is taken, and how hard the contact solver works.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SolverSettings {
    /// Which formula.
    pub integrator: Integrator,
    /// Which solver.
    pub method: Method,
    /// How contacts are found.
    pub detection: Search,
    /// If set, so many chords stand in for each smooth strand: the low-order baseline.
    pub segments: Option<usize>,
    /// The dimensionless residual at which it stops.
    pub tolerance: f64,
    /// The iterations after which a solve counts as unconverged.
    pub max_iterations: usize,
    /// The deepest overlap that a step may leave, in radii of the thinner strand.
    pub max_overlap: f64,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            integrator: Integrator::Euler,
            method: Method::Admm,
            detection: Search::Cubics,
            segments: None,
            tolerance: 0.01,
            max_iterations: 500,
            max_overlap: 0.7,
        }
    }
}
