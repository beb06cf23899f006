//! Each stage against the CPU's, on random strands and in the middle of a combing.

use std::collections::HashSet;

use glam::DVec3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_collide::{CollisionScene, Contact, Detector, Kind, Strand};
use tress_curves::{Partition, Piecewise, closest_points};
use tress_gpu::{Compiler, ListCapacity, Prediction, Stepper};
use tress_sim::{Basis, Chain, Curve, InitialShape, Model, Pose, Search, Span, StrandGroup, World};

use crate::setup::*;

/// Hairs of 30 cm in random shapes, of both kinds or of one.
fn random_hairs(seed: u64, bases: [Basis; 2]) -> Model {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut vector = |size: f64| DVec3::from_array([(); 3].map(|()| random.random_range(-size..size)));
    let plain = model("comb-wavy", &["strands.wisp.grid.count=[1,1]", "strands.wisp.elements=12"]);
    let groups = (0..24).map(|index| {
        let (basis, elements) = (bases[index % 2], 8 + index % 5);
        let curvature = Vec::from_iter((0..basis.values(elements)).map(|_| vector(70.0)));
        StrandGroup {
            basis,
            elements,
            start: InitialShape::Shaped { curvature, is_natural: true, strains: Vec::new() },
            roots: vec![Pose::from_tangent_normal(vector(0.005), vector(1.0), vector(1.0)).unwrap()],
            ..plain.groups[0].clone()
        }
    });
    Model { groups: groups.collect(), colliders: Vec::new(), ..plain }
}

/// Random hairs that have fallen for a moment, and wisps under the comb.
fn worlds() -> impl Iterator<Item = World> {
    let long = model("comb-wavy", &["strands.wisp.grid.count=[5,5]", "strands.wisp.elements=12"]);
    let cases = [
        (random_hairs(1, [Basis::Helix; 2]), 0.1),
        (random_hairs(2, [Basis::Helix, Basis::Clothoid]), 0.1),
        (long, 8.0),
        (wisp(&["strands.wisp.model=clothoid"]), 1.6),
    ];
    cases.into_iter().map(|(model, time)| after(model, time))
}

/// The largest distance between like points of like strands.
fn largest_distance<'a>(a: impl Iterator<Item = &'a Chain>, b: impl Iterator<Item = &'a Chain>) -> f64 {
    let arcs = |chain: &Chain| [0.25, 0.5, 0.75, 1.0].map(|share| share * chain.length());
    a.zip(b).flat_map(|(a, b)| arcs(a).map(|s| a.point(s).distance(b.point(s)))).fold(0.0, f64::max)
}

/// Each piece's strand and span.
fn pieces(world: &World) -> Vec<(usize, Span)> {
    let of_strand = |(strand, chain): (usize, &Chain)| {
        let (count, length) = (world.tubes()[strand].pieces, chain.length());
        let arc = move |knot: usize| length * knot as f64 / count as f64;
        (0..count).map(move |place| (strand, Span::new(arc(place), arc(place + 1))))
    };
    world.strands().enumerate().flat_map(of_strand).collect()
}

fn check_series(world: &World, prediction: &Prediction) {
    let mut worst = 0.0f64;
    let cubics = prediction.strands.iter().zip(world.tubes()).flat_map(|(chain, tube)| {
        let (cuts, mut knots) = (Partition::even(chain.length(), tube.pieces), Vec::new());
        chain.walk(&cuts, DVec3::ZERO, |knot| knots.push(knot));
        Vec::from_iter(knots.array_windows().map(|[from, to]| from.cubic(to, cuts.length_of(0) as f32)))
    });
    let all = pieces(world).into_iter().zip(cubics).zip(&prediction.cubics);
    for (((strand, span), cubic), &([p0, p1, p2, p3], error)) in all {
        let chain = &prediction.strands[strand];
        let [from, to] = [span.from, span.to].map(|s| chain.jet(s));
        let handle = cubic[1].as_dvec3();
        worst = worst.max(p0.distance(from.position)).max(p3.distance(to.position)).max(p1.distance(handle));
        let middle = (p0 + 3.0 * (p1 + p2) + p3) / 8.0 - 0.5 * (p0 + p3 - from.position - to.position);
        assert!(middle.distance(chain.point(span.at(0.5))) <= error, "the cubic of {strand}, {span:?}");
    }
    println!("knots are within {:.3} µm", 1e6 * worst);
    assert!(worst < 1e-6);
}

/// Every two pieces within their margins, by branch and bound on all pairs.
fn check_candidates(world: &World, prediction: &Prediction) {
    let (pieces, listed) = (pieces(world), HashSet::<_>::from_iter(prediction.candidates.iter().copied()));
    assert_eq!(listed.len(), prediction.candidates.len(), "a pair is listed twice");
    let (mut near, reach) = (0, 2.0 * (world.tubes()[0].radius + world.tubes()[0].margin));
    for (b, &(other, beside)) in pieces.iter().enumerate() {
        for (a, &(strand, span)) in pieces[..b].iter().enumerate() {
            let [own, others] = [strand, other].map(|strand| &prediction.strands[strand]);
            // Not even the tightest hairpin brings such neighbours together.
            let are_neighbours =
                strand == other && beside.from - span.to < 0.5 * std::f64::consts::PI * reach;
            if !are_neighbours
                && prediction.cubics[a].0[0].distance(prediction.cubics[b].0[0])
                    < span.length() + beside.length() + 2.0 * reach
                && closest_points(own, others, [span, beside], reach, 1e-7).is_some()
            {
                near += usize::from(strand != other);
                assert!(listed.contains(&[a as u32, b as u32]), "pieces {a} and {b} are missed");
            }
        }
    }
    println!("{near} near pairs of other strands' pieces are among {} candidates", listed.len());
    assert!(near > 5);
}

