//! Strands that are twisted, braided or knotted keep their topology, however coarse their elements and steps are.

use std::f64::consts::TAU;
use std::fmt::Write;

use glam::{DVec3, Vec3Swizzles};
use tress_scene::Source;
use tress_sim::{Chain, World};

use crate::invariants::{continued, determinant, linking_number, writhe};
use crate::run::{Run, case, polyline, radius};

/// In metres: so far that what lies beyond adds nothing to Gauss's integral.
const FAR: f64 = 100.0;
/// A passage changes a linking number by 1, and twist plus writhe or a determinant by at least 2.
const TOLERANCE: f64 = 0.25;
/// How often in a run the invariants are measured. Two passages in opposite senses would cancel by its end.
const MEASUREMENTS: u64 = 20;

/// A model, its elements, and the step in milliseconds.
type Resolution<'a> = (&'a str, usize, f64);

#[derive(Clone, Copy, Debug)]
pub enum Tangle {
    /// Two hairs, twisted by 10 turns.
    Pair,
    /// A slack hair, twisted by 8 turns.
    Plectoneme,
    /// Three hairs, plaited.
    Braid,
    /// A trefoil in a cord, pulled tight.
    Knot,
}

/// Three hairs with held tips. Their roots change places in turn, left over middle and right over middle.
fn braid() -> String {
    const SWAPS: u32 = 9;
    const SPACING: f64 = 3e-4;
    // The roots and the ceiling come down, for the length that the braid takes up.
    let key = |time: f64, x: f64, z: f64| {
        format!("{{ time = {time}, position = [{x:e}, {:e}, {z:e}] }}", -2e-4 * time)
    };
    let mut toml = format!(
        "version = 1
        time.duration = 1
        world.friction = 0.2
        materials.hair = {{ radius = '50 um', density = 1300, young = '4 GPa', damping = '1 ms' }}
        colliders.below = {{ shape = 'plane', point = [0, -0.0301, 0] }}
        colliders.above = {{ shape = 'plane', point = [0, 1e-4, 0], normal = [0, -1, 0], motion = [{}, {}] }}\n",
        key(0.0, 0.0, 0.0),
        key(1.0, 0.0, 0.0)
    );
    for strand in 0..3 {
        let mut place = f64::from(strand - 1);
        let mut keys = vec![key(0.0, place * SPACING, 0.0), key(0.1, place * SPACING, 0.0)];
        for swap in 0..SWAPS {
            let side = if swap % 2 == 0 { -1.0 } else { 1.0 };
            // The outer root passes in front, and the middle one behind.
            let (next, z) = if place == side {
                (0.0, 0.5)
            } else if place == 0.0 {
                (side, -0.5)
            } else {
                (place, 0.0)
            };
            let time = |share: f64| 0.1 + 0.9 * (f64::from(swap) + share) / f64::from(SWAPS);
            keys.extend([
                key(time(0.5), place.midpoint(next) * SPACING, z * SPACING),
                key(time(1.0), next * SPACING, 0.0),
            ]);
            place = next;
        }
        let held = "constraints = [{ at = 'tip', position = 'start', tangent = 'start' }]";
        writeln!(
            toml,
            "strands.s{strand} = {{ length = 0.03, {held}, root.motion = [{}] }}",
            keys.join(", ")
        )
        .unwrap();
    }
    toml
}

/// A strand that runs from top to bottom, with its ends continued that way.
fn hanging(world: &World, strand: usize) -> Vec<DVec3> {
    continued(&polyline(world.strands().nth(strand).unwrap(), 0.02 * radius(world)), -FAR * DVec3::Y)
}

pub fn linking(world: &World, [first, second]: [usize; 2]) -> f64 {
    linking_number(&hanging(world, first), &hanging(world, second))
}

/// In turns.
fn twist(strand: &Chain) -> f64 {
    let rates =
        (0..strand.elements().len()).flat_map(|element| strand.ends(element)).map(|curvature| curvature.x);
    0.5 * rates.sum::<f64>() * strand.element_length(0) / TAU
}

impl Tangle {
    fn start(self, (model, elements, step): Resolution) -> tress_base::Result<Run> {
        let (source, groups): (_, &[&str]) = match self {
            Self::Pair => (case("twist-passes-through"), &["s0", "s1"]),
            Self::Plectoneme => (case("self-passage"), &["s"]),
            Self::Braid => (Source::text("the braid", &braid()), &["s0", "s1", "s2"]),
            Self::Knot => (case("pulled-knot"), &["cord"]),
        };
        let mut overrides = vec![format!("time.step={step} ms")];
        for group in groups {
            overrides.extend([
                format!("strands.{group}.model={model}"),
                format!("strands.{group}.elements={elements}"),
            ]);
        }
        Run::try_new(source, &Vec::from_iter(overrides.iter().map(String::as_str)))
    }

