//! Swinging, falling and blowing.

use std::f64::consts::PI;

use glam::DVec3;

use crate::lab::*;

/// The time from the first change of sign to the second.
pub fn half_period(signal: &[(f64, f64)]) -> f64 {
    let changes = signal.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0);
    let times: Vec<_> = changes
        .map(|pair| pair[0].0 + (pair[1].0 - pair[0].0) * pair[0].1 / (pair[0].1 - pair[1].1))
        .collect();
    times[1] - times[0]
}

#[test]
fn a_pinned_rod_swings_as_a_pendulum() {
    for model in MODELS {
        let root = "strands.rod.root={ mode = 'pinned', tangent = [0.02, -1, 0], position = [1, 2, 3] }";
        let mut signal = Vec::new();
        let end = watch(
            unit_rod(&[
                model,
                root,
                "world={ gravity = [0, -1, 0] }",
                "time.step=0.004",
                "strands.rod.elements=16",
            ]),
            |now| {
                signal.push((now.time(), point(now, 0, 1.0).x - 1.0));
            },
        );
        assert_close("pendulum", PI / half_period(&signal), 1.5f64.sqrt(), 0.002);
        assert_eq!(point(&end, 0, 0.0), DVec3::new(1.0, 2.0, 3.0));
    }
}

#[test]
fn a_free_rod_that_uncurls_falls_with_its_centre_of_mass() {
    for model in MODELS {
        let free =
            ["strands.rod.root.mode=free", "strands.rod.curvature=[1, 1, 1.5]", "strands.rod.start=straight"];
        let start = unit_rod(
            &[&free[..], &[model, "world={ gravity = [0, -1, 0] }", "time={ duration = 1, step = 0.002 }"]]
                .concat(),
        );
        let end = watch(start, |now| assert_eq!(now.root_force(), [0.0; 3]));
        // Backward Euler falls by g t (t + dt) / 2.
        let centre = points(&end, 200).iter().sum::<DVec3>() / 200.0;
        assert!(centre.distance(DVec3::new(0.5, -0.501, 0.0)) < 1e-4, "{centre}");
    }
}

#[test]
fn wind_loads_a_rod_as_its_drag_says() {
    for model in MODELS {
        let wind = "world.wind=[{ time = 0, value = [0, 0, 0] }, { time = 1, value = [0, 0, '1 cm/s'] }]";
        let end = finish(unit_rod(&[model, wind, "strands.rod.elements=32", "time.duration=6"]));
        assert_close("deflection in wind", point(&end, 0, 1.0).z, 0.07 / 8.0, 0.002);
        assert_close("its drag", end.root_force()[2], 0.07, 1e-4);
    }
}

#[test]
fn a_planar_rod_stays_in_its_plane_whatever_pushes_it() {
    for model in MODELS {
        let root = "strands.rod.root={ mode = 'free', tangent = [1, 0, 1], normal = [0, 1, 0] }";
        let load = "strands.rod.loads=[{ at = '30 %', force = [3, 1, -2], torque = [1, 2, 3] }]";
        let end =
            finish(unit_rod(&[model, root, load, "strands.rod.planar=true", "world.gravity=[2, -1, 0]"]));
        let points = points(&end, 20);
        assert!(
            points.iter().all(|point| (point.x - point.z).abs() < 1e-12) && points[0].length() > 0.5,
            "{points:?}"
        );
    }
}
