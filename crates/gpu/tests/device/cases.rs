//! Those of `tress-validate`'s cases of the step that a device can run, within the same limits.

use std::path::Path;

use glam::DVec3;
use tress_scene::{Scene, Source};
use tress_sim::{AUTOMATIC_STEP, Curve, Forces, World};

use crate::setup::*;

/// Runs a case to its end. `None` where there is no device.
fn run(name: &str, overrides: &[&str]) -> Option<(World, Vec<Forces>)> {
    let (gpu, (mut world, [end, step])) = (device()?, start(name, overrides));
    let forces = on_gpu(&gpu, &mut world, end, step);
    Some((world, forces))
}

/// Its world, its duration and its step.
fn start(name: &str, overrides: &[&str]) -> (World, [f64; 2]) {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../validate/tests/step/scenes/{name}.toml"));
    let scene = Scene::read(Source::file(&path).unwrap().with_overrides(overrides).unwrap()).unwrap();
    let times = [scene.schedule.end_of(scene.schedule.steps()), scene.schedule.step()];
    (scene.start().unwrap(), times)
}

fn tip(world: &World) -> DVec3 {
    world.strands().next().map(|strand| strand.point(strand.length())).unwrap()
}

fn peak(forces: &[Forces]) -> f64 {
    forces.iter().map(|forces| forces.colliders[0].length()).fold(0.0, f64::max)
}

#[test]
fn a_root_that_jumps_is_followed() {
    let Some((world, _)) = run("root-jump", &[]) else { return };
    assert!(world.strands().next().unwrap().point(0.0).distance(DVec3::splat(0.15)) < 1e-6);
    assert!(world.statistics().steps == 6 && world.statistics().subdivisions > 0 && tip(&world).is_finite());
}

#[test]
fn a_collider_that_is_back_by_the_end_of_a_step_hits_the_hair() {
    for (name, step) in [("fast-paddle", 0), ("tap-within-step", 1)] {
        let Some((_, forces)) = run(name, &["time.duration=0.04"]) else { return };
        assert!(forces[step].colliders[0].length() > 1e-6, "{name}: {forces:?}");
    }
}

#[test]
fn a_straight_strand_that_is_pushed_end_on_buckles() {
    let Some((world, forces)) = run("hair-on-floor", &[]) else { return };
    let hair = world.strands().next().unwrap();
    let aside = |tenth: u32| hair.point(0.1 * f64::from(tenth) * hair.length()).with_y(0.0).length();
    assert!((1..=10).any(|tenth| aside(tenth) > 0.01), "{}", tip(&world));
    // A straight hair that cannot shorten strikes harder the shorter the substeps: 0.9 mN in steps of 0.2 ms, and
    // 1.7 mN in steps of 0.05 ms. So the step in which it lands has a limit of its own.
    let (landing, after) = (peak(&forces[..50]), peak(&forces[50..]));
    assert!(landing < 2e-3 && after < 1e-3, "{landing} N, and then up to {after} N");
    let (_, forces) = run("head-on", &[]).unwrap();
    let last = peak(&forces[forces.len() - 1..]);
    assert!(
        (last / 0.40 - 1.0).abs() < 0.05 && peak(&forces) < 10.0,
        "{last} N, and up to {} N",
        peak(&forces)
    );
}

#[test]
fn a_pinch_is_warned_of() {
    let Some((world, _)) = run("pinch-force", &["time.duration=0.1"]) else { return };
    assert!(world.warnings().iter().any(|warning| warning.contains("pinch")), "{:?}", world.warnings());
}

/// A wall with no friction must change nothing.
#[test]
fn sliding_gains_no_false_inertia() {
    for model in ["strands.a.model=helix", "strands.a.model=clothoid"] {
        let clamped = [model, "strands.a.root.mode=clamped", "time.duration=0.15"];
        let Some((leaning, forces)) = run("swing-on-wall", &clamped) else { return };
        let (mut free, [end, step]) =
            start("swing-on-wall", &[&clamped[..], &["solver.detection=none", "world.gravity.2=0"]].concat());
        let first = tip(&free);
        on_cpu(&mut free, end, step);
        let (error, way) = (tip(&leaning).distance(tip(&free)), tip(&free).distance(first));
        println!("{model}: the tip is {:.3} mm off, after {:.1} mm", 1e3 * error, 1e3 * way);
        assert!(peak(&forces) > 0.0 && error < 0.01 * way);
    }
}

#[test]
fn bdf2_swings_as_on_the_cpu() {
    let Some(gpu) = device() else { return };
    let swinging = |integrator| {
        World::new(model("cantilever", &["strands.hair.elements=8", "world.air_drag=0", integrator])).unwrap()
    };
    let [mut euler, mut cpu, mut world] =
        ["time.integrator=euler", "time.integrator=bdf2", "time.integrator=bdf2"].map(swinging);
    on_cpu(&mut euler, 0.5, STEP);
    on_cpu(&mut cpu, 0.5, STEP);
    // The last step's rates go to the host and back.
    on_gpu(&gpu, &mut world, 0.2, STEP);
    on_gpu(&gpu, &mut world, 0.5, STEP);
    let (error, gain) = (tip(&world).distance(tip(&cpu)), tip(&euler).distance(tip(&cpu)));
    assert!(error < 0.01 * gain, "{error} m from the CPU's tip, which is {gain} m from Euler's");
}

#[test]
fn automatic_steps_are_cut_as_on_the_cpu() {
    let Some(gpu) = device() else { return };
    let swinging =
        || World::new(model("cantilever", &["strands.hair.elements=4", "time.step=auto"])).unwrap();
    let [mut cpu, mut world] = [swinging(), swinging()];
    on_cpu(&mut cpu, 0.2, AUTOMATIC_STEP);
    on_gpu(&gpu, &mut world, 0.2, AUTOMATIC_STEP);
    let [expected, found] = [&cpu, &world].map(|world| world.statistics().subdivisions);
    assert!(expected > 10 && found.abs_diff(expected) <= 1, "{found} for {expected}");
    assert!(tip(&world).distance(tip(&cpu)) < 1e-5);
}
