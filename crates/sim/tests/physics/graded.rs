//! Elements that differ in length.

use std::sync::Arc;

use glam::DVec3;
use tress_sim::{Basis, Curve, Model, Motion, StrandGroup, Touched, World};

use crate::setup::*;

/// So many equal elements up to each of some fractions.
fn grading(stretches: &[(f64, u32)]) -> Option<Arc<[f64]>> {
    let mut nodes = vec![0.0];
    for &(to, count) in stretches {
        let from = nodes[nodes.len() - 1];
        nodes.extend(
            (1..count).map(|node| from + (to - from) * f64::from(node) / f64::from(count)).chain([to]),
        );
    }
    Some(nodes.into())
}

/// A propped cantilever under its own weight puts 17/16 of that on a prop at its middle.
#[test]
fn a_prop_under_a_short_element_bears_what_beam_theory_says() {
    let length = 0.02;
    for (basis, coarse) in [(Basis::Helix, 12), (Basis::Clothoid, 3)] {
        let grading = grading(&[(0.48, 2 * coarse), (0.52, 5), (1.0, coarse)]);
        let prop = collider(bar(DVec3::new(0.5 * length, -1e-3 - RADIUS, 0.0), 1e-3), Motion::default());
        let mut world =
            World::new(model(vec![StrandGroup { basis, grading, ..hair(length, 0) }], vec![prop])).unwrap();
        let on_prop = -run(&mut world, 0.5, 5e-3).pop().unwrap().colliders[0].y;
        assert_near("the prop's share", on_prop / (MASS * GRAVITY * length), 17.0 / 16.0, 0.005);
        assert!(world.contacts().all(|contact| (contact.s / length - 0.5).abs() < 1e-3));
    }
}

/// One hair falls across another, and both slide off a moving bar. Their contacts pass over elements of many lengths.
#[test]
fn graded_strands_touch_and_slide_as_fine_even_ones_do() {
    let run_with = |basis: Basis, grading: Option<Arc<[f64]>>| {
        let roots = vec![
            root(DVec3::ZERO, DVec3::X, DVec3::Y),
            root(DVec3::new(0.03, 1e-3, -0.03), DVec3::Z, DVec3::Y),
        ];
        let hairs =
            StrandGroup { basis, grading, roots, ..hair(0.06, if basis == Basis::Helix { 96 } else { 24 }) };
        let bar = collider(
            bar(DVec3::new(0.05, -3e-3, 0.0), 1e-3),
            slide([0.1, 0.5], [DVec3::ZERO, -0.035 * DVec3::X]),
        );
        let mut world = World::new(Model { friction: 0.2, ..model(vec![hairs], vec![bar]) }).unwrap();
        run(&mut world, 0.2, 5e-3);
        let mut copy = World::restore(world.model().clone(), world.state()).unwrap();
        let forces = run(&mut world, 0.35, 5e-3);
        assert_eq!((run(&mut copy, 0.35, 5e-3), copy.state()), (forces.clone(), world.state()));
        assert!(
            world.warnings().is_empty()
                && world.contacts().any(|contact| matches!(contact.other, Touched::Strand(..)))
        );
        let tips = Vec::from_iter(world.strands().map(|strand| strand.point(strand.length())));
        (forces.iter().map(|forces| forces.colliders[0]).sum::<DVec3>(), tips)
    };
    for (basis, factor) in [(Basis::Helix, 4), (Basis::Clothoid, 1)] {
        let grading = grading(&[
            (0.1, 4 * factor),
            (0.45, 3 * factor),
            (0.52, 9 * factor),
            (0.9, 4 * factor),
            (1.0, 1),
        ]);
        let ((force, tips), (expected, expected_tips)) = (run_with(basis, grading), run_with(basis, None));
        println!("{basis:?}: {force} for {expected}, and {tips:?} for {expected_tips:?}");
        assert!(force.distance(expected) < 0.01 * expected.length());
        assert!(tips.iter().zip(expected_tips).all(|(tip, expected)| tip.distance(expected) < 5e-5));
    }
}
