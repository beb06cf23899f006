//! Nothing passes through a hair, and what cannot be helped is reported.

use glam::DVec3;
use tress_sim::{
    Cause, Controller, Curve, Material, Model, Motion, Shape, StartError, State, StrandGroup, World,
};

use crate::setup::*;

fn hanging_hair() -> StrandGroup {
    StrandGroup { roots: vec![root(DVec3::ZERO, -DVec3::Y, DVec3::X)], ..hair(0.3, 24) }
}

/// How often the first strand and a line from its tip straight down, pass on the left of `centre`.
fn passes_on_the_left(world: &World, centre: DVec3) -> usize {
    let curve = world.strands().next().unwrap();
    let mut points: Vec<_> =
        (0..=6000).map(|i| curve.point(curve.length() * f64::from(i) / 6000.0) - centre).collect();
    points.push(points[6000].with_y(-1.0));
    let left = |pair: &&[DVec3]| {
        (pair[0].y > 0.0) != (pair[1].y > 0.0)
            && pair[0].lerp(pair[1], pair[0].y / (pair[0].y - pair[1].y)).x < 0.0
    };
    points.windows(2).filter(left).count()
}

#[test]
fn a_fast_hair_does_not_pass_through_a_hair() {
    let roots = vec![root(DVec3::new(-0.0113, -0.05, -0.005), DVec3::Z, DVec3::Y)];
    let material = Material { young: 1e12, ..HAIR };
    let whip =
        StrandGroup { material, roots, motion: slide([0.0, 1.0], [DVec3::ZERO, DVec3::X]), ..hair(0.01, 4) };
    let mut world = World::new(Model { friction: 0.3, ..model(vec![hanging_hair(), whip], vec![]) }).unwrap();
    while world.time() < 0.03 {
        world.advance_to(world.time() + 5e-3).unwrap();
        assert_eq!(passes_on_the_left(&world, point(&world, 1, 0.45)) % 2, 0, "at {} s", world.time());
    }
    assert!(point(&world, 0, 0.17).x > 0.01, "the hair is carried along");
    assert_eq!(world.statistics().crossings, 0);
}

#[test]
fn a_coil_that_closes_rests_on_itself() {
    // Its pitch is 0.4 of the fibre's width, so every turn would lie inside the one before.
    let (bend, pitch) = (400.0, 0.8 * RADIUS);
    let coil = |pitch: f64| DVec3::new(pitch * bend * bend / std::f64::consts::TAU, bend, 0.0);
    let group = StrandGroup { curvature: vec![coil(pitch)], ..hair(0.03, 24) };
    let world = after(Model { gravity: DVec3::ZERO, ..model(vec![group], vec![]) }, 1.0, 1e-3);
    let curve = world.strands().next().unwrap();
    let points: Vec<_> = (0..=1500).map(|i| curve.point(0.03 * f64::from(i) / 1500.0)).collect();
    let apart =
        |i: usize| points[i + 200..].iter().map(|other| other.distance(points[i])).fold(f64::MAX, f64::min);
    assert_near("distance between turns", (0..1300).map(apart).fold(f64::MAX, f64::min), 2.0 * RADIUS, 0.02);
}

#[test]
fn a_collider_that_runs_over_a_clamp_stops_the_world_where_it_was() {
    let press = Shape::Plane { point: DVec3::ZERO, normal: DVec3::X };
    let press = collider(press, slide([0.0, 1.0], [-0.01 * DVec3::X, 0.01 * DVec3::X]));
    let mut world = after(model(vec![hanging_hair()], vec![press]), 0.49, 5e-3);
    let before = world.state();
    let error = world.advance_to(0.52).unwrap_err();
    assert_eq!((error.strand, error.cause), (0, Cause::Trapped("obstacle".to_owned())));
    assert!((0.495..0.502).contains(&error.time), "{}", error.time);
    assert_eq!(world.state(), before);
}

#[test]
fn a_clamp_inside_a_collider_is_refused() {
    let ball = collider(Shape::Sphere { center: 0.01 * DVec3::Y, radius: 0.01 }, Motion::default());
    let error = World::new(model(vec![hanging_hair()], vec![ball])).unwrap_err();
    assert!(
        matches!(error, StartError::RootInCollider { strand: 0, depth, .. } if (depth - RADIUS).abs() < 1e-12)
    );
}

#[test]
fn forces_that_overflow_stop_the_world() {
    let mut world =
        World::new(Model { gravity: DVec3::splat(1e308), ..model(vec![hanging_hair()], vec![]) }).unwrap();
    assert_eq!(world.advance_to(1.0).unwrap_err().cause, Cause::NotFinite);
}

#[test]
fn strands_part_no_faster_in_many_substeps_than_in_few() {
    let across = vec![root(DVec3::new(0.02, -1.95 * RADIUS, -0.02), DVec3::Z, DVec3::Y)];
    let groups = vec![hair(0.04, 8), StrandGroup { roots: across, ..hair(0.04, 8) }];
    let model = Model { gravity: DVec3::ZERO, ..model(groups, vec![]) };
    for level in [1, 3, 6] {
        // At time 0 they would be parted at once.
        let start = World::new(model.clone()).unwrap().state();
        let state = State { time: 1.0, controller: Controller { level, credit: 0 }, ..start };
        let mut world = World::restore(model.clone(), state).unwrap();
        // Each substep removes its share of 30 %.
        let (mut left, mut time) = (1.0, 1.0);
        let mut watch = |world: &World| {
            left *= 1.0 - 0.3 * (world.time() - time) / 5e-3;
            time = world.time();
        };
        world.advance_watched(1.005, &mut watch).unwrap();
        assert!(world.statistics().subdivisions >= u64::from(level), "{:?}", world.statistics());
        let parted = (point(&world, 0, 0.5) - point(&world, 1, 0.5)).y - 1.95 * RADIUS;
        assert_near("share of the overlap that a step removes", parted / (0.05 * RADIUS), 1.0 - left, 0.02);
    }
}
