//! No centreline passes through another within a substep, by a test that shares nothing with the engine's detection.
//!
//! Each material point goes straight from its place at the substep's start to that at its end. Strands are cut into
//! chords, a spatial hash pairs those, and two chords can meet only at a root of their coplanarity cubic.

use std::f64::consts::PI;
use std::fmt::{self, Display, Formatter};
use std::time::Instant;

use glam::{DVec3, I64Vec3};
use rayon::prelude::*;
use tress_sim::{Basis, Chain, Curve, Pose, World};

use crate::random::Random;
use crate::run::{Run, arcs, distance, largest, least, radius};

/// How far chords may stray from their strand, in radii: in the search of all strands, and then in that of a pair
/// which seems to cross, so that a near miss does not count.
const SEARCH_SAGITTA: f64 = 0.25;
const PROOF_SAGITTA: f64 = 0.004;
/// Below this share of the chords' sizes the cubic is mostly rounding, and they count as coplanar throughout.
const COPLANAR: f64 = 1e-7;

/// The first crossing of two strands, or of a strand with itself.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub strands: [usize; 2],
    /// The share of the substep that has passed.
    pub fraction: f64,
}

struct Chord {
    strand: usize,
    /// Its two ends, at the substep's start and at its end.
    ends: [[DVec3; 2]; 2],
}

impl Chord {
    fn at(&self, t: f64) -> [DVec3; 2] {
        [0, 1].map(|end| self.ends[0][end].lerp(self.ends[1][end], t))
    }

    fn moves(&self) -> [DVec3; 2] {
        [0, 1].map(|end| self.ends[1][end] - self.ends[0][end])
    }
}

/// The box that a chord sweeps in a part of the substep.
#[derive(Clone, Copy)]
struct Sweep {
    chord: usize,
    times: [f64; 2],
    low: DVec3,
    high: DVec3,
}

impl Sweep {
    /// It has no branch, since most would be mispredicted.
    fn overlaps(&self, other: &Self) -> bool {
        let (low, high) = (self.low, self.high);
        (low.x <= other.high.x)
            & (low.y <= other.high.y)
            & (low.z <= other.high.z)
            & (other.low.x <= high.x)
            & (other.low.y <= high.y)
            & (other.low.z <= high.z)
            & (self.times[0] <= other.times[1])
            & (other.times[0] <= self.times[1])
    }
}

/// A sweep in one cell of the spatial hash.
struct Entry {
    key: i64,
    sweep: usize,
    /// A bit for each axis along which this is its first cell.
    starts: u32,
}

/// When two chords first meet, to within `reach`.
fn meeting(p: &Chord, q: &Chord, reach: f64) -> Option<f64> {
    let sides = |[p0, p1]: [DVec3; 2], [q0, q1]: [DVec3; 2]| [q0 - p0, p1 - p0, q1 - q0];
    let ([a, b, c], [d, e, f]) = (sides(p.ends[0], q.ends[0]), sides(p.ends[1], q.ends[1]));
    // The triple product of the three sides, in Bernstein's basis.
    let (first, mixed, last) = (b.cross(c), b.cross(f) + e.cross(c), e.cross(f));
    let cubic =
        [a.dot(first), (a.dot(mixed) + d.dot(first)) / 3.0, (a.dot(last) + d.dot(mixed)) / 3.0, d.dot(last)];
    let noise = COPLANAR
        * ((a.length_squared() + d.length_squared()) * b.length_squared() * c.length_squared()).sqrt();
    if cubic.iter().all(|value| *value > noise) || cubic.iter().all(|value| *value < -noise) {
        return None;
    }
    let gap = |t: f64| distance(p.at(t), q.at(t));
    if cubic.iter().any(|value| value.abs() > noise) {
        return roots(cubic).find(|&t| gap(t) < reach);
    }
    // In one plane, advance by as much as cannot close the gap.
    let speed = largest(p.moves().into_iter().flat_map(|u| q.moves().map(|v| u.distance(v))));
    let times = std::iter::successors(Some(0.0), |&t| Some(t + gap(t) / speed));
    times.take_while(|&t| t <= 1.0).find(|&t| gap(t) < reach)
}

