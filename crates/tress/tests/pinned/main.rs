//! The results of some small scenes, pinned so that every change shows whether it has moved them.
//!
//! A change that only moves code keeps the hashes. One that reorders arithmetic keeps the figures. To accept new
//! results, run this test with `TRESS_REPIN=1` and commit `results.txt`.

use std::hash::Hasher;
use std::path::Path;

use tress::{Scene, Simulation};

/// By how much a figure may differ, as a share of the longest strand or of the force.
const ROUNDING: f64 = 1e-3;

/// A name, a built-in scene or a file beside this one, and overrides.
const SCENES: &[(&str, &str, &[&str])] = &[
    ("helices", "cantilever", &["time.duration=0.2"]),
    ("bdf2", "cantilever", &["time.duration=0.2", "time.integrator=bdf2"]),
    ("clothoids", "cantilever", &["time.duration=0.2", "strands.hair.model=clothoid"]),
    ("segments", "cantilever", &["time.duration=0.1", "strands.hair.model=der", "strands.hair.elements=20"]),
    ("pinned-root", "cantilever", &["time.duration=0.1", "strands.hair.root.mode=pinned"]),
    ("load", "cantilever", &["time.duration=0.1", "strands.hair.loads=[{at='70 %', force=[0, 0, 1e-6]}]"]),
    ("wisp", "../command/wisp.toml", &[]),
    ("wisp-gauss-seidel", "../command/wisp.toml", &["time.duration=0.1", "solver.method=gauss-seidel"]),
    ("wisp-clothoids", "../command/wisp.toml", &["time.duration=0.1", "strands.wisp.model=clothoid"]),
    ("taper", "taper.toml", &[]),
    ("free-root", "slide.toml", &[]),
    ("groom", "groom.toml", &[]),
    ("head", "head", &["time.duration=20 ms", "strands.hair.cap.count=30"]),
    ("tree", "tree", &["time.duration=50 ms"]),
    ("loop", "loop", &["time.duration=50 ms"]),
    ("growth", "twining", &["time.duration=0.1"]),
    ("rigid-body", "wilberforce", &["time.duration=20 ms"]),
];

/// FNV-1a, since the standard library's hash may change.
struct Fnv(u64);

impl Hasher for Fnv {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// A hash of every step's force and of the last shapes; then the longest strand's length, the mean of the tips, and
/// the mean force on the roots.
fn result(scene: &Scene) -> (u64, Vec<f64>) {
    let (mut simulation, mut hash) = (Simulation::new(scene).unwrap(), Fnv(0xcbf2_9ce4_8422_2325));
    let mut feed =
        |vector: [f64; 3]| vector.iter().for_each(|value| hash.write(&(value + 0.0).to_le_bytes()));
    let mut forces = Vec::new();
    while simulation.step().unwrap() {
        forces.push(simulation.root_force());
    }
    let tips = Vec::from_iter(simulation.strands().map(|strand| strand.point(strand.length())));
    forces.iter().chain(&tips).copied().for_each(&mut feed);
    let mean =
        |all: &[[f64; 3]]| [0, 1, 2].map(|axis| all.iter().map(|v| v[axis]).sum::<f64>() / all.len() as f64);
    let longest = simulation.strands().map(|strand| strand.length()).fold(0.0, f64::max);
    (hash.finish(), [&[longest][..], &mean(&tips), &mean(&forces)].concat())
}

/// Of the tips and of the force.
fn differences(found: &[f64], pinned: &[f64]) -> [f64; 2] {
    let norm = |values: &mut dyn Iterator<Item = f64>| values.map(|value| value * value).sum::<f64>().sqrt();
    let apart = |from: usize| norm(&mut (from..from + 3).map(|at| found[at] - pinned[at]));
    [apart(1) / pinned[0], apart(4) / norm(&mut pinned[4..].iter().copied()).max(f64::MIN_POSITIVE)]
}

#[test]
fn small_scenes_give_their_pinned_results() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pinned");
    let results = SCENES.iter().map(|&(name, source, overrides)| {
        let scene = match source.ends_with(".toml") {
            true => Scene::from_file(folder.join(source), overrides),
            false => Scene::builtin(source, overrides),
        };
        (name, result(&scene.unwrap()))
    });
    let (results, file) = (Vec::from_iter(results), folder.join("results.txt"));
    if std::env::var_os("TRESS_REPIN").is_some() {
        let line = |(name, (hash, figures)): &(&str, (u64, Vec<f64>))| {
            format!("{name} {hash:016x}{}\n", String::from_iter(figures.iter().map(|x| format!(" {x:e}"))))
        };
        return std::fs::write(file, String::from_iter(results.iter().map(line))).unwrap();
    }
    let (text, mut changed) = (std::fs::read_to_string(file).unwrap(), Vec::new());
    assert_eq!(text.lines().count(), SCENES.len());
    for ((name, (hash, figures)), line) in results.iter().zip(text.lines()) {
        let words = Vec::from_iter(line.split(' '));
        assert_eq!(words[0], *name);
        let [tips, force] =
            differences(figures, &Vec::from_iter(words[2..].iter().map(|x| x.parse().unwrap())));
        // Other systems have other sines and powers.
        let has_bits = cfg!(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"));
        if !(tips <= ROUNDING && force <= ROUNDING) || (has_bits && format!("{hash:016x}") != words[1]) {
            changed.push(format!("{name}: the tips have moved by {tips:.1e}, and the force by {force:.1e}"));
        }
    }
    assert!(changed.is_empty(), "{}", changed.join("\n"));
}
