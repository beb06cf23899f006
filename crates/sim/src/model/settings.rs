//! How the steps of a model are solved.

use tress_collide::Search;

/// The solver of Coulomb's law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The alternating direction method of multipliers: the fast solver.
    Admm,
    /// Gauss–Seidel: an independent check of ADMM.
    GaussSeidel,
}

/// The time integrator.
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
    /// The time integrator.
    pub integrator: Integrator,
    /// The friction solver.
    pub method: Method,
    /// How contacts are found.
    pub detection: Search,
    /// Whether strands and rigid bodies touch each other, or only the colliders and themselves.
    pub has_mutual_contacts: bool,
    /// If set, detection replaces each smooth strand by this many chords: the low-order baseline.
    pub segments: Option<usize>,
    /// The dimensionless residual at which the friction solver stops.
    pub tolerance: f64,
    /// The iterations after which a solve counts as unconverged.
    pub max_iterations: usize,
    /// The deepest overlap that a step may leave, in radii of the thinner strand.
    pub max_overlap: f64,
    /// The relative error in forces that adaptive elements and automatic steps aim at.
    pub accuracy: f64,
    /// Whether each step is cut into as many intervals as that needs.
    pub has_automatic_steps: bool,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            integrator: Integrator::Euler,
            method: Method::Admm,
            detection: Search::Cubics,
            has_mutual_contacts: true,
            segments: None,
            tolerance: 0.01,
            max_iterations: 500,
            max_overlap: 0.7,
            accuracy: 0.02,
            has_automatic_steps: false,
        }
    }
}
