//! Small, ordinary scenes drawn from a seed. None may stop, cross, gain energy, or be unconverged with no warning.
//!
//! `TRESS_TEST_SEED=7` runs that seed alone, and prints its scene.

use std::ops::Range;
use std::time::Instant;

use glam::DVec3;
use tress_sim::{Curve, World};

use crate::energy::{Energy, weight};
use crate::paths::Oracle;
use crate::run::{MODELS, Run, distance, largest, least, polyline, radius};

/// In seconds.
const DURATION: f64 = 0.3;

/// SplitMix64, so that a seed gives the same scene with any version of any library.
pub struct Random(pub u64);

impl Random {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// In the cube from −1 to 1.
    pub fn vector(&mut self) -> DVec3 {
        DVec3::from([0; 3].map(|_| self.between(-1.0, 1.0)))
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    fn count(&mut self, low: u32, high: u32) -> u32 {
        self.between(low.into(), f64::from(high + 1)) as u32
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }
}

#[derive(Clone, Copy)]
struct Fibre {
    name: &'static str,
    radii: [f64; 2],
    density: f64,
    young: f64,
}

const FIBRES: [Fibre; 4] = [
    Fibre { name: "hair", radii: [30e-6, 60e-6], density: 1300.0, young: 4e9 },
    Fibre { name: "nylon", radii: [0.1e-3, 0.4e-3], density: 1140.0, young: 2.7e9 },
    Fibre { name: "cord", radii: [0.5e-3, 1.5e-3], density: 1100.0, young: 1e7 },
    Fibre { name: "wire", radii: [0.1e-3, 0.4e-3], density: 7850.0, young: 2e11 },
];

/// A segment, and a radius about it.
type Capsule = ([DVec3; 2], f64);

/// Draws a scene piece by piece, and draws a piece again if it does not fit among the others.
struct Generator {
    random: Random,
    toml: String,
    radius: f64,
    /// Roughly that of each strand. The roots lie about the origin, within a fifth of it.
    length: f64,
    /// Whether nothing does work on the strands.
    is_passive: bool,
}

/// The chords of each strand at the start.
fn chords(world: &World) -> Vec<Vec<[DVec3; 2]>> {
    let lines = world.strands().map(|strand| polyline(strand, 0.1 * radius(world)));
    lines.map(|line| line.windows(2).map(|ends| [ends[0], ends[1]]).collect()).collect()
}

/// Whether the last strand is half a radius clear of the others and of itself.
fn last_is_clear(world: &World) -> bool {
    let (mut others, clear) = (chords(world), 2.5 * radius(world));
    let last = others.pop().unwrap();
    let is_apart = |p: &[DVec3; 2], q: &[DVec3; 2]| distance(*p, *q) > clear;
    last.iter().enumerate().all(|(index, p)| {
        // Its own chords count from where it has first left this one.
        let own = last[index..].iter().skip_while(|q| !is_apart(p, q));
        own.chain(others.iter().flatten()).all(|q| is_apart(p, q))
    })
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut random = Random(seed);
        let Fibre { name, radii, density, young } = random.pick(&FIBRES);
        let (radius, length) = (random.between(radii[0], radii[1]), random.between(0.08, 0.25));
        let toml = format!(
            "version = 1\n\
             time = {{ duration = {DURATION}, step = '{} ms', integrator = '{}' }}\n\
             world = {{ friction = {:.2}, air_drag = {} }}\n\
             materials.{name} = {{ radius = {radius:.3e}, density = {density}, young = {young:e}, damping = '{} ms' }}\n",
            random.pick(&[1, 2, 5, 5, 10]),
            random.pick(&["euler", "bdf2"]),
            random.between(-0.1, 0.6).max(0.0),
            random.pick(&[0.0, 1e-4]),
            random.pick(&[0.0, 0.1, 1.0, 1.0, 5.0]),
        );
        Self { random, toml, radius, length, is_passive: true }
    }

