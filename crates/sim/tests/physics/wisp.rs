//! A small wisp that curls up and is combed quickly.

use glam::DVec3;
use tress_sim::{
    Basis, Curve, Forces, InitialShape, Method, Model, Motion, Search, Shape, SolverSettings, StrandGroup,
    World,
};

use crate::setup::*;

const LENGTH: f64 = 0.1;
const STEP: f64 = 5e-3;

fn wisp(solver: SolverSettings) -> Model {
    let place = |i: u32| {
        DVec3::new(
            f64::from(i % 4) + 0.2 * f64::from(i).sin(),
            0.0,
            f64::from(i / 4) + 0.2 * f64::from(i).cos(),
        )
    };
    let wisp = StrandGroup {
        curvature: vec![DVec3::new(9.0, 60.0, 0.0)],
        start: InitialShape::Straight { curl_time: 0.5 },
        roots: (0..12).map(|i| root(3e-4 * place(i), -DVec3::Y, DVec3::Z)).collect(),
        ..hair(LENGTH, 6)
    };
    let comb = Shape::Comb(tress_sim::Comb {
        teeth: 41,
        tooth_radius: 0.55e-3,
        tooth_gap: 1.2e-3,
        tooth_length: 0.06,
        handle_radius: 3e-3,
    });
    let keys = [(0.5, -0.01, -0.1), (1.0, -0.01, -0.025), (3.0, -0.11, 0.005)];
    let motion = Motion::new(keys.map(|(time, y, z)| key(time, DVec3::new(0.0, y, z), DVec3::ZERO)));
    Model { friction: 0.1, solver, ..model(vec![wisp], vec![collider(comb, motion)]) }
}

/// The deepest overlap of two strands, from the distance of fine points to fine segments.
fn deepest_overlap(world: &World) -> f64 {
    const POINTS: usize = 2000;
    let sample = |curve: &dyn Curve| {
        (0..=POINTS).map(|i| curve.point(LENGTH * i as f64 / POINTS as f64)).collect::<Vec<_>>()
    };
    let strands: Vec<_> = world.strands().map(|curve| sample(curve)).collect();
    let mut least = f64::MAX;
    for (a, b) in (0..strands.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        for &point in &strands[a] {
            let mut at = 0;
            while at < POINTS {
                let (from, edge) = (strands[b][at], strands[b][at + 1] - strands[b][at]);
                let distance = point.distance(
                    from + edge * ((point - from).dot(edge) / edge.length_squared()).clamp(0.0, 1.0),
                );
                least = least.min(distance);
                at += 1 + ((distance - 2.0 * RADIUS) * POINTS as f64 / LENGTH) as usize;
            }
        }
    }
    2.0 * RADIUS - least
}

#[test]
fn helices_overlap_no_more_than_is_reported() {
    check_overlaps(Basis::Helix, 0.7);
}

#[test]
fn a_scene_can_ask_for_less_overlap() {
    check_overlaps(Basis::Helix, 0.1);
}

#[test]
fn clothoids_overlap_no_more_than_is_reported() {
    check_overlaps(Basis::Clothoid, 0.7);
}

#[test]
fn segments_overlap_no_more_than_is_reported() {
    check_overlaps(Basis::Segment, 0.7);
}

fn check_overlaps(basis: Basis, max_overlap: f64) {
    let mut model = wisp(SolverSettings { max_overlap, ..SolverSettings::default() });
    (model.groups[0].basis, model.groups[0].elements) = (basis, if basis == Basis::Segment { 25 } else { 6 });
    let mut world = World::new(model).unwrap();
    for frame in 1..=35 {
        run(&mut world, 0.1 * f64::from(frame), STEP);
        assert!(
            deepest_overlap(&world) < world.statistics().overlap.max() + 0.01 * RADIUS,
            "at {} s",
            world.time()
        );
    }
    let statistics = world.statistics();
    println!("{statistics:?}");
    assert!(statistics.contacts.max() > 30.0 && statistics.crossings == 0);
    assert!(statistics.overlap.max() < max_overlap / 0.7 * RADIUS && statistics.overlap.mean() < 2e-6);
}

#[test]
fn gauss_seidel_finds_the_same_comb_force() {
    let [fast, check] = [Method::Admm, Method::GaussSeidel].map(|method| {
        let mut world = World::new(wisp(SolverSettings { method, ..SolverSettings::default() })).unwrap();
        run(&mut world, 1.0, STEP);
        run(&mut world, 3.0, STEP).iter().map(|forces| forces.colliders[0]).sum::<DVec3>()
    });
    assert!(fast.distance(check) < 0.05 * check.length(), "{fast} for {check}");
}

#[test]
fn branch_and_bound_finds_the_same_forces() {
    let mut world = World::new(wisp(SolverSettings::default())).unwrap();
    // From the same states, since the slightest change decides which hair slips first.
    for time in [1.2, 1.6, 2.0] {
        run(&mut world, time, STEP);
        let [fast, check] = [Search::Cubics, Search::BranchAndBound].map(|detection| {
            let model = wisp(SolverSettings { detection, ..SolverSettings::default() });
            let forces = run(&mut World::restore(model, world.state()).unwrap(), time + 0.05, STEP);
            forces.iter().map(|forces| forces.colliders[0]).sum::<DVec3>()
        });
        println!("at {time} s, {fast} for {check}");
        assert!(fast.distance(check) < 0.002 * check.length());
    }
}

#[test]
fn copies_side_by_side_go_on_as_the_wisp_does() {
    let mut world = World::new(Model { colliders: Vec::new(), ..wisp(SolverSettings::default()) }).unwrap();
    run(&mut world, 0.8, STEP);
    let (model, state) = world.state().side_by_side(world.model(), &[[0.0; 3], [0.05, 0.0, 0.0]]);
    let mut copies = World::restore(model, state).unwrap();
    assert!(world.contacts().count() > 5 && copies.contacts().count() == 2 * world.contacts().count());
    let [one, two] = [&mut world, &mut copies].map(|world| run(world, 0.85, STEP)[9].roots);
    assert!(two.distance(2.0 * one) < 1e-3 * one.length(), "{two} for twice {one}");
}

#[test]
fn forces_are_the_same_on_any_number_of_threads_and_after_a_restore() {
    let model = wisp(SolverSettings::default());
    let forces_on = |threads: usize, restore_every: f64| {
        let mut world = World::new(model.clone()).unwrap();
        let mut forces: Vec<Forces> = Vec::new();
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            while world.time() < 2.99 {
                let end = world.time() + restore_every;
                forces.extend(run(&mut world, end, STEP));
                world = World::restore(model.clone(), world.state()).unwrap();
            }
        });
        (forces, world.state())
    };
    let alone = forces_on(1, 3.0);
    assert!(alone.0.iter().any(|forces| forces.colliders[0] != DVec3::ZERO));
    assert!(forces_on(2, 3.0) == alone && forces_on(4, 0.025) == alone);
}
