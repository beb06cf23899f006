//! Rods that are held, grown and knotted.

use std::f64::consts::TAU;

use glam::DVec3;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_sim::Curve;

use crate::Expected::{AtLeast, AtMost, Near};
use crate::Report;
use crate::lab::{Elements, Run};
use crate::numerics::{bisect, integrate, largest, spaced};

pub fn constraints(report: &mut Report) -> Result<()> {
    // With ends that leave at 60°, the chord is 2E/K − 1, the rise is k/K, and the load is 4K².
    const ELASTICA: [f64; 3] = [0.741_02, 0.296_60, 11.367_02];
    let mut panel = Panel::new("Euler's elastica", ["x", "y"]);
    let exact = |s: f64| {
        let slope = |_, [angle, bend, ..]: [f64; 4]| {
            [bend, -ELASTICA[2] * angle.sin(), angle.cos(), angle.sin()].map(|rate| s * rate)
        };
        let [.., x, y] = integrate([TAU / 6.0, 0.0, 0.0, 0.0], slope);
        [x, y]
    };
    panel.add("theory", Style::Theory, spaced([0.0, 1.0], 50).map(exact));
    let strut = format!("strands.rod.constraints=[{{ at = 'tip', position = [{}, 0, 0] }}]", ELASTICA[0]);
    let moving = [
        "strands.rod.constraints=[\
         { at = 'tip', position = [{ time = 0, value = [0.7, 0.1, 0] }, { time = 10, value = [0.2, 0.3, 0.4] }] }, \
         { at = 0.37, tangent = [{ time = 0, value = [1, 0, 0] }, { time = 10, value = [0, 0, 1] }] }]",
        "colliders.ball={ shape = 'sphere', radius = 0.15, motion = [\
         { time = 0, position = [0.35, -0.6, 0] }, { time = 10, position = [0.2, -0.08, 0.25] }] }",
        "strands.rod.root.mode=pinned",
        "world={ gravity = [0, -20, 0], friction = 0.3 }",
        "time.duration=10",
    ];
    for (elements, tolerance) in
        [(Elements("helix", 8), 0.01), (Elements("clothoid", 8), 1e-4), (Elements("der", 40), 1e-3)]
    {
        let end =
            Run::unit_rod(elements, &[&strut, "strands.rod.root.mode=pinned", "strands.rod.planar=true"])?
                .finish()?;
        report.check(
            format!("rise of the elastica, {elements}"),
            end.point(0.5).y.abs(),
            Near(ELASTICA[1], tolerance),
        );
        panel.add(
            elements.to_string(),
            Style::Marks,
            end.vertices().iter().map(|point| [point.x, point.y.abs()]),
        );

        let seen = Run::unit_rod(elements, &moving)?.watch(|now, forces| {
            let share = now.time() / 10.0;
            let tip =
                now.point(1.0).distance(DVec3::new(0.7, 0.1, 0.0).lerp(DVec3::new(0.2, 0.3, 0.4), share));
            (
                tip.max(now.tangent(0.37).distance(DVec3::X.lerp(DVec3::Z, share).normalize())),
                forces.colliders[0],
            )
        })?;
        let touched = seen.iter().any(|step| step.1 != DVec3::ZERO);
        let drift = largest(seen.iter().map(|step| step.0).filter(|_| touched));
        report.check(format!("drift in 10 s with contact, {elements}, in L"), drift, AtMost(1e-9));
    }
    report.panels.push(panel);
    Ok(())
}

pub fn twining(report: &mut Report) -> Result<()> {
    let disc = "colliders.pole={ shape = 'capsule', from = [0, 0, -1], to = [0, 0, 1], radius = 0.99 }";
    let mut ends = Vec::new();
    let mut keeps_grip = |curvature: f64| {
        let rod = format!(
            "strands.rod={{ model = 'clothoid', planar = true, length = 3, elements = 32, curvature = [0, 0, {curvature}], \
             start = 'straight', curl_time = 2, growth = {{ from = 0.05, time = 100 }}, \
             root = {{ position = [1, 0, 0], tangent = [0, 1, 0], normal = [-1, 0, 0] }} }}"
        );
        let run =
            Run::unit_rod(Elements("clothoid", 32), &[&rod, disc, "time={ duration = 100, step = 0.04 }"])?;
        let tip = run.finish()?.point(1.0);
        ends.push([curvature, tip.y.atan2(tip.x)]);
        Ok(tip.y.atan2(tip.x) > 2.0 && tip.length() < 1.001)
    };
    let limit = bisect([2.0, 4.0], 6, &mut keeps_grip)?;
    report.check("largest κ₀R that keeps its grip", limit, Near(3.3, 0.03));
    let mut panel = Panel::new("A rod grows round a disc", ["κ₀R", "angle that its tip reaches"]);
    panel.add("limit of grip", Style::Theory, [[3.3, 0.0], [3.3, 3.0]]);
    panel.add("32 clothoids", Style::Marks, ends);
    report.panels.push(panel);
    Ok(())
}

/// Gauss's integral of a curve with itself. A crossing changes it by 2.
fn writhe(points: &[DVec3]) -> f64 {
    let pieces = Vec::from_iter(points.windows(2).map(|ends| (ends[0].midpoint(ends[1]), ends[1] - ends[0])));
    let pairs = pieces.iter().enumerate().flat_map(|(index, a)| pieces[..index].iter().map(move |b| (a, b)));
    pairs.map(|(a, b)| a.1.cross(b.1).dot(a.0 - b.0) / a.0.distance(b.0).powi(3)).sum::<f64>() / TAU
}

pub fn knot(report: &mut Report) -> Result<()> {
    let mut run = Run::builtin("knot", &[])?;
    let diameter = 2.0 * run.world.model().groups[0].contact_radius();
    let seen = run.watch(|now, _| {
        let points = now.points(150);
        let pairs = (6..150).flat_map(|later| (0..later - 6).map(move |earlier| (later, earlier)));
        [
            now.time(),
            writhe(&points).abs(),
            pairs.map(|(a, b)| points[a].distance(points[b])).fold(f64::MAX, f64::min),
        ]
    })?;
    let slack = run.strand().length() - run.point(0.0).distance(run.point(1.0));
    report.check("length that it takes up, in diameters", slack / diameter, AtMost(15.0));
    report.check("writhe at the end", seen[seen.len() - 1][1], AtLeast(2.8));
    report.check(
        "largest jump of the writhe",
        largest(seen.windows(2).map(|pair| (pair[1][1] - pair[0][1]).abs())),
        AtMost(0.6),
    );
    // The step corrects overlaps of over 0.3 radii.
    report.check(
        "least distance from itself, in diameters",
        -largest(seen.iter().map(|step| -step[2])) / diameter,
        AtLeast(0.85),
    );
    let mut panel = Panel::new("A knot is pulled tight", ["time (s)", "writhe"]);
    panel.add("a flat trefoil", Style::Theory, [[0.0, 3.0], [run.time(), 3.0]]);
    panel.add("48 clothoids", Style::Line, seen.iter().map(|step| [step[0], step[1]]));
    report.panels.push(panel);
    Ok(())
}
