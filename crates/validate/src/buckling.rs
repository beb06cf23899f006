//! Twisted rods that buckle: section 9.1 of Bergou et al. 2008.

use std::f64::consts::TAU;

use glam::DVec2;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::{AtLeast, AtMost, Near};
use crate::Report;
use crate::lab::{Elements, Run, material};
use crate::numerics::{largest, root, spaced, threshold};

const LENGTH: f64 = 9.29;
/// α and β.
const STIFFNESS: [f64; 2] = [1.345, 0.789];
const TURNS: f64 = 27.0;
const SHORTENING: f64 = 0.3;

/// The angle from the axis at the middle of each segment, after the clamp has turned and then moved in.
fn buckled(segments: usize) -> Result<Vec<[f64; 2]>> {
    let turned = format!("rotation = {{ axis = [1, 0, 0], angle = '{TURNS} turns' }}");
    let overrides = [
        &material(0.002, STIFFNESS)[..],
        &format!("strands.rod.length={LENGTH}"),
        &format!(
            "strands.rod.root.motion=[{{ time = 0 }}, {{ time = 9, {turned} }}, {{ time = 13, position = [{SHORTENING}, 0, 0], {turned} }}]"
        ),
        "strands.rod.constraints=[{ at = 'tip', position = 'start', tangent = 'start', normal = 'start' }]",
        // A passing push chooses where it buckles.
        "strands.rod.loads=[{ at = '50 %', force = [{ time = 9, value = [0, 0, 0] }, { time = 9.02, value = [0, 1, 0] }, { time = 11, value = [0, 0, 0] }] }]",
        "time={ duration = 15, step = 0.02 }",
    ];
    let run = Run::unit_rod(Elements("der", segments), &overrides)?.finish()?;
    let middles = (0..segments).map(|edge| (edge as f64 + 0.5) / segments as f64);
    Ok(middles.map(|fraction| [fraction * LENGTH, run.tangent(fraction).x.min(1.0).acos()]).collect())
}

pub fn helical_buckling(report: &mut Report) -> Result<()> {
    // On an endless rod with the moment M, the shortening is 4α sin φ₀/M, and the buckle takes up 2φ₀ of the turning.
    let [alpha, beta] = STIFFNESS;
    let moment = |peak: f64| beta * (TURNS * TAU - 2.0 * peak) / LENGTH;
    let exact = root(0.9, |peak| 4.0 * alpha * peak.sin() / moment(peak) - SHORTENING);
    let width = 2.0 * alpha / (moment(exact) * (0.5 * exact).tan());
    let envelope = |s: f64| s.tanh().powi(2);
    let mut panel = Panel::new("The envelope of the helix", ["s/s*", "(cos φ − cos φ₀)/(1 − cos φ₀)"]);
    panel.add("tanh²", Style::Theory, spaced([-5.0, 5.0], 100).map(|s| [s, envelope(s)]));
    let mut errors = Vec::new();
    for segments in [100, 200, 400] {
        let angles = buckled(segments)?;
        let excess = |point: &[f64; 2]| 1.0 - point[1].cos();
        let centre = angles.iter().map(|point| point[0] * excess(point)).sum::<f64>()
            / angles.iter().map(excess).sum::<f64>();
        let peak = largest(angles.iter().map(|point| point[1]));
        let points = Vec::from_iter(
            angles
                .iter()
                .map(|point| [(point[0] - centre) / width, 1.0 - excess(point) / (1.0 - peak.cos())]),
        );
        errors.push((
            segments,
            peak,
            largest(points.iter().map(|point| (point[1] - envelope(point[0])).abs())),
        ));
        panel.add(
            format!("{segments} segments"),
            Style::Line,
            points.into_iter().filter(|point| point[0].abs() < 5.0),
        );
    }
    let (segments, peak, error) = errors[errors.len() - 1];
    report.check(format!("largest angle, {segments} segments"), peak, Near(0.919, 0.03));
    report.check("  largest error of the envelope", error, AtMost(0.03));
    for pair in errors.windows(2) {
        report.check(
            format!("times less error with {} than with {}", pair[1].0, pair[0].0),
            pair[0].2 / pair[1].2,
            AtLeast(2.0),
        );
    }
    report.panels.push(panel);
    Ok(())
}

/// How fast a saddle-shaped dent grows in a ring of radius 1 that was twisted by an `angle` before it was closed.
fn growth(elements: Elements, ratio: f64, angle: f64) -> Result<f64> {
    let push = |(at, sign): (u32, i32)| {
        format!(
            "{{ at = '{at} %', force = [{{ time = 1, value = [0, 0, {sign}e-3] }}, {{ time = 2, value = [0, 0, 0] }}] }}"
        )
    };
    let overrides = [
        &material(0.002, [1.0, ratio])[..],
        &format!("strands.rod.length={TAU}"),
        &format!("strands.rod.curvature=[{}, 0, 0]", -angle / TAU),
        &format!("strands.rod.loads=[{}]", [(0, 1), (25, -1), (50, 1), (75, -1)].map(push).join(", ")),
        "strands.rod.closed=true",
        "strands.rod.root.mode=free",
        "time={ duration = 10, step = 0.25, frame_rate = 0.01 }",
    ];
    let dents = Run::unit_rod(elements, &overrides)?.watch(|now, _| {
        let points = now.points(40).into_iter().zip(0..);
        points
            .map(|(point, index)| point.z * DVec2::from_angle(2.0 * TAU * f64::from(index) / 40.0))
            .sum::<DVec2>()
            .length()
    })?;
    Ok((dents[dents.len() - 1] / dents[2 * dents.len() / 3]).ln())
}

pub fn michell(report: &mut Report) -> Result<()> {
    let theory = |ratio: f64| TAU * 3f64.sqrt() / ratio;
    let mut panel = Panel::new("Where a twisted ring buckles", ["β/α", "twist (rad)"]);
    panel.add("2π√3/(β/α)", Style::Theory, spaced([0.45, 2.1], 60).map(|ratio| [ratio, theory(ratio)]));
    let (elements, mut found) = (Elements("der", 64), Vec::new());
    for ratio in [0.5, 0.75, 1.0, 1.5, 2.0] {
        let angle =
            threshold([0.9, 1.1].map(|share| share * theory(ratio)), |angle| growth(elements, ratio, angle))?;
        report.check(
            format!("critical twist at β/α = {ratio}, {elements}"),
            angle,
            Near(theory(ratio), 0.02),
        );
        found.push([ratio, angle]);
    }
    panel.add(elements.to_string(), Style::Marks, found);
    report.panels.push(panel);
    Ok(())
}
