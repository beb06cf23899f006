//! Helices against rotations by trigonometry, and closest points against brute force.

use glam::{DMat3, DVec3};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_curves::helix::Arc;
use tress_curves::{Chain, Curve, Partition, Piecewise, Pose, Segment, closest_points, refine};

fn vector(random: &mut ChaCha8Rng, size: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)))
}

fn pose(random: &mut ChaCha8Rng, size: f64) -> Pose {
    Pose::from_tangent_normal(vector(random, size), vector(random, 1.0), vector(random, 1.0)).unwrap()
}

#[test]
fn arcs_match_trigonometry_from_straight_to_many_turns() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for size in [1e-3, 0.1, 1.0, 1.8, 5.0, 60.0] {
        for _ in 0..50 {
            let curvature = vector(&mut random, size);
            let (arc, axis, angle) =
                (Arc::new(curvature.into(), 1.0), curvature.normalize(), curvature.length());
            let across = DVec3::X.reject_from_normalized(axis);
            let round = across * angle.sin() + axis.cross(across) * 2.0 * (0.5 * angle).sin().powi(2);
            assert!(DVec3::from(arc.position()).distance(axis * axis.x + round / angle) < 1e-12);
            assert!(DMat3::from(arc.frame()).abs_diff_eq(DMat3::from_axis_angle(axis, angle), 1e-11));
        }
    }
    assert_eq!(DVec3::from(Arc::new(DVec3::ZERO.into(), 2.0).position()), 2.0 * DVec3::X);
}

#[test]
fn a_positive_k2_bends_towards_the_normal() {
    let tip = Chain::new(Pose::IDENTITY, std::f64::consts::FRAC_PI_2, &[DVec3::Z; 3])
        .pose(std::f64::consts::FRAC_PI_2);
    assert!(
        tip.position.distance(DVec3::new(1.0, 1.0, 0.0)) < 1e-14
            && tip.frame.x_axis.distance(DVec3::Y) < 1e-14
    );
}

#[test]
fn jacobians_match_finite_differences() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for size in [0.0, 1.0, 4.0, 20.0] {
        let (curvature, change) = (vector(&mut random, size), vector(&mut random, 1e-5));
        let end = |curvature: DVec3| Chain::new(Pose::IDENTITY, 0.7, &[curvature]).pose(0.7);
        let (before, after) = (end(curvature - 0.5 * change), end(curvature + 0.5 * change));
        let arc = Arc::new(curvature.into(), 0.7);
        assert!(
            (DMat3::from(arc.position_jacobian()) * change).distance(after.position - before.position)
                < 1e-12
        );
        assert!(
            (DMat3::from(arc.rotation_jacobian()) * change).distance(after.rotation_from(&before)) < 1e-12
        );
    }
}

#[test]
fn a_walk_stays_on_the_curve() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let chain = Chain::new(pose(&mut random, 0.1), 0.3, &[(); 5].map(|()| vector(&mut random, 100.0)));
    for pieces in [5, 80, 1000] {
        let mut knots = 0;
        chain.walk(&Partition::even(chain.length(), pieces), DVec3::X * 0.1, |knot| {
            let exact = chain.jet(0.3 * f64::from(knots) / pieces as f64);
            assert!((knot.position.as_dvec3() + DVec3::X * 0.1).distance(exact.position) < 1e-7);
            assert!(knot.tangent.as_dvec3().distance(exact.tangent) < 1e-5);
            knots += 1;
        });
        assert_eq!(knots as usize, pieces + 1);
    }
}

#[test]
fn a_stretched_curve_has_its_length_its_knots_and_its_bounds() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for basis in [tress_curves::Basis::Helix, tress_curves::Basis::Clothoid] {
        let curvatures = Vec::from_iter((0..basis.values(4)).map(|_| vector(&mut random, 30.0)));
        let strains = vec![0.4, 0.0, 0.1, -0.05];
        let chain = Chain::of(basis, pose(&mut random, 0.1), 0.2, &curvatures).stretched(strains.clone());
        let at = |index: u32| f64::from(index) * 1e-4;
        let length: f64 =
            (0..2000).map(|index| chain.point(at(index)).distance(chain.point(at(index + 1)))).sum();
        assert!((length - 0.05 * 4.45).abs() < 1e-6);
        let mut knots = 0;
        chain.walk(&Partition::even(0.2, 80), DVec3::ZERO, |knot| {
            let exact = chain.jet(at(25 * knots) + 1e-12);
            assert!(knot.position.as_dvec3().distance(exact.position) < 1e-7);
            assert!((knot.stretch * knot.tangent).as_dvec3().distance(exact.tangent) < 1e-5);
            knots += 1;
        });
        for _ in 0..200 {
            let (middle, half) = (random.random_range(0.01..0.19), random.random_range(0.0..0.01));
            let (jet, bound) =
                (chain.jet(middle), chain.max_bend(tress_curves::Span::new(middle - half, middle + half)));
            let off = |step: f64| chain.point(middle + step).distance(jet.position + step * jet.tangent);
            assert!(off(half).max(off(-half)) <= 0.5 * bound * half * half + 1e-15);
        }
    }
}

