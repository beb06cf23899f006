//! The detector against brute force, on seeded random strands.

use std::collections::HashSet;

use glam::DVec3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_collide::{CollisionScene, Contact, Detector, Kind, Obstacle, Search, Strand, Tube};
use tress_curves::{Blend, Chain, Curve, Pose, Segment, Span, closest_points};

const RADIUS: f64 = 50e-6;
const MARGIN: f64 = 10e-6;
const LENGTH: f64 = 0.024;

struct Moving([Chain; 2]);

impl Strand for Moving {
    type Curve = Chain;

    fn centrelines(&self) -> [&Chain; 2] {
        self.0.each_ref()
    }
}

fn vector(random: &mut ChaCha8Rng, size: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)))
}

/// A copy whose root is moved by up to `shift`, and whose points are moved about as far by bending.
fn disturbed(random: &mut ChaCha8Rng, curve: &Chain, shift: f64) -> Chain {
    let root = Pose { position: curve.root().position + vector(random, shift), ..curve.root() };
    let curvatures: Vec<_> =
        curve.curvatures().map(|k| k + vector(random, 3.0 * shift / (LENGTH * LENGTH))).collect();
    Chain::new(root, LENGTH, &curvatures)
}

/// Strands of all kinds in one heap: exactly parallel, nearly parallel and crossing; straight, wavy and
/// coiled beyond what their cubics can follow; cut into long and short pieces.
struct Heap {
    strands: Vec<Moving>,
    obstacles: Vec<Obstacle>,
    tubes: Vec<Tube>,
}

impl Heap {
    fn new(seed: u64, travel: f64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let curl = [0.0, 40.0, 100.0, 600.0][seed as usize % 4];
        let mut curves = Vec::new();
        for _ in 0..3 {
            let root =
                Pose::from_tangent_normal(DVec3::ZERO, vector(random, 1.0), vector(random, 1.0)).unwrap();
            let curvatures = [(); 2].map(|()| vector(random, curl));
            let middle = Chain::new(root, LENGTH, &curvatures).point(0.4 * LENGTH);
            let at = |position| Chain::new(Pose { position, ..root }, LENGTH, &curvatures);
            curves.extend([(); 3].map(|()| at(vector(random, 2e-4) - middle)));
            curves.extend([(); 4].map(|()| disturbed(random, &at(-middle), 2e-4)));
        }
        let tube = |strand: usize| Tube {
            radius: RADIUS,
            margin: MARGIN,
            pieces: [8, 8, 12, 8, 120][strand % 5],
            faceted: false,
        };
        let mut tubes: Vec<_> = (0..curves.len()).map(tube).collect();
        let strands =
            curves.into_iter().map(|curve| Moving([disturbed(random, &curve, travel), curve])).collect();
        let mut obstacles = Vec::new();
        for (half_axis, radius) in [(0.03, 5e-4), (1e-4, 2e-4), (0.0, 1e-3)] {
            let (centre, half_axis) = (vector(random, 1e-3), vector(random, half_axis));
            let places = [centre + vector(random, travel), centre];
            obstacles.push(Obstacle::Capsule(
                places.map(|centre| Segment::new(centre - half_axis, centre + half_axis)),
            ));
            tubes.push(Tube { radius, margin: MARGIN, pieces: 1, faceted: false });
        }
        Self { strands, obstacles, tubes }
    }