    /// The keys of a group but for its root. Half of the groups are curly.
    fn group(&mut self, name: u32) -> String {
        let (model, length) = (self.random.pick(&MODELS), self.length * self.random.between(0.8, 1.0));
        let elements = if model == "der" { self.random.count(20, 40) } else { self.random.count(6, 16) };
        let curl = if self.random.chance(0.5) {
            self.random.vector() * DVec3::new(4.0, 8.0, 8.0) / length
        } else {
            DVec3::ZERO
        };
        format!(
            "\n[strands.s{name}]\nmodel = '{model}'\nelements = {elements}\nlength = {length:.4}\ncurvature = {curl:.2}\n"
        )
    }

    /// Held roots all have this `motion`, so that none is driven into another.
    fn root(&mut self, position: DVec3, tangent: DVec3, motion: &str) -> String {
        let mode = self.random.pick(&["clamped", "clamped", "pinned", "free"]);
        let motion = if mode == "free" { "" } else { motion };
        format!("root = {{ mode = '{mode}', position = {position:.5}, tangent = {tangent:.3}{motion} }}\n")
    }

    /// Strands side by side, which start straight and curl into each other.
    fn add_wisp(&mut self, tangent: DVec3, motion: &str) {
        let (group, root) = (self.group(0), self.root(DVec3::ZERO, tangent, motion));
        let (count, spacing) =
            ([self.random.count(1, 2), self.random.count(2, 3)], self.radius * self.random.between(4.0, 8.0));
        self.toml += &format!(
            "{group}{root}start = 'straight'\ncurl_time = 0.15\n\
             grid = {{ count = {count:?}, spacing = {spacing:.3e}, jitter = 0.2 }}\n"
        );
        self.is_passive = false;
    }

    /// Strands that lie across each other, each of its own kind.
    fn add_strands(&mut self, tangent: DVec3, motion: &str) {
        let mut roots = Vec::new();
        for name in 0..self.random.count(1, 6) {
            self.toml = loop {
                let position = 0.1 * self.length * self.random.vector();
                let inwards = 0.3 * self.random.vector() - 3.0 * position.with_y(0.0) / self.length;
                // Users type exact directions too, and those can meet a floor end-on.
                let tangent = if self.random.chance(0.25) { tangent } else { tangent + inwards };
                let toml = self.toml.clone() + &self.group(name) + &self.root(position, tangent, motion);
                // A scene with roots that overlap would be refused.
                let has_room = roots.iter().all(|root| position.distance(*root) > 2.5 * self.radius);
                if has_room && last_is_clear(&Run::text(&toml, &[]).world) {
                    roots.push(position);
                    break toml;
                }
            };
        }
    }

    /// The keys of a bar, a ball or a comb, and its parts about its origin.
    fn obstacle(&mut self) -> (String, Vec<Capsule>) {
        let (size, half) = (self.length * self.random.between(0.02, 0.1), 0.4 * self.length);
        match self.random.count(0, 2) {
            0 => {
                let end = half * (DVec3::Z + 0.3 * self.random.vector());
                (
                    format!("shape = 'capsule'\nfrom = {:.5}\nto = {end:.5}\nradius = {size:.5}", -end),
                    vec![([-end, end], size)],
                )
            }
            1 => (
                format!("shape = 'sphere'\nradius = {:.5}", 2.0 * size),
                vec![([DVec3::ZERO; 2], 2.0 * size)],
            ),
            _ => {
                // Two strands fit side by side between its teeth, so none is wedged.
                let (teeth, tooth) = (self.random.count(5, 15), self.radius.max(0.55e-3));
                let gap = (5.0 * self.radius).max(1.2e-3) * self.random.between(1.0, 3.0);
                let foot = |index: u32| {
                    (f64::from(index) - 0.5 * f64::from(teeth - 1)) * (gap + 2.0 * tooth) * DVec3::X
                };
                let parts = (0..teeth).map(|index| ([foot(index), foot(index) + half * DVec3::Z], tooth));
                let keys = format!(
                    "shape = 'comb'\nteeth = {teeth}\ntooth_radius = {tooth:.6}\ntooth_gap = {gap:.6}\n\
                     tooth_length = {half:.5}\nhandle_radius = 0.003"
                );
                (keys, parts.chain([([foot(0), foot(teeth - 1)], 0.003)]).collect())
            }
        }
    }