/// Where a cubic in Bernstein's basis changes its sign between 0 and 1, in order.
fn roots([b0, b1, b2, b3]: [f64; 4]) -> impl Iterator<Item = f64> {
    let (c1, c2, c3) = (3.0 * (b1 - b0), 3.0 * (b2 - 2.0 * b1 + b0), b3 - 3.0 * (b2 - b1) - b0);
    let is_positive = move |t: f64| b0 + t * (c1 + t * (c2 + t * c3)) > 0.0;
    // It is monotonic between the roots of c1 + 2 c2 t + 3 c3 t². If those are not real, they are NaN here.
    let w = -(c2 + (c2 * c2 - 3.0 * c3 * c1).sqrt().copysign(c2));
    let [u, v] = [w / (3.0 * c3), c1 / w].map(|t| if t > 0.0 && t < 1.0 { t } else { 0.0 });
    let spans = [[0.0, u.min(v)], [u.min(v), u.max(v)], [u.max(v), 1.0]];
    spans.into_iter().filter(move |&[from, to]| is_positive(from) != is_positive(to)).map(move |mut span| {
        for _ in 0..50 {
            let middle = span[0].midpoint(span[1]);
            span[usize::from(is_positive(middle) != is_positive(span[0]))] = middle;
        }
        span[0]
    })
}

fn chords(before: &[Chain], after: &[Chain], strands: &[usize], sagitta: f64) -> Vec<Chord> {
    let of_strand = |&strand: &usize| {
        let shapes = [&before[strand], &after[strand]];
        let points =
            Vec::from_iter(arcs(&shapes, sagitta).into_iter().map(|s| shapes.map(|shape| shape.point(s))));
        let chord =
            |ends: &[[DVec3; 2]]| Chord { strand, ends: [0, 1].map(|time| [ends[0][time], ends[1][time]]) };
        Vec::from_iter(points.windows(2).map(chord))
    };
    strands.par_iter().flat_map_iter(of_strand).collect()
}

/// The crossings among some chords, which are in order along each strand.
fn search(chords: &[Chord], reach: f64) -> Vec<Crossing> {
    let mean = |of: fn(&Chord) -> f64| chords.iter().map(of).sum::<f64>() / chords.len() as f64;
    let (length, travel) =
        (mean(|chord| chord.ends[0][0].distance(chord.ends[0][1])), mean(|chord| chord.moves()[0].length()));
    // Wide enough that the mean chord lies in few cells, and passes through few.
    let width = (1.5 * length).max(travel / 8.0);
    let cell = |point: DVec3| (point / width).floor().as_i64vec3();
    // Cells that share a key only cost time.
    let key = |cell: I64Vec3| (cell.x << 42).wrapping_add(cell.y << 21).wrapping_add(cell.z);

    // A fast chord gets several boxes, since one would hold far more than its path.
    let mut sweeps = Vec::new();
    for (index, chord) in chords.iter().enumerate() {
        let parts = (largest(chord.moves().map(DVec3::length)) / (0.5 * width)).ceil().max(1.0);
        sweeps.extend((0..parts as u32).map(|part| {
            let times = [part, part + 1].map(|part| f64::from(part) / parts);
            let [[a, b], [c, d]] = times.map(|t| chord.at(t));
            Sweep {
                chord: index,
                times,
                low: a.min(b).min(c).min(d) - reach,
                high: a.max(b).max(c).max(d) + reach,
            }
        }));
    }
    let mut entries = Vec::new();
    for (sweep, bounds) in sweeps.iter().enumerate() {
        let (low, high) = (cell(bounds.low), cell(bounds.high));
        for x in low.x..=high.x {
            for y in low.y..=high.y {
                let cells = (low.z..=high.z).map(|z| I64Vec3::new(x, y, z));
                entries.extend(cells.map(|cell| Entry {
                    key: key(cell),
                    sweep,
                    starts: cell.cmpeq(low).bitmask(),
                }));
            }
        }
    }
    entries.par_sort_unstable_by_key(|entry| entry.key);

    let in_cell = |entries: &[Entry]| {
        let mut here = Vec::from_iter(entries.iter().map(|entry| (sweeps[entry.sweep], entry.starts)));
        here.sort_unstable_by(|a, b| a.0.low.x.total_cmp(&b.0.low.x));
        let mut found = Vec::new();
        for (index, (a, a_starts)) in here.iter().enumerate() {
            for (b, b_starts) in here[index + 1..].iter().take_while(|b| b.0.low.x <= a.high.x) {
                // Of the cells that two boxes share, only the first along every axis tests them.
                if !((a_starts | b_starts == 0b111) & a.overlaps(b)) {
                    continue;
                }
                let (p, q) = (&chords[a.chord.min(b.chord)], &chords[a.chord.max(b.chord)]);
                if p.strand != q.strand || a.chord.abs_diff(b.chord) > 1 {
                    found.extend(
                        meeting(p, q, reach)
                            .map(|fraction| Crossing { strands: [p.strand, q.strand], fraction }),
                    );
                }
            }
        }
        found
    };
    let mut found: Vec<_> = entries.par_chunk_by(|a, b| a.key == b.key).flat_map_iter(in_cell).collect();
    found.sort_by(|a, b| a.strands.cmp(&b.strands).then(a.fraction.total_cmp(&b.fraction)));
    found.dedup_by_key(|crossing| crossing.strands);
    found
}

