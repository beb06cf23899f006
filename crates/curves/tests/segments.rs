//! Discrete framed curves against their definitions and finite differences, and cubics against brute force.

use glam::DVec3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_curves::segments::{Side, Vertex, curvature_binormal, holonomy, transport};
use tress_curves::{Basis, Chain, Cubic, Curve, Pose, closest_points};

fn vector(random: &mut ChaCha8Rng, size: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)))
}

/// Its segments are 1 long.
fn random_chain(random: &mut ChaCha8Rng, elements: usize) -> Chain {
    let root =
        Pose::from_tangent_normal(vector(random, 1.0), vector(random, 1.0), vector(random, 1.0)).unwrap();
    Chain::of(
        Basis::Segment,
        root,
        elements as f64,
        &Vec::from_iter((0..=elements).map(|_| vector(random, 2.0))),
    )
}

#[test]
fn a_vertex_has_the_twist_and_the_curvatures_that_its_edges_define() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for _ in 0..100 {
        let chain = random_chain(random, 2);
        let ([before, after], [root, value]) = ([0.5, 1.5].map(|s| chain.pose(s).frame), chain.ends(0));
        assert!((chain.point(2.0) - chain.point(0.0)).distance(before.x_axis + after.x_axis) < 1e-14);
        let carried = transport(before.x_axis, after.x_axis) * before.y_axis;
        assert!(
            (carried.cross(after.y_axis).dot(after.x_axis).atan2(carried.dot(after.y_axis)) - value.x).abs()
                < 1e-13
        );
        for (side, frame) in [(Side::Before, before), (Side::After, after)] {
            let defined =
                (frame.transpose() * curvature_binormal(before.x_axis, after.x_axis)).with_x(value.x);
            assert!(Vertex(value).material_curvature(side).0.distance(defined) < 1e-13);
        }
        assert!(Vertex::between(&before, after.x_axis, value.x).0.distance(value) < 1e-13);
        assert!(Vertex::at_root(&chain.root().frame, &before, root.x + 1.0).0.distance(root) < 1e-13);
    }
}

#[test]
fn holonomy_is_the_twist_that_transport_round_a_loop_leaves() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for _ in 0..100 {
        let [a, b, new_a, new_b] = [(); 4].map(|()| (DVec3::X + vector(random, 0.7)).normalize());
        let start = a.any_orthonormal_vector();
        let end =
            transport(new_a, a) * transport(new_b, new_a) * transport(b, new_b) * transport(a, b) * start;
        assert!(
            (start.cross(end).dot(a).atan2(start.dot(end)) - holonomy([a, b], [new_a, new_b])).abs() < 1e-13
        );
    }
}

#[test]
fn derivatives_match_finite_differences() {
    let (random, step) = (&mut ChaCha8Rng::seed_from_u64(3), 1e-5);
    for s in [0.0, 0.3, 0.8, 1.0].repeat(10) {
        let chain = random_chain(random, 1);
        let (found, (_, by_ends)) =
            (chain.sensitivity(0, s), Basis::Segment.material_curvature(chain.ends(0), s, 1.0));
        for (end, axis) in [0, 1].into_iter().flat_map(|end| (0..3).map(move |axis| (end, axis))) {
            let [before, after] = [-step, step].map(|change| {
                let mut ends = chain.ends(0);
                ends[end][axis] += change;
                (
                    Chain::of(Basis::Segment, chain.root(), 1.0, &ends).pose(s),
                    Basis::Segment.material_curvature(ends, s, 1.0).0,
                )
            });
            for (found, change) in [
                (found.turn[end], after.0.rotation_from(&before.0)),
                (found.shift[end], after.0.position - before.0.position),
                (by_ends[end], after.1 - before.1),
            ] {
                assert!(
                    found.col(axis).distance(change / (2.0 * step)) < 1e-8,
                    "s = {s}, end {end}, axis {axis}"
                );
            }
        }
    }
}

#[test]
fn branch_and_bound_finds_the_closest_points_of_splines_and_of_polylines() {
    let random = &mut ChaCha8Rng::seed_from_u64(4);
    for round in 0..40 {
        let mut controls = [(); 4].map(|()| vector(random, 2.0));
        // With a cusp, or all in one point.
        controls[..round % 5].fill(DVec3::ONE);
        let (first, other) = (Cubic::bezier(controls), Cubic::bezier([(); 4].map(|()| vector(random, 2.0))));
        assert!(first.point(first.length()).distance(controls[3]) < 1e-13);
        let second: &dyn Curve = if round % 2 == 0 { &other } else { &random_chain(random, 4) };
        let found =
            closest_points(&first, second, [first.span(), second.span()], f64::MAX, 1e-7).unwrap().distance();
        let [a, b] = [&first, second].map(|curve| {
            Vec::from_iter((0..=200).map(|i| curve.point(curve.length() * f64::from(i) / 200.0)))
        });
        let sampled = a.iter().flat_map(|a| b.iter().map(|b| a.distance(*b))).fold(f64::MAX, f64::min);
        assert!(
            found <= sampled + 1e-7 && sampled - found < (first.length() + second.length()) / 400.0,
            "{found} for {sampled}"
        );
    }
}
