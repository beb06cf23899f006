//! Clothoids against helices, and against finite differences.

use glam::DVec3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_curves::clothoid::Series;
use tress_curves::{Basis, Chain, Curve, Partition, Piecewise, Pose, Span};

fn random_chain(random: &mut ChaCha8Rng, elements: usize, curl: f64) -> Chain {
    let mut vector = |size: f64| DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)));
    let root = Pose::from_tangent_normal(vector(1.0), vector(1.0), vector(1.0)).unwrap();
    Chain::of(Basis::Clothoid, root, 1.0, &Vec::from_iter((0..=elements).map(|_| vector(curl))))
}

#[test]
fn with_no_slope_it_is_a_helix() {
    for curvature in
        [DVec3::ZERO, DVec3::new(1e-9, 0.0, 1e-8), DVec3::new(3.0, -4.0, 5.0), DVec3::new(90.0, 200.0, -70.0)]
    {
        let [helix, clothoid] = [Basis::Helix, Basis::Clothoid]
            .map(|basis| Chain::of(basis, Pose::IDENTITY, 1.0, &vec![curvature; basis.values(2)]));
        let [a, b] = [&helix, &clothoid].map(|chain| chain.sensitivity(1, 0.4));
        assert!(
            a.pose.position.distance(b.pose.position) < 1e-13
                && a.pose.frame.abs_diff_eq(b.pose.frame, 1e-12)
        );
        assert!(
            a.turn[1].abs_diff_eq(b.turn[0] + b.turn[1], 1e-12)
                && a.shift[1].abs_diff_eq(b.shift[0] + b.shift[1], 1e-12)
        );
    }
}

#[test]
fn derivatives_match_finite_differences() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for curl in [0.0, 2.0, 40.0].repeat(10) {
        let (chain, s) = (random_chain(&mut random, 1, curl), random.random_range(0.01..0.99));
        let (found, jet, step) = (chain.sensitivity(0, s), chain.jet(s), 1e-5);
        for (end, axis) in [0, 1].into_iter().flat_map(|end| (0..3).map(move |axis| (end, axis))) {
            let [before, after] = [-step, step].map(|change| {
                let mut ends = chain.ends(0);
                ends[end][axis] += change;
                Chain::of(Basis::Clothoid, chain.root(), 1.0, &ends).pose(s)
            });
            assert!(found.turn[end].col(axis).distance(after.rotation_from(&before) / (2.0 * step)) < 1e-8);
            assert!(
                found.shift[end].col(axis).distance((after.position - before.position) / (2.0 * step)) < 1e-8
            );
        }
        let [before, after] = [s - step, s + step].map(|s| chain.jet(s));
        assert!(jet.tangent.distance((after.position - before.position) / (2.0 * step)) < 1e-6);
        assert!(jet.bend.distance((after.tangent - before.tangent) / (2.0 * step)) < 1e-5);
    }
}

#[test]
fn bounds_hold() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..40 {
        let (chain, from) = (random_chain(&mut random, 4, 15.0), random.random_range(0.0..0.7));
        let span = Span::new(from, from + random.random_range(0.0..0.3));
        let largest =
            (0..=200).map(|i| chain.jet(span.at(f64::from(i) / 200.0)).bend.length()).fold(0.0, f64::max);
        assert!((0.98..=1.0 + 1e-12).contains(&(largest / chain.max_bend(span))));

        let (mut knots, piece) = (Vec::new(), 1.0 / 16.0);
        chain.walk(&Partition::even(1.0, 16), DVec3::ZERO, |knot| knots.push(knot));
        assert_eq!(knots.len(), 17);
        for (index, ends) in (0..).zip(knots.windows(2)) {
            let [a, b, c, d] = ends[0].cubic(&ends[1], piece);
            let cubic = (a + d + 3.0 * (b + c)) / 8.0;
            let error = cubic.as_dvec3().distance(chain.point((f64::from(index) + 0.5) / 16.0));
            assert!(error as f32 <= ends[0].error + 1e-6);
        }
    }
}

#[test]
fn the_series_about_the_middle_agrees_with_that_about_the_start() {
    let (mut random, mut series) = (ChaCha8Rng::seed_from_u64(3), Series::new(0.0));
    for curl in [0.0, 1e-6, 2.0, 40.0].repeat(10) {
        let chain = random_chain(&mut random, 1, curl);
        series.expand(chain.root().frame.into(), chain.ends(0).map(Into::into), 1.0, true);
        for s in [0.0, random.random_range(0.0..1.0), 1.0] {
            let (expected, lever) = (chain.sensitivity(0, s), series.lever(s));
            assert!(expected.pose.position.distance(chain.root().position + DVec3::from(lever)) < 1e-13);
            assert!(expected.pose.position.distance(chain.point(s)) < 1e-13);
            assert!(expected.pose.frame.x_axis.distance(series.tangent(s).into()) < 1e-12);
            let found = series.jacobians(s, lever);
            for end in 0..2 {
                assert!(expected.turn[end].abs_diff_eq(found.turn[end].into(), 1e-9));
                assert!(expected.shift[end].abs_diff_eq(found.shift[end].into(), 1e-9));
            }
        }
    }
}

#[test]
fn splitting_elements_anywhere_leaves_the_curve_as_it_is() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for basis in [Basis::Helix, Basis::Clothoid].repeat(10) {
        let any = random_chain(&mut random, 2, 12.0);
        let coarse =
            Chain::of(basis, any.root(), 1.0, &Vec::from_iter(any.curvatures().take(basis.values(2))));
        let mut nodes =
            Vec::from_iter((0..5).map(|_| random.random_range(0.01..0.99)).chain([0.0, 0.5, 1.0]));
        nodes.sort_by(f64::total_cmp);
        let partition = Partition::graded(1.0, nodes.as_slice().into()).unwrap();
        let curvatures = Vec::from_iter(nodes[..basis.values(7)].iter().map(|&s| coarse.curvature(s)));
        let fine = Chain::over(partition.clone(), basis, coarse.root(), &curvatures);
        let pieces = partition.subdivided(|length| (length / 0.011).ceil() as usize);
        let mut knots = Vec::new();
        fine.walk(&pieces, DVec3::ZERO, |knot| knots.push(knot));
        assert_eq!(knots.len(), pieces.count() + 1);
        for (index, knot) in knots.iter().enumerate() {
            let (s, jet) = (pieces.fraction(index), coarse.jet(pieces.fraction(index)));
            assert!(fine.point(s).distance(jet.position) < 1e-13);
            assert!(knot.position.as_dvec3().distance(jet.position) < 5e-7);
            assert!(knot.tangent.as_dvec3().distance(jet.tangent) < 3e-6);
        }
    }
    for nodes in [&[0.0, 0.5, 0.5, 1.0][..], &[0.1, 1.0], &[0.0, f64::NAN, 1.0], &[0.0], &[]] {
        assert_eq!(Partition::graded(1.0, nodes.into()), None);
    }
}
