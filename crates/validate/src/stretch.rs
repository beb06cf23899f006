//! Stretch and breakage.

use std::f64::consts::PI;

use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_sim::{Curve, Span};

use crate::Expected::{AtMost, Near};
use crate::Report;
use crate::lab::{Elements, GRAVITY, MASS, RADIUS, Run};

const AREA: f64 = PI * RADIUS * RADIUS;

/// A hair of 5 cm along x, with the tensile curve below.
const TESTER: &str = "
version = 1
time = { duration = 6, step = 0.02 }
world = { gravity = [0, 0, 0], air_drag = 1e-4 }
strands.hair = { length = 0.05, root.tangent = [1, 0, 0] }
[materials.hair]
radius = '50 um'
density = 1000
young = '4 GPa'
damping = '0.1 ms'
stretch = [[0.025, '100 MPa'], [0.275, '120 MPa'], [0.475, '220 MPa']]
strength = '200 MPa'
";
const CURVE: [[f64; 2]; 4] = [[0.0, 0.0], [0.025, 100.0], [0.275, 120.0], [0.475, 220.0]];
const STRENGTH: f64 = 200.0;
/// The grip goes to a strain of 0.2, back by 0.02, and on.
const GRIP: &str = "strands.hair.constraints=[{ at = 'tip', position = [{ time = 0, value = [0.05, 0, 0] }, \
                    { time = 2, value = [0.06, 0, 0] }, { time = 2.5, value = [0.059, 0, 0] }, { time = 6, value = [0.075, 0, 0] }] }]";
/// The pull of 250 MPa after 6 s.
const LOAD: &str = "strands.hair.loads=[{ at = 'tip', force = [{ time = 0, value = [0, 0, 0] }, { time = 6, value = [1.9635, 0, 0] }] }]";

/// The stress in MPa at a strain, after the `greatest` one so far.
fn stress(strain: f64, greatest: f64) -> f64 {
    let [from, to] =
        CURVE.array_windows().find(|[_, to]| greatest <= to[0]).copied().unwrap_or([[f64::NAN; 2]; 2]);
    from[1] + (greatest - from[0]) * (to[1] - from[1]) / (to[0] - from[0]) - 4000.0 * (greatest - strain)
}

pub fn tensile(report: &mut Report) -> Result<()> {
    let mut panel = Panel::new("A tensile test", ["strain", "stress (MPa)"]);
    panel.add("the curve", Style::Theory, CURVE);
    for (elements, how, pull) in [
        (Elements("helix", 12), "gripped", GRIP),
        (Elements("der", 10), "gripped", GRIP),
        (Elements("helix", 12), "loaded", LOAD),
        (Elements("clothoid", 6), "loaded", LOAD),
    ] {
        let [model, count] = elements.of("hair");
        let mut run = Run::text("a tensile test", TESTER, &[pull, &model, &count])?;
        let seen = run.watch(|now, forces| {
            // The clamp bears what the grip does not.
            let pull = forces.roots.x - forces.constraints.first().map_or(0.0, |own| own[0].x);
            now.world.breaks().is_empty().then(|| [now.point(1.0).x / 0.05 - 1.0, 1e-6 * pull / AREA])
        })?;
        let (points, mut greatest) = (Vec::from_iter(seen.into_iter().flatten()), 0.0f64);
        let misses = points.iter().map(|&[strain, found]| {
            greatest = greatest.max(strain);
            (found / stress(strain, greatest) - 1.0).abs()
        });
        let (name, fate) = (format!("{elements}, {how}"), run.world.fates()[0]);
        report.check(
            format!("{name}: largest miss of the curve, %"),
            100.0 * misses.fold(0.0, f64::max),
            AtMost(1.0),
        );
        report.check(
            format!("{name}: stress at the break, MPa"),
            1e-6 * fate.borne.stress,
            Near(STRENGTH, 0.01),
        );
        report.check(format!("{name}: breaks"), fate.breaks as f64, Near(1.0, 0.0));
        // Each piece keeps the plastic strain.
        let lengths = run.world.strands().map(|piece| piece.point(0.0).distance(piece.point(piece.length())));
        report.check(
            format!("{name}: length of the pieces, cm"),
            100.0 * lengths.sum::<f64>(),
            Near(5.0 * (1.435 - STRENGTH / 4000.0), 0.01),
        );
        panel.add(name, Style::Line, points);
    }
    report.panels.push(panel);
    Ok(())
}

/// The horizontal force and the sag of an elastic string with this length, between level supports 1 m apart.
fn catenary_theory(length: f64, young: f64) -> [f64; 2] {
    let (weight, stiffness) = (MASS * GRAVITY, young * AREA);
    let span = |force: f64| {
        force * length / stiffness + 2.0 * force / weight * (0.5 * weight * length / force).asinh()
    };
    let force = Span::new(0.0, stiffness).bisect(80, |force| span(force) < 1.0);
    [
        force,
        weight * length * length / (8.0 * stiffness)
            + ((0.5 * weight * length).hypot(force) - force) / weight,
    ]
}

pub fn catenary(report: &mut Report) -> Result<()> {
    let string = "
        version = 1
        time = { duration = 10, step = 0.05 }
        world.air_drag = 1e-4
        materials.hair = { radius = '50 um', density = 1000, young = 1e9, stretch = true }
        strands.hair = { points = [[0, 0], [0.5, 0], [1, 0]], root.mode = 'pinned', constraints = [{ at = 'tip', position = 'start' }] }
    ";
    let mut panel = Panel::new("An elastic catenary", ["x (m)", "height, over the sag in theory"]);
    for (name, elements, length, young) in [
        ("a hair", Elements("helix", 24), 1.0, 1e9),
        ("a taut hair", Elements("clothoid", 8), 0.999, 1e9),
        ("a soft thread", Elements("clothoid", 24), 0.9, 3e4),
        ("a soft thread", Elements("der", 100), 0.9, 3e4),
    ] {
        let ([model, count], [force, sag]) = (elements.of("hair"), catenary_theory(length, young));
        let overrides = [
            &model[..],
            &count,
            &format!("strands.hair.length={length}"),
            &format!("materials.hair.young={young}"),
        ];
        let mut run = Run::text("a catenary", string, &overrides)?;
        let pull = run.watch(|_, forces| -forces.constraints[0][0].x)?.pop().unwrap_or(f64::NAN);
        report.check(format!("{name}, {elements}: sag, mm"), -1e3 * run.point(0.5).y, Near(1e3 * sag, 0.003));
        report.check(
            format!("{name}, {elements}: pull on the support, µN"),
            1e6 * pull,
            Near(1e6 * force, 0.003),
        );
        panel.add(
            format!("{name}, {elements}"),
            Style::Line,
            run.points(50).iter().map(|point| [point.x, point.y / sag]),
        );
    }
    report.panels.push(panel);
    Ok(())
}
