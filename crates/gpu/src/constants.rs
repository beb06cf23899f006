//! The numbers that the shaders share with the CPU's step and with the host, as WGSL.

use std::fmt::{Debug, Display};

use tress_rods::STEPS_AFTER_IMPACT;
use tress_sim::{Decision, Doubt, TOLERANCES, Tolerances, Verdict};

use crate::Features;
use crate::kernels::{Kind, PASS_ITERATIONS, Pass};
use crate::layout::{MAX_COLLIDERS, OVERLAP_STEPS, SHARED};
use crate::support::{MAX_FREE_REACH, MAX_REACH};

/// Single precision tells apart lengths of this share of the largest.
const RESOLUTION: f64 = 4.0 * f32::EPSILON as f64;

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
        // The CPU takes the step in which a strand breaks.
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
        ("DOUBT_UNCONVERGED", Doubt::Unconverged as u32),
        ("DOUBT_PINCH", Doubt::Pinch as u32),
        ("DOUBT_DEEP_OVERLAP", Doubt::DeepOverlap as u32),
        ("DOUBT_CROSSING", Doubt::Crossing as u32),
    ];
    let of_contact = tress_collide::CONSTANTS
        .iter()
        .chain(tress_friction::CONSTANTS)
        .map(|&(name, value)| (name, value.into()));
    let of_rods = tress_rods::CONSTANTS.iter().chain(tress_sim::CONSTANTS).copied();
    declare(reals.into_iter().chain(of_contact).chain(of_rods), "") + &declare(wholes, "u")
}

/// A WGSL `const` for each number that only the device's step has.
pub(crate) fn device_constants(features: Features) -> String {
    let reals = [
        ("OVERLAP_STEPS", OVERLAP_STEPS),
        ("RESOLUTION", RESOLUTION),
        ("MAX_REACH", MAX_REACH),
        ("MAX_FREE_REACH", MAX_FREE_REACH),
    ];
    let wholes = [
        ("PASS_ITERATIONS", PASS_ITERATIONS),
        ("KINDS", Kind::ALL.len()),
        ("ROW_GROUPS", wgpu::Limits::default().max_compute_workgroups_per_dimension as usize),
    ];
    let kinds = Kind::ALL.iter().map(|&kind| (format!("{kind:?}"), kind as u32));
    let passes = Pass::ALL.iter().map(|&pass| (format!("PASS_{pass:?}"), pass as u32));
    let bits = |pass: &Pass| pass.kernels().iter().fold(0u32, |bits, kernel| bits | 1 << kernel.1 as u32);
    let of_passes = String::from_iter(Pass::ALL.iter().map(|pass| format!("{}u, ", bits(pass))));
    declare(features.named(), "")
        + &declare(reals, "")
        + &declare(wholes, "u")
        + &declare(SHARED.iter().copied(), "u")
        + &declare(kinds.chain(passes), "u")
        + &format!("const KINDS_OF_PASSES = array({of_passes});\n")
}

fn declare(all: impl IntoIterator<Item = (impl Display, impl Debug)>, suffix: &str) -> String {
    all.into_iter().map(|(name, value)| format!("const {name} = {value:?}{suffix};\n")).collect()
}