    fn scene(&self) -> CollisionScene<'_, Moving> {
        CollisionScene { strands: &self.strands, obstacles: &self.obstacles }
    }

    fn centreline(&self, body: usize, fraction: f64) -> Blend<'_, dyn Curve> {
        match (self.strands.get(body), self.obstacles.get(body.wrapping_sub(self.strands.len()))) {
            (Some(Moving([start, end])), _) => Blend { start, end, fraction },
            (_, Some(Obstacle::Capsule([start, end]))) => Blend { start, end, fraction },
            _ => unreachable!(),
        }
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.strands.len()).flat_map(|a| (a + 1..self.tubes.len()).map(move |b| [a, b]))
    }

    fn touch(&self, [a, b]: [usize; 2]) -> f64 {
        self.tubes[a].radius + self.tubes[b].radius
    }

    /// The distance of two whole bodies at a moment of the step, if it is less than `within`.
    fn distance(&self, bodies: [usize; 2], fraction: f64, within: f64) -> Option<f64> {
        let [a, b] = bodies.map(|body| self.centreline(body, fraction));
        closest_points(&a, &b, [a.span(), b.span()], within, 1e-3 * RADIUS).map(|closest| closest.distance())
    }

    /// Calls `check` after the first detection, and after each of some corrections of growing size.
    fn detect(&mut self, search: Search, check: impl Fn(&Self, &Detector)) {
        let random = &mut ChaCha8Rng::seed_from_u64(0);
        let mut detector = Detector::new(self.tubes.clone(), self.strands.len(), search);
        self.begin(&mut detector, 0);
        check(self, &detector);
        for (shift, share) in [(1e-6, 1.0), (2e-5, 0.2), (2e-4, 0.15), (1e-4, 1.0)] {
            let changed = self.correct(random, shift, share);
            self.follow(&mut detector, &changed);
            check(self, &detector);
        }
    }

    fn begin(&self, detector: &mut Detector, step: u32) {
        detector.begin(&self.scene(), [step, step + 1].map(f64::from));
        detector.find_contacts(&self.scene(), &vec![true; self.strands.len()]);
    }

    /// Disturbs the ends of a share of the strands, and says which.
    fn correct(&mut self, random: &mut ChaCha8Rng, shift: f64, share: f64) -> Vec<bool> {
        let changed: Vec<bool> = self.strands.iter().map(|_| random.random_bool(share)).collect();
        for (Moving([_, end]), _) in self.strands.iter_mut().zip(&changed).filter(|(_, changed)| **changed) {
            *end = disturbed(random, end, shift);
        }
        changed
    }

    fn follow(&self, detector: &mut Detector, changed: &[bool]) {
        detector.follow(&self.scene(), changed);
        detector.find_contacts(&self.scene(), changed);
    }

    /// Goes on to the next step, in which everything keeps a share of its velocity.
    fn coast(&mut self, share: f64) {
        for Moving([start, end]) in &mut self.strands {
            let further = |from: DVec3, to: DVec3| to + share * (to - from);
            let root = Pose { position: further(start.root().position, end.root().position), ..end.root() };
            let curvatures =
                Vec::from_iter(start.curvatures().zip(end.curvatures()).map(|(from, to)| further(from, to)));
            *start = std::mem::replace(end, Chain::new(root, LENGTH, &curvatures));
        }
        for obstacle in &mut self.obstacles {
            if let Obstacle::Capsule([start, end]) = obstacle {
                let shift = share * (end.point(0.0) - start.point(0.0));
                *start = std::mem::replace(
                    end,
                    Segment::new(end.point(0.0) + shift, end.point(end.length()) + shift),
                );
            }
        }
    }
}

#[test]
fn kept_candidates_give_the_contacts_that_fresh_ones_do() {
    let (mut sweeps, mut steps) = (0, 0);
    for seed in [0, 1, 2, 4, 5, 6, 9, 10] {
        let (mut heap, random) = (Heap::new(seed, 1e-5), &mut ChaCha8Rng::seed_from_u64(seed));
        let [mut kept, mut fresh] =
            [(); 2].map(|()| Detector::new(heap.tubes.clone(), heap.strands.len(), Search::Cubics));
        for step in 0..40 {
            fresh.forget();
            [&mut kept, &mut fresh].into_iter().for_each(|detector| heap.begin(detector, step));
            for (shift, share) in [(5e-7, 1.0), (2e-5, 0.03), (1.5e-4, 0.01)] {
                assert!(kept.contacts().eq(fresh.contacts()), "seed {seed}, step {step}");
                let changed = heap.correct(random, shift, share);
                [&mut kept, &mut fresh].into_iter().for_each(|detector| heap.follow(detector, &changed));
            }
            assert!(kept.contacts().eq(fresh.contacts()), "seed {seed}, step {step}");
            [&mut kept, &mut fresh].into_iter().for_each(Detector::accept);
            heap.coast(0.9);
        }
        (sweeps, steps) = (sweeps + kept.take_work().sweeps, steps + 40);
    }
    assert!(2 * sweeps < steps, "{sweeps} sweeps in {steps} steps");
}

