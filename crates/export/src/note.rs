//! The comment in a format that has no field for the unit or the up axis. The readers of grooms know it.

use glam::DVec3;
use tress_io::Up;
use tress_sim::Model;

pub(crate) fn note(time: f64, model: Option<&Model>) -> String {
    let up = model.and_then(|model| against(model.gravity)).map(|up| format!(", {up} up"));
    format!("Strands from Tress at {time:?} s, in metres{}", up.unwrap_or_default())
}

/// The axis that is within 45° of straight up, if there is one.
fn against(gravity: DVec3) -> Option<Up> {
    let up = -gravity.try_normalize()?;
    let axes = [(up.x, Up::X), (up.y, Up::Y), (up.z, Up::Z)];
    axes.into_iter().find(|axis| axis.0 > std::f64::consts::FRAC_1_SQRT_2).map(|axis| axis.1)
}
