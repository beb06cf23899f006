//! The finding of Crespel et al. 2024: detection on segments makes the force jump, the more so the more the fibre is
//! curved, and detection on the exact curve does not.

use glam::DVec3;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::AtLeast;
use crate::lab::{Elements, Run};
use crate::numerics::largest;
use crate::three_point::{jump, simulate};
use crate::{Report, reference};

const DETECTIONS: [(&str, &str); 2] =
    [("100 segments", "solver.detection=segments"), ("exact", "solver.detection=cubics")];

/// Checks and plots the jumps of both detections, by growing curvature.
fn compare(report: &mut Report, label: &'static str, jumps: &[(f64, [f64; 2])]) {
    let mut panel = Panel::new("The jumps", [label, "share of the force"]).logarithmic([false, true]);
    for (index, (name, _)) in DETECTIONS.into_iter().enumerate() {
        panel.add(name, Style::Joined, jumps.iter().map(|(curvature, jumps)| [*curvature, jumps[index]]));
    }
    panel.add("a tenth", Style::Theory, jumps.iter().map(|(curvature, jumps)| [*curvature, 0.1 * jumps[0]]));
    report.panels.push(panel);
    for (curvature, [segments, exact]) in jumps {
        report.check(
            format!("segments' jump over the exact one, at {curvature}"),
            segments / exact,
            AtLeast(10.0),
        );
    }
    for pair in jumps.windows(2) {
        report.check(
            format!("segments' jump at {} over that at {}", pair[1].0, pair[0].0),
            pair[1].1[0] / pair[0].1[0],
            AtLeast(1.1),
        );
    }
}

pub fn jumps_in_bending(report: &mut Report) -> Result<()> {
    let (table, mut jumps) = (reference::three_point_bending(), Vec::new());
    let mut panel =
        Panel::new("Three-point bending at κ₀ = −1.5", ["lift / span", "force along the span, in EI/span²"]);
    for rows in table.chunk_by(|a, b| a[..2] == b[..2]).filter(|rows| rows[0][0] < 0.0 && rows[0][1] == 0.0) {
        let mut sizes = [0.0; 2];
        for (size, (name, detection)) in sizes.iter_mut().zip(DETECTIONS) {
            let forces = simulate(rows, Elements("helix", 20), detection)?;
            *size = jump(&forces);
            if rows[0][0] == -1.5 {
                panel.add(
                    name,
                    Style::Line,
                    (1..).zip(forces).map(|(step, force)| [1e-4 * f64::from(step), force.x]),
                );
                panel.add("theory", Style::Theory, rows.iter().map(|row| [row[2], row[4]]));
            }
        }
        jumps.push((-rows[0][0], sizes));
    }
    report.panels.push(panel);
    compare(report, "−κ₀ × span", &jumps);
    Ok(())
}

/// The seconds in which the hair slides steadily through the comb.
const PULL: [f64; 2] = [7.0, 14.0];
/// In so many steps the comb passes a little more than one segment.
const PASSAGE: usize = 40;

pub fn jumps_in_combing(report: &mut Report) -> Result<()> {
    let (mut panel, mut jumps) =
        (Panel::new("Combing a wavy hair", ["time (s)", "force along the pull (µN)"]), Vec::new());
    for curvature in [0.1, 0.3, 0.6] {
        let mut sizes = [0.0; 2];
        for (size, (name, detection)) in sizes.iter_mut().zip(DETECTIONS) {
            let natural = format!("strands.hair.curvature=[{}, {}, 0]", 15.0 * curvature, 100.0 * curvature);
            let mut run = Run::builtin(
                "comb-single",
                &[
                    "strands.hair.elements=12",
                    "time.step=5ms",
                    detection,
                    &natural,
                    &format!("time.duration={}", PULL[1]),
                ],
            )?;
            let mut forces: Vec<(f64, DVec3)> =
                run.watch(|now, forces| (now.time(), 1e6 * forces.colliders[0]))?;
            forces.retain(|step| step.0 > PULL[0]);
            // The hair also strikes the teeth now and then, which the median leaves out.
            let kinks = Vec::from_iter(forces.windows(3).map(|f| (f[0].1 - 2.0 * f[1].1 + f[2].1).length()));
            let mut worst =
                Vec::from_iter(kinks.chunks_exact(PASSAGE).map(|steps| largest(steps.iter().copied())));
            worst.sort_by(f64::total_cmp);
            *size = worst[worst.len() / 2] * forces.len() as f64
                / forces.iter().map(|step| step.1.length()).sum::<f64>();
            if curvature == 0.6 {
                panel.add(name, Style::Line, forces.iter().map(|step| [step.0, step.1.y]));
            }
        }
        jumps.push((curvature, sizes));
    }
    report.panels.push(panel);
    compare(report, "κ₀ (1/cm)", &jumps);
    Ok(())
}