/// The pairs of strands whose centrelines cross on the way from `before` to `after`.
pub fn crossings(before: &[Chain], after: &[Chain], radius: f64) -> Vec<Crossing> {
    let among = |strands: &[usize], sagitta: f64| {
        search(&chords(before, after, strands, sagitta * radius), sagitta * radius)
    };
    let prove = |suspect: Crossing| {
        let [first, second] = suspect.strands;
        let strands = &suspect.strands[usize::from(first == second)..];
        among(strands, PROOF_SAGITTA).into_iter().find(|crossing| crossing.strands == suspect.strands)
    };
    among(&Vec::from_iter(0..before.len()), SEARCH_SAGITTA).into_iter().filter_map(prove).collect()
}

/// Follows a world from substep to substep.
pub struct Oracle {
    time: f64,
    shapes: Vec<Chain>,
    pub substeps: u64,
    /// The longest move of a tip in one substep, in radii.
    longest_move: f64,
    /// Each with its time.
    pub crossings: Vec<(f64, [usize; 2])>,
}

impl Oracle {
    pub fn new(world: &World) -> Self {
        let shapes = world.strands().cloned().collect();
        Self { time: world.time(), shapes, substeps: 0, longest_move: 0.0, crossings: Vec::new() }
    }

    pub fn watch(&mut self, world: &World) {
        let (shapes, duration) = (Vec::from_iter(world.strands().cloned()), world.time() - self.time);
        // Overlaps at the start are removed in no time, and along no path.
        if duration > 0.0 {
            let found = crossings(&self.shapes, &shapes, radius(world));
            self.crossings
                .extend(found.iter().map(|found| (self.time + found.fraction * duration, found.strands)));
            let moves = self
                .shapes
                .iter()
                .zip(&shapes)
                .map(|(a, b)| a.point(a.length()).distance(b.point(b.length())));
            self.longest_move = self.longest_move.max(largest(moves) / radius(world));
            self.substeps += 1;
        }
        (self.time, self.shapes) = (world.time(), shapes);
    }
}

impl Display for Oracle {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { time, substeps, longest_move, crossings, .. } = self;
        let count = crossings.len();
        write!(
            f,
            "{time:.3} s: {count} crossings in {substeps} substeps, with moves of up to {longest_move:.0} radii"
        )
    }
}

const RADIUS: f64 = 50e-6;

/// A hair of 2 cm that leaves `root` along `tangent`, and bends towards `normal`.
fn arc(root: DVec3, tangent: DVec3, normal: DVec3, bend: f64) -> Chain {
    Chain::new(Pose::from_tangent_normal(root, tangent, normal).unwrap(), 0.02, &[bend * DVec3::Z; 3])
}

