//! Rods that swing.

use std::f64::consts::PI;

use glam::DVec3;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_sim::{Chain, Curve, Material};

use crate::Expected::{AtLeast, AtMost, Near};
use crate::Report;
use crate::lab::{Elements, GRAVITY, Run};
use crate::numerics::{crossing, largest};

pub fn frequencies(report: &mut Report) -> Result<()> {
    /// Of cos x cosh x = −1.
    const ROOTS: [f64; 3] = [1.875_104_07, 4.694_091_13, 7.854_757_44];
    let tap = "strands.rod.loads=[{ at = 'tip', force = [{ time = 0.002, value = [0, 0.1, 0] }, { time = 0.003, value = [0, 0, 0] }] }]";
    let mut panel = Panel::new("A cantilever's frequencies", ["mode", "ω, in √(EI/ρS)/L²"]);
    panel.add(
        "beam theory",
        Style::Theory,
        (1..).zip(ROOTS).map(|(mode, root)| [f64::from(mode), root * root]),
    );
    for elements in [Elements("clothoid", 8), Elements("der", 80)] {
        let mut run =
            Run::unit_rod(elements, &[tap, "world.air_drag=0", "time={ duration = 1.9, step = 5e-4 }"])?;
        let (shapes, mut found) = (run.watch(|now, _| (now.time(), now.points(50)))?, Vec::new());
        for (number, root) in (1..).zip(ROOTS) {
            let ratio = (root.cosh() + root.cos()) / (root.sinh() + root.sin());
            let at = |x: f64| {
                (root * x).cosh() - (root * x).cos() - ratio * ((root * x).sinh() - (root * x).sin())
            };
            let mode = Vec::from_iter((0..50).map(|index| at((f64::from(index) + 0.5) / 50.0)));
            let share = |points: &[DVec3]| points.iter().zip(&mode).map(|(point, mode)| point.y * mode).sum();
            let signal = Vec::from_iter(shapes[10..].iter().map(|(time, points)| [*time, share(points)]));
            let mut zeros = signal
                .windows(2)
                .filter(|pair| pair[0][1] * pair[1][1] < 0.0)
                .map(|pair| crossing([pair[0], pair[1]]));
            let frequency =
                zeros.next().zip(zeros.next()).map_or(f64::NAN, |(first, second)| PI / (second - first));
            report.check(format!("mode {number}, {elements}"), frequency, Near(root * root, 0.01));
            found.push([f64::from(number), frequency]);
        }
        panel.add(elements.to_string(), Style::Marks, found);
    }
    report.panels.push(panel);
    Ok(())
}

const NATURAL: DVec3 = DVec3::new(10.0, 100.0, 0.0);
const STEP: f64 = 0.033;

/// Kinetic, elastic and of weight, by the midpoint rule.
fn energy(material: &Material, before: &Chain, now: &Chain) -> f64 {
    let piece = now.length() / 2000.0;
    let density = |s: f64| {
        let (strain, point) = (now.curvature(s) - NATURAL, now.point(s));
        let speed = point.distance(before.point(s)) / STEP;
        0.5 * strain.dot(material.stiffness() * strain)
            + material.mass_per_length() * (0.5 * speed * speed + GRAVITY * point.y)
    };
    (0..2000).map(|index| piece * density((f64::from(index) + 0.5) * piece)).sum()
}

pub fn ringlet(report: &mut Report) -> Result<()> {
    let mut panel =
        Panel::new("An undamped ringlet unwinds", ["time (s)", "energy, as a share of its whole loss"]);
    panel.add("no gain", Style::Theory, [[0.0; 2], [150.0 * STEP, 0.0]]);
    for (name, material) in [
        ("a cord", "radius = '0.25 mm', density = 1300, young = '0.12 GPa'"),
        ("a hair", "radius = '50 um', density = 1000, young = '1 GPa'"),
    ] {
        let overrides = [
            &format!("materials.hair={{ {material} }}")[..],
            &format!("strands.hair.curvature={NATURAL}"),
            &format!("time={{ duration = {}, step = {STEP}, frame_rate = 0.01 }}", 150.0 * STEP),
            "strands.hair.root={ tangent = [10, -1, 0], normal = [0, -1, 0] }",
            "world.air_drag=0",
        ];
        let mut run = Run::hair(0.4, Elements("clothoid", 10), &overrides)?;
        let (material, mut before) = (run.world.model().groups[0].material, run.strand().clone());
        let mut energies = vec![energy(&material, &before, &before)];
        energies.extend(run.watch(|now, _| {
            energy(&material, &std::mem::replace(&mut before, now.strand().clone()), now.strand())
        })?);
        let loss = energies[0] - energies[energies.len() - 1];
        let gain = largest(energies.windows(2).map(|pair| (pair[1] - pair[0]) / loss.abs()));
        report.check(format!("largest gain in a step, in whole losses, {name}"), gain, AtMost(1e-6));
        report.check(format!("drop of the tip, {name}, m"), -run.point(1.0).y, AtLeast(0.1));
        panel.add(
            name,
            Style::Line,
            (0..).zip(&energies).map(|(step, now)| [f64::from(step) * STEP, (now - energies[0]) / loss]),
        );
    }
    report.panels.push(panel);
    Ok(())
}