#[test]
fn the_deepest_contact_of_every_pair_is_found() {
    let touching = std::cell::Cell::new(0);
    for seed in 0..19 {
        Heap::new(seed, 1e-5).detect(
            if seed < 16 { Search::Cubics } else { Search::BranchAndBound },
            |heap, detector| {
                for pair in heap.pairs() {
                    let own = detector
                        .contacts()
                        .filter(|c| c.kind == Kind::Closest && c.bodies == pair.map(|body| body as u32));
                    let found = own.map(|contact| f64::from(contact.gap)).fold(0.0, f64::min);
                    let exact = heap
                        .distance(pair, 1.0, heap.touch(pair))
                        .map_or(0.0, |distance| distance - heap.touch(pair));
                    // Centrelines that nearly meet have no clear normal, and a step never ends so.
                    let tolerance = if exact < -RADIUS { 0.2 * RADIUS } else { 0.02 * RADIUS };
                    assert!(
                        (found - exact).abs() < tolerance,
                        "seed {seed}, {pair:?}: {found:e} for {exact:e}"
                    );
                    touching.set(touching.get() + usize::from(exact < 0.0));
                }
            },
        );
    }
    assert!(touching.get() > 3000, "{touching:?}");
}

#[test]
fn the_broad_phase_misses_no_pair_and_repeats_none() {
    for seed in 0..8 {
        Heap::new(seed, [1e-5, 1e-3][seed as usize / 4]).detect(Search::Cubics, |heap, detector| {
            let listed: HashSet<[u32; 2]> = detector.candidates().collect();
            assert_eq!(listed.len(), detector.candidates().count());
            let first = |body: usize| heap.tubes[..body].iter().map(|tube| tube.pieces).sum::<usize>();
            for (pair, fraction) in
                heap.pairs().flat_map(|pair| [0.0, 0.4, 1.0].map(|fraction| (pair, fraction)))
            {
                let ([a, b], reach) =
                    (pair.map(|body| heap.centreline(body, fraction)), heap.touch(pair) + 2.0 * MARGIN);
                let [own, other] = [(&a, pair[0]), (&b, pair[1])].map(|(curve, body)| {
                    let length = curve.length() / heap.tubes[body].pieces as f64;
                    let span = |place: usize| Span::new(place as f64 * length, (place + 1) as f64 * length);
                    let piece =
                        |place| ((first(body) + place) as u32, span(place), curve.point(span(place).at(0.5)));
                    Vec::from_iter((0..heap.tubes[body].pieces).map(piece))
                });
                for (p, q) in own.iter().flat_map(|p| other.iter().map(move |q| (p, q))) {
                    let possible = p.2.distance(q.2) < 0.5 * (p.1.length() + q.1.length()) + reach;
                    if possible && !listed.contains(&[p.0, q.0]) {
                        let missed = closest_points(&a, &b, [p.1, q.1], reach, 0.01 * RADIUS);
                        assert!(missed.is_none(), "seed {seed}, {pair:?} at {fraction}: {missed:?}");
                    }
                }
            }
        });
    }
}

