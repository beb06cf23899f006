//! Friction against a collider that moves.

use glam::DVec3;
use tress_sim::{Model, Motion, StrandGroup, World};

use crate::setup::*;

#[test]
fn a_spinning_roller_drags_with_the_edge_of_the_cone() {
    let spin = Motion::new([key(0.0, DVec3::ZERO, DVec3::ZERO), key(2.0, DVec3::ZERO, -40.0 * DVec3::Z)]);
    let roots = vec![root(DVec3::new(-0.015, 1e-3 + RADIUS, 0.0), DVec3::X, DVec3::Y)];
    let model =
        model(vec![StrandGroup { roots, ..hair(0.02, 16) }], vec![collider(bar(DVec3::ZERO, 1e-3), spin)]);
    let force =
        run(&mut World::new(Model { friction: 0.3, ..model }).unwrap(), 1.0, 5e-3).pop().unwrap().colliders
            [0];
    assert_near("drag over load", force.x / force.y, 0.3, 5e-3);
}
