//! What a hair and its constraints bear, against statics.

use std::f64::consts::PI;

use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_sim::{Curve, Loading, PointForce};

use crate::Expected::{AtMost, Near};
use crate::Report;
use crate::lab::{Elements, GRAVITY, MASS, RADIUS, Run};
use crate::numerics::spaced;

const WEIGHT: f64 = MASS * GRAVITY;
const HANGING: &str = "strands.hair.root={ tangent = [0, -1, 0] }";

/// The tension along the first strand, with its arc lengths.
fn profile(run: &Run) -> Vec<[f64; 2]> {
    let mut loading: Loading = run.world.loadings().next().cloned().unwrap_or_default();
    let forces = run.world.contacts().flat_map(|contact| contact.on_strands());
    loading
        .points
        .extend(forces.filter(|own| own.0.index() == 0).map(|(_, s, force)| PointForce::new(s, force)));
    spaced([0.0, run.strand().length()], 40).map(|s| [s, loading.tension(run.strand(), s)]).collect()
}

/// Checks a run's tension against the `theory` of each arc length.
fn compare(report: &mut Report, name: &str, run: &Run, theory: impl Fn(f64) -> f64) {
    let found = profile(run);
    let largest = found.iter().map(|&[s, _]| theory(s)).fold(0.0, f64::max);
    let miss = found.iter().map(|&[s, tension]| (tension - theory(s)).abs()).fold(0.0, f64::max);
    report.check(
        format!("{name}: largest miss, % of the greatest tension"),
        100.0 * miss / largest,
        AtMost(1.0),
    );
    let mut panel = Panel::new(name, ["arc length (m)", "tension (µN)"]);
    panel.add("statics", Style::Theory, found.iter().map(|&[s, _]| [s, 1e6 * theory(s)]));
    panel.add("Tress", Style::Marks, found.iter().map(|&[s, tension]| [s, 1e6 * tension]));
    report.panels.push(panel);
}

pub fn tension(report: &mut Report) -> Result<()> {
    let loads = "strands.hair.loads=[{ at = 0.11, force = [0, -1e-5, 0] }]";
    let bob = "strands.hair.bodies=[{ shape = 'sphere', radius = '1 mm', mass = '2 mg' }]";
    let run = Run::hair(0.3, Elements("helix", 12), &[HANGING, loads, bob, "time.duration=0.1"])?.finish()?;
    let theory = |s: f64| WEIGHT * (0.3 - s) + 2e-6 * GRAVITY + if s < 0.11 { 1e-5 } else { 0.0 };
    compare(report, "A hanging hair with a load and a bob", &run, theory);
    let borne = run.world.fates()[0].borne;
    report.check("its greatest tension, µN", 1e6 * borne.tension, Near(1e6 * theory(0.0), 0.01));
    report.check(
        "its greatest stress, kPa",
        1e-3 * borne.stress,
        Near(1e-3 * theory(0.0) / (PI * RADIUS * RADIUS), 0.01),
    );

    // In the frame of a root that turns, the hair rests under the centrifugal force.
    let spin =
        "strands.hair.root.motion=[{ time = 0 }, { time = 9, rotation = { axis = [0, 1, 0], angle = 45 } }]";
    let still = [
        "world.gravity=[0, 0, 0]",
        "world.air_drag=0",
        "materials.hair.damping=0.05",
        "time.step=0.001",
        "time.duration=1",
    ];
    let run = Run::hair(0.03, Elements("clothoid", 12), &[&[spin][..], &still].concat())?.finish()?;
    compare(report, "A whirling hair", &run, |s| 0.5 * MASS * 25.0 * (0.03f64.powi(2) - s * s));

    // A floor drags at all of a hair that is drawn along it.
    let floor = "colliders.floor={ shape = 'plane', point = [0, '-50 um', 0], friction = 0.4, motion = [{ time = 0 }, { time = 9, position = [0.09, 0, 0] }] }";
    let pull = "strands.hair.loads=[{ at = 'tip', force = [1e-5, 0, 0] }]";
    let run = Run::hair(1.0, Elements("helix", 100), &[floor, pull, "time.duration=0.2"])?.finish()?;
    compare(report, "A hair on a moving floor", &run, |s| 1e-5 + 0.4 * WEIGHT * (1.0 - s));

    // The tip is free along the beam, so no tension carries its weight.
    let guided = "strands.hair.constraints=[{ at = 'tip', position = 'start', slides = [1, 0, 0], tangent = 'start' }]";
    let mut run = Run::hair(0.04, Elements("clothoid", 12), &[guided, "time.duration=1"])?;
    let [force, torque] = run.watch(|_, forces| forces.constraints[0])?.pop().unwrap_or_default();
    report.check("a beam's force on a sliding clamp, µN", -1e6 * force.y, Near(1e6 * WEIGHT * 0.02, 0.01));
    report.check(
        "its torque on that clamp, nN m",
        1e9 * torque.z,
        Near(1e9 * WEIGHT * 0.04 * 0.04 / 12.0, 0.01),
    );
    report.check("its force along the slide, as a share", (force.x / force.y).abs(), AtMost(1e-9));
    Ok(())
}
