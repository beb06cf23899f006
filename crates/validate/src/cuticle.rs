//! Friction by material, and by direction along the cuticle.

use glam::DVec3;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::Near;
use crate::Report;
use crate::lab::{GRAVITY, Run};

const TO_TIP: f64 = 0.12;
const TO_ROOT: f64 = 0.3;
const OF_RAILS: f64 = 0.05;
/// The pull of gravity along the slope, as a share of that across it.
const SLOPE: f64 = 0.5;

/// A free hair along x, with its tip towards +x.
const SLIDE: &str = "
version = 1
time = { duration = 0.04, step = 0.001 }
materials.hair = { radius = '50 um', density = 1000, young = '4 GPa', damping = '1 ms', friction = { to_tip = 0.12, to_root = 0.3 } }
materials.rail = { radius = '1 mm', density = 1000, young = '200 GPa', friction = 0.05 }
strands.hair = { material = 'hair', length = '2 cm', root = { mode = 'free', position = [0, '50 um', 0], tangent = [1, 0, 0] } }
";
const FLOOR: &str = "colliders.floor={ shape = 'plane' }";
const ROUGH_FLOOR: &str = "colliders.floor={ shape = 'plane', friction = 0.4 }";
const RAILS: &str = "strands.rails={ material = 'rail', length = '1 cm', grid = { count = [2, 1], spacing = '1 cm' }, \
                     root = { position = ['1 cm', '-1 mm', '-5 mm'], tangent = [0, 0, 1], normal = [1, 0, 0] } }";

/// The coefficient of friction that the hair's acceleration shows, on a slope that falls along a `way`.
fn coefficient(support: &str, way: DVec3) -> Result<f64> {
    let gravity = format!("world.gravity={:?}", (GRAVITY * (SLOPE * way - DVec3::Y)).to_array());
    let track =
        Run::text("a sliding hair", SLIDE, &[support, &gravity])?.watch(|now, _| now.point(0.5).dot(way))?;
    let [first, middle, last] = [9, 24, 39].map(|step| track[step]);
    Ok(SLOPE - (last - 2.0 * middle + first) / 0.015f64.powi(2) / GRAVITY)
}

pub fn cuticle(report: &mut Report) -> Result<()> {
    // As the hair goes tip first, its support slides over it towards the root.
    let law = |angle: f64| TO_TIP.midpoint(TO_ROOT) + 0.5 * (TO_ROOT - TO_TIP) * angle.to_radians().cos();
    let mut points = Vec::new();
    for (name, angle) in [("tip first", 0.0f64), ("at 45°", 45.0), ("sideways", 90.0), ("root first", 180.0)]
    {
        let found = coefficient(FLOOR, DVec3::X.rotate_y(angle.to_radians()))?;
        report.check(format!("μ on a floor, {name}"), found, Near(law(angle), 0.01));
        points.push([angle, found]);
    }
    for (name, way, own) in [("tip first", DVec3::X, TO_ROOT), ("root first", DVec3::NEG_X, TO_TIP)] {
        report.check(
            format!("μ on two strands, {name}"),
            coefficient(RAILS, way)?,
            Near(own.midpoint(OF_RAILS), 0.01),
        );
    }
    report.check("μ on a floor that has its own", coefficient(ROUGH_FLOOR, DVec3::NEG_X)?, Near(0.4, 0.01));
    let mut panel = Panel::new("A hair slides down a slope", ["angle from tip first (°)", "μ"]);
    panel.add(
        "the law",
        Style::Theory,
        (0..=36).map(|step| 5.0 * f64::from(step)).map(|angle| [angle, law(angle)]),
    );
    panel.add("from its acceleration", Style::Marks, points);
    report.panels.push(panel);
    Ok(())
}
