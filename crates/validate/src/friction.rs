//! Sliding, sticking, rolling and hitting.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::{AtMost, Near};
use crate::Report;
use crate::lab::{DRAG, Elements, GRAVITY, MASS, RADIUS, Run};
use crate::numerics::{largest, spaced};

/// The override that makes a collider of a capsule along z.
fn bar(radius: f64, more: &str) -> String {
    format!(
        "colliders.bar={{ shape = 'capsule', from = [0, 0, -0.05], to = [0, 0, 0.05], radius = {radius}, {more} }}"
    )
}

pub fn capstan(report: &mut Report) -> Result<()> {
    let (length, radius, lead, speed) = (1.5, 0.05, 0.05, 4e-3);
    let (track, weight, drawn) = (radius + RADIUS, MASS * GRAVITY, lead + 3.0 * speed);
    // dT/dθ = μ(T + wR sin θ) + wR cos θ over half a turn, for a weight w per length.
    let theory = |friction: f64| {
        let (hanging, gain) =
            ((weight + DRAG * speed) * (length - drawn - PI * track), (friction * PI).exp());
        gain * hanging + weight * track * 2.0 * friction * (1.0 + gain) / (1.0 + friction * friction)
            - weight * drawn
    };
    // The hair starts level on top. Its root swings down the left side while the rest falls down the right.
    let down = "rotation = { axis = [0, 0, 1], angle = '90 deg' }";
    let root = format!(
        "strands.hair.root={{ position = [-{lead}, {track}, 0], tangent = [1, 0, 0], normal = [0, 1, 0], motion = [{{ time = 0 }}, \
         {{ time = 2, {down} }}, {{ time = 8, {down} }}, {{ time = 13, position = [0, -{}, 0], {down} }}] }}",
        5.0 * speed
    );
    let mut pulls = Vec::new();
    for friction in [0.1, 0.3, 0.5] {
        let overrides = [&root[..], &bar(radius, &format!("friction = {friction}")), "time.duration=12"];
        let forces =
            Run::hair(length, Elements("helix", 200), &overrides)?.watch(|_, forces| forces.roots.y)?;
        let pull = 1e6 * forces.iter().rev().take(400).sum::<f64>() / 400.0;
        report.check(format!("pull at μ = {friction}, µN"), pull, Near(1e6 * theory(friction), 0.03));
        pulls.push([friction, pull]);
    }
    let mut panel = Panel::new("A hair round half a capstan", ["μ", "pull (µN)"]);
    panel.add(
        "capstan law",
        Style::Theory,
        spaced([0.0, 0.55], 30).map(|friction| [friction, 1e6 * theory(friction)]),
    );
    panel.add("200 helices", Style::Marks, pulls);
    report.panels.push(panel);
    Ok(())
}

pub fn rest(report: &mut Report) -> Result<()> {
    let floor = "colliders.floor={ shape = 'plane', point = [0, '-2 mm', 0] }";
    let under = "strands.under={ length = 0.01, elements = 4, root = { position = [0.04, -2e-4, -0.005], tangent = [0, 0, 1] } }";
    let mut panel = Panel::new("A hair that is pulled sideways", ["time (s)", "sideways move (µm)"]);
    for (name, support, place) in [("a floor", floor, 1.0), ("a hair", under, 0.8)] {
        let watch = |friction: f64| {
            let overrides = [
                support,
                "world.gravity=[0, -9.81, 0.981]",
                &format!("world.friction={friction}"),
                "time.duration=12",
            ];
            Run::hair(0.05, Elements("helix", 12), &overrides)?
                .watch(|now, _| (now.time(), 1e6 * now.point(place)))
        };
        let (held, free) = (watch(0.5)?, watch(0.0)?);
        let last = held.len() - 1;
        report.check(
            format!("sideways move on {name}, as a share of that without friction"),
            (held[last].1.z / free[last].1.z).abs(),
            AtMost(0.6),
        );
        report.check(
            format!("creep on {name} in 10 s, µm"),
            held[last].1.distance(held[last / 6].1),
            AtMost(1.0),
        );
        panel.add(format!("on {name}"), Style::Line, held.iter().map(|(time, point)| [*time, point.z]));
        panel.add("no creep", Style::Theory, [2.0, 12.0].map(|time| [time, held[last / 6].1.z]));
    }
    report.panels.push(panel);

    let (length, size) = (0.03, 1e-3);
    let under = DVec3::new(length - 1e-5, -size - RADIUS, 0.0);
    let ball = format!("colliders.ball={{ shape = 'sphere', center = {under}, radius = {size} }}");
    for (name, prop) in
        [("bar", bar(size, &format!("motion = [{{ time = 0, position = {under} }}]"))), ("ball", ball)]
    {
        for elements in [Elements("helix", 64), Elements("der", 64)] {
            let mut run = Run::hair(length, elements, &[&prop, "time.duration=2"])?;
            let forces = run.watch(|_, forces| forces)?;
            let (last, weight) = (&forces[forces.len() - 1], MASS * GRAVITY * length);
            report.check(
                format!("weight on a {name} under the tip, {elements}"),
                -last.colliders[0].y / weight,
                Near(0.375, 2e-3),
            );
            let bending = run.world.model().groups[0].material.stiffness().z;
            let sag = -run.point(0.5).y * 192.0 * bending / (weight * length.powi(3));
            report.check("  sag at the middle, over wL⁴/192EI", sag, Near(1.0, 0.01));
        }
    }
    Ok(())
}

