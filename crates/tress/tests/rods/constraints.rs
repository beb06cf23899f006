//! Loads and constraints, against beam theory, and those that contradict each other.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use tress::Simulation;

use crate::lab::*;

#[test]
fn a_torque_at_the_tip_bends_a_circle() {
    for model in MODELS {
        let end = finish(unit_rod(&[
            model,
            "strands.rod.loads=[{ at = 'tip', torque = [0, 0, 3.141592653589793] }]",
            "time.duration=12",
            "strands.rod.elements=32",
        ]));
        assert!(
            point(&end, 0, 1.0).distance(DVec3::new(0.0, 2.0 / PI, 0.0))
                < if model == MODELS[2] { 5e-3 } else { 1e-5 },
            "{}",
            point(&end, 0, 1.0)
        );
    }
}

#[test]
fn a_tapered_beam_bends_by_the_integral_of_its_compliance() {
    let thin = "materials.thin={ radius = 0.005, density = 3183, young = 127323954.47351627 }";
    let load = "strands.rod.loads=[{ at = 'tip', force = [0, '1 mN', 0] }]";
    let end = finish(unit_rod(&[thin, load, "strands.rod.material=['unit', 'thin']", "time.duration=10"]));
    // ∫ (1 − s)² / (1 − s/2)⁴ ds = 2/3.
    assert_close("tapered beam", point(&end, 0, 1.0).y, 2e-3 / 3.0, 1e-3);
}

#[test]
fn a_guided_tip_sags_a_third_as_far() {
    for (model, tolerance) in MODELS.into_iter().zip([0.01, 1e-4, 0.01]) {
        let guide = "strands.rod.constraints=[{ at = 'tip', tangent = 'start' }]";
        let end = finish(unit_rod(&[model, guide, "strands.rod.elements=16", "world.gravity=[0, -0.01, 0]"]));
        assert_close("guided beam", -point(&end, 0, 1.0).y, 0.01 / 24.0, tolerance);
    }
}

#[test]
fn a_rod_held_at_its_middle_hangs_as_two_cantilevers() {
    let hold =
        "strands.rod.constraints=[{ at = '50 %', position = 'start', tangent = 'start', normal = 'start' }]";
    let end = finish(unit_rod(&[hold, "strands.rod.root.mode=free", "world.gravity=[0, -0.1, 0]"]));
    for fraction in [0.0, 1.0] {
        assert_close("half a rod", -point(&end, 0, fraction).y, 0.1 / 128.0, 1e-3);
    }
    assert_close("its weight", -end.root_force()[1], 0.1, 1e-6);
}

#[test]
fn a_straight_rod_held_at_both_ends_can_only_stay_straight() {
    for (model, gravity) in MODELS.into_iter().flat_map(|model| [1, 10, 100].map(|gravity| (model, gravity)))
    {
        let hold = "strands.rod.constraints=[{ at = 'tip', position = [1, 0, 0] }]";
        let end =
            finish(unit_rod(&[model, hold, &format!("world.gravity=[0, -{gravity}, 0]"), "time.duration=1"]));
        assert!(point(&end, 0, 1.0).distance(DVec3::X) < 1e-6 && point(&end, 0, 0.5).y.abs() < 1e-3);
    }
}

#[test]
fn a_perfectly_straight_strut_buckles_when_its_ends_are_pushed_together() {
    let push = "strands.rod.constraints=[{ at = 'tip', position = [{ time = 0, value = [1, 0, 0] }, { time = 2, value = [0.74102, 0, 0] }] }]";
    let end = finish(unit_rod(&[push, "strands.rod.root.mode=pinned"]));
    assert_close("rise of the buckled strut", point(&end, 0, 0.5).with_x(0.0).length(), 0.29660, 1e-4);
}

#[test]
fn an_imposed_curvature_is_met() {
    let hold = "strands.rod.constraints=[{ at = 0.25, curvature = [{ time = 0, value = [0, 0, 0] }, { time = 1, value = [0, 0, 4] }] }]";
    let end = finish(unit_rod(&[MODELS[0], hold, "strands.rod.elements=2", "time.duration=12"]));
    assert!(tangent(&end, 0, 0.9).distance(DVec3::new(2f64.cos(), 2f64.sin(), 0.0)) < 1e-5);
}

#[test]
fn a_loop_from_a_square_stays_closed_and_becomes_a_circle() {
    // Twelve segments are no circle.
    for &model in &MODELS[..2] {
        let square = "strands.rod={ closed = true, elements = 12, curvature = [0, 0, 0], root.mode = 'free', \
            points = [[0, 0], [0.1, 0], [0.1, 0.1], [0.1, 0.2], [0, 0.2], [-0.1, 0.2], [-0.1, 0.1], [-0.1, 0]] }";
        let end = watch(unit_rod(&[square, model, "time.duration=1"]), |now| {
            assert!(
                point(now, 0, 0.0).distance(point(now, 0, 1.0)) < 1e-7
                    && tangent(now, 0, 0.0).distance(tangent(now, 0, 1.0)) < 1e-5
            );
        });
        let (points, radius) = (points(&end, 60), end.strands().next().unwrap().length() / TAU);
        let centre = points.iter().sum::<DVec3>() / 60.0;
        assert!(points.iter().all(|point| (point.distance(centre) / radius - 1.0).abs() < 1e-3));
    }
}

#[test]
fn contradictions_are_refused_before_the_run() {
    let far = "[{ time = 0, value = [0.5, 0, 0] }, { time = 3, value = [0, 1.2, 0] }]";
    for (constraints, other, cause) in [
        ("{ at = 'tip', position = [0, 1.01, 0] }", "", "1.01 m apart, with 1 m of strand between"),
        (&format!("{{ at = 'tip', position = {far} }}"), "", "at 3 s"),
        (
            "{ at = 0.5, position = [0.3, 0, 0] }, { at = '50 %', position = 'start' }",
            "",
            "two give the position",
        ),
        ("{ at = 'root', tangent = [0, 1, 0] }", "", "already gives the tangent"),
        ("{ at = 'tip', position = [0, 0.1, 0] }", "closed=true", "already gives the position"),
        ("{ at = 'tip', tangent = [1, 0, 0], normal = [2, 0, 0] }", "", "parallel"),
        ("{ at = 'tip', normal = [0, 1, 0] }", "", "needs a `tangent`"),
        ("{ at = 'tip', position = [0.5, 0, 0.1] }", "planar=true", "out of its plane"),
        (
            "{ at = 'tip', position = [0.5, 0, 0] }",
            "grid={ count = [2, 1], spacing = 0.1 }",
            "pass one point",
        ),
        ("{ at = 1.5, position = 'start' }", "", "is not on a strand of 1 m"),
        ("{ at = 'tip' }", "", "does nothing"),
        ("{ at = 'tip', position = [1, 0, 0], tangent = [0, 1, 0] }", "", "cannot be brought to meet"),
        (
            "{ at = 0.2, curvature = [0, 0, 1] }, { at = 0.21, curvature = [0, 0, 2] }",
            "model=helix",
            "cannot be brought to meet",
        ),
    ] {
        let other = format!("strands.rod.{}", if other.is_empty() { "elements=8" } else { other });
        let started = unit_scene(&[&format!("strands.rod.constraints=[{constraints}]"), &other])
            .and_then(|scene| Simulation::new(&scene));
        let error = started.expect_err(constraints);
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{constraints}: {error}");
    }
}
