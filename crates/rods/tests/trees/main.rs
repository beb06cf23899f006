//! The recursion on trees against the dense formulation, and fits against the curves that they came from.

mod oracle;

use glam::DVec3;
use oracle::{LENGTH, Point, STEP, Tree};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_curves::{Basis, Chain, Curve, Pose};
use tress_lanes::Uniaxial;
use tress_rods::{Assembly, Goal, Misfit, fit};

fn vector(random: &mut ChaCha8Rng, size: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)))
}

#[test]
fn a_tree_moves_as_its_dense_mass_matrix_says() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for basis in [Basis::Helix, Basis::Clothoid] {
        for elements in [&[1][..], &[9], &[3, 1], &[4, 2, 3, 1, 2, 2, 3]] {
            let tree = Tree::random(basis, elements, || random.random_range(-1.0..1.0));
            let mut springs = Vec::new();
            let point = |_| {
                let (axial, transverse) = (random.random_range(0.0..4.0), random.random_range(0.0..4.0));
                springs.push(Uniaxial {
                    axis: vector(&mut random, 1.0).normalize().as_vec3a(),
                    axial,
                    transverse,
                });
                let force = vector(&mut random, 1e-3).as_vec3().as_dvec3();
                (
                    random.random_range(0..elements.len()),
                    random.random_range(0.0..LENGTH),
                    springs[springs.len() - 1].matrix(),
                    force,
                )
            };
            let points: Vec<Point> = (0..6).map(point).collect();
            let (members, mut assembly) = (tree.members(), Assembly::default());
            assembly.reset(&members);
            for &(member, s, ..) in &points {
                assembly.attach(member, members[member].body, (s, DVec3::ZERO), DVec3::ZERO);
            }
            assembly.linearise(&members, &STEP, Goal::Predictor);
            assembly.factor(&[0, 1, 2, 3, 4, 5], &springs);
            let mut moves: Vec<_> = points.iter().map(|point| point.3.as_vec3a()).collect();
            assembly.respond(&mut moves);
            for (found, expected) in moves.iter().zip(tree.coast(&points)) {
                assert!(
                    found.as_dvec3().distance(expected) < 1e-6 * expected.length(),
                    "{basis:?} {elements:?}"
                );
            }
        }
    }
}

fn points_of(chain: &Chain, count: u32) -> Vec<DVec3> {
    (0..count).map(|index| chain.point(chain.length() * f64::from(index) / f64::from(count - 1))).collect()
}

/// The furthest that any of `points` is from the curve, by brute force.
fn miss(chain: &Chain, points: &[DVec3]) -> f64 {
    let curve = points_of(chain, 1500);
    let to_segment = |point: DVec3, ends: &[DVec3]| {
        let along = (point - ends[0]).dot(ends[1] - ends[0]) / ends[0].distance_squared(ends[1]);
        point.distance(ends[0].lerp(ends[1], along.clamp(0.0, 1.0)))
    };
    points
        .iter()
        .map(|&point| curve.windows(2).map(|ends| to_segment(point, ends)).fold(f64::MAX, f64::min))
        .fold(0.0, f64::max)
}

#[test]
fn a_fit_needs_no_more_elements_than_the_curve_had() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for (basis, planar) in
        [Basis::Helix, Basis::Clothoid].into_iter().flat_map(|basis| [(basis, true), (basis, false)])
    {
        for elements in [1, 2, 3, 5, 8] {
            // Sharp changes of twist cannot be told from the points, so the space curves have none.
            let axes = if planar { DVec3::Z } else { DVec3::new(0.0, 1.0, 1.0) };
            let curvatures: Vec<_> =
                (0..basis.values(elements)).map(|_| axes * vector(&mut random, 8.0)).collect();
            let points = points_of(&Chain::of(basis, Pose::IDENTITY, 1.0, &curvatures), 60);
            let found = fit(&points, (basis, 1..=64), (DVec3::Z, planar), 2e-4).unwrap();
            assert!(
                found.elements().len() <= elements,
                "{basis:?}, {planar}: {} for {elements}",
                found.elements().len()
            );
            assert!(miss(&found, &points) <= 2.01e-4 && (found.length() - 1.0).abs() < 2e-3);
            assert!(
                found.point(0.0) == points[0] && found.point(found.length()).distance(points[59]) <= 2e-4
            );
        }
    }
}

#[test]
fn a_coil_is_one_helix_whatever_its_size_and_however_its_points_repeat() {
    for size in [1e-4, 1.0, 1e3] {
        let coil = Chain::new(Pose::IDENTITY, size, &[DVec3::new(7.0, 12.0, -20.0) / size]);
        let points: Vec<_> = points_of(&coil, 80).into_iter().flat_map(|point| [point; 2]).collect();
        let found = fit(&points, (Basis::Helix, 1..=64), (DVec3::Z, false), 1e-4 * size).unwrap();
        assert_eq!(found.elements().len(), 1);
    }
}

#[test]
fn corners_noise_and_few_points_are_fitted() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let wave = |index: u32| DVec3::new(f64::from(index) / 200.0, 0.1 * (f64::from(index) / 15.0).sin(), 0.0);
    let noisy: Vec<_> = (0..200).map(|index| wave(index) + vector(&mut random, 2e-3)).collect();
    let corner: Vec<_> = (0..=40)
        .map(|index| DVec3::new(f64::from(index.min(20)), f64::from(index.max(20)), 0.0) / 40.0)
        .collect();
    let zigzag: Vec<_> = (0..7)
        .map(|index| DVec3::new(f64::from(index), f64::from(index % 2), f64::from(index % 3)) / 7.0)
        .collect();
    let dense: Vec<_> = (0..2000).map(|index| wave(index / 10) + vector(&mut random, 2e-3)).collect();
    for basis in [Basis::Helix, Basis::Clothoid] {
        for (points, most) in
            [(&noisy, 16), (&dense, 16), (&corner, 24), (&zigzag, 8), (&vec![DVec3::ZERO, DVec3::Z], 1)]
        {
            let found = fit(points, (basis, 1..=256), (DVec3::Z, false), 8e-3).unwrap();
            assert!(
                miss(&found, points) <= 8.01e-3 && found.elements().len() <= most,
                "{basis:?}: {}",
                found.elements().len()
            );
        }
    }
    assert_eq!(
        fit(&[DVec3::X; 3], (Basis::Helix, 1..=9), (DVec3::Z, false), 1.0).err(),
        Some(Misfit::Degenerate)
    );
    assert!(matches!(fit(&corner, (Basis::Helix, 1..=2), (DVec3::Z, false), 1e-4), Err(Misfit::Missed(_))));
}
