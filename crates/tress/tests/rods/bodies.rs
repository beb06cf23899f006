//! Rigid bodies on strands, from scene files.

use std::f64::consts::PI;

use glam::DVec3;

use crate::lab::*;
use crate::motion::half_period;

#[test]
fn a_weight_beside_the_tip_bends_and_twists_a_rod() {
    for model in MODELS {
        let body = "strands.rod.bodies=[{ shape = 'capsule', from = [0, 0, 0], to = [0, 0, 0.4], radius = 0.02, mass = 2 }]";
        // Its tip is turned by F L r/GJ, which a twig there shows.
        let twig = "strands.twig={ parent = 'rod', length = 1e-2, elements = 1, root.tangent = [0, 0, -1] }";
        let end = finish(unit_rod(&[
            model,
            body,
            twig,
            "strands.rod.elements=32",
            "world.gravity=[0, -1e-3, 0]",
            "time.duration=20",
        ]));
        assert_close("sag", -point(&end, 0, 1.0).y, 2.01e-3 / 3.0 + 1e-3 / 8.0, 0.002);
        assert_close("twist", tangent(&end, 1, 0.5).y, 2e-3 * 0.2 * 1.48, 0.002);
        assert_close("weight", -end.root_force()[1], 3.01e-3, 1e-4);
        assert_eq!(end.strands().len(), 2);
    }
}

#[test]
fn two_bodies_twist_to_and_fro_on_a_free_rod() {
    // Each is a ball of inertia 0.4 m r², with a twig beside it to show its turn.
    let bodies = "strands.rod.bodies=[{ at = 'root', shape = 'sphere', radius = 0.2, mass = 1 }, \
        { shape = 'sphere', radius = 0.2, density = 89.524655 }]";
    let twig = "strands.twig={ parent = 'rod', length = 1e-2, elements = 1, root.tangent = [0, 0, 1] }";
    for model in MODELS {
        let twisted =
            ["strands.rod.root.mode=free", "strands.rod.curvature=[0.3, 0, 0]", "strands.rod.start=straight"];
        let mut signal = Vec::new();
        let overrides = [model, bodies, twig, "world.air_drag=0", "time={ duration = 0.8, step = 5e-4 }"];
        watch(unit_rod(&[&twisted[..], &overrides].concat()), |now| {
            // The heavier takes a quarter of the twist.
            signal.push((now.time(), -tangent(now, 1, 0.5).y.asin() - 0.075))
        });
        assert_close("angular frequency", PI / half_period(&signal), (1.0 / 1.48 / 0.012f64).sqrt(), 0.003);
    }
}

#[test]
fn a_ball_rests_on_a_collider_and_on_another_ball() {
    let ball = "strands.rod.bodies=[{ shape = 'sphere', radius = 0.1, mass = 1 }]";
    let under = "strands.under={ length = 0.1, elements = 1, root = { position = [1, -0.4, 0], tangent = [0, 1, 0] }, \
        bodies = [{ shape = 'sphere', radius = 0.1, mass = 1 }] }";
    for support in [
        under,
        "colliders.floor={ shape = 'plane', point = [0, -0.2, 0] }",
        "colliders.ball={ shape = 'sphere', center = [1, -0.4, 0], radius = 0.2 }",
    ] {
        let end = finish(unit_rod(&[
            ball,
            support,
            "world.gravity=[0, -1, 0]",
            "world.friction=0.3",
            "time.duration=8",
        ]));
        assert_close("height at rest", -point(&end, 0, 1.0).y, 0.1, 0.01);
    }
}

#[test]
fn a_body_on_top_makes_a_column_fall_sooner() {
    // With its weight P at a height h above the tip, a light column falls where √P h tan √P = 1: here at P = π²/16.
    let body = format!(
        "strands.rod.bodies=[{{ shape = 'sphere', center = [{}, 0, 0], radius = 0.1, mass = 1e4 }}]",
        4.0 / PI
    );
    let is_stable = |share: f64| {
        let gravity = format!("world.gravity=[{}, 0, 0]", -share * PI * PI / 16e4);
        unit_rod(&[&body, &gravity, "strands.rod.sag_free=true"]).warnings().is_empty()
    };
    assert!(is_stable(0.995) && !is_stable(1.005));
}

#[test]
fn a_body_keeps_its_strand_where_sag_free_puts_it() {
    let body = "strands.rod.bodies=[{ at = 0.7, shape = 'sphere', center = [0, 0.1, 0.2], radius = 0.05, mass = 1 }]";
    let end = finish(unit_rod(&[body, "strands.rod.sag_free=true", "world.gravity=[0, -1, 0]"]));
    assert!(point(&end, 0, 1.0).distance(DVec3::X) < 1e-9);
}

#[test]
fn bodies_that_cannot_be_are_refused() {
    for (body, cause) in [
        ("shape = 'sphere', radius = 0.1", "has no mass"),
        ("shape = 'sphere', radius = 0.1, mass = 0", "must be positive"),
        ("shape = 'sphere', radius = 0.1, mass = '-1 g'", "must be positive"),
        ("shape = 'sphere', radius = 0.1, density = 0", "must be positive"),
        ("shape = 'sphere', radius = 0, mass = 1", "must be positive"),
        ("shape = 'sphere', radius = 0.1, mass = nan", "finite"),
        ("shape = 'sphere', radius = 0.1, mass = 1, density = 1", "says the same as `mass`"),
        ("shape = 'sphere', radius = 0.1, mass = 1, to = [0, 0, 1]", "does not apply to a sphere"),
        ("shape = 'capsule', radius = 0.1, mass = 1, to = [0, 0, 1]", "lacks `from`"),
        ("shape = 'sphere', radius = 0.1, mass = 1, at = 2", "is not on a strand"),
    ] {
        let error = unit_scene(&[&format!("strands.rod.bodies=[{{ {body} }}]")]).expect_err(body);
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{body}: {error}");
    }
}