#[test]
fn bodies_that_pass_through_each_other_have_an_impact() {
    let crossed = std::cell::Cell::new(0);
    for seed in [0, 1, 2, 4, 5, 6] {
        Heap::new(seed, 7e-4).detect(Search::Cubics, |heap, detector| {
            for pair in heap.pairs().filter(|&pair| heap.distance(pair, 0.0, heap.touch(pair)).is_none()) {
                let meets = |moment: u32| {
                    heap.distance(pair, f64::from(moment) / 16.0, 0.2 * heap.touch(pair)).is_some()
                };
                if (1..=16).any(meets) {
                    let bodies = pair.map(|body| body as u32);
                    assert!(
                        detector.contacts().any(|c| c.kind == Kind::Impact && c.bodies == bodies),
                        "seed {seed}, {pair:?}"
                    );
                    crossed.set(crossed.get() + 1);
                }
            }
        });
    }
    assert!(crossed.get() > 200, "{crossed:?}");
}

#[test]
fn the_lowest_point_above_a_plane_is_found() {
    for seed in 0..8 {
        let mut heap = Heap::new(seed, 0.0);
        let normal = DVec3::new(1.0, 2.0, -0.5).normalize();
        heap.obstacles.push(Obstacle::Plane { point: 0.01 * normal, normal });
        heap.tubes.push(Tube { radius: 0.0, margin: MARGIN, pieces: 0, faceted: false });
        heap.detect(Search::Cubics, |heap, detector| {
            for (Moving([_, curve]), list) in heap.strands.iter().zip(&detector.neighbourhoods) {
                let own =
                    list.contacts.iter().filter(|contact| contact.bodies[1] as usize + 1 == heap.tubes.len());
                let heights = (0..=2000)
                    .map(|i| normal.dot(curve.point(LENGTH * f64::from(i) / 2000.0)) - 0.01 - RADIUS);
                let (found, exact) = (
                    own.map(|contact| f64::from(contact.gap)).fold(0.0, f64::min),
                    heights.fold(0.0, f64::min),
                );
                assert!((found - exact).abs() < 0.02 * RADIUS, "seed {seed}: {found:e} for {exact:e}");
            }
        });
    }
}

#[test]
fn chords_have_the_contacts_that_brute_force_finds() {
    let touching = std::cell::Cell::new(0);
    for (seed, search) in
        [(1, Search::Cubics), (2, Search::Cubics), (3, Search::Cubics), (6, Search::BranchAndBound)]
    {
        let mut heap = Heap::new(seed, 1e-5);
        // Every third strand stays smooth.
        for (strand, tube) in heap.tubes[..heap.strands.len()].iter_mut().enumerate() {
            *tube = if strand % 3 == 0 { *tube } else { Tube { faceted: true, pieces: 7 + strand, ..*tube } };
        }
        heap.detect(search, |heap, detector| {
            let parts = |body: usize| -> Vec<Box<dyn Curve + '_>> {
                let (curve, Tube { faceted, pieces, .. }) = (heap.centreline(body, 1.0), heap.tubes[body]);
                let knot = |index: usize| curve.point(LENGTH * index as f64 / pieces as f64);
                let chords =
                    (0..pieces).map(|index| Box::new(Segment::new(knot(index), knot(index + 1))) as _);
                if faceted { chords.collect() } else { vec![Box::new(curve)] }
            };
            for pair in heap.pairs() {
                let ([first, second], touch) = (pair.map(parts), heap.touch(pair));
                let both = first.iter().flat_map(|a| second.iter().map(move |b| (a, b)));
                let gaps = both.filter_map(|(a, b)| {
                    closest_points(&**a, &**b, [a.span(), b.span()], touch, 1e-3 * RADIUS)
                });
                let exact = gaps.map(|closest| closest.distance() - touch).fold(0.0, f64::min);
                let own = detector
                    .contacts()
                    .filter(|c| c.kind == Kind::Closest && c.bodies == pair.map(|body| body as u32));
                let found = own.map(|contact| f64::from(contact.gap)).fold(0.0, f64::min);
                let tolerance = if exact < -RADIUS { 0.2 * RADIUS } else { 0.02 * RADIUS };
                assert!((found - exact).abs() < tolerance, "seed {seed}, {pair:?}: {found:e} for {exact:e}");
                touching.set(touching.get() + usize::from(exact < 0.0));
            }
        });
    }
    assert!(touching.get() > 300, "{touching:?}");
}

