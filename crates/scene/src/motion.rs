//! Keyframes, of poses and of vectors.

use glam::DVec3;
use tress_sim::{Keyframe, Motion, Track};

use crate::bounds;
use crate::node::{Checked, Node, Table, items};

/// The `motion` of a table, which holds still without one.
pub(crate) fn read(owner: &Table) -> Checked<Motion> {
    let nodes =
        owner.or("motion", Vec::new(), |node| node.list("[{ time = 0, position = [0, 0, 0] }, ...]"))?;
    let mut keys: Vec<Keyframe> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        let key = node.table(&["time", "position", "rotation"])?;
        let time_node = key.need("time")?;
        let time = time_node.quantity(bounds::TIME)?;
        if let Some(last) = keys.last().filter(|last| last.time >= time) {
            let predicate =
                format!("is {time} s, which is not after the keyframe before it, at {} s", last.time);
            let flaw = time_node.flaw(predicate, "list the keyframes in increasing time");
            return Err(flaw.or_blame(&nodes[index - 1].path));
        }
        keys.push(Keyframe {
            time,
            position: key.vector_or("position", DVec3::ZERO, bounds::COORDINATE)?,
            rotation: key.or("rotation", DVec3::ZERO, rotation)?,
        });
    }
    Ok(Motion::new(keys))
}

fn rotation(node: &Node) -> Checked<DVec3> {
    if !node.item.is_table_like() {
        let help = "write it as { axis = [0, 1, 0], angle = \"90 deg\" }";
        return Err(node.flaw("must be an axis and an angle", help));
    }
    let rotation = node.table(&["axis", "angle"])?;
    Ok(rotation.need("axis")?.direction()? * rotation.need("angle")?.quantity(bounds::ANGLE)?)
}

/// One vector, or a list of `{ time, value }`.
pub(crate) fn track(node: &Node, value: impl Fn(&Node) -> Checked<DVec3>) -> Checked<Track> {
    if !items(node.item).any(|item| item.is_table_like()) {
        return value(node).map(Track::constant);
    }
    let mut keys: Vec<(f64, DVec3)> = Vec::new();
    for node in node.list("")? {
        let key = node.table(&["time", "value"])?;
        let time = key.need("time")?.quantity(bounds::TIME)?;
        if keys.last().is_some_and(|last| last.0 >= time) {
            return Err(key
                .need("time")?
                .flaw("is not later than the key before", "list keys by increasing time"));
        }
        keys.push((time, value(&key.need("value")?)?));
    }
    Ok(Track(keys))
}
