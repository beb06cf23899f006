//! Meshes against the exact shapes that they stand for, and strands that start in colliders or in each other.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::DVec3;
use tress_sim::{Basis, Curve, Embedding, Mesh, Model, Motion, Shape, SolverSettings, StrandGroup, World};

use crate::setup::*;

/// The image of the unit square, in so many cells each way.
fn surface(cells: u32, place: impl Fn(f64, f64) -> DVec3) -> Shape {
    let share = |index: u32| f64::from(index) / f64::from(cells);
    let vertices = (0..(cells + 1).pow(2)).map(|at| place(share(at / (cells + 1)), share(at % (cells + 1))));
    let corners = (0..cells * cells).map(|cell| cell + cell / cells);
    let faces = corners.flat_map(|at| [[at, at + 1, at + cells + 2], [at, at + cells + 2, at + cells + 1]]);
    Shape::Mesh(Arc::new(Mesh::new(vertices.collect(), faces.collect()).unwrap()))
}

fn floor(height: f64) -> Shape {
    surface(70, |u, v| DVec3::new(0.3 * u - 0.15, height, 0.2 * v - 0.1))
}

/// With `sign` −1, its faces look inwards.
fn ball(radius: f64, sign: f64) -> Shape {
    surface(12, |u, v| {
        radius
            * DVec3::new(
                (PI * u).sin() * (TAU * v).cos(),
                (PI * u).cos(),
                sign * (PI * u).sin() * (TAU * v).sin(),
            )
    })
}

fn points(world: &World, strand: usize) -> impl Iterator<Item = DVec3> {
    (0..=400).map(move |index| point(world, strand, f64::from(index) / 400.0))
}

#[test]
fn a_floor_of_many_triangles_carries_and_drags_a_hair_as_a_plane_does() {
    for (basis, elements) in [(Basis::Helix, 8), (Basis::Clothoid, 6), (Basis::Segment, 30)] {
        let plane = Shape::Plane { point: -2e-3 * DVec3::Y, normal: DVec3::Y };
        let [exact, meshed] = [plane, floor(-2e-3)].map(|shape| {
            let conveyor = collider(shape, slide([0.1, 1.1], [DVec3::ZERO, 0.1 * DVec3::X]));
            let model = model(vec![StrandGroup { basis, ..hair(0.08, elements) }], vec![conveyor]);
            let solver = SolverSettings { tolerance: 0.005, ..model.solver };
            let mut world = World::new(Model { friction: 0.3, solver, ..model }).unwrap();
            let forces = run(&mut world, 0.6, 5e-3);
            assert!(points(&world, 0).all(|point| point.y > -2e-3 + 0.7 * RADIUS));
            Vec::from_iter(forces[80..].iter().map(|forces| forces.colliders[0]))
        });
        for (exact, meshed) in exact.iter().zip(&meshed) {
            assert_near("load", meshed.y, exact.y, 0.015);
            assert_near("friction", meshed.x / meshed.y, 0.3, 0.01);
        }
    }
}

#[test]
fn a_fast_sheet_carries_a_hair_along_with_either_side() {
    for side in [1.0, -1.0] {
        let sheet = surface(3, |u, v| DVec3::new(-side * 1e-3, -0.05 - 0.3 * u, 0.4 * v - 0.2));
        let paddle = collider(sheet, slide([0.0, 1.0], [DVec3::ZERO, side * DVec3::X]));
        let hanging = StrandGroup { roots: vec![root(DVec3::ZERO, -DVec3::Y, DVec3::X)], ..hair(0.15, 16) };
        let mut world = World::new(model(vec![hanging], vec![paddle])).unwrap();
        for step in 1..=6 {
            // A hundred radii in each.
            world.advance_to(f64::from(step) * 5e-3).unwrap();
            let below = points(&world, 0).filter(|point| point.y < -0.05);
            assert!(below.map(|point| side * point.x).fold(f64::MAX, f64::min) > world.time() - 1e-3);
        }
    }
}

#[test]
fn hair_that_grows_out_of_a_turning_ball_stays_out_of_it_however_its_faces_are_wound() {
    let turning = Motion::new([key(0.1, DVec3::ZERO, DVec3::ZERO), key(0.3, DVec3::ZERO, 1.5 * DVec3::Z)]);
    let out = |index: i32| {
        DVec3::new((2.4 * f64::from(index)).cos(), 0.2 * f64::from(index), (2.4 * f64::from(index)).sin())
    };
    let roots = Vec::from_iter((0..8).map(out).map(|way| root(0.025 * way.normalize(), way, DVec3::Y)));
    let group =
        StrandGroup { roots, motion: turning.clone(), curvature: vec![-30.0 * DVec3::Z], ..hair(0.1, 10) };
    let tips = [1.0, -1.0].map(|sign| {
        let shape = ball(0.03, sign);
        let Shape::Mesh(mesh) = shape.clone() else { unreachable!() };
        let model =
            Model { friction: 0.2, ..model(vec![group.clone()], vec![collider(shape, turning.clone())]) };
        let (mut world, mut most) = (World::new(model).unwrap(), 0f64);
        assert_eq!(world.embedding(), Embedding { buried: 8, ..Embedding::default() });
        for step in 1..=50 {
            most = most.max(run(&mut world, f64::from(step) * 0.01, 5e-3)[1].colliders[0].length());
            let pose = turning.pose(world.time());
            for point in (0..8).flat_map(|strand| points(&world, strand).skip(40).step_by(3)) {
                // The ball is convex.
                let height = |face: &[u32; 3]| {
                    let [a, b, c] = face.map(|vertex| mesh.vertices()[vertex as usize]);
                    let normal = (b - a).cross(c - a).normalize();
                    normal.dot(a).signum() * normal.dot(pose.local(point) - a)
                };
                assert!(mesh.faces().iter().any(|face| height(face) > 0.2 * RADIUS), "at {} s", world.time());
            }
        }
        assert!(most > 0.05 * MASS * GRAVITY, "the hair presses on it");
        point(&world, 7, 1.0)
    });
    assert!(tips[0].distance(tips[1]) < 5e-3, "{tips:?}");
}