/// The forces along a straight strand that a second one presses on with 1 mN at 10.1 mm, once that has moved on to touch
/// it at 11 mm. The second is an arch that crosses the first at an `angle`.
fn forces_after_a_move(angle: f64, is_next_step: bool) -> Vec<(f32, f32)> {
    let straight = Chain::new(Pose::IDENTITY, LENGTH, &[DVec3::ZERO]);
    let touching_at = |s: f64| {
        let (tangent, bend) = (DVec3::new(angle.cos(), 0.0, angle.sin()), [20.0 * DVec3::Z]);
        let root = Pose::from_tangent_normal(DVec3::ZERO, tangent, DVec3::Y).unwrap();
        let lowest = Chain::new(root, LENGTH, &bend).jet(s);
        // Tilted down by the turn up to `s`, so that it is level there.
        let tilted = tangent * lowest.tangent.dot(tangent) - DVec3::Y * lowest.tangent.y;
        let root = Pose::from_tangent_normal(DVec3::ZERO, tilted, DVec3::Y).unwrap();
        let position = DVec3::new(s, 2.0 * RADIUS, 0.0) - Chain::new(root, LENGTH, &bend).point(s);
        Chain::new(Pose { position, ..root }, LENGTH, &bend)
    };
    let at_rest = |curve: &Chain| Moving([curve.clone(), curve.clone()]);
    let mut heap = Heap {
        strands: vec![at_rest(&straight), at_rest(&touching_at(10.1e-3))],
        obstacles: Vec::new(),
        tubes: vec![Tube { radius: RADIUS, margin: MARGIN, pieces: 8, faceted: false }; 2],
    };
    let mut detector = Detector::new(heap.tubes.clone(), 2, Search::Cubics);
    heap.begin(&mut detector, 0);
    let mut contacts = detector.neighbourhoods[0].contacts.iter_mut();
    let deepest = contacts.find(|contact| (contact.arcs[0] - 10.1e-3).abs() < 1e-4).unwrap();
    deepest.force = 1e-3 * deepest.normal;

    heap.strands[1].0[1] = touching_at(11e-3);
    if is_next_step {
        detector.accept();
        heap.begin(&mut detector, 1);
    } else {
        heap.follow(&mut detector, &[false, true]);
    }
    Vec::from_iter(detector.contacts().map(|contact| (1e3 * contact.arcs[0], 1e3 * contact.force.length())))
}

/// The force of the contact within 0.1 mm of a place, if there is one.
fn force_at(forces: &[(f32, f32)], place: f32) -> Option<f32> {
    forces.iter().find(|(s, _)| (s - place).abs() < 0.1).map(|&(_, force)| force.round())
}

#[test]
fn a_force_stays_in_place_between_strands_that_lie_side_by_side() {
    for is_next_step in [false, true] {
        let forces = forces_after_a_move(0.0, is_next_step);
        assert_eq!([10.1, 11.0].map(|place| force_at(&forces, place)), [Some(1.0), Some(0.0)], "{forces:?}");
    }
}

#[test]
fn a_force_follows_the_point_where_strands_cross() {
    for is_next_step in [false, true] {
        let forces = forces_after_a_move(1.0, is_next_step);
        assert_eq!([10.1, 11.0].map(|place| force_at(&forces, place)), [None, Some(1.0)], "{forces:?}");
    }
}

/// Strands of eight pieces, with no obstacles.
fn heap_of(strands: Vec<Moving>) -> (Heap, Detector) {
    let tubes = vec![Tube { radius: RADIUS, margin: MARGIN, pieces: 8, faceted: false }; strands.len()];
    let detector = Detector::new(tubes.clone(), strands.len(), Search::Cubics);
    (Heap { strands, obstacles: Vec::new(), tubes }, detector)
}

