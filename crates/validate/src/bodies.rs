//! Rigid bodies on rods.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_sim::{Curve, Pose, RigidModel, StrandGroup};

use crate::Expected::{AtLeast, AtMost, Near};
use crate::Report;
use crate::lab::{Elements, GRAVITY, Run};
use crate::numerics::{largest, spaced};

/// The middle of the first body, with the frame of its section.
fn pose_of(run: &Run) -> Pose {
    let body = run.world.model().groups[0].bodies[0];
    let section = run.strand().pose(body.s);
    Pose { position: section.point(body.ends[0].midpoint(body.ends[1])), ..section }
}

pub fn momentum(report: &mut Report) -> Result<()> {
    let (elements, step, mass, radius) = (Elements("der", 20), 5e-4, 0.5, 0.1);
    let overrides = [
        &format!(
            "strands.rod.bodies=[{{ shape = 'sphere', center = [0.05, 0.03, 0], radius = {radius}, mass = {mass} }}]"
        )[..],
        &format!("time={{ duration = 1.5, step = {step} }}"),
        "strands.rod.loads=[{ at = 0.2, force = [{ time = 0, value = [0, 0, 0] }, { time = 0.1, value = [1, 4, 2] }, { time = 0.2, value = [0, 0, 0] }] }]",
        "strands.rod.root.mode=free",
        "strands.rod.curvature=[1, 0, 2]",
        "world.air_drag=0",
    ];
    let mut run = Run::unit_rod(elements, &overrides)?;
    let mut last = (run.vertices(), pose_of(&run));
    let seen = run.watch(|now, _| {
        let ((before, earlier), (vertices, body)) =
            (std::mem::replace(&mut last, (now.vertices(), pose_of(now))), &last);
        let of_rod = (0..=20).map(|at| (if at % 20 == 0 { 0.025 } else { 0.05 }, before[at], vertices[at]));
        let parts = of_rod
            .chain([(mass, earlier.position, body.position)])
            .map(|(mass, from, to)| (to, mass * (to - from) / step));
        let spin = 0.4 * mass * radius * radius * body.rotation_from(&earlier) / step;
        (
            now.time(),
            [
                parts.clone().map(|part| part.1).sum::<DVec3>(),
                parts.map(|part| part.0.cross(part.1)).sum::<DVec3>() + spin,
            ],
        )
    })?;
    let free = &seen[seen.partition_point(|seen| seen.0 < 0.2 + step)..];
    let expected = [DVec3::new(0.1, 0.4, 0.2), free[0].1[1]];
    for (index, (name, limit)) in [("momentum", 1e-9), ("angular momentum", 0.01)].into_iter().enumerate() {
        let drift = largest(free.iter().map(|step| step.1[index].distance(expected[index])))
            / expected[index].length();
        report.check(format!("largest error of the {name}, as a share"), drift, AtMost(limit));
        let mut panel = Panel::new(format!("A free rod with a ball: {name}"), ["time (s)", name]);
        for (axis, label) in ["x", "y", "z"].into_iter().enumerate() {
            panel.add(label, Style::Line, seen.iter().map(|step| [step.0, step.1[index][axis]]));
            panel.add("kept", Style::Theory, [0.2, run.time()].map(|time| [time, expected[index][axis]]));
        }
        report.panels.push(panel);
    }
    Ok(())
}

/// The moment of inertia of a capsule about an axis across it.
fn inertia_across(&RigidModel { ends, radius: r, mass, .. }: &RigidModel) -> f64 {
    let length = ends[0].distance(ends[1]);
    let cylinder = length / (length + 4.0 / 3.0 * r);
    mass * (cylinder * (r * r / 4.0 + length * length / 12.0)
        + (1.0 - cylinder) * (0.4 * r * r + length * length / 4.0 + 0.375 * length * r))
}

/// A spring that stays a uniform helix of height z and winding θ has the curvature θ cos α/L and the twist
/// θ sin α/L, with sin α = z/L. This gives its masses for z and θ, and its two angular frequencies.
fn helical_theory(spring: &StrandGroup) -> (DVec2, [f64; 2]) {
    let (length, curvature, body) = (spring.length, spring.curvature[0], &spring.bodies[0]);
    let (rate, DVec3 { x: twisting, z: bending, .. }) = (curvature.length(), spring.material.stiffness());
    let (sine, cosine, own) =
        (curvature.x / rate, curvature.z / rate, spring.material.mass_per_length() * length);
    let masses =
        DVec2::new(body.mass + own / 3.0, inertia_across(body) + own / 3.0 * (cosine / rate).powi(2));
    // The second derivatives of its energy, with the moments by which it bears its load.
    let load = (body.mass + own / 2.0) * GRAVITY;
    let by_height = (rate * rate * (bending * (sine / cosine).powi(2) + twisting)
        + load * sine / (cosine * cosine))
        / length;
    let by_winding = (bending * cosine * cosine + twisting * sine * sine) / length;
    let coupling = (rate * sine * (twisting - bending) + load / rate) / length;
    let own = DVec2::new(by_height, by_winding) / masses;
    let split = (0.25 * (own.x - own.y).powi(2) + coupling * coupling / masses.element_product()).sqrt();
    (masses, [-split, split].map(|split| (own.x.midpoint(own.y) + split).sqrt()))
}

