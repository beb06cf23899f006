//! Whether some steps on a device have had the result that they have on the CPU.

use glam::DVec3;
use serde::Serialize;
use tress_sim::{Curve, Forces, World};

/// Rounding decides where single hairs of a wisp go, so the limits are wide, and the tips' is for their median.
const FORCE_LIMIT: f64 = 0.1;
const TIP_LIMIT: f64 = 0.1;

/// What some steps have done.
#[derive(Clone, Default)]
pub struct Outcome {
    /// The sum over the steps of the force on each collider, and then of that on the roots.
    forces: Vec<DVec3>,
    /// How far each tip has moved.
    moves: Vec<DVec3>,
    /// Of the thinnest strand.
    radius: f64,
}

/// How far a device's outcome is from the CPU's.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Agreement {
    /// The largest difference of a mean force, as a share of the largest of those forces.
    pub force: f64,
    /// The median distance between like tips, as a share of the median that they have moved plus a radius.
    pub tips: f64,
    pub is_right: bool,
}

pub fn tips(world: &World) -> Vec<DVec3> {
    world.strands().map(|strand| strand.point(strand.length())).collect()
}

impl Outcome {
    /// Of steps with these forces, which have brought a world's tips from `before` to where they are.
    pub fn new(world: &World, before: &[DVec3], steps: &[Forces]) -> Self {
        let colliders =
            (0..world.model().colliders.len()).map(|own| steps.iter().map(|step| step.colliders[own]).sum());
        Self {
            forces: colliders.chain([steps.iter().map(|step| step.roots).sum()]).collect(),
            moves: tips(world).iter().zip(before).map(|(after, before)| after - before).collect(),
            radius: world.tubes().iter().map(|tube| tube.radius).fold(f64::MAX, f64::min),
        }
    }

    pub fn against(&self, cpu: &Self) -> Agreement {
        let apart = |a: &[DVec3], b: &[DVec3]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a.distance(*b)));
        let sizes = |all: &[DVec3]| Vec::from_iter(all.iter().map(|own| own.length()));
        let largest = |all: Vec<f64>| all.into_iter().max_by(f64::total_cmp).unwrap_or_default();
        let force =
            largest(apart(&self.forces, &cpu.forces)) / largest(sizes(&cpu.forces)).max(f64::MIN_POSITIVE);
        let tips = median(apart(&self.moves, &cpu.moves)) / (median(sizes(&cpu.moves)) + cpu.radius);
        Agreement { force, tips, is_right: force <= FORCE_LIMIT && tips <= TIP_LIMIT }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_hair_agrees_but_a_wrong_force_or_a_wrong_wisp_does_not() {
        let outcome = |force: f64, moves: [f64; 3]| Outcome {
            forces: vec![force * DVec3::Y, DVec3::ZERO],
            moves: moves.map(|own| own * DVec3::X).into(),
            radius: 0.01,
        };
        let is_right = |own: Outcome| own.against(&outcome(1.0, [1.0; 3])).is_right;
        assert!(is_right(outcome(1.05, [1.0, 1.05, 9.0])));
        assert!(!is_right(outcome(1.2, [1.0; 3])) && !is_right(outcome(1.0, [1.0, 1.2, 1.2])));
        assert!(!is_right(outcome(f64::NAN, [1.0; 3])));
    }
}
