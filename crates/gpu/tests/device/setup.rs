//! Scenes and runs that the tests share.

use std::sync::LazyLock;

use glam::DVec3;
use tress_gpu::{Compiler, ListCapacity, Stepper};
use tress_scene::{Scene, Source};
use tress_sim::{Forces, Model, World};

pub const STEP: f64 = 5e-3;
pub const RADIUS: f64 = 50e-6;

/// `None`, so that the test is skipped, where there is no device and none is required.
pub fn own_device() -> Option<Compiler> {
    let opened = Compiler::open();
    let error = opened.as_ref().err();
    assert!(error.is_none() || std::env::var_os("TRESS_TEST_GRAPHICS").is_none(), "{error:?}");
    let mut compiler = opened.ok()?;
    compiler.cache_folder = None;
    Some(compiler)
}

/// The same, but shared by the tests, so that they share its kernels too.
pub fn device() -> Option<Compiler> {
    static SHARED: LazyLock<Option<Compiler>> = LazyLock::new(own_device);
    SHARED.clone()
}

pub fn model(scene: &str, overrides: &[&str]) -> Model {
    // The tests choose their own steps.
    let overrides = [&["time.step=5ms"], overrides].concat();
    Scene::read(Source::builtin(scene).unwrap().with_overrides(&overrides).unwrap()).unwrap().model
}

/// Sixteen short hairs that curl up for half a second, and are combed from 1 s to 3 s.
pub fn wisp(overrides: &[&str]) -> Model {
    let small = [
        "strands.wisp.grid.count=[4,4]",
        "strands.wisp.grid.spacing=0.3mm",
        "strands.wisp.length=0.1",
        "strands.wisp.elements=6",
        "strands.wisp.curl_time=0.5",
        "colliders.comb.motion=[{time=0.5,position=[0,-0.01,-0.1]},{time=1,position=[0,-0.01,-0.025]},\
         {time=3,position=[0,-0.11,0.005]}]",
    ];
    model("comb-wavy", &[&small, overrides].concat())
}

/// The ends of the steps from the world's time up to `end`.
pub fn ends(world: &World, end: f64, step: f64) -> impl Iterator<Item = f64> + use<> {
    ((world.time() / step).round() as u32 + 1..=(end / step).round() as u32).map(move |k| f64::from(k) * step)
}

pub fn on_cpu(world: &mut World, end: f64, step: f64) -> Vec<Forces> {
    ends(world, end, step).map(|end| world.advance_to(end).unwrap()).collect()
}

pub fn advance(stepper: &mut Stepper, world: &mut World, end: f64, step: f64) -> Vec<Forces> {
    let mut forces = Vec::new();
    // A call stops where the host has work.
    while ends(world, end, step).next().is_some() {
        let steps = stepper.advance(world, ends(world, end, step));
        assert_eq!(steps.error, None);
        forces.extend(steps.forces.into_iter().map(|step| step.1));
    }
    forces
}

pub fn on_gpu(gpu: &Compiler, world: &mut World, end: f64, step: f64) -> Vec<Forces> {
    advance(&mut Stepper::new(gpu, world, ListCapacity::default()).unwrap(), world, end, step)
}

pub fn after(model: Model, end: f64) -> World {
    let mut world = World::new(model).unwrap();
    on_cpu(&mut world, end, STEP);
    world
}

pub fn copy(world: &World) -> World {
    World::restore(world.model().clone(), world.state()).unwrap()
}

/// On the first collider.
pub fn mean_force(forces: &[Forces]) -> DVec3 {
    forces.iter().map(|forces| forces.colliders[0]).sum::<DVec3>() / forces.len() as f64
}
