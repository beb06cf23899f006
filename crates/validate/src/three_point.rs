//! The curved three-point bending test of Crespel et al. 2024, with and without friction.

use glam::DVec3;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::AtMost;
use crate::lab::{Elements, Run};
use crate::numerics::largest;
use crate::{Report, reference};

const SPAN: f64 = 0.05;
/// The support rises by 0.005 of the span, from one row of the table to the next, in this many steps of 1 ms.
pub const STEPS_PER_ROW: usize = 50;

/// In two cases the sliding reverses at a lift of 0.2376, so their rows end at 0.235. These are the forces one
/// row later, at 0.24, from the same equations with the contact stuck since the reversal.
const STUCK: [([f64; 2], DVec3); 2] =
    [([-1.5, 0.25], DVec3::new(-0.0911, 4.7355, 0.0)), ([-1.5, 0.5], DVec3::new(-1.2099, 4.7291, 0.0))];

/// The force past the reversal, if the case with these `rows` has one.
fn stuck(rows: &[Vec<f64>]) -> Option<DVec3> {
    STUCK.iter().find(|(case, _)| case[..] == rows[0][..2]).map(|(_, force)| *force)
}

/// The force on the rod at each step of the case with these `rows`, in units of EI/span². A case whose sliding
/// reverses goes one row further.
pub fn simulate(rows: &[Vec<f64>], elements: Elements, solver: &str) -> Result<Vec<DVec3>> {
    let (touch, [model, count]) = (rows[0][3] - rows[0][2], elements.of("wire"));
    let key =
        |key: usize, height: f64| format!("colliders.support.motion.{key}.position.1={}", SPAN * height);
    let overrides = [
        &format!("strands.wire.curvature=[0, 0, {}]", rows[0][0] / SPAN)[..],
        &format!("world.friction={}", rows[0][1]),
        &format!("time.duration={} ms", (rows.len() + usize::from(stuck(rows).is_some())) * STEPS_PER_ROW),
        &key(0, touch),
        &key(1, touch + 0.3),
        &model,
        &count,
        solver,
    ];
    let mut run = Run::builtin("three-point", &overrides)?;
    let unit = run.world.model().groups[0].material.stiffness().z / (SPAN * SPAN);
    run.watch(|_, forces| -forces.colliders[0] / unit)
}

/// The largest second difference of the force from step to step, as a share of the largest force. The first row is
/// left out, since the support starts with a jerk.
pub fn jump(forces: &[DVec3]) -> f64 {
    let kinks = forces[STEPS_PER_ROW..].windows(3).map(|f| (f[0] - 2.0 * f[1] + f[2]).length());
    largest(kinks) / largest(forces.iter().map(|force| force.length()))
}

pub fn three_point(report: &mut Report) -> Result<()> {
    let table = reference::three_point_bending();
    let mut panels = ["along the span", "across the span"].map(|axis| {
        Panel::new(format!("Three-point bending: force {axis}"), ["lift / span", "force, in EI/span²"])
    });
    for (elements, limit) in [(Elements("helix", 20), 1.5), (Elements("clothoid", 8), 1.0)] {
        for method in ["admm", "gauss-seidel"] {
            let (mut errors, mut jumps, mut stuck_errors) = (Vec::new(), Vec::new(), Vec::new());
            for rows in table.chunk_by(|a, b| a[..2] == b[..2]) {
                let forces = simulate(rows, elements, &format!("solver.method={method}"))?;
                let exact = rows.iter().map(|row| DVec3::new(row[4], row[5], 0.0));
                let peak = largest(exact.clone().map(DVec3::length));
                let pairs = Vec::from_iter(
                    forces.iter().copied().skip(STEPS_PER_ROW - 1).step_by(STEPS_PER_ROW).zip(exact),
                );
                for (axis, panel) in panels.iter_mut().enumerate().filter(|_| method == "admm") {
                    panel.add(
                        elements.to_string(),
                        Style::Line,
                        rows.iter().zip(&pairs).map(|(row, pair)| [row[2], pair.0[axis]]),
                    );
                    panel.add("theory", Style::Theory, rows.iter().map(|row| [row[2], row[4 + axis]]));
                }
                stuck_errors.extend(stuck(rows).map(|stuck| forces[forces.len() - 1].distance(stuck) / peak));
                errors.extend(pairs.iter().map(|(force, exact)| force.distance(*exact) / peak));
                // The force has a true kink where the contact sticks, so that is no jump.
                jumps.push(jump(&forces[..rows.len() * STEPS_PER_ROW]));
            }
            report.check(
                format!("error, % of the peak, {elements}, {method}"),
                100.0 * largest(errors),
                AtMost(limit),
            );
            report.check(
                format!("jump, % of the peak, {elements}, {method}"),
                100.0 * largest(jumps),
                AtMost(0.05),
            );
            report.check(
                "  error past the reversal, % of the peak",
                100.0 * largest(stuck_errors),
                AtMost(1.5),
            );
        }
    }
    report.panels.extend(panels);
    Ok(())
}
