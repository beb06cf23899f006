//! The curved three-point bending test of Crespel et al. 2024, with and without friction.

use glam::DVec3;
use tress_formats::Result;
use tress_formats::chart::{Panel, Style};

use crate::Expected::{AtMost, Near};
use crate::lab::{Elements, Run};
use crate::numerics::largest;
use crate::{Report, reference};

const SPAN: f64 = 0.05;
/// The support rises by 0.005 of the span, from one row of the table to the next, in this many steps of 1 ms.
pub const STEPS_PER_ROW: usize = 50;

/// In two cases the sliding reverses at a lift of 0.2376, and the table's last row, at 0.24, assumes that
/// it goes on. These are the forces there from the same equations with the contact stuck since then.
const STUCK: [([f64; 2], DVec3); 2] =
    [([-1.5, 0.25], DVec3::new(-0.0911, 4.7355, 0.0)), ([-1.5, 0.5], DVec3::new(-1.2099, 4.7291, 0.0))];

/// The force on the rod at each step of the case with these `rows`, in units of EI/span².
pub fn simulate(rows: &[Vec<f64>], elements: Elements, solver: &str) -> Result<Vec<DVec3>> {
    let (touch, [model, count]) = (rows[0][3] - rows[0][2], elements.of("wire"));
    let key =
        |key: usize, height: f64| format!("colliders.support.motion.{key}.position.1={}", SPAN * height);
    let overrides = [
        &format!("strands.wire.curvature=[0, 0, {}]", rows[0][0] / SPAN)[..],
        &format!("world.friction={}", rows[0][1]),
        &format!("time.duration={} ms", rows.len() * STEPS_PER_ROW),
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
            let (mut errors, mut jumps, mut stuck_shares) = (Vec::new(), Vec::new(), Vec::new());
            for rows in table.chunk_by(|a, b| a[..2] == b[..2]) {
                let forces = simulate(rows, elements, &format!("solver.method={method}"))?;
                let exact = rows.iter().map(|row| DVec3::new(row[4], row[5], 0.0));
                let peak = largest(exact.clone().map(DVec3::length));
                let mut pairs = Vec::from_iter(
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
                if let Some((_, stuck)) = STUCK.iter().find(|(case, _)| case[..] == rows[0][..2]) {
                    let (force, sliding) = pairs.pop().expect("a case has rows");
                    stuck_shares.push((force.x - sliding.x) / (stuck.x - sliding.x));
                    errors.push((force.y - stuck.y).abs() / peak);
                }
                errors.extend(pairs.iter().map(|(force, exact)| force.distance(*exact) / peak));
                jumps.push(jump(&forces));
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
            // Between halfway and all the way, in both cases.
            let furthest =
                stuck_shares.into_iter().max_by(|a, b| (a - 0.75).abs().total_cmp(&(b - 0.75).abs()));
            report.check(
                "  share of the way to stuck, past the reversal",
                furthest.unwrap_or(f64::NAN),
                Near(0.75, 1.0 / 3.0),
            );
        }
    }
    report.panels.extend(panels);
    Ok(())
}