pub fn hoop(report: &mut Report) -> Result<()> {
    let angle = |now: &Run| now.tangent(0.5).truncate().to_angle();
    let along =
        |now: &Run| (now.points(48).iter().sum::<DVec3>() / 48.0).dot(DVec3::new(1.0, -0.1, 0.0).normalize());
    let mut panel = Panel::new("A hoop on a slope", ["time (s)", "way down the slope (m)"]);
    // A hoop that rolls gains speed half as fast as one that slides.
    for (friction, share) in [(1.0, 0.5), (0.0, 1.0)] {
        let mut run = Run::builtin("loop", &[&format!("world.friction={friction}")])?;
        let (from, mut last, mut turned) = (along(&run), angle(&run), 0.0);
        let seen = run.watch(|now, _| {
            turned -= (angle(now) - std::mem::replace(&mut last, angle(now)) + PI).rem_euclid(TAU) - PI;
            [now.time(), along(now) - from, now.point(0.0).distance(now.point(1.0))]
        })?;
        let (gone, theory) =
            (along(&run) - from, |time: f64| share * 0.5 * GRAVITY * 0.1 / 1.01f64.sqrt() * time * time);
        report.check(format!("way at μ = {friction}, m"), gone, Near(theory(run.time()), 0.1));
        report.check(
            "  share of it that is rolled",
            (turned * 0.25 / TAU / gone).abs(),
            if friction > 0.0 { Near(1.0, 0.05) } else { AtMost(0.05) },
        );
        report.check(
            "  widest gap of the seam, µm",
            1e6 * largest(seen.iter().map(|step| step[2])),
            AtMost(1e-3),
        );
        panel.add("a rigid hoop", Style::Theory, seen.iter().map(|step| [step[0], theory(step[0])]));
        panel.add(format!("μ = {friction}"), Style::Line, seen.iter().map(|step| [step[0], step[1]]));
    }
    report.panels.push(panel);
    Ok(())
}

/// Whether the hair, and a line from its tip straight down, pass on the left of `centre` an odd number of times.
fn is_passed(run: &Run, centre: DVec3) -> bool {
    let mut points = Vec::from_iter(spaced([0.0, 1.0], 6000).map(|fraction| run.point(fraction) - centre));
    points.push(points[6000].with_y(-1.0));
    let is_left = |pair: &&[DVec3]| {
        (pair[0].y > 0.0) != (pair[1].y > 0.0)
            && pair[0].lerp(pair[1], pair[0].y / (pair[0].y - pair[1].y)).x < 0.0
    };
    points.windows(2).filter(is_left).count() % 2 == 1
}

pub fn impact(report: &mut Report) -> Result<()> {
    let mut panel =
        Panel::new("A tooth hits a hair, with steps of 5 ms", ["speed (m/s)", "deepest overlap (µm)"]);
    panel.add("the hair's radius", Style::Theory, [1.0, 3.0].map(|speed| [speed, 1e6 * RADIUS]));
    for elements in [Elements("helix", 24), Elements("der", 100)] {
        let (mut passes, mut overlaps) = (0, Vec::new());
        // The start decides where in a step the tooth arrives.
        for (speed, start) in [(1.0, -0.0100), (1.0, -0.0112), (1.0, -0.0125), (1.0, -0.0143), (3.0, -0.02)] {
            let centre = |time: f64| DVec3::new(start + speed * time, -0.05, 0.0);
            let motion = format!(
                "motion = [{{ time = 0, position = {} }}, {{ time = 1, position = {} }}]",
                centre(0.0),
                centre(1.0)
            );
            let overrides = [
                &bar(0.55e-3, &motion)[..],
                &format!("time.duration={}", 0.005 * ((0.08 - start) / speed / 0.005).ceil()),
                "strands.hair.root={ tangent = [0, -1, 0], normal = [1, 0, 0] }",
                "world.friction=0.1",
            ];
            let mut run = Run::hair(0.3, elements, &overrides)?;
            passes += u32::from(run.watch(|now, _| is_passed(now, centre(now.time())))?.contains(&true));
            overlaps.push([speed, 1e6 * run.world.statistics().overlap.max()]);
        }
        report.check(format!("hits of five that pass through, {elements}"), passes.into(), AtMost(0.0));
        report.check(
            "  deepest overlap, µm",
            largest(overlaps.iter().map(|hit| hit[1])),
            AtMost(1e6 * RADIUS),
        );
        panel.add(elements.to_string(), Style::Marks, overlaps);
    }
    report.panels.push(panel);
    Ok(())
}
