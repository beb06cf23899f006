//! A tool that is held with a limited force.

use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::{AtMost, Near};
use crate::Report;
use crate::lab::Run;

/// Two bars, one riding on the other, go down on a hair that is held at both ends. After 1.5 s its tip comes nearer.
const SNAG: &str = "
version = 1
time.duration = 4
world = { gravity = [0, 0, 0], air_drag = 1e-4, friction = 0.2 }
materials.hair = { radius = '50 um', density = 1000, young = '4 GPa', damping = '1 ms', stretch = true }
[strands.hair]
length = 0.1
root = { mode = 'pinned', tangent = [1, 0, 0], normal = [0, 1, 0] }
constraints = [{ at = 'tip', position = [{ time = 1.5, value = [0.1, 0, 0] }, { time = 2, value = [0.08, 0, 0] }] }]
[colliders.bar]
shape = 'capsule'
from = [0.03, 0, -0.01]
to = [0.03, 0, 0.01]
radius = '2 mm'
max_force = 0.05
motion = [{ time = 0, position = [0, 0.003, 0] }, { time = 1, position = [0, -0.017, 0] }]
[colliders.rider]
shape = 'capsule'
from = [0.05, 0, -0.01]
to = [0.05, 0, 0.01]
radius = '2 mm'
on = 'bar'
";

pub fn hand(report: &mut Report) -> Result<()> {
    let mut panels = [["time (s)", "pull (mN)"], ["time (s)", "height (mm)"]]
        .map(|axes| Panel::new("A tool with a limit of 50 mN", axes));
    for (name, stretch) in [("a hair that stretches", "true"), ("one that does not", "false")] {
        let seen = Run::text("a snag", SNAG, &[&format!("materials.hair.stretch={stretch}")])?.watch(
            |now, forces| {
                let height = now.world.collider_poses().last().map_or(f64::NAN, |rider| rider.position.y);
                [now.time(), 1e3 * (forces.colliders[0] + forces.colliders[1]).length(), 1e3 * height]
            },
        )?;
        let stalled = seen.iter().filter(|own| (1.0..1.5).contains(&own[0])).map(|own| own[1]);
        report.check(
            format!("{name}: greatest pull, mN"),
            seen.iter().map(|own| own[1]).fold(0.0, f64::max),
            AtMost(52.5),
        );
        report.check(
            format!("{name}: least pull while it holds, mN"),
            stalled.fold(f64::MAX, f64::min),
            Near(50.0, 0.05),
        );
        report.check(
            format!("{name}: height at the end, mm"),
            seen.last().map_or(f64::NAN, |own| own[2]),
            Near(-17.0, 1e-9),
        );
        for (panel, column) in panels.iter_mut().zip([1, 2]) {
            panel.add(name, Style::Line, seen.iter().map(|own| [own[0], own[column]]));
        }
    }
    report.panels.extend(panels);
    Ok(())
}
