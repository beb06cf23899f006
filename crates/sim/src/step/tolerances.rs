//! Every number that controls a step. The device is given them by the host.

use tress_friction::Limits;
use tress_rods::IMPERFECTION;

use crate::SolverSettings;

/// They are the same for every scene, and for one strand as for many.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerances {
    /// A strand's residual may be this many times `solver.tolerance`. That bounds a mean over all contacts, and the
    /// worst of some thousand strands is about so far above the mean.
    pub newton: f64,
    /// No strand is asked for a smaller residual. Detection follows a contact only to a tenth of a radius, which leaves
    /// errors of this size.
    pub least_newton: f64,
    /// The iterations that a solve of Coulomb's law spends on reducing a residual that is within the tolerance
    /// already. The solver's springs hold back whatever is left, as a false inertia.
    pub patience: u32,
    /// The Newton iterations after which halving the substep is likely to be the cheaper way on.
    pub iterations: u32,
    /// An attempt goes on for up to this many times `iterations`, if it has converged or has cost less than so many
    /// corrections of every strand. Halving the substep for a few strands would cost more. A solve with a free strand
    /// has this many times the `patience`.
    pub effort: u32,
    /// With contacts, an iteration helps if it brings the residual below this share of the least so far.
    pub contraction: f64,
    /// What Levenberg and Marquardt's λ gains after an iteration that does not help. One that helps halves it.
    pub damping: f64,
    /// A strand that is not active in an iteration yields this many times more stiffly than it would on its own, because its
    /// other contacts hold it.
    pub stand_in: f64,
    /// The share of an overlap that one step removes. More would make resting strands bounce.
    pub recovery: f64,
    /// The radians that a tangent may turn in a substep. Points go straight, which is far from a wider arc.
    pub swing: f64,
    /// The radians by which the first guess of a straight strand is bent when it is pushed end-on. Newton's method
    /// would otherwise keep it straight. It leaves no trace in a converged step.
    pub imperfection: f64,
    /// The radians that a piece may turn. Beyond them it is no longer close to a cubic with one closest point.
    pub piece_turn: f64,
    /// After so many halvings a substep is accepted with a warning, if it is only unconverged or overlapping. Shorter
    /// ones hardly ever mend that.
    pub doubtful_level: u32,
    /// After so many a crossing is accepted with a warning, and anything worse ends the run.
    pub last_level: u32,
}

/// Their values.
pub const TOLERANCES: Tolerances = Tolerances {
    newton: 10.0,
    least_newton: 0.02,
    patience: 16,
    iterations: 12,
    effort: 4,
    contraction: 0.7,
    damping: 0.5,
    stand_in: 2.5,
    recovery: 0.3,
    swing: 1.2,
    imperfection: IMPERFECTION,
    piece_turn: 0.5,
    doubtful_level: 4,
    last_level: 10,
};

impl SolverSettings {
    /// When a solve of Coulomb's law stops, with so much `patience`.
    pub fn limits(&self, patience: u32) -> Limits {
        Limits { tolerance: self.tolerance, patience: patience as usize, max_iterations: self.max_iterations }
    }

    /// A strand that leans on no other goes on down to this residual, because its iterations are exact and cheap.
    pub fn settled(&self) -> f64 {
        (self.tolerance / TOLERANCES.newton).powi(2)
    }

    /// The residual at which a strand has converged.
    pub fn newton_tolerance(&self) -> f64 {
        (TOLERANCES.newton * self.tolerance).max(TOLERANCES.least_newton)
    }
}
