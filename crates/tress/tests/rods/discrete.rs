//! Discrete elastic rods, from scene files.

use std::f64::consts::TAU;

use glam::DVec3;
use tress::Simulation;

use crate::lab::*;

const DER: &str = MODELS[2];

fn vertices(now: &Simulation, count: u32) -> Vec<DVec3> {
    (0..=count).map(|vertex| point(now, 0, f64::from(vertex) / f64::from(count))).collect()
}

#[test]
fn evenly_spaced_points_are_the_vertices_and_others_are_followed() {
    let corners =
        [[0.0, 0.0, 0.0], [0.1, 0.0, 0.0], [0.16, 0.08, 0.0], [0.16, 0.14, 0.08], [0.16, 0.14, 0.18]];
    let end = finish(unit_rod(&[&format!("strands.rod={{ model = 'der', points = {corners:?} }}")]));
    assert!(
        vertices(&end, 4).iter().zip(corners).all(|(vertex, corner)| vertex.distance(corner.into()) < 1e-12)
    );

    let uneven = "strands.rod={ model = 'der', points = [[0, 0], [0.1, 0], [0.3, 0.1], [0.35, 0.3]] }";
    let curve = points(&unit_rod(&[uneven]), 2000);
    for given in [DVec3::new(0.1, 0.0, 0.0), DVec3::new(0.3, 0.1, 0.0), DVec3::new(0.35, 0.3, 0.0)] {
        assert!(curve.iter().any(|point| point.distance(given) < 5e-4), "{given}");
    }
}

#[test]
fn a_loop_relaxes_to_a_regular_polygon_whatever_its_twist() {
    let square = "strands.rod={ model = 'der', closed = true, curvature = [4, 0, 0], root.mode = 'free', \
        points = [[0, 0], [0.1, 0], [0.1, 0.1], [0.1, 0.2], [0, 0.2], [-0.1, 0.2], [-0.1, 0.1], [-0.1, 0]] }";
    let corners = vertices(&finish(unit_rod(&[square, "time.duration=2"])), 8);
    let (centre, radius) = (corners[1..].iter().sum::<DVec3>() / 8.0, 0.05 / (TAU / 16.0).sin());
    assert!(corners.iter().all(|corner| (corner.distance(centre) - radius).abs() < 1e-5), "{corners:?}");
}

#[test]
fn a_flat_curved_rod_swings_as_clothoids_do() {
    let swing = [
        "materials.unit.radius=[0.008, 0.014]",
        "strands.rod.curvature=[[2, 3, 0], [0, -2, 4]]",
        "strands.rod.root.motion=[{ time = 0 }, { time = 0.3, position = [0, 0.2, 0], rotation = { axis = [1, 0, 1], angle = 2 } }]",
        "world={ gravity = [0, -20, 0], air_drag = 1 }",
        "time={ duration = 0.6, step = 0.002 }",
    ];
    let tip = |model: [&str; 2]| point(&finish(unit_rod(&[&swing[..], &model].concat())), 0, 1.0);
    let smooth = tip([MODELS[1], "strands.rod.elements=16"]);
    let [coarse, fine] = ["strands.rod.elements=25", "strands.rod.elements=100"]
        .map(|count| tip([DER, count]).distance(smooth));
    assert!(fine < 3e-3 && coarse > 8.0 * fine, "{coarse}, {fine}");
}

#[test]
fn a_flat_curved_tree_without_sag_keeps_its_shape() {
    let twigs = "strands.twigs={ parent = 'rod', model = 'der', length = 0.3, elements = 6, curvature = [5, 2, 0], \
        sag_free = true, root.at = [0.4, 0.5, 'tip'] }";
    let rod = [
        DER,
        "materials.unit.radius=[0.012, 0.009]",
        "strands.rod.curvature=[3, 1, 2]",
        "strands.rod.sag_free=true",
    ];
    let start = unit_rod(&[&rod[..], &[twigs, "world.gravity=[0, -1, 0]"]].concat());
    let tips: Vec<_> = (0..4).map(|strand| point(&start, strand, 1.0)).collect();
    let end = finish(start);
    assert!((0..4).all(|strand| point(&end, strand, 1.0).distance(tips[strand]) < 1e-9));
}

#[test]
fn what_no_segments_can_follow_is_refused() {
    for (group, cause) in [
        ("points = [[0, 0], [1, 0], [0, 0]]", "points.1` folds the rod back on itself"),
        ("points = [[0, 0], [1, 0], [2, 0], [1.5, 0.01]]", "points.2` folds the rod back on itself"),
        ("points = [[0, 0], [1, 0], [2, 0]], closed = true", "folds the rod back on itself"),
        (
            "points = [[0, 0], [1, 1], [1, 0], [2, 0]], closed = true",
            "points.3` folds the rod back on itself",
        ),
        (
            "points = [[0, 0], [1, 0], [1, 1], [2, 0]], closed = true",
            "points.0` folds the rod back on itself",
        ),
        ("points = [[0, 0], [1, 0], [1, 0], [2, 0]]", "points.2` repeats the point before it"),
        ("points = [[1, 1], [1, 1]]", "a segment of no length"),
        ("points = [[1, 1]]", "fewer than two distinct points"),
        ("points = []", "fewer than two distinct points"),
        ("length = 0", "must be positive"),
        ("length = 1, elements = 4, curvature = [0, 13, 0]", "folds the rod back on itself"),
        ("length = 1, elements = 2, closed = true", "from 3 to"),
    ] {
        let error = unit_scene(&[&format!("strands.rod={{ model = 'der', {group} }}")]).expect_err(group);
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{group}: {error}");
    }
}