struct Path<'a>([&'a Chain; 2]);

impl Strand for Path<'_> {
    type Curve = Chain;

    fn centrelines(&self) -> [&Chain; 2] {
        self.0
    }
}

/// The CPU's detection between the same shapes, from the same forces.
fn check_contacts(world: &World, prediction: &Prediction) {
    let count = world.strands().len();
    let between_strands = |contact: &Contact| (contact.bodies[1] as usize) < count;
    let paths =
        Vec::from_iter(world.strands().zip(&prediction.strands).map(|(start, end)| Path([start, end])));
    let scene = CollisionScene { strands: &paths, obstacles: &[] };
    let mut detector = Detector::new(world.tubes()[..count].to_vec(), count, Search::Cubics);
    detector.restore(&Vec::from_iter(world.state().contacts.into_iter().filter(between_strands)));
    detector.begin(&scene, [0.0, STEP]);
    detector.find_contacts(&scene, &vec![true; count]);
    let wanted = Vec::from_iter(
        detector.contacts().filter(|contact| contact.presses() || contact.kind == Kind::Impact),
    );
    for contact in &wanted {
        // Each back end lets one contact stand for all within a quarter of a piece.
        let strand = contact.bodies[0] as usize;
        let piece = prediction.strands[strand].length() as f32 / world.tubes()[strand].pieces as f32;
        let is_it = |found: &Contact| {
            (found.bodies, found.kind) == (contact.bodies, contact.kind)
                && (found.arcs[0] - contact.arcs[0]).abs() < 0.5 * piece
                && (contact.kind == Kind::Impact || (found.gap - contact.gap).abs() < 1.5e-6)
        };
        let others =
            || Vec::from_iter(prediction.contacts.iter().filter(|found| found.bodies == contact.bodies));
        assert!(prediction.contacts.iter().any(is_it), "{contact:?} is not among {:#?}", others());
    }
    let load = |contact: &Contact| f64::from(contact.force.dot(contact.normal));
    let found: f64 = prediction.contacts.iter().filter(|contact| between_strands(contact)).map(load).sum();
    let expected: f64 = wanted.iter().copied().map(load).sum();
    println!("{} loaded contacts are found, with {found:.4e} N for {expected:.4e} N", wanted.len());
    assert!(!wanted.is_empty() && (found - expected).abs() <= 0.01 * expected);
}

#[test]
fn shapes_pairs_and_contacts_are_those_of_the_cpu() {
    let Some(gpu) = device() else { return };
    for world in worlds() {
        let prediction = Stepper::new(&gpu, &world, ListCapacity::default())
            .unwrap()
            .predict(&world, world.time() + STEP)
            .unwrap();
        check_series(&world, &prediction);
        check_candidates(&world, &prediction);
        check_contacts(&world, &prediction);
    }
}

/// Steps both back ends from one state. Returns how far apart they end, and each one's last forces.
fn race(gpu: &Compiler, mut world: World, steps: f64) -> (f64, [tress_sim::Forces; 2]) {
    let (mut other, end) = (copy(&world), world.time() + steps * STEP);
    let forces =
        [on_cpu(&mut world, end, STEP), on_gpu(gpu, &mut other, end, STEP)].map(|mut all| all.pop().unwrap());
    (largest_distance(world.strands(), other.strands()), forces)
}

#[test]
fn rods_move_as_on_the_cpu() {
    let Some(gpu) = device() else { return };
    for (seed, bases) in
        [(3, [Basis::Helix; 2]), (4, [Basis::Clothoid; 2]), (5, [Basis::Helix, Basis::Clothoid])]
    {
        let mut model = random_hairs(seed, bases);
        model.groups.truncate(2);
        model.groups[1].roots[0].position += 0.2 * DVec3::X;
        let (apart, [cpu, gpu]) = race(&gpu, after(model, 0.05), 1.0);
        println!("{bases:?}: {:.3} µm apart, with {} for {} on the roots", 1e6 * apart, gpu.roots, cpu.roots);
        assert!(apart < 1e-6 && gpu.roots.distance(cpu.roots) < 0.01 * cpu.roots.length());
    }
}

#[test]
fn a_step_under_the_comb_ends_as_on_the_cpu() {
    let Some(gpu) = device() else { return };
    for world in worlds().skip(2) {
        // Each solver stops somewhere within the tolerance.
        let mut model = world.model().clone();
        (model.solver.tolerance, model.solver.max_iterations) = (1e-3, 5000);
        let (apart, [cpu, gpu]) = race(&gpu, World::restore(model, world.state()).unwrap(), 1.0);
        println!(
            "{:.3} µm apart, with {} for {} on the comb",
            1e6 * apart,
            gpu.colliders[0],
            cpu.colliders[0]
        );
        assert!(
            apart < 0.1 * RADIUS
                && gpu.colliders[0].distance(cpu.colliders[0]) < 0.01 * cpu.colliders[0].length()
        );
    }
}

#[test]
fn the_self_check_passes() {
    let Some(gpu) = device() else { return };
    for scene in ["cantilever", "ringlet"] {
        assert_eq!(tress_gpu::self_check(&gpu, &World::new(model(scene, &[])).unwrap()), Ok(()));
    }
}
