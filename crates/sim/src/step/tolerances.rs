//! Every number that controls a step. The host passes the same values to the GPU.

use tress_friction::Limits;
use tress_rods::IMPERFECTION;

use crate::SolverSettings;

/// Tolerances and iteration limits. They depend neither on the scene nor on the number of strands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerances {
    /// A strand's residual may be this many times `solver.tolerance`. That setting bounds a mean over all contacts, and
    /// the worst of a few thousand strands is about this far above the mean.
    pub newton: f64,
    /// No strand is asked for a smaller residual. Detection follows a contact only to a tenth of a radius, which leaves
    /// errors of this size. A strand that presses on no other iterates down to it.
    pub least_newton: f64,
    /// The iterations that a friction solve spends on reducing a residual that is already within the tolerance. What is
    /// left acts through the solver's penalty springs as a false inertia.
    pub relative_iterations: u32,
    /// The Newton iterations after which halving the substep is likely to be cheaper than iterating further.
    pub iterations: u32,
    /// An attempt may take this many times `iterations` if it has converged. Otherwise it may take as many times more
    /// while it has cost less than this many corrections per body: halving would cost more. It also multiplies
    /// `relative_iterations` in a solve with a free strand.
    pub effort: u32,
    /// With contacts, an iteration helps if it brings the residual below this share of the least so far.
    pub contraction: f64,
    /// What Levenberg and Marquardt's λ gains after an iteration that does not help. One that helps halves it.
    pub damping: f64,
    /// Past this, λ starts again from 0. A strand that is damped more hardly moves, and so never leaves a bad guess.
    pub most_damping: f64,
    /// An inactive strand's stand-in is this many times as stiff as the strand alone, because its other contacts hold
    /// it.
    pub stand_in: f64,
    /// The share of an overlap that one step removes. More would make resting strands bounce.
    pub recovery: f64,
    /// The radians that a tangent may turn in a substep. Points are taken to move straight, which a wider arc does not.
    pub swing: f64,
    /// The radians by which the first guess of a straight strand is bent when it is pushed end-on. Newton's method
    /// would otherwise keep it straight. It leaves no trace in a converged step.
    pub imperfection: f64,
    /// The radians that a piece may turn. Beyond them it is no longer close to a cubic with one closest point.
    pub piece_turn: f64,
    /// After this many halvings, a substep that is only unconverged or overlapping is accepted with a warning. Shorter
    /// substeps hardly ever mend either.
    pub doubtful_level: u32,
    /// After this many halvings, a crossing is accepted with a warning, and anything worse ends the run.
    pub last_level: u32,
    /// A strand breaks once it has borne this share of its strength, and the next substep would take it beyond.
    pub breaking_share: f64,
    /// After this many halvings it breaks whatever it has borne, since its load is then a jerk.
    pub breaking_level: u32,
}

/// The tolerances of every step, on the CPU and on the GPU.
pub const TOLERANCES: Tolerances = Tolerances {
    newton: 10.0,
    least_newton: 0.02,
    relative_iterations: 16,
    iterations: 12,
    effort: 4,
    contraction: 0.7,
    damping: 0.5,
    most_damping: 3.0,
    stand_in: 2.5,
    recovery: 0.3,
    swing: 1.2,
    imperfection: IMPERFECTION,
    piece_turn: 0.7,
    doubtful_level: 4,
    last_level: 10,
    breaking_share: 0.995,
    breaking_level: 8,
};

impl SolverSettings {
    /// The stopping criteria of a friction solve that may spend so many iterations within the tolerance.
    pub fn limits(&self, relative_iterations: u32) -> Limits {
        Limits {
            tolerance: self.tolerance,
            relative_iterations: relative_iterations as usize,
            max_iterations: self.max_iterations,
        }
    }

    /// The target residual of a strand that presses on no other, whose Newton iterations are exact and cheap.
    pub fn settled(&self) -> f64 {
        (self.tolerance / TOLERANCES.newton).powi(2)
    }

    /// The residual at which a strand has converged.
    pub fn newton_tolerance(&self) -> f64 {
        (TOLERANCES.newton * self.tolerance).max(TOLERANCES.least_newton)
    }
}