fn moved(shape: &Chain, shift: DVec3) -> Chain {
    let mut shape = shape.clone();
    shape.translate(shift);
    shape
}

/// When `moving` crosses `still`, as it is shifted from the first to the second of `shifts`.
fn passage(still: &Chain, moving: &Chain, shifts: [DVec3; 2]) -> Option<f64> {
    let [before, after] = shifts.map(|shift| [still.clone(), moved(moving, shift)]);
    crossings(&before, &after, RADIUS).first().map(|crossing| crossing.fraction)
}

#[test]
fn the_oracle_tells_crossings_from_near_misses() {
    let (x, y, z) = (DVec3::X, DVec3::Y, DVec3::Z);
    let is_at =
        |found: Option<f64>, fraction: f64| found.is_some_and(|found| (found - fraction).abs() < 0.01);
    let (along, across) = (arc(-0.01 * x, x, y, 0.0), arc(-0.01 * z, z, y, 0.0));
    for size in [RADIUS, 1000.0 * RADIUS] {
        assert!(is_at(passage(&along, &across, [size * y, -3.0 * size * y]), 0.25));
        assert_eq!(passage(&along, &across, [size * y, 0.02 * RADIUS * y]), None, "it stops short");
    }
    let beside_tip =
        |gap: f64| passage(&along, &across, [1.0, -1.0].map(|side| 1e-3 * side * y + (0.01 + gap) * x));
    assert!(is_at(beside_tip(-0.02 * RADIUS), 0.5) && beside_tip(0.02 * RADIUS).is_none());

    // Parallel strands are coplanar throughout.
    assert!(is_at(passage(&along, &along, [1e-3 * y, -1e-3 * y]), 0.5));
    assert_eq!(passage(&along, &along, [1.0, -1.0].map(|side| 1e-3 * side * y + 0.02 * RADIUS * z)), None);

    // Inside a bend, the strand comes to rest between the curve and its chords.
    let bent = arc(DVec3::ZERO, x, y, 100.0);
    for s in [0.0101, 0.0104, 0.0107] {
        let Pose { position, frame } = bent.pose(s);
        let until = |gap: f64| passage(&bent, &across, [1e-3, gap].map(|gap| position + gap * frame.y_axis));
        assert!(until(0.02 * RADIUS).is_none() && until(-RADIUS).is_some());
    }
}

#[test]
fn the_oracle_finds_a_strand_that_passes_through_itself() {
    // A loop with straight tails, which the sign of its twist puts over or under each other.
    let coil = |basis: Basis, twist: f64| {
        let in_loop = |index: usize| {
            if (10..30).contains(&index) { DVec3::new(twist, 0.0, 75.0 * PI) } else { DVec3::ZERO }
        };
        [Chain::of(basis, Pose::IDENTITY, 0.04, &Vec::from_iter((0..basis.values(40)).map(in_loop)))]
    };
    for basis in [Basis::Helix, Basis::Clothoid, Basis::Segment] {
        let found = crossings(&coil(basis, 5.0), &coil(basis, -5.0), RADIUS);
        assert!(
            matches!(found[..], [Crossing { strands: [0, 0], fraction }] if (fraction - 0.5).abs() < 0.01),
            "{found:?}"
        );
        assert!(crossings(&coil(basis, 5.0), &coil(basis, 1.0), RADIUS).is_empty());
    }
}

#[test]
fn the_oracle_finds_a_passage_that_is_undone_within_the_substep() {
    // The triple product is (t − 0.3)(t − 0.6), so it has the same sign at both ends.
    let still = Chord { strand: 0, ends: [[-9.0 * DVec3::X, 9.0 * DVec3::X]; 2] };
    let at = |t: f64| [-1.0, 1.0].map(|u| DVec3::new(0.0, (t - 0.6) * u, u + 0.3 - t));
    let found = meeting(&still, &Chord { strand: 1, ends: [at(0.0), at(1.0)] }, 1e-9);
    assert!(found.is_some_and(|t| (t - 0.3).abs() < 1e-9), "{found:?}");
}

