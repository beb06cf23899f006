//! The bend–twist test of Romero et al. 2021. A rod with a natural curvature hangs from a clamp that points down. It
//! stays in its plane up to a curvature that depends on its weight, and beyond that winds out of it.

use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::Near;
use crate::Report;
use crate::lab::{Elements, Run, material};
use crate::numerics::{crossing, integrate, root, spaced, threshold};

/// GJ/EI, for a Poisson's ratio of 0.5.
const TWISTING: f64 = 1.0 / 1.5;

/// For Γ = ρSgL³/EI, the least κ₀L at which the planar rest of the continuous rod is not stable.
///
/// The angle θ from the vertical obeys θ″ = Γ(1 − s) sin θ. A small turn ψ of the sections about the tangent and the
/// normal, with its moment m, obeys Kirchhoff's equations linearised about that. Stability ends where one with
/// ψ = 0 at the clamp has m = 0 at the tip.
fn theory(gamma: f64) -> f64 {
    let shoot = |natural: f64, bend: f64, [m1, m2]: [f64; 2]| {
        integrate([0.0, bend, 0.0, 0.0, m1, m2], |s, [angle, bend, psi1, psi2, m1, m2]| {
            let (weight, moment) = (gamma * (1.0 - s), bend - natural);
            [
                bend,
                weight * angle.sin(),
                bend * psi2 + (m1 - psi2 * moment) / TWISTING,
                -bend * psi1 + m2 + psi1 * moment,
                bend * m2 + psi2 * weight * angle.sin(),
                -bend * m1 + psi2 * weight * angle.cos(),
            ]
        })
    };
    let (mut bend, mut last) = (0.0, [0.0, 1.0]);
    for natural in spaced([0.05, 15.0], 299) {
        bend = root(bend, |bend| shoot(natural, bend, [0.0; 2])[1] - natural);
        let [a, b] = [[1.0, 0.0], [0.0, 1.0]].map(|moment| shoot(natural, bend, moment));
        let now = [natural, a[4] * b[5] - a[5] * b[4]];
        if now[1] < 0.0 {
            return crossing([last, now]);
        }
        last = now;
    }
    f64::NAN
}

/// How fast the rod leaves its plane after a puff of wind.
fn growth(elements: Elements, gamma: f64, curvature: f64) -> Result<f64> {
    let overrides = [
        &material(0.002, [1.0, TWISTING])[..],
        &format!("strands.rod.curvature=[0, 0, {curvature}]"),
        &format!("world.gravity=[{gamma}, 0, 0]"),
        "strands.rod.start=straight",
        "strands.rod.curl_time=0.5",
        "world.air_drag=30",
        "world.wind=[{ time = 4, value = [0, 0, 0] }, { time = 4.2, value = [0, 0, 1e-5] }, { time = 4.4, value = [0, 0, 0] }]",
        "time={ duration = 10, step = 0.1, frame_rate = 0.01 }",
    ];
    let swings = Run::unit_rod(elements, &overrides)?
        .watch(|now, _| now.points(10).iter().map(|point| point.z.abs()).sum::<f64>())?;
    let [earlier, later] = [60, 80].map(|first| swings[first..first + 20].iter().sum::<f64>());
    Ok((later / earlier).ln())
}

pub fn bend_twist(report: &mut Report) -> Result<()> {
    let mut panel = Panel::new("Bend–twist: planar on the left", ["κ₀ L_gb", "L/L_gb = ∛Γ"]);
    panel.add(
        "continuous rod",
        Style::Theory,
        spaced([2.0, 5.2], 32).map(|length| [theory(length.powi(3)) / length, length]),
    );
    for elements in [Elements("helix", 24), Elements("clothoid", 8), Elements("der", 50)] {
        let mut found = Vec::new();
        for length in [2.5, 3.5, 5.0f64] {
            let (gamma, expected) = (length.powi(3), theory(length.powi(3)));
            let measured = threshold([0.94 * expected, 1.06 * expected], |curvature| {
                growth(elements, gamma, curvature)
            })?;
            report.check(
                format!("critical κ₀L at ∛Γ = {length}, {elements}"),
                measured,
                Near(expected, 0.05),
            );
            found.push([measured / length, length]);
        }
        panel.add(elements.to_string(), Style::Marks, found);
    }
    report.panels.push(panel);
    Ok(())
}
