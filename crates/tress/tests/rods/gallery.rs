//! The built-in scenes do what they say.

use glam::DVec3;
use tress::Simulation;

use crate::lab::*;

#[test]
fn the_sketch_holds_its_pose_and_then_swings() {
    let start = builtin("sketch", &["time.duration=3"]);
    let (tip, mut swing) = (point(&start, 0, 1.0), 0f64);
    assert!(start.warnings().is_empty());
    watch(start, |now| {
        swing = point(now, 0, 1.0).distance(tip).max(if now.time() > 2.3 { swing } else { 0.0 });
        assert!(now.time() > 2.0 || swing < 1e-8);
    });
    assert!(swing > 0.005);
}

#[test]
fn the_vine_climbs_and_the_willow_bends_to_the_wind() {
    let tip = point(&finish(builtin("twining", &[])), 0, 1.0);
    assert!(tip.y > 0.14 && (tip.with_y(0.0).length() - 9.2e-3).abs() < 3e-4, "{tip}");
    let willow = finish(builtin("willow", &["time.duration=3.5"]));
    assert!((7..49).all(|twig| point(&willow, twig, 1.0).x > point(&willow, twig, 0.0).x));
}

/// The torsion of the first strand at some points, by sign and rough size.
fn windings(now: &Simulation) -> Vec<f64> {
    let points = points(now, 60);
    points
        .windows(4)
        .map(|p| (p[1] - p[0]).cross(p[2] - p[1]).normalize().dot((p[3] - p[2]).normalize()))
        .collect()
}

#[test]
fn the_coil_has_both_hands() {
    let windings = windings(&finish(builtin("perversion", &["time.duration=2.5"])));
    let [first, second] = [&windings[..24], &windings[33..]].map(|half| half.iter().sum::<f64>());
    assert!(first * second < 0.0 && first.abs().min(second.abs()) > 3.0, "{first}, {second}");
}

#[test]
fn the_twisted_cord_coils_round_itself() {
    let end = finish(builtin("plectonemes", &["time.duration=8"]));
    let cord: Vec<DVec3> = points(&end, 400);
    let touches = |at: &usize| cord[at + 40..].iter().any(|other| other.distance(cord[*at]) < 3.5e-3);
    let length = (0..360).filter(touches).count() as f64 * 2e-3;
    assert!(length > 0.08, "{length} m of it lie against the rest");
}

#[test]
fn the_chain_hangs_and_then_breaks() {
    let middle = |now: &Simulation| point(now, 3, 0.5).y;
    let end = watch(builtin("chain", &[]), |now| assert!(now.time() > 2.0 || middle(now) > -0.07));
    assert!(
        point(&end, 6, 0.0).x - point(&end, 0, 0.0).x > 0.25 && DVec3::from(end.root_force()).length() < 0.1
    );
}