#[test]
fn the_oracle_agrees_with_distances_sampled_in_time() {
    let (mut random, mut counts) = (Random(1), [0; 2]);
    for _ in 0..30 {
        let mut shape =
            || arc(0.004 * random.vector(), random.vector(), random.vector(), random.between(0.0, 100.0));
        let before = Vec::from_iter((0..8).map(|_| shape()));
        let after = Vec::from_iter(before.iter().map(|shape| {
            let root = shape.root().moved(0.5 * random.vector(), 0.003 * random.vector());
            Chain::new(root, 0.02, &Vec::from_iter(shape.curvatures()))
        }));
        // Thick strands have few chords, which brute force can afford.
        let all = chords(&before, &after, &Vec::from_iter(0..8), 2e-4);
        let found = Vec::from_iter(search(&all, 1e-9).iter().map(|crossing| crossing.strands));
        for pair in (0..8).flat_map(|second| (0..second).map(move |first| [first, second])) {
            let [first, second] =
                pair.map(|strand| Vec::from_iter(all.iter().filter(|chord| chord.strand == strand)));
            let gap = |t: f64| {
                least(first.iter().flat_map(|p| second.iter().map(move |q| distance(p.at(t), q.at(t)))))
            };
            // No two points approach each other by more than 5 cm, so these times skip no meeting.
            let times = std::iter::successors(Some(0.0), |&t| Some(t + gap(t) / 0.05));
            let meets = times.take_while(|&t| t <= 1.0).any(|t| gap(t) < 1e-8);
            assert_eq!(found.contains(&pair), meets);
            counts[usize::from(meets)] += 1;
        }
    }
    println!("{} pairs miss each other, and {} cross", counts[0], counts[1]);
    assert!(counts[0] > 50 && counts[1] > 50);
}

#[test]
fn no_hair_of_a_whipped_wisp_crosses_another() {
    let mut run = Run::case("whip", &[]);
    let mut oracle = Oracle::new(&run.world);
    run.watch(|world| oracle.watch(world)).unwrap();
    let statistics = run.world.statistics();
    println!("{oracle}; {} counted, and up to {} contacts", statistics.crossings, statistics.contacts.max());
    assert!(oracle.substeps >= statistics.steps);
    assert_eq!((oracle.crossings, statistics.crossings), (Vec::new(), 0));
}

#[test]
fn without_contact_the_whipped_hairs_cross() {
    let mut run = Run::case("whip", &["solver.detection=none"]);
    let mut oracle = Oracle::new(&run.world);
    while oracle.crossings.len() < 10 && run.step().is_some() {
        oracle.watch(&run.world);
    }
    println!("{oracle}");
    assert!(oracle.crossings.len() >= 10);
}

#[test]
#[ignore = "needs a run's folder in TRESS_TEST_RUN, such as that of comb-wavy stopped just before its snap"]
fn no_strand_crosses_in_200_steps_from_a_checkpoint() {
    let folder = std::env::var_os("TRESS_TEST_RUN").expect("TRESS_TEST_RUN names a run's folder");
    let (scene, state) = tress_record::last_state(folder.as_ref(), &[]).unwrap();
    let (start, counted) = (state.time, state.statistics.crossings);
    let mut world = World::restore(scene.model, state).unwrap();
    let (mut oracle, mut seconds) = (Oracle::new(&world), 0.0);
    // The scene's duration does not count, so that a run can be made to end where this is to start.
    for step in 1..=200 {
        let mut watch = |world: &World| {
            let clock = Instant::now();
            oracle.watch(world);
            seconds += clock.elapsed().as_secs_f64();
        };
        world.advance_watched(start + f64::from(step) * scene.schedule.step(), &mut watch).unwrap();
        println!("{oracle}; the oracle takes {:.2} s for each", seconds / oracle.substeps as f64);
    }
    assert!(oracle.substeps >= 200);
    assert_eq!((oracle.crossings, world.statistics().crossings - counted), (Vec::new(), 0));
}
