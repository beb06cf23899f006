//! Rods at rest under gravity.

use glam::DVec3;
use tress_sim::{Basis, Material, Method, Model, SolverSettings, StrandGroup};

use crate::setup::*;

#[test]
fn a_rest_depends_on_neither_the_step_nor_the_solver() {
    let sloppy = SolverSettings {
        method: Method::GaussSeidel,
        tolerance: 0.5,
        max_iterations: 1,
        ..Default::default()
    };
    // At Γ = 30. The limits are a tenth of each model's own error.
    let length = (30.0 * BENDING / (MASS * GRAVITY)).cbrt();
    for (basis, elements, limit) in
        [(Basis::Helix, 32, 3.5e-4), (Basis::Clothoid, 16, 1.2e-5), (Basis::Segment, 60, 1e-3)]
    {
        let tip = |(step, solver): (f64, SolverSettings)| {
            let curvature = vec![DVec3::new(4.0, 10.0, 0.0) / length];
            let rod = StrandGroup { basis, curvature, ..hair(length, elements) };
            point(&after(Model { solver, ..model(vec![rod], vec![]) }, 10.0, step), 0, 1.0) / length
        };
        let tips =
            [(5e-3, SolverSettings::default()), (0.04, sloppy), (1.0, SolverSettings::default())].map(tip);
        assert!(tips.iter().all(|tip| tip.distance(tips[0]) < limit), "{basis:?}: {tips:?}");
    }
}

#[test]
fn an_ellipse_sags_by_the_stiffness_of_the_axis_that_it_bends_about() {
    let length: f64 = 0.01;
    for (basis, semi_axes @ [upright, _]) in [Basis::Helix, Basis::Segment]
        .into_iter()
        .flat_map(|basis| [(basis, [30e-6, 60e-6]), (basis, [60e-6, 30e-6])])
    {
        let group = StrandGroup { basis, material: Material { semi_axes, ..HAIR }, ..hair(length, 64) };
        let sag = -point(&after(model(vec![group], vec![]), 1.0, 5e-3), 0, 1.0).y;
        // ρSgL⁴/8EI, where I/S is a quarter of the upright semi-axis squared.
        let exact = HAIR.density * GRAVITY * length.powi(4) / (2.0 * HAIR.young * upright * upright);
        assert_near("sag", sag, exact, 2e-3);
    }
}

#[test]
fn a_list_of_curvatures_is_linear_between() {
    // k2 rises from 0 to 40 and falls to 10, so the tangent turns by its integral.
    let curvature = [0.0, 40.0, 10.0].map(|k2| k2 * DVec3::Z).to_vec();
    let world = after(model(vec![StrandGroup { curvature, ..hair(0.1, 5) }], vec![]), 0.0, 1.0);
    let tangent = world.strands().next().unwrap().pose(0.1).frame.x_axis;
    assert_near("turn", tangent.y.atan2(tangent.x), 0.05 * (20.0 + 25.0), 1e-12);
}