pub fn wilberforce(report: &mut Report) -> Result<()> {
    let step = 0.002;
    let mut run = Run::builtin("wilberforce", &[&format!("time={{ duration = 4.6, step = {step} }}")])?;
    let spring = run.world.model().groups[0].clone();
    let ((masses, [slow, fast]), [first, last]) =
        (helical_theory(&spring), [0, 1].map(|key| spring.motion.keys[key]));
    let (start, beat) = (pose_of(&run), TAU / (fast - slow));
    let places = run.watch(|now, _| {
        let body = pose_of(now);
        (
            now.time(),
            DVec2::new(body.position.y - start.position.y - last.position.y, body.rotation_from(&start).y),
        )
    })?;
    let share = |steps: &[(f64, DVec2)]| {
        let (place, rate) = (steps[1].1, (steps[2].1 - steps[0].1) / (2.0 * step));
        let energies = masses * (rate * rate + slow * fast * place * place);
        [steps[1].0 - first.time.midpoint(last.time), energies.y / energies.element_sum()]
    };
    let shares = Vec::from_iter(places.windows(3).filter(|steps| steps[0].0 > last.time).map(share));
    let wave = |time: f64, period: f64| (PI * time / period).sin().powi(2);
    // The least squares of A sin²(πt/T) are where this is greatest.
    let likeness = |period: &f64| {
        let sums = shares
            .iter()
            .map(|&[time, share]| wave(time, *period) * DVec2::new(share, wave(time, *period)))
            .sum::<DVec2>();
        sums.x * sums.x / sums.y
    };
    let likenesses = spaced([0.5 * beat, 2.0 * beat], 750).map(|period| (period, likeness(&period)));
    let period = likenesses.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(f64::NAN, |best| best.0);
    report.check("period of the beat, s", period, Near(beat, 0.05));
    report.check(
        "largest share of the energy in turning",
        largest(shares.iter().map(|step| step[1])),
        AtLeast(0.9),
    );
    let later = shares.iter().filter(|step| step[0] > 0.5 * period);
    report.check(
        "largest share back in bouncing after that",
        largest(later.map(|step| 1.0 - step[1])),
        AtLeast(0.9),
    );

    let mut panel = Panel::new("The Wilberforce pendulum", ["time (s)", "height (mm), turn (10 mrad)"]);
    for (axis, name, unit) in [(0, "height", 1e3), (1, "turn", 1e2)] {
        panel.add(name, Style::Line, places.iter().map(|(time, place)| [*time, unit * place[axis]]));
    }
    let mut beats = Panel::new("Its energy", ["time since the jerk (s)", "share in turning"]);
    beats.add("theory", Style::Theory, shares.iter().map(|step| [step[0], wave(step[0], beat)]));
    beats.add(format!("{} segments", spring.elements), Style::Line, shares);
    report.panels.extend([panel, beats]);
    Ok(())
}

pub fn rolling(report: &mut Report) -> Result<()> {
    // A light thread inside the ball only carries it.
    let ball = |more: &str| {
        format!(
            "strands.rod={{ model = 'der', length = 0.04, elements = 2, root = {{ mode = 'free', position = [0, 0.1, 0], tangent = [0, 0, 1] }}, \
             bodies = [{{ at = '50 %', shape = 'sphere', radius = 0.1, mass = 1000 }}], {more} }}"
        )
    };
    let mut panel = Panel::new("A ball on a slope of 1 in 5", ["time (s)", "way (m)"]);
    // It rolls if μ is over 2/7 of the slope.
    for (friction, acceleration) in [(0.3, 2.0 * 5.0 / 7.0), (0.03, 2.0 - 0.3)] {
        let world = format!("world={{ gravity = [2, -10, 0], friction = {friction} }}");
        let overrides =
            [&ball("")[..], &world, "colliders.floor.shape=plane", "time={ duration = 1, step = 0.002 }"];
        let ways = Run::unit_rod(Elements("der", 2), &overrides)?
            .watch(|now, _| [now.time(), pose_of(now).position.x])?;
        report.check(
            format!("way in 1 s at μ = {friction}, m"),
            ways[ways.len() - 1][1],
            Near(0.5 * acceleration, 0.01),
        );
        panel.add(
            "theory",
            Style::Theory,
            ways.iter().map(|step| [step[0], 0.5 * acceleration * step[0] * step[0]]),
        );
        panel.add(format!("μ = {friction}"), Style::Line, ways);
    }
    report.panels.push(panel);

    // It is pushed against the middle of a cantilever, which then bends by F a³/3EI there.
    let beam = "strands.beam={ model = 'clothoid', length = 1, elements = 16, root = { position = [0.11, 0.1, -0.48], tangent = [0, 0, 1] } }";
    let push = ball("loads = [{ at = '50 %', force = [0.024, 0, 0] }]").replace("1000", "0.1");
    let run = Run::unit_rod(Elements("der", 2), &[&push, beam, "world.friction=0.5", "time.duration=12"])?
        .finish()?;
    let bent = run.world.strands().last().map_or(f64::NAN, |beam| beam.point(0.5).x - 0.11);
    report.check("bend of a strand that it presses, in L", bent, Near(1e-3, 0.01));
    let pressing = run.world.contacts().map(|contact| contact.force.x).sum::<f64>().abs();
    report.check("  force in their contact", pressing, Near(0.024, 0.01));
    Ok(())
}
