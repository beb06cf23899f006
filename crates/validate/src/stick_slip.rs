//! The stick–slip test of Romero et al. 2021. A straight rod points down from a clamp, which presses it on a floor by
//! a share ε of its length. Its tip sticks, until it slips or, with enough friction, the rod lies down.

use std::f64::consts::FRAC_PI_2;

use glam::{DMat2, DVec2};
use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::Near;
use crate::Report;
use crate::lab::{Elements, Run, material};
use crate::numerics::{crossing, integrate, spaced};

const RADIUS: f64 = 1e-3;

/// The clamped and pinned elastica, θ″ = −P sin θ + Q cos θ, as it is pressed: ε, the friction Q/P that its tip
/// needs, and the tip's angle from the vertical.
fn theory() -> Vec<[f64; 3]> {
    let shoot = |bend: f64, force: DVec2| {
        integrate([0.0, bend, 0.0, 0.0], |_, [angle, bend, ..]| {
            [bend, force.y * angle.cos() - force.x * angle.sin(), angle.sin(), angle.cos()]
        })
    };
    // From Euler's load, where tan √P = √P.
    let mut force = DVec2::new(20.19, 0.0);
    let state = |bend: f64| {
        let miss = |force: DVec2| DVec2::from_slice(&shoot(bend, force)[1..]);
        for _ in 0..6 {
            let [by_p, by_q] = DVec2::AXES.map(|axis| (miss(force + 1e-6 * axis) - miss(force)) / 1e-6);
            force -= DMat2::from_cols(by_p, by_q).inverse() * miss(force);
        }
        let [angle, _, _, height] = shoot(bend, force);
        [1.0 - height, (force.y / force.x).abs(), angle.abs()]
    };
    let mut states = Vec::from_iter(spaced([0.05, 5.5], 218).map(state));
    states.truncate(states.iter().position(|state| state[2] > FRAC_PI_2).map_or(0, |flat| flat + 1));
    states
}

/// The ε at which one of the columns of some states first passes a `level`.
fn passing(states: &[[f64; 3]], column: usize, level: f64) -> Option<f64> {
    let pair = states.windows(2).find(|pair| pair[1][column] > level)?;
    Some(crossing([0, 1].map(|at| [pair[at][0], pair[at][column] - level])))
}

/// Presses it up to `most`. Gives the ε at which its tip starts to slip, and that at which the tip lies flat.
fn press(elements: Elements, friction: f64, most: f64) -> Result<[Option<f64>; 2]> {
    // Its bow grows with the root of ε, and so at an even pace.
    let key =
        |share: f64| format!("{{ time = {}, position = [{}, 0, 0] }}", 50.0 * share, most * share * share);
    let overrides = [
        &material(RADIUS, [1.0, 1.0])[..],
        &format!("world={{ gravity = [0, 0, 0], air_drag = 1, friction = {friction} }}"),
        &format!(
            "colliders.floor={{ shape = 'plane', point = [{}, 0, 0], normal = [-1, 0, 0] }}",
            1.0 + RADIUS
        ),
        &format!("strands.rod.root.motion=[{}]", Vec::from_iter(spaced([0.0, 1.0], 100).map(key)).join(", ")),
        // A flaw chooses the side to which it buckles.
        "strands.rod.curvature=[0, 0, 1e-3]",
        "time={ duration = 50, step = 0.1, frame_rate = 0.01 }",
    ];
    let mut run = Run::unit_rod(elements, &overrides)?;
    let (tip, mut states, mut stuck, mut slipped) = (run.point(1.0), Vec::new(), None, false);
    while !slipped && run.step()?.is_some() {
        states.push([run.point(0.0).x, 0.0, run.tangent(1.0).x.acos()]);
        stuck =
            if run.world.contacts().any(|contact| !contact.sliding) { Some(run.point(0.0).x) } else { stuck };
        slipped = run.point(1.0).distance(tip) > RADIUS;
    }
    // A tip that lies flat turns no further, so that moment is found from two before it.
    let [far, near] = [0.1, 0.05].map(|short| passing(&states, 2, FRAC_PI_2 - short));
    Ok([stuck.filter(|_| slipped), near.zip(far).map(|(near, far)| 2.0 * near - far)])
}

pub fn stick_slip(report: &mut Report) -> Result<()> {
    let exact = theory();
    let flat = passing(&exact, 2, FRAC_PI_2).unwrap_or(f64::NAN);
    let mut panel = Panel::new("Stick–slip: stuck on the upper left", ["ε", "μ"]);
    panel.add(
        "continuous rod",
        Style::Theory,
        exact.iter().map(|state| [state[0], state[1]]).chain([[flat, 0.55]]),
    );
    for elements in [Elements("helix", 24), Elements("clothoid", 8), Elements("der", 50)] {
        let mut found = Vec::new();
        for friction in [0.15, 0.22, 0.3, 0.5] {
            let slips = passing(&exact, 1, friction);
            let expected = slips.unwrap_or(flat);
            let [slipped, lain] = press(elements, friction, 1.15 * expected)?;
            let (what, measured) = match slips {
                Some(_) => ("slips", slipped.filter(|&slipped| lain.is_none_or(|lain| slipped < lain))),
                None => ("lies down", lain.filter(|&lain| slipped.is_none_or(|slipped| lain < slipped))),
            };
            let measured = measured.unwrap_or(f64::NAN);
            report.check(
                format!("ε at which it {what}, μ = {friction}, {elements}"),
                measured,
                Near(expected, 0.05),
            );
            found.push([measured, friction]);
        }
        panel.add(elements.to_string(), Style::Marks, found);
    }
    report.panels.push(panel);
    Ok(())
}
