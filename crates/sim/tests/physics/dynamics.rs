//! Inertia, damping, drag and moving roots.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use tress_sim::{Basis, Controller, Curve, InitialShape, Material, Model, Motion, State, StrandGroup, World};

use crate::setup::*;

#[test]
fn a_cantilever_swings_at_the_frequency_of_beam_theory() {
    let (length, step): (f64, f64) = (0.02, 2e-5);
    let group = StrandGroup { material: Material { damping: 1e-4, ..HAIR }, ..hair(length, 24) };
    let mut world = World::new(Model { air_drag: 0.0, ..model(vec![group], vec![]) }).unwrap();
    let rest = -MASS * GRAVITY * length.powi(4) / (8.0 * BENDING);
    let (mut crossings, mut above) = (Vec::new(), true);
    while crossings.len() < 7 {
        world.advance_to(world.time() + step).unwrap();
        if above != (point(&world, 0, 1.0).y > rest) {
            crossings.push(world.time());
            above = !above;
        }
    }
    let exact = 1.875_104f64.powi(2) * (BENDING / MASS).sqrt() / (length * length);
    assert_near("angular frequency", 2.0 * TAU / (crossings[6] - crossings[2]), exact, 5e-3);
}

#[test]
fn a_light_rod_curls_with_its_damping_time() {
    let (damping, curvature) = (0.1, DVec3::new(5.0, 20.0, -10.0));
    let material = Material { density: 1e-3, damping, ..HAIR };
    let start = InitialShape::Straight { curl_time: 0.0 };
    let group = StrandGroup { material, curvature: vec![curvature], start, ..hair(0.05, 4) };
    let world =
        after(Model { gravity: DVec3::ZERO, air_drag: 0.0, ..model(vec![group], vec![]) }, damping, 1e-4);
    for reached in world.strands().next().unwrap().curvatures() {
        assert!(reached.distance(curvature * (1.0 - (-1.0f64).exp())) < 1e-3 * curvature.length());
    }
}

#[test]
fn a_towed_hair_pulls_with_its_drag() {
    let group =
        StrandGroup { motion: slide([0.0, 10.0], [DVec3::ZERO, DVec3::new(-3.0, 0.0, 4.0)]), ..hair(0.1, 8) };
    let mut world = World::new(model(vec![group], vec![])).unwrap();
    let force = run(&mut world, 5.0, 5e-3).pop().unwrap().roots;
    let exact = 0.1 * (1e-4 * DVec3::new(0.3, 0.0, -0.4) - MASS * GRAVITY * DVec3::Y);
    assert!(force.distance(exact) < 1e-4 * exact.length(), "{force} for {exact}");
    assert!(point(&world, 0, 0.0).distance(DVec3::new(-1.5, 0.0, 2.0)) < 1e-12);
}

#[test]
fn a_root_that_turns_carries_its_curl_round() {
    let motion =
        Motion::new([key(0.0, DVec3::ZERO, DVec3::ZERO), key(2.0, DVec3::ZERO, 2.5 * PI * DVec3::X)]);
    let group = StrandGroup { curvature: vec![20.0 * DVec3::Z], motion, ..hair(0.05, 4) };
    let mut world = World::new(Model { gravity: DVec3::ZERO, ..model(vec![group], vec![]) }).unwrap();
    let tip = point(&world, 0, 1.0);
    run(&mut world, 0.8, 5e-3);
    assert!(point(&world, 0, 1.0).distance(tip.with_y(-tip.y)) < 1e-3, "half a turn after 0.8 s");
    run(&mut world, 5.0, 5e-3);
    assert!(point(&world, 0, 1.0).distance(DVec3::new(tip.x, 0.0, tip.y)) < 1e-8);
}

#[test]
fn an_undamped_ringlet_never_has_more_energy_than_it_started_with() {
    let (length, elements, natural) = (0.2, 16, DVec3::new(10.0, 60.0, 0.0));
    let material = Material { damping: 0.0, ..HAIR };
    let potential = |world: &World| {
        let curve = world.strands().next().unwrap();
        let bend = |k: DVec3| 0.5 * BENDING * (k - natural).powf(2.0).dot(DVec3::new(1.0 / 1.48, 1.0, 1.0));
        let height: f64 = (0..400).map(|i| curve.point((f64::from(i) + 0.5) / 400.0 * length).y).sum();
        length
            * (curve.curvatures().map(bend).sum::<f64>() / elements as f64 + MASS * GRAVITY * height / 400.0)
    };
    for step in [1e-3, 5e-3, 0.033] {
        let group = StrandGroup { material, curvature: vec![natural], ..hair(length, elements) };
        let mut world = World::new(Model { air_drag: 0.0, ..model(vec![group], vec![]) }).unwrap();
        let start = potential(&world);
        while world.time() < 3.0 {
            world.advance_to(world.time() + step).unwrap();
            assert!(potential(&world) < start, "at {} s with steps of {step} s", world.time());
        }
    }
}

#[test]
fn a_step_that_is_too_violent_halves_itself() {
    let whip = Motion::new([key(0.0, DVec3::ZERO, DVec3::ZERO), key(0.1, DVec3::ZERO, 9.0 * DVec3::Z)]);
    for (basis, elements) in [(Basis::Clothoid, 6), (Basis::Segment, 20)] {
        let rod = StrandGroup { basis, motion: whip.clone(), ..hair(0.05, elements) };
        let world = after(model(vec![rod], vec![]), 3.0, 0.033);
        assert!(world.statistics().subdivisions >= 3);
        assert!(world.strands().next().unwrap().curvatures().all(|curvature| curvature.length() < 30.0));
    }
}

#[test]
fn steps_stay_short_while_they_must_and_then_are_whole_again() {
    // The root goes straight within each step, so only the controller cuts it.
    let shaken = |step: u32| key(f64::from(step) * 5e-3, f64::from(step % 2) * 0.03 * DVec3::Z, DVec3::ZERO);
    let whip = Motion::new(Vec::from_iter((0..=10).map(shaken)));
    let whipped = || model(vec![StrandGroup { motion: whip.clone(), ..hair(0.03, 6) }], vec![]);
    let (mut world, mut forgetful) = (World::new(whipped()).unwrap(), World::new(whipped()).unwrap());
    let mut rounds_if_forgotten = 0;
    for time in (1..=10).map(|step| f64::from(step) * 5e-3) {
        world.advance_to(time).unwrap();
        forgetful =
            World::restore(whipped(), State { controller: Controller::default(), ..forgetful.state() })
                .unwrap();
        forgetful.advance_to(time).unwrap();
        rounds_if_forgotten += forgetful.counts().rounds;
    }
    assert!(world.counts().rounds < rounds_if_forgotten, "{:?}, {rounds_if_forgotten}", world.counts());
    assert!(point(&world, 0, 1.0).distance(point(&forgetful, 0, 1.0)) < 1e-4);

    run(&mut world, 0.1, 5e-3);
    let subdivisions = world.statistics().subdivisions;
    run(&mut world, 0.2, 5e-3);
    assert_eq!((world.statistics().subdivisions, world.state().controller.level), (subdivisions, 0));
    let beyond_all = State { controller: Controller { level: 11, credit: 0 }, ..world.state() };
    assert!(World::restore(whipped(), beyond_all).is_err());
}
