//! Splitting and merging, against the curve, the momentum and the energy from before; and the estimate, against beam
//! theory.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_curves::{Basis, Curve, Partition, Pose};
use tress_rods::{BodyState, ErrorEstimate, Mark, Material, Merger, PointForce, Rod, RodModel};

const LENGTH: f64 = 0.1;
const RADIUS: f64 = 50e-6;
const HAIR: Material = Material {
    semi_axes: [RADIUS; 2],
    density: 1000.0,
    young: 1e9,
    poisson: 0.4,
    damping: 1e-3,
    friction: None,
    strength: None,
};
const BASES: [Basis; 2] = [Basis::Helix, Basis::Clothoid];

fn vector(random: &mut ChaCha8Rng, size: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)))
}

/// With a natural `curvature`, and these curvatures now.
fn rod(basis: Basis, natural: &[DVec3], curvature: Vec<DVec3>) -> Rod {
    let partition = Partition::even(LENGTH, curvature.len() - basis.values(0));
    let model = Arc::new(RodModel::new(basis, partition, &[HAIR], natural));
    Rod::new(model, BodyState::at_rest(basis, Pose::IDENTITY, curvature))
}

fn moving(random: &mut ChaCha8Rng, rod: &Rod, wrinkles: f64) -> Rod {
    let mut state = rod.state();
    state.curvature.iter_mut().for_each(|curvature| *curvature += vector(random, wrinkles));
    state.velocity.iter_mut().flatten().for_each(|velocity| *velocity = vector(random, 0.1));
    Rod::new(Arc::clone(rod.model()), state)
}

/// Five elements, some of which are halved again and again.
fn levels(random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut levels = vec![0; 5];
    for _ in 0..random.random_range(1..12) {
        let at = random.random_range(0..levels.len());
        levels[at] += 1;
        levels.insert(at, levels[at]);
    }
    levels
}

fn curly(random: &mut ChaCha8Rng, basis: Basis) -> Rod {
    let natural = [(); 3].map(|()| vector(random, 40.0));
    let rod = rod(basis, &natural, (0..basis.values(5)).map(|_| vector(random, 40.0)).collect());
    moving(random, &rod, 0.0)
}

fn momentum(rod: &Rod) -> DVec3 {
    let of_element = |(element, velocities): (usize, &[DVec3; 4])| {
        let points = rod.model().quadrature().iter().zip(velocities);
        rod.start().element_length(element)
            * points.map(|(point, velocity)| point.1 * velocity).sum::<DVec3>()
    };
    rod.state().velocity.iter().enumerate().map(of_element).sum()
}

fn apart(a: &Rod, b: &Rod) -> f64 {
    let arcs = (0..=500).map(|point| f64::from(point) * LENGTH / 500.0);
    arcs.map(|s| a.start().point(s).distance(b.start().point(s))).fold(0.0, f64::max)
}

#[test]
fn a_split_keeps_the_curve_the_momentum_and_the_energy() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for basis in BASES.repeat(20) {
        let before = curly(&mut random, basis);
        let after = before.with_levels(&levels(&mut random));
        assert!(after.elements() > before.elements() && apart(&before, &after) < 1e-12 * LENGTH);
        assert!(momentum(&before).distance(momentum(&after)) < 1e-14);
        assert!((after.energy(DVec3::ZERO, 0.0) / before.energy(DVec3::ZERO, 0.0) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_merge_keeps_the_curve_and_the_momentum_and_adds_no_energy() {
    let (mut random, mut merger) = (ChaCha8Rng::seed_from_u64(2), Merger::default());
    for basis in BASES.repeat(20) {
        let split = curly(&mut random, basis).with_levels(&[2; 20]);
        let before = moving(&mut random, &split, 0.3);
        let after = merger.merge(&before, (&[1; 10], Pose::IDENTITY), (DVec3::ZERO, 0.0));
        assert!(
            after.elements() == 10 && apart(&before, &after) < 0.2 * RADIUS,
            "{basis:?}: {}",
            apart(&before, &after)
        );
        assert!(
            apart(&before, &before.with_levels(&[1; 10])) > 2.0 * apart(&before, &after),
            "the fit does nothing"
        );
        assert!(momentum(&before).distance(momentum(&after)) < 1e-14);
        assert!(after.energy(DVec3::ZERO, 0.0) <= before.energy(DVec3::ZERO, 0.0));
    }
}

#[test]
fn levels_that_are_no_trees_are_refused() {
    let two = Partition::even(1.0, 2);
    assert_eq!(two.halved(&[1, 2, 2, 0]).unwrap().nodes().unwrap()[..], [0.0, 0.25, 0.375, 0.5, 1.0]);
    for levels in [&[0][..], &[0, 0, 0], &[1, 0, 1], &[2, 1, 2, 0], &[0, 1], &[200, 0]] {
        assert_eq!(two.halved(levels), None, "{levels:?}");
    }
}

/// Under a force at its tip, a cantilever of n helices is too stiff by 1/4n².
#[test]
fn the_estimate_is_the_error_in_a_cantilevers_stiffness() {
    for count in [4, 8] {
        let moments =
            (0..count).map(|element| 10.0 * (1.0 - (f64::from(element) + 0.5) / f64::from(count)) * DVec3::Z);
        let mut estimate = ErrorEstimate::default();
        estimate.update(&rod(Basis::Helix, &[DVec3::ZERO], moments.collect()), 0.0, &[]);
        let ratio = estimate.excess(0.25 / f64::from(count * count));
        assert!((1.0..1.35).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_locked_element_is_split_within_the_limit_of_count() {
    // Three teeth press on a straight element with forces that balance.
    let contacts = [(0.049, 1.0), (0.05, -2.0), (0.051, 1.0)]
        .map(|(s, size)| PointForce { s, force: size * 1e-3 * Vec3::Y });
    for basis in BASES {
        let (rod, mut estimate) =
            (rod(basis, &[DVec3::ZERO], vec![DVec3::ZERO; basis.values(5)]), ErrorEstimate::default());
        estimate.update(&rod, 0.0, &contacts);
        assert_eq!(Mark::levels(&rod, &estimate.mark_splits(&rod, 0.02, 6)), [0, 0, 1, 1, 0, 0]);
        assert_eq!(Mark::levels(&rod, &estimate.mark_splits(&rod, 0.02, 5)), [0; 5]);
    }
}