    /// Puts an obstacle in the strands' way, if it finds room. Returns the height of its lowest point.
    fn add_obstacle(&mut self, world: &World, moves: bool) -> Option<f64> {
        let (chords, strand) = (chords(world).concat(), world.strands().next().unwrap());
        for _ in 0..100 {
            let (keys, parts) = self.obstacle();
            let target = strand.point(strand.length() * self.random.between(0.4, 0.9));
            let middle = parts[0].0[0].midpoint(parts[0].0[1]).z * DVec3::Z;
            let offset = self.length * (self.random.vector() * DVec3::new(0.2, 0.1, 0.1) - 0.12 * DVec3::Y);
            // One that moves goes level, through the place below its target.
            let (start, travel) =
                (target + offset - middle, if moves { -2.5 * offset.with_y(0.0) } else { DVec3::ZERO });
            let gap = |shift: DVec3, chord: [DVec3; 2]| {
                least(
                    parts
                        .iter()
                        .map(|(ends, size)| distance(ends.map(|end| end + start + shift), chord) - size),
                )
            };
            // It keeps away from the roots and their paths, or it would pinch a strand against its clamp.
            let spares_roots = world.strands().all(|strand| {
                let root = strand.root().position;
                gap(DVec3::ZERO, [root, root - travel]) > 0.25 * self.length
            });
            if spares_roots && chords.iter().all(|chord| gap(DVec3::ZERO, *chord) > 1.5 * self.radius) {
                self.toml += &format!(
                    "\n[colliders.obstacle]\n{keys}\n\
                     motion = [{{ time = 0, position = {start:.6} }}, {{ time = {}, position = {:.6} }}]\n",
                    self.random.pick(&[0.03, 0.1, DURATION]),
                    start + travel
                );
                self.is_passive &= !moves;
                return Some(
                    start.y + least(parts.iter().map(|(ends, size)| ends[0].y.min(ends[1].y) - size)),
                );
            }
        }
        None
    }

    /// Below the strands, and so far below an obstacle that all of them could pass between, one on the other.
    fn add_floor(&mut self, world: &World, obstacle: Option<f64>) {
        let lowest = least(chords(world).concat().concat().iter().map(|point| point.y));
        let room = (lowest - 2.0 * self.radius).min(-0.3 * self.length);
        let room = obstacle.map_or(room, |bottom| room.min(bottom - 16.0 * self.radius));
        let height = room - self.length * self.random.between(0.0, 0.2);
        self.toml += &format!("\n[colliders.floor]\nshape = 'plane'\npoint = [0, {height:.6}, 0]\n");
    }

    fn scene(seed: u64) -> Self {
        let mut this = Self::new(seed);
        // The roots move, or the obstacle does, or nothing.
        let driver = this.random.between(0.0, 1.0);
        let (roots_move, obstacle_moves) = (driver < 0.15, driver > 0.75);
        let mut motion = String::new();
        if roots_move {
            let (shift, time) = (0.1 * this.length * this.random.vector(), this.random.pick(&[0.02, 0.1]));
            motion = format!(
                ", motion = [{{ time = 0 }}, {{ time = {time}, position = {shift:.5} }}, {{ time = 0.2 }}]"
            );
            this.is_passive = false;
        }
        let tangent = this.random.pick(&[DVec3::X, DVec3::X, DVec3::new(0.7, -0.7, 0.0), DVec3::NEG_Y]);
        if this.random.chance(0.25) {
            this.add_wisp(tangent, &motion);
        } else {
            this.add_strands(tangent, &motion);
        }
        let world = Run::text(&this.toml, &[]).world;
        let obstacle =
            if this.random.chance(0.75) { this.add_obstacle(&world, obstacle_moves) } else { None };
        if obstacle.is_none() || this.random.chance(0.5) {
            this.add_floor(&world, obstacle);
        }
        this
    }
}