#[test]
fn a_hair_that_starts_through_a_mesh_can_be_drawn_out_and_then_stays_out() {
    let down =
        StrandGroup { roots: vec![root(DVec3::ZERO, DVec3::new(1.0, -1.0, 0.3), DVec3::Z)], ..hair(0.06, 8) };
    let keys = [(0.0, 0.0), (0.2, -0.04), (0.4, 0.0)].map(|(time, y)| key(time, y * DVec3::Y, DVec3::ZERO));
    let mut world = World::new(model(vec![down], vec![collider(floor(-0.03), Motion::new(keys))])).unwrap();
    assert_eq!(world.embedding(), Embedding { piercing: 1, ..Embedding::default() });
    run(&mut world, 0.5, 5e-3);
    assert_near("height of the tip", point(&world, 0, 1.0).y, -0.03 + RADIUS, 1e-3);
}

#[test]
fn a_hair_that_starts_through_a_thin_fin_still_lies_on_the_floor_before_it() {
    for flip in [false, true] {
        // A floor, with a ridge across it whose two sides are nearer than a chord is long.
        let profile = [(-0.01, -1e-3), (0.07, -1e-3), (0.07005, 0.01), (0.0701, -1e-3), (0.1, -1e-3)];
        let shape = surface(4, |u, v| {
            let (x, y) = profile[(4.0 * if flip { 1.0 - u } else { u }) as usize];
            DVec3::new(x, y, 0.1 * if flip { 0.4 - v } else { v - 0.4 })
        });
        let mut world =
            World::new(model(vec![hair(0.08, 8)], vec![collider(shape, Motion::default())])).unwrap();
        assert_eq!(world.embedding(), Embedding { piercing: 1, ..Embedding::default() });
        run(&mut world, 0.2, 5e-3);
        assert!(points(&world, 0).take(330).all(|point| point.y > -1e-3 + 0.5 * RADIUS));
    }
}

#[test]
fn a_root_at_any_height_over_a_mesh_presses_on_it_with_less_than_the_weight_of_its_hair() {
    for height in [-0.5, 0.0, 0.5, 0.83, 0.9, 0.995, 1.0, 1.1] {
        let roots = vec![root(height * RADIUS * DVec3::Y, DVec3::new(1.0, 2.0, 0.0), DVec3::Z)];
        let colliders = vec![collider(floor(0.0), Motion::default())];
        let mut world = World::new(model(vec![StrandGroup { roots, ..hair(0.03, 4) }], colliders)).unwrap();
        for forces in run(&mut world, 0.05, 5e-3) {
            assert!(forces.colliders[0].length() < 0.03 * MASS * GRAVITY, "{forces:?} at {height}");
        }
    }
}

#[test]
fn a_groomed_strand_that_starts_under_the_root_of_another_is_not_wedged_against_the_scalp() {
    let starts = [(DVec3::new(-0.01, 1.1 * RADIUS, 0.0), DVec3::X), (2.4 * RADIUS * DVec3::Y, DVec3::Y)];
    let groups = starts.map(|(position, tangent)| StrandGroup {
        roots: vec![root(position, tangent, DVec3::Z)],
        is_groomed: true,
        ..hair(0.03, 4)
    });
    let mut world = World::new(model(groups.into(), vec![collider(floor(0.0), Motion::default())])).unwrap();
    assert_eq!(world.embedding(), Embedding { fused: 1, ..Embedding::default() });
    let load = run(&mut world, 0.1, 5e-3)[19].colliders[0].length();
    assert!(load > 0.0 && load < 0.03 * MASS * GRAVITY, "{load} N");
}

#[test]
fn groomed_strands_that_start_in_each_other_and_in_a_head_part_gently() {
    let strand = |position: DVec3, tangent: DVec3| StrandGroup {
        roots: vec![root(position, tangent, DVec3::Y)],
        is_groomed: true,
        ..hair(0.06, 6)
    };
    let groups = vec![
        strand(DVec3::ZERO, DVec3::X),
        strand(0.5 * RADIUS * DVec3::Z, DVec3::new(1.0, 0.0, 0.1)),
        strand(DVec3::new(0.03, 0.5 * RADIUS, -0.03), DVec3::Z),
    ];
    let head = collider(Shape::Sphere { center: -0.047 * DVec3::X, radius: 0.05 }, Motion::default());
    let mut world = World::new(Model { gravity: DVec3::ZERO, ..model(groups, vec![head]) }).unwrap();
    assert_eq!(world.embedding(), Embedding { buried: 2, fused: 1, overlapping: 2, ..Embedding::default() });
    let start = Vec::from_iter(world.strands().map(|strand| strand.point(0.06)));
    for step in 1..=60 {
        world.advance_to(f64::from(step) * 5e-3).unwrap();
        assert!((0..3).all(|strand| point(&world, strand, 1.0).distance(start[strand]) < 10.0 * RADIUS));
    }
    assert_near(
        "distance of two that crossed",
        (point(&world, 2, 0.5) - point(&world, 0, 0.5)).y,
        2.0 * RADIUS,
        0.1,
    );
}