/// The least distance between samples, and how much less the true one can be.
fn brute_force(a: &dyn Curve, b: &dyn Curve) -> (f64, f64) {
    const SAMPLES: u32 = 500;
    let sample = |curve: &dyn Curve| {
        Vec::from_iter((0..=SAMPLES).map(|i| curve.point(curve.span().at(f64::from(i) / f64::from(SAMPLES)))))
    };
    let (first, second) = (sample(a), sample(b));
    let least =
        first.iter().flat_map(|p| second.iter().map(|q| p.distance_squared(*q))).fold(f64::MAX, f64::min);
    (least.sqrt(), 0.5 * (a.length() + b.length()) / f64::from(SAMPLES))
}

#[test]
fn branch_and_bound_finds_what_brute_force_finds() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for case in 0..120 {
        let curl = [0.0, 1.0, 8.0, 40.0][case % 4];
        let curvatures = [(); 3].map(|()| vector(&mut random, curl));
        let root = pose(&mut random, 0.2);
        let a = Chain::new(root, 1.0, &curvatures);
        let b: Box<dyn Curve> = match case / 4 % 5 {
            0 => Box::new(Chain::new(
                Pose { position: root.position + vector(&mut random, 0.02), ..root },
                1.0,
                &curvatures,
            )),
            1 => Box::new(Segment::new(vector(&mut random, 0.5), vector(&mut random, 0.5))),
            2 => Box::new(Segment::new(root.position + 0.1, root.position + 0.1)),
            _ => Box::new(Chain::new(
                pose(&mut random, 0.2),
                1.0,
                &[(); 2].map(|()| vector(&mut random, curl)),
            )),
        };
        let (spans, precision) = ([a.span(), b.span()], 1e-6);
        let (sampled, slack) = brute_force(&a, &*b);
        let found = closest_points(&a, &*b, spans, f64::INFINITY, precision).unwrap();
        assert!((sampled - slack..=sampled + precision).contains(&found.distance()), "case {case}");

        assert!(closest_points(&a, &*b, spans, found.distance() - 2.0 * precision, precision).is_none());

        let polished = refine(&a, &*b, spans, found.arcs, 1e-9).distance();
        assert!((found.distance() - precision..=found.distance() + 1e-12).contains(&polished), "case {case}");
    }
}

#[test]
fn a_graded_partition_finds_the_part_of_every_node_and_of_the_points_beside_it() {
    let nodes: Vec<f64> = [0.0, 1e-9, 2e-9, 0.125, 0.25, 0.250_001, 0.9, 0.9 + 1e-12, 1.0].into();
    let partition = tress_curves::Partition::graded(0.3, nodes.as_slice().into()).unwrap();
    let places =
        nodes.iter().map(|node| 0.3 * node).chain((-1..=65).map(|step| 0.3 * f64::from(step) / 64.0));
    for s in places.flat_map(|s| [s.next_down(), s, s.next_up()]) {
        let inner = &nodes[1..nodes.len() - 1];
        assert_eq!(partition.part_at(s), inner.iter().filter(|&node| 0.3 * node <= s).count(), "{s}");
    }
}

#[test]
fn a_piece_of_a_helix_is_within_its_error_of_its_cubic() {
    let mut random = ChaCha8Rng::seed_from_u64(9);
    for _ in 0..300 {
        let turn = random.random_range(0.2..2.0);
        let curvature = turn * vector(&mut random, 1.0).normalize();
        let (chain, mut knots) = (Chain::new(pose(&mut random, 0.1), 1.0, &[curvature]), Vec::new());
        chain.walk(&Partition::even(1.0, 1), DVec3::ZERO, |knot| knots.push(knot));
        let [a, b, c, d] = knots[0].cubic(&knots[1], 1.0).map(|point| point.as_dvec3());
        let miss = |u: f64| {
            let cubic = a.lerp(b, u).lerp(b.lerp(c, u), u).lerp(b.lerp(c, u).lerp(c.lerp(d, u), u), u);
            cubic.distance(chain.point(u))
        };
        let (error, bound) =
            ((0..=100).map(|at| miss(f64::from(at) / 100.0)).fold(0.0, f64::max), f64::from(knots[0].error));
        assert!(error < bound + 3e-7 && bound < 2.0 * error + 3e-7, "{curvature}: {error:e} for {bound:e}");
    }
}
