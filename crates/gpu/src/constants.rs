//! The numbers that the shaders share with the CPU's step, as WGSL.

use tress_rods::{MAX_STEP_RATIO, STEPS_AFTER_IMPACT, TRUSTED_ROTATION};
use tress_sim::{Decision, Doubt, OPPOSED, TOLERANCES, Tolerances, Verdict, WIDE_OPEN};

use crate::layout::{DOUBTS, MAX_COLLIDERS};

/// Every verdict, in their order. The shaders know each by its place here.
fn verdicts() -> impl Iterator<Item = Verdict> {
    use Verdict::*;
    let lesser = [Converged, Unconverged, Overlapping, Crossing, Diverged, Violated];
    lesser.into_iter().chain((0..MAX_COLLIDERS).map(Trapped)).chain([Buckling, NotFinite])
}

/// The number by which the shaders know a verdict.
pub fn verdict_code(verdict: Verdict) -> u32 {
    verdicts().take_while(|&lesser| lesser < verdict).count() as u32
}

pub(crate) fn verdict(code: u32) -> Verdict {
    verdicts().nth(code as usize).unwrap_or(Verdict::NotFinite)
}

/// A WGSL `const` for each shared number.
pub fn shared_constants() -> String {
    // Every field is named, so that a new one cannot be forgotten.
    let Tolerances {
        least_newton,
        piece_turn: _,
        newton,
        relative_iterations,
        iterations,
        effort,
        contraction,
        damping,
        most_damping,
        stand_in,
        recovery,
        swing,
        imperfection,
        doubtful_level,
        last_level,
        // No strand breaks on a device.
        breaking_share: _,
        breaking_level: _,
    } = TOLERANCES;
    let reals = [
        ("NEWTON", newton),
        ("LEAST_NEWTON", least_newton),
        ("CONTRACTION", contraction),
        ("DAMPING", damping),
        ("MOST_DAMPING", most_damping),
        ("STAND_IN", stand_in),
        ("RECOVERY", recovery),
        ("SWING", swing),
        ("IMPERFECTION", imperfection),
        ("TRUSTED_ROTATION", TRUSTED_ROTATION),
        ("MAX_STEP_RATIO", MAX_STEP_RATIO),
        ("OPPOSED", OPPOSED.into()),
        ("WIDE_OPEN", WIDE_OPEN.into()),
    ];
    let wholes = [
        ("PATIENCE", relative_iterations),
        ("NEWTON_ITERATIONS", iterations),
        ("EFFORT", effort),
        ("DOUBTFUL_LEVEL", doubtful_level),
        ("LAST_LEVEL", last_level),
        ("STEPS_AFTER_IMPACT", STEPS_AFTER_IMPACT),
        ("CONVERGED", verdict_code(Verdict::Converged)),
        ("UNCONVERGED", verdict_code(Verdict::Unconverged)),
        ("OVERLAPPING", verdict_code(Verdict::Overlapping)),
        ("CROSSING", verdict_code(Verdict::Crossing)),
        ("DIVERGED", verdict_code(Verdict::Diverged)),
        ("TRAPPED", verdict_code(Verdict::Trapped(0))),
        ("BUCKLING", verdict_code(Verdict::Buckling)),
        ("NOT_FINITE", verdict_code(Verdict::NotFinite)),
        ("ACCEPT", Decision::Accept as u32),
        ("RETRY", Decision::Retry as u32),
        ("STOP", Decision::Stop as u32),
        ("DOUBTS", DOUBTS as u32),
        ("DOUBT_UNCONVERGED", Doubt::Unconverged as u32),
        ("DOUBT_PINCH", Doubt::Pinch as u32),
        ("DOUBT_DEEP_OVERLAP", Doubt::DeepOverlap as u32),
        ("DOUBT_CROSSING", Doubt::Crossing as u32),
    ];
    let of_contact = tress_collide::CONSTANTS
        .iter()
        .chain(tress_friction::CONSTANTS)
        .map(|&(name, value)| (name, value.into()));
    let reals =
        reals.into_iter().chain(of_contact).map(|(name, value)| format!("const {name} = {value:?};\n"));
    reals.chain(wholes.map(|(name, value)| format!("const {name} = {value}u;\n"))).collect()
}