    /// The pairs of strands whose linking numbers it keeps.
    fn pairs(self) -> &'static [[usize; 2]] {
        match self {
            Self::Pair => &[[0, 1]],
            Self::Braid => &[[0, 1], [0, 2], [1, 2]],
            Self::Plectoneme | Self::Knot => &[],
        }
    }

    /// Vectors in the level plane. Each turn that one makes about y adds 1 to an invariant.
    fn cranks(self, world: &World) -> Vec<DVec3> {
        let roots = Vec::from_iter(world.strands().map(Chain::root));
        match self {
            Self::Plectoneme => vec![roots[0].frame.y_axis],
            Self::Knot => vec![DVec3::X],
            _ => self.pairs().iter().map(|&[a, b]| roots[a].position - roots[b].position).collect(),
        }
    }

    fn invariants(self, world: &World) -> Vec<f64> {
        let strand = world.strands().next().unwrap();
        match self {
            // Călugăreanu's theorem: Lk = Tw + Wr.
            Self::Plectoneme => vec![twist(strand) + writhe(&hanging(world, 0))],
            Self::Knot => {
                let mut line = continued(&polyline(strand, 0.02 * radius(world)), FAR * DVec3::X);
                line.extend([FAR * DVec3::Y, line[0]]);
                vec![determinant(&line) as f64]
            }
            _ => self.pairs().iter().map(|&pair| linking(world, pair)).collect(),
        }
    }

    /// What it ends with, or what first goes wrong.
    fn follow(self, resolution: Resolution) -> Result<String, String> {
        let mut run = self.start(resolution).map_err(|error| format!("refused: {error}"))?;
        let mut cranks = self.cranks(&run.world);
        let mut expected = vec![if matches!(self, Self::Knot) { 3.0 } else { 0.0 }; cranks.len()];
        let (steps, mut measured) = (run.scene.schedule.steps(), Vec::new());
        for step in 0..=steps {
            if step > 0 {
                run.world
                    .advance_to(run.scene.schedule.end_of(step))
                    .map_err(|error| format!("stops {error}"))?;
            }
            for ((turns, before), now) in expected.iter_mut().zip(&mut cranks).zip(self.cranks(&run.world)) {
                *turns += before.zx().angle_to(now.zx()) / TAU;
                *before = now;
            }
            if step % (steps / MEASUREMENTS) == 0 || step == steps {
                measured = self.invariants(&run.world);
                let counted = run.world.statistics().crossings;
                if counted > 0 || !measured.iter().zip(&expected).all(|(a, b)| (a - b).abs() < TOLERANCE) {
                    let time = run.time();
                    return Err(format!(
                        "{measured:.2?} for {expected:.2?} at {time:.3} s, with {counted} crossings counted"
                    ));
                }
            }
        }
        let statistics = run.world.statistics();
        if statistics.contacts.max() == 0.0 {
            return Err("nothing ever touches".into());
        }
        Ok(format!(
            "{measured:.2?}, with up to {} contacts, {} subdivisions and {} warnings",
            statistics.contacts.max(),
            statistics.subdivisions,
            run.world.warnings().len()
        ))
    }
}

/// Prints a row for each resolution, and fails at the end if any did.
pub fn check(tangle: Tangle, resolutions: &[Resolution]) {
    let mut failures = 0;
    for &resolution @ (model, elements, step) in resolutions {
        let outcome = tangle.follow(resolution);
        failures += usize::from(outcome.is_err());
        let text = outcome.map_or_else(|fault| format!("FAILS | {fault}"), |end| format!("ok    | {end}"));
        println!("| {tangle:?} | {model:8} | {elements:3} | {step:4} ms | {text} |");
    }
    assert_eq!(failures, 0, "of {} runs", resolutions.len());
}

#[test]
fn a_twisted_pair_keeps_its_linking_number() {
    check(Tangle::Pair, &[("helix", 8, 10.0), ("helix", 24, 2.0)]);
}

#[test]
fn a_plectoneme_keeps_its_twist_plus_writhe() {
    check(Tangle::Plectoneme, &[("helix", 24, 10.0), ("der", 48, 5.0)]);
}

#[test]
fn a_braid_keeps_its_linking_numbers() {
    check(Tangle::Braid, &[("helix", 12, 5.0), ("clothoid", 8, 10.0), ("der", 48, 10.0)]);
}

#[test]
fn a_knot_stays_a_trefoil() {
    check(Tangle::Knot, &[("helix", 24, 5.0), ("clothoid", 12, 10.0), ("der", 48, 5.0)]);
}

/// Discrete rods are left out: a few straight segments cannot make these shapes.
fn check_grid(tangle: Tangle) {
    let mut grid = Vec::new();
    for model in ["helix", "clothoid"] {
        for elements in [8, 12, 24, 48] {
            grid.extend([0.5, 2.0, 5.0, 10.0].map(|step| (model, elements, step)));
        }
    }
    check(tangle, &grid);
}

#[test]
#[ignore = "takes minutes"]
fn the_grid_of_pairs() {
    check_grid(Tangle::Pair);
}

#[test]
#[ignore = "takes minutes"]
fn the_grid_of_plectonemes() {
    check_grid(Tangle::Plectoneme);
}

#[test]
#[ignore = "takes minutes"]
fn the_grid_of_braids() {
    check_grid(Tangle::Braid);
}

#[test]
#[ignore = "takes minutes"]
fn the_grid_of_knots() {
    check_grid(Tangle::Knot);
}
