//! A rod in units that make its length, its mass per length and its bending stiffness 1, and ways to watch it.

use glam::DVec3;
use tress::{Scene, Simulation};

/// With r = 0.01, ρ = 1/πr² and E = 4/πr⁴. The rod lies along x, in no gravity, and is heavily damped.
const UNIT_ROD: &str = r#"
version = 1
time = { duration = 4, step = 0.02 }
world = { gravity = [0, 0, 0], air_drag = 7 }
materials.unit = { radius = 0.01, density = 3183.098861837907, young = 127323954.47351627 }
strands.rod = { model = "clothoid", length = 1, elements = 8, root = { tangent = [1, 0, 0], normal = [0, 1, 0] } }
"#;
pub const MODELS: [&str; 3] =
    ["strands.rod.model=helix", "strands.rod.model=clothoid", "strands.rod.model=der"];

pub fn unit_scene(overrides: &[&str]) -> Result<Scene, tress::Error> {
    Scene::from_toml(UNIT_ROD, overrides)
}

pub fn unit_rod(overrides: &[&str]) -> Simulation {
    Simulation::new(&unit_scene(overrides).unwrap()).unwrap()
}

pub fn builtin(name: &str, overrides: &[&str]) -> Simulation {
    Simulation::new(&Scene::builtin(name, overrides).unwrap()).unwrap()
}

/// Runs to the end, and looks after every step.
pub fn watch(mut simulation: Simulation, mut look: impl FnMut(&Simulation)) -> Simulation {
    while simulation.step().unwrap() {
        look(&simulation);
    }
    simulation
}

pub fn finish(simulation: Simulation) -> Simulation {
    watch(simulation, |_| ())
}

/// At a fraction of a strand's length.
pub fn point(simulation: &Simulation, strand: usize, fraction: f64) -> DVec3 {
    let strand = simulation.strands().nth(strand).unwrap();
    strand.point(fraction * strand.length()).into()
}

pub fn tangent(simulation: &Simulation, strand: usize, fraction: f64) -> DVec3 {
    (point(simulation, strand, fraction + 1e-7) - point(simulation, strand, fraction - 1e-7)).normalize()
}

/// The middles of so many equal parts of the first strand.
pub fn points(simulation: &Simulation, count: u32) -> Vec<DVec3> {
    (0..count).map(|index| point(simulation, 0, (f64::from(index) + 0.5) / f64::from(count))).collect()
}

/// Prints a figure, and checks it against a relative tolerance.
#[track_caller]
pub fn assert_close(what: &str, measured: f64, expected: f64, tolerance: f64) {
    println!("{what}: {measured:.6} for {expected:.6}");
    assert!(
        (measured / expected - 1.0).abs() <= tolerance,
        "{what}: {measured} is not within {tolerance} of {expected}"
    );
}
