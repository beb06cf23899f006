//! The chain solver against the general one, which shares neither its series nor its recursion.

use std::sync::Arc;

use glam::{DVec3, Vec3A};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_curves::{Basis, Curve, Partition, Pose, Span};
use tress_lanes::Uniaxial;
use tress_rods::{
    Assembly, Batch, BodyState, Class, Dynamics, Extension, Goal, Material, Member, Mount, PointLoad,
    QUADRATURE, Rod, RodModel, Site, Step, Support, Tensile,
};

const LENGTH: f64 = 0.2;
const STEP: Step =
    Step { end: 1.0, duration: 2e-3, gravity: DVec3::new(1.0, -9.81, 2.0), air_drag: 1e-4, wind: DVec3::X };
const MATERIALS: [Material; 2] = [
    Material {
        semi_axes: [40e-6, 60e-6],
        density: 1300.0,
        young: 2e9,
        poisson: 0.4,
        damping: 1e-3,
        friction: None,
        strength: None,
    },
    Material {
        semi_axes: [30e-6; 2],
        density: 900.0,
        young: 3e9,
        poisson: 0.3,
        damping: 3e-3,
        friction: None,
        strength: None,
    },
];
/// Points with a spring and a force, on each rod.
const POINTS: usize = 4;

fn vector(random: &mut ChaCha8Rng, size: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)))
}

/// In motion and near its natural shape, so that the two solvers' bounds of the geometric stiffness hardly differ. The
/// rods of a batch are straight or coiled, even or graded, uniform or tapered, and loaded or not.
fn rod(random: &mut ChaCha8Rng, (basis, support, elements): (Basis, Support, usize), lane: usize) -> Rod {
    let mut nodes = Vec::from_iter((1..elements).map(|_| random.random_range(0.02..0.98)).chain([0.0, 1.0]));
    nodes.sort_by(f64::total_cmp);
    let partition = if lane.is_multiple_of(2) {
        Partition::even(LENGTH, elements)
    } else {
        Partition::graded(LENGTH, nodes.into()).unwrap()
    };
    let curvature = [(); 3].map(|()| vector(random, [0.0, 10.0, 90.0][lane % 3]));
    let mut model = RodModel::new(basis, partition, &MATERIALS[..1 + lane / 2 % 2], &curvature);
    model.rigging.support = support;
    let root =
        Pose::from_tangent_normal(vector(random, 0.1), vector(random, 1.0), vector(random, 1.0)).unwrap();
    let curvature =
        model.natural_curvature().iter().map(|&natural| natural + natural * vector(random, 1e-3)).collect();
    let mut state = BodyState::at_rest(basis, root, curvature);
    state.rate.iter_mut().for_each(|rate| *rate = vector(random, 1.0));
    state.velocity.iter_mut().flatten().for_each(|velocity| *velocity = vector(random, 0.02));
    let mut rod = Rod::new(Arc::new(model), state);
    rod.trajectory.damping = 0.25 * lane as f64;
    let load = |s| PointLoad { s, force: vector(random, 2e-6), torque: vector(random, 1e-11) };
    rod.steered_loads = [0.37 * LENGTH, LENGTH].map(load)[..lane % 3].to_vec();
    rod
}

#[test]
fn both_solvers_make_the_same_correction() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for basis in [Basis::Helix, Basis::Clothoid] {
        for support in [Support::Clamped, Support::Pinned, Support::Free] {
            for (elements, count) in [(1, 3), (5, 8), (16, 6)] {
                for goal in [Goal::Predictor, Goal::Balance { is_damped: true }] {
                    compare(&mut random, (basis, support, elements), count, goal);
                }
            }
        }
    }
}

#[test]
fn padding_changes_no_correction() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for basis in [Basis::Helix, Basis::Clothoid] {
        for support in [Support::Clamped, Support::Pinned, Support::Free] {
            let rods = [12, 5, 11, 12, 1, 7].into_iter().enumerate();
            let rods = Vec::from_iter(
                rods.map(|(lane, elements)| rod(&mut random, (basis, support, elements), lane)),
            );
            compare_rods(&mut random, &rods, Goal::Balance { is_damped: true });
        }
    }
}

/// So soft that the loads stretch them about as much as they bend them.
#[test]
fn both_solvers_stretch_alike() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for basis in [Basis::Helix, Basis::Clothoid] {
        for support in [Support::Clamped, Support::Pinned, Support::Free] {
            let stretched = |(lane, elements)| {
                let rod = rod(&mut random, (basis, support, elements), lane);
                let (mut model, mut state) = (RodModel::clone(rod.model()), rod.state());
                model.tensile = Some(Tensile::Curve([[0.0; 2], [1.0, 1e6]].into()));
                let recoil = random.random_range(0.0..0.3);
                let past = |_| {
                    (recoil, Extension { rate: random.random_range(-0.1..0.1), plastic: recoil, recoil: 0.0 })
                };
                state.stretch = (0..elements).map(past).collect();
                let mut own = Rod::new(Arc::new(model), state);
                (own.trajectory.damping, own.steered_loads) = (rod.trajectory.damping, rod.steered_loads);
                own
            };
            let rods = Vec::from_iter([9, 5, 9, 1, 7, 8].into_iter().enumerate().map(stretched));
            for goal in [Goal::Predictor, Goal::Balance { is_damped: true }] {
                compare_rods(&mut random, &rods, goal);
            }
        }
    }
}

