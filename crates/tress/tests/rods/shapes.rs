//! Fitted shapes, inverse statics and growth.

use crate::lab::*;

/// How many times stiffer the warning says that a rod must be.
fn needed_stiffness(overrides: &[&str]) -> Option<f64> {
    let warning = unit_rod(&[overrides, &["strands.rod.sag_free=true"]].concat()).warnings().pop()?;
    Some(warning.split(" times").next()?.rsplit(' ').next()?.parse().unwrap())
}

#[test]
fn the_stiffness_that_is_asked_for_is_just_enough() {
    let curl = [
        "strands.rod.curvature=[1, 2, 2]",
        "world.gravity=[-30, -60, 0]",
        "world.air_drag=5",
        "time.duration=30",
    ];
    let factor = needed_stiffness(&curl).unwrap();
    for (share, stays) in [(1.04, true), (0.96, false)] {
        let young = format!("materials.unit.young={}", share * factor * 127_323_954.473_516_27);
        let gust = "world.wind=[{ time = 0, value = [0.01, 0.01, 0.01] }, { time = 0.5, value = [0, 0, 0] }]";
        let start = unit_rod(&[&curl[..], &[&young, gust, "strands.rod.sag_free=true"]].concat());
        let (tip, is_stable) = (point(&start, 0, 1.0), start.warnings().is_empty());
        let moved = point(&finish(start), 0, 1.0).distance(tip);
        assert!(is_stable == stays && (moved < 1e-4) == stays && (moved > 1e-2) != stays, "{share}: {moved}");
    }
}

#[test]
fn a_strand_grows_at_its_tip_into_its_natural_shape() {
    for model in MODELS {
        let curl = [
            model,
            "strands.rod.curvature=[[0, 0, 0], [3, 0, 8]]",
            "strands.rod.elements=24",
            "time.duration=8",
        ];
        let grown =
            watch(unit_rod(&[&curl[..], &["strands.rod.growth={ from = 0.1, time = 3 }"]].concat()), |now| {
                assert!(
                    (now.strands().next().unwrap().length() - (0.1 + 0.3 * now.time()).min(1.0)).abs()
                        < 1e-12
                );
            });
        assert!(point(&grown, 0, 1.0).distance(point(&unit_rod(&curl), 0, 1.0)) < 1e-5);
    }
}

#[test]
fn shapes_that_cannot_be_are_refused() {
    for (group, cause) in [
        ("points = []", "fewer than two distinct points"),
        ("points = [[1, 2], [1, 2, 0]]", "fewer than two distinct points"),
        ("points = [[0, 0], [1]]", "must have 3 values"),
        ("points = [[0, 0], [1, 0]], length = 1", "does not go with `points`"),
        ("points = [[0, 0], [1, 0]], root.tangent = [0, 1, 0]", "does not go with `points`"),
        ("points = [[0, 0], [1, 0], [1, 1], [1, 1, 1]], planar = true", "not in one plane"),
        (
            "points = [[0, 0], [1, 0], [1, 1], [2, 1]], elements = 1, tolerance = 1e-3",
            "the best fit misses by",
        ),
        ("length = 1, planar = true, curvature = [1, 0, 0]", "out of its plane"),
        ("length = 1, growth = { from = 2, time = 1 }", "more than `length`"),
        ("length = 1, closed = true, growth = { from = 0.5, time = 1 }", "does not go with"),
        ("length = 1, material = []", "is empty"),
    ] {
        let error = unit_scene(&[&format!("strands.rod={{ {group} }}")]).expect_err(group);
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{group}: {error}");
    }
}