/// What goes wrong in a scene, and whether anything in it touches.
fn faults(toml: &str, is_passive: bool) -> (Vec<String>, bool) {
    let mut run = Run::text(toml, &[]);
    let (mut oracle, mut energies) = (Oracle::new(&run.world), vec![Energy::of(&run.world)]);
    let outcome = run.watch(|world| {
        oracle.watch(world);
        energies.push(Energy::of(world));
    });
    let statistics = run.world.statistics();
    let mut faults = Vec::from_iter(outcome.err().map(|error| format!("it stops {error}")));
    if statistics.crossings > 0 || !oracle.crossings.is_empty() {
        let (found, first) = (oracle.crossings.len(), oracle.crossings.first());
        faults.push(format!(
            "{} crossings are counted and {found} found, first {first:.4?}",
            statistics.crossings
        ));
    }
    let is_told = run.world.warnings().iter().any(|warning| warning.contains("did not converge"));
    if statistics.residual.max() > run.world.model().solver.newton_tolerance() && !is_told {
        faults.push(format!("a residual of {:.2e} is left, with no warning", statistics.residual.max()));
    }
    if is_passive {
        // Gains are shares of the most energy that was in play. Contact may lift the strands by a radius.
        let in_play = largest(energies.iter().map(|energy| energy.kinetic + energy.elastic));
        let (slack, start) = (weight(&run.world) * radius(&run.world), energies[0].total());
        let (mut lowest, mut gain, mut regain) = (start, 0.0, 0.0);
        for total in energies.iter().map(|energy| energy.total()) {
            (gain, regain) =
                (largest([gain, total - start - slack]), largest([regain, total - lowest - slack]));
            lowest = lowest.min(total);
        }
        // BDF2 dissipates a norm of two steps, so the energy of one may come back a little.
        if !(gain <= 0.01 * in_play && regain <= 0.1 * in_play) {
            let [gain, regain] = [gain, regain].map(|joules| 100.0 * joules / in_play);
            faults.push(format!(
                "its energy rises {gain:.1} % above the start, and {regain:.1} % above an earlier value"
            ));
        }
    }
    (faults, statistics.contacts.max() > 0.0)
}

fn check_seeds(seeds: Range<u64>) {
    let only =
        std::env::var("TRESS_TEST_SEED").ok().map(|seed| seed.parse().expect("a seed is a whole number"));
    let seeds = only.map_or(seeds, |seed| seed..seed + 1);
    let (mut failed, mut touching, mut passive) = (Vec::new(), 0, 0);
    for seed in seeds.clone() {
        let (Generator { toml, is_passive, .. }, clock) = (Generator::scene(seed), Instant::now());
        let (faults, touches) = std::panic::catch_unwind(|| faults(&toml, is_passive))
            .unwrap_or_else(|_| (vec!["it panics".into()], false));
        let verdict = if faults.is_empty() { "ok".into() } else { faults.join("; ") };
        println!("seed {seed}, in {:.2} s: {verdict}", clock.elapsed().as_secs_f64());
        if !faults.is_empty() || only.is_some() {
            println!("{toml}");
        }
        failed.extend((!faults.is_empty()).then_some(seed));
        (touching, passive) = (touching + usize::from(touches), passive + usize::from(is_passive));
    }
    let count = seeds.count();
    println!("of {count} scenes, {touching} have contact, and in {passive} nothing does work");
    assert!(failed.is_empty(), "the seeds {failed:?} fail");
    assert!(only.is_some() || (2 * touching > count && 4 * passive > count), "the scenes test too little");
}

#[test]
fn forty_random_scenes() {
    check_seeds(0..40);
}

#[test]
#[ignore = "takes minutes"]
fn four_hundred_random_scenes() {
    check_seeds(0..400);
}
