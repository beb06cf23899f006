//! Automatic steps: their forces against those of very short ones, and how many intervals they take.

use glam::DVec3;
use tress_sim::{Doubt, World};

use crate::run::{Run, largest};

/// It is let go level, and swings at 4 Hz.
const HAIR: &str = "
    version = 1
    time = { duration = 0.3, step = 'auto' }
    world.air_drag = 1e-4
    materials.hair = { radius = '50 um', density = 1000, young = '1 GPa', damping = '1 ms' }
    strands.hair = { length = 0.05, elements = 4, root = { tangent = [1, 0, 0], normal = [0, 1, 0] } }";

/// A straight cord with no stiffness to speak of, whose swing only gravity drives.
const CORD: [&str; 3] =
    ["materials.hair.young=1e4", "strands.hair.length=0.1", "strands.hair.root.tangent=[0.3, -1, 0]"];

fn substeps(run: &Run) -> u64 {
    run.world.statistics().steps + run.world.statistics().subdivisions
}

/// The mean force on the root in each 20 ms, and the number of substeps.
fn forces(overrides: &[&str]) -> (Vec<DVec3>, u64) {
    let mut run = Run::text(HAIR, overrides);
    let steps = (0.02 / run.scene.schedule.step()).round() as usize;
    let all = run.record(|_, forces| forces.roots);
    (all.chunks(steps).map(|part| part.iter().sum::<DVec3>() / steps as f64).collect(), substeps(&run))
}

/// The largest difference from `exact` forces, over the largest of those.
fn error(found: &[DVec3], exact: &[DVec3]) -> f64 {
    largest(found.iter().zip(exact).map(|(a, b)| a.distance(*b)))
        / largest(exact.iter().map(|own| own.length()))
}

#[test]
fn the_forces_of_a_swing_meet_the_accuracy() {
    for (name, scene) in [("hair", &[][..]), ("cord", &CORD)] {
        let with = |more: &[&str]| forces(&[scene, more].concat());
        let exact = with(&["time.step=0.1ms", "time.integrator=bdf2"]).0;
        let whole = error(&with(&["time.step=20ms"]).0, &exact);
        let mut counts = Vec::new();
        for (integrator, accuracy) in [("euler", 0.02), ("euler", 0.005), ("bdf2", 0.005)] {
            let (found, count) =
                with(&[&format!("time.integrator={integrator}"), &format!("solver.accuracy={accuracy}")]);
            let error = error(&found, &exact);
            println!(
                "{name}, {integrator}, {accuracy}: {error:.4} in {count} substeps; whole steps {whole:.4}"
            );
            assert!(error < accuracy && error < whole);
            counts.push(count);
        }
        assert!(counts[0] < counts[1]);
    }
}

#[test]
fn a_strand_at_rest_takes_whole_steps() {
    for scene in [&["world.air_drag=1e-3"][..], &["world.gravity=[0, 0, 0]"]] {
        let mut run = Run::text(HAIR, &[scene, &["time.duration=2"]].concat());
        let counts = run.record(|run, _| substeps(run));
        assert_eq!(counts[99] - counts[49], 50, "{scene:?}");
    }
}

/// A whole step would damp the vibration away before the next could follow it.
#[test]
fn a_step_in_which_a_load_sets_in_is_taken_again() {
    let load = "strands.hair.loads=[{ at = '100 %', force = [{ time = 0.201, value = [0, 0, 0] }, \
                { time = 0.202, value = [0, 1e-5, 0] }] }]";
    let scene = ["world.gravity=[0, 0, 0]", "strands.hair.length=0.02", load];
    let exact = forces(&[&scene[..], &["time.step=0.05ms", "time.integrator=bdf2"]].concat()).0;
    let [automatic, whole] =
        [&[][..], &["time.step=20ms"]].map(|step| error(&forces(&[&scene, step].concat()).0, &exact));
    println!("{automatic:.4}; whole steps {whole:.4}");
    assert!(automatic < 0.02 && whole > 0.1);
}

#[test]
fn a_vibration_that_is_too_fast_gets_a_warning() {
    let wire = ["materials.hair.young=200GPa", "materials.hair.damping=0", "strands.hair.length=0.005"];
    let shaken = "strands.hair.root.motion=[{ time = 0.0199 }, { time = 0.02, position = [0, 1e-4, 0] }]";
    let is_warned = |overrides: &[&str]| {
        let run = Run::text(HAIR, &[overrides, &["time.duration=0.04"]].concat()).finish();
        run.world.doubts().episodes().iter().any(|episode| episode.doubt == Doubt::TooFast)
    };
    assert!(is_warned(&[&wire[..], &[shaken]].concat()) && !is_warned(&[]));
}

#[test]
fn a_restored_world_takes_the_same_intervals() {
    let mut run = Run::text(HAIR, &["strands.hair.elements=auto"]);
    (0..4).for_each(|_| drop(run.step()));
    let mut twin = Run::text(HAIR, &["strands.hair.elements=auto"]);
    twin.world = World::restore(twin.scene.model.clone(), run.world.state()).unwrap();
    assert!(run.finish().world.state() == twin.finish().world.state());
}
