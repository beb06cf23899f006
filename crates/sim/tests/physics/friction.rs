//! Sliding, sticking, and who carries the weight.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec3;
use tress_sim::{Collider, Model, Motion, Shape, StrandGroup, World};

use crate::setup::*;

#[test]
fn a_hair_dragged_round_a_capsule_follows_the_capstan_law() {
    let (length, radius, lead, speed) = (1.5, 0.05, 0.05, 4e-3);
    let track = radius + RADIUS;
    for friction in [0.1, 0.3, 0.5] {
        // The hair starts level on top. Its root swings down the left side while the rest falls down the right.
        let (level, down) = (DVec3::ZERO, FRAC_PI_2 * DVec3::Z);
        let keys = [(0.0, 0.0, level), (2.0, 0.0, down), (8.0, 0.0, down), (13.0, 5.0 * speed, down)];
        let motion =
            Motion(keys.map(|(time, drop, rotation)| key(time, -drop * DVec3::Y, rotation)).to_vec());
        let roots = vec![root(DVec3::new(-lead, track, 0.0), DVec3::X, DVec3::Y)];
        let capsule =
            Collider { friction: Some(friction), ..collider(bar(DVec3::ZERO, radius), Motion::default()) };
        let mut world =
            World::new(model(vec![StrandGroup { roots, motion, ..hair(length, 200) }], vec![capsule]))
                .unwrap();
        run(&mut world, 10.0, 5e-3);
        let forces = run(&mut world, 12.0, 5e-3);
        let pull = forces.iter().map(|forces| forces.roots.y).sum::<f64>() / forces.len() as f64;

        // dT/dθ = μ(T + wR sin θ) + wR cos θ over half a turn, for a weight w per length.
        let (weight, drawn) = (MASS * GRAVITY, lead + 3.0 * speed);
        let hanging = (weight + 1e-4 * speed) * (length - drawn - PI * track);
        let gain = (friction * PI).exp();
        let wrapped = weight * track * 2.0 * friction * (1.0 + gain) / (1.0 + friction * friction);
        assert_near(
            &format!("capstan, μ = {friction}"),
            pull,
            gain * hanging + wrapped - weight * drawn,
            0.03,
        );
    }
}

/// A level hair whose tip rests on a floor, with gravity pulling it sideways too.
fn leaning_hair(friction: f64) -> World {
    let floor = collider(Shape::Plane { point: -2e-3 * DVec3::Y, normal: DVec3::Y }, Motion::default());
    let gravity = DVec3::new(0.0, -GRAVITY, 0.1 * GRAVITY);
    after(Model { gravity, friction, ..model(vec![hair(0.05, 12)], vec![floor]) }, 2.0, 5e-3)
}

#[test]
fn a_contact_inside_its_cone_does_not_creep() {
    let mut world = leaning_hair(0.5);
    let before = point(&world, 0, 1.0);
    assert!(before.z < 0.6 * point(&leaning_hair(0.0), 0, 1.0).z, "friction holds the tip back");
    run(&mut world, 12.0, 5e-3);
    let creep = point(&world, 0, 1.0).distance(before);
    println!("creep in 10 s: {creep:e} m");
    assert!(creep < 1e-6);
}

#[test]
fn a_hair_does_not_creep_along_the_hair_that_it_lies_on() {
    let roots = vec![root(DVec3::new(0.04, -2e-4, -0.005), DVec3::Z, DVec3::Y)];
    let groups = vec![hair(0.05, 12), StrandGroup { roots, ..hair(0.01, 4) }];
    let gravity = DVec3::new(0.0, -GRAVITY, 0.1 * GRAVITY);
    let mut world = after(Model { gravity, friction: 0.5, ..model(groups, vec![]) }, 2.0, 5e-3);
    let before = point(&world, 0, 0.8);
    assert!(before.y > -2e-4 && before.z < 1e-4, "it is held at {before}");
    run(&mut world, 12.0, 5e-3);
    let creep = point(&world, 0, 0.8).distance(before);
    println!("creep in 10 s: {creep:e} m");
    assert!(creep < 1e-6);
}

#[test]
fn a_prop_under_the_tip_carries_three_eighths_of_the_weight() {
    let (length, size) = (0.03, 1e-3);
    let under = DVec3::new(length - 1e-5, -size - RADIUS, 0.0);
    for shape in [bar(under, size), Shape::Sphere { center: under, radius: size }] {
        let mut world =
            World::new(model(vec![hair(length, 64)], vec![collider(shape, Motion::default())])).unwrap();
        let forces = run(&mut world, 2.0, 5e-3).pop().unwrap();
        let weight = MASS * GRAVITY * length;
        assert_near("prop", -forces.colliders[0].y, 0.375 * weight, 2e-3);
        assert_near("prop and root", -(forces.colliders[0] + forces.roots).y, weight, 1e-3);
    }
}

#[test]
fn a_spinning_roller_drags_with_the_edge_of_the_cone() {
    let spin = Motion(vec![key(0.0, DVec3::ZERO, DVec3::ZERO), key(2.0, DVec3::ZERO, -40.0 * DVec3::Z)]);
    let roots = vec![root(DVec3::new(-0.015, 1e-3 + RADIUS, 0.0), DVec3::X, DVec3::Y)];
    let model =
        model(vec![StrandGroup { roots, ..hair(0.02, 16) }], vec![collider(bar(DVec3::ZERO, 1e-3), spin)]);
    let force =
        run(&mut World::new(Model { friction: 0.3, ..model }).unwrap(), 1.0, 5e-3).pop().unwrap().colliders
            [0];
    assert_near("drag over load", force.x / force.y, 0.3, 5e-3);
}