#[test]
fn a_cut_keeps_the_curve_the_materials_and_the_momentum() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    let momentum = |rod: &Rod| {
        let (state, elements) = (rod.state(), rod.start().partition());
        let of_element = |element: usize| {
            QUADRATURE
                .iter()
                .zip(state.velocity[element])
                .map(|((_, weight), own)| weight * own)
                .sum::<DVec3>()
                * elements.length_of(element)
        };
        (0..rod.elements()).map(of_element).sum::<DVec3>()
    };
    for case in 0..60 {
        let mut whole =
            rod(&mut random, ([Basis::Helix, Basis::Clothoid][case % 2], Support::Clamped, 3), case / 2);
        if case % 3 == 0 {
            whole = whole.with_levels(&[1, 2, 3, 3, 1, 1, 0]);
        }
        let (from, width) = (random.random_range(0.0..LENGTH), 10f64.powf(random.random_range(-6.0..-2.0)));
        let span = Span::new(from, LENGTH.min(from + width));
        let [kept, lost] = whole.cut(whole.place_to_cut(span).unwrap(), false).unwrap();
        let at = kept.start().length();
        assert!((span.clamp(at) - at).abs() < 5e-4 && (at + lost.start().length() - LENGTH).abs() < 1e-15);
        for (piece, offset) in [(&kept, 0.0), (&lost, at)] {
            for s in [0.0, 0.3, 1.0].map(|share| share * piece.start().length()) {
                assert!(piece.start().point(s).distance(whole.start().point(offset + s)) < 1e-12);
                assert!(
                    (piece.model().material(s).young / whole.model().material(offset + s).young - 1.0).abs()
                        < 1e-12
                );
            }
        }
        assert!((momentum(&kept) + momentum(&lost)).distance(momentum(&whole)) < 1e-15);
        assert_eq!(
            [&kept, &lost].map(|piece| piece.model().rigging.support),
            [Support::Clamped, Support::Free]
        );
    }
}

fn compare(random: &mut ChaCha8Rng, class: (Basis, Support, usize), count: usize, goal: Goal) {
    let rods = Vec::from_iter((0..count).map(|lane| rod(random, class, lane)));
    compare_rods(random, &rods, goal);
}

/// The first of the `rods` has the most elements.
fn compare_rods(random: &mut ChaCha8Rng, rods: &[Rod], goal: Goal) {
    let (class, count) = (Class::of(&rods[0]).unwrap(), rods.len());
    let site = |point: usize| Site {
        lane: (point / POINTS) as u32,
        s: random.random_range(0.0..LENGTH) as f32,
        expected: vector(random, 1e-6).as_vec3(),
    };
    let sites = Vec::from_iter((0..count * POINTS).map(site));
    let spring = |_| Uniaxial {
        axis: vector(random, 1.0).normalize().as_vec3a(),
        axial: random.random_range(0.0..2.0),
        transverse: random.random_range(0.0..0.2),
    };
    let springs = Vec::from_iter(sites.iter().map(spring));
    let forces: Vec<Vec3A> = sites.iter().map(|_| vector(random, 1e-5).as_vec3a()).collect();

    let (mut batch, mut moves) = (Batch::default(), forces.clone());
    batch.reset(class);
    batch.linearise(&Batch::lanes(rods.iter()), &sites, &STEP, goal, |point, position, _| {
        if let Some(site) = sites.get(point) {
            assert!(position.distance(rods[site.lane as usize].trial().point(site.s.into())) < 1e-7 * LENGTH);
        }
    });
    batch.factor(&Vec::from_iter(0..sites.len() as u32), &springs);
    batch.respond(&mut moves);

    for (lane, rod) in rods.iter().enumerate() {
        let (own, body, root) =
            (lane * POINTS..(lane + 1) * POINTS, Dynamics::Rod(rod.clone()), rod.start().root());
        let (members, mut assembly) =
            ([Member { body: &body, mount: Mount::Ground(root) }], Assembly::default());
        assembly.reset(&members);
        for site in &sites[own.clone()] {
            assembly.attach(0, &body, (site.s.into(), DVec3::ZERO), site.expected.into());
        }
        assembly.linearise(&members, &STEP, goal);
        assembly.factor(&Vec::from_iter(0..POINTS as u32), &springs[own.clone()]);
        let mut expected = forces[own.clone()].to_vec();
        assembly.respond(&mut expected);
        assembly.correct(&members);
        let mut corrected = rod.clone();
        batch.correct(lane, &mut corrected, root);

        let arcs = || (0..=20).map(|index| f64::from(index) * LENGTH / 20.0);
        let apart = |shape| {
            arcs().map(|s| assembly.shapes()[0].point(s).distance(Curve::point(shape, s))).fold(0.0, f64::max)
        };
        let miss = moves[own]
            .iter()
            .zip(&expected)
            .map(|(a, b)| f64::from(a.distance(*b)))
            .fold(apart(corrected.trial()), f64::max);
        assert!(
            miss < 2e-4 * apart(rod.start()),
            "{class:?}, {goal:?}, lane {lane}: {miss:e} of {:e}",
            apart(rod.start())
        );
    }
}