/// A straight strand along x, and one along z whose middle goes from one place to another.
fn crossed_strands(path: [DVec3; 2]) -> (Heap, Detector) {
    let straight = Chain::new(Pose::IDENTITY, LENGTH, &[DVec3::ZERO]);
    let across = |middle: DVec3| {
        let root = Pose::from_tangent_normal(middle - 0.45 * LENGTH * DVec3::Z, DVec3::Z, DVec3::Y).unwrap();
        Chain::new(root, LENGTH, &[DVec3::ZERO])
    };
    heap_of(vec![Moving([straight.clone(), straight]), Moving(path.map(across))])
}

#[test]
fn the_contact_of_a_glancing_impact_pushes_back() {
    // The second strand passes over the first one's tip, 0.9 radii from it, and ends there.
    let path = [4.0, 0.0].map(|beyond| DVec3::new(LENGTH + beyond * RADIUS, 0.9 * RADIUS, 0.0));
    let (heap, mut detector) = crossed_strands(path);
    heap.begin(&mut detector, 0);
    let impact = detector.contacts().find(|contact| contact.kind == Kind::Impact).unwrap();
    let approach = impact.normal.as_dvec3().dot(path[1] - path[0]);
    // A contact that starts with an overlap along its normal only undoes its approach.
    assert!(approach.min(f64::from(-impact.gap)) > RADIUS, "{impact:?}");
}

#[test]
fn strands_that_start_inside_each_other_have_no_impact_as_they_slide() {
    // From 2 radii before a knot to 2 beyond it, and a little deeper.
    for [from, to] in [[0.5, 0.5], [1.01, 0.99]] {
        let place = |along: f64, height: f64| DVec3::new(0.5 * LENGTH + along * RADIUS, height * RADIUS, 0.0);
        let (heap, mut detector) = crossed_strands([place(-2.0, from), place(2.0, to)]);
        heap.begin(&mut detector, 0);
        assert!(detector.has_contacts() && detector.contacts().all(|contact| contact.kind == Kind::Closest));
    }
}

#[test]
fn a_clump_lists_no_pairs_within_itself_and_misses_no_other() {
    const CLUMP: u32 = 200;
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    // All leave one point. Every tenth is a ring that closes on itself.
    let strand = |index: u32| {
        let root = Pose::from_tangent_normal(DVec3::ZERO, DVec3::X + vector(random, 0.1), DVec3::Y).unwrap();
        let bend = if index.is_multiple_of(10) { std::f64::consts::TAU / LENGTH } else { 0.0 };
        let curve = Chain::new(root, LENGTH, &[bend * DVec3::Z]);
        Moving([curve.clone(), curve])
    };
    let (mut heap, mut filtered) = heap_of((0..CLUMP + 2).map(strand).collect());
    let mut plain = Detector::new(heap.tubes.clone(), heap.strands.len(), Search::Cubics);
    filtered
        .set_filter_groups((0..CLUMP + 2).map(|strand| if strand < CLUMP { 0 } else { strand }).collect());
    [&mut plain, &mut filtered].into_iter().for_each(|detector| heap.begin(detector, 0));
    let boxes = [&mut plain, &mut filtered].map(|detector| detector.take_work().boxes);
    assert!(10 * boxes[1] < boxes[0], "{boxes:?}");
    for _ in 0..3 {
        let is_kept = |own: &&Contact| own.bodies[0] == own.bodies[1] || own.bodies[1] >= CLUMP;
        assert!(plain.contacts().filter(is_kept).eq(filtered.contacts()));
        assert!(filtered.contacts().filter(|own| own.bodies[0] == own.bodies[1]).count() > 10);
        let changed = heap.correct(random, 3e-5, 0.05);
        [&mut plain, &mut filtered].into_iter().for_each(|detector| heap.follow(detector, &changed));
    }
}
