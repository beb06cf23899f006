//! `bodies`: rigid spheres and capsules that a strand carries.

use glam::{DVec3, Vec3};
use tress_base::limits;
use tress_sim::{RigidModel, StrandGroup};

use crate::node::{Checked, Node, Table};
use crate::{bounds, look, rigging};

const KEYS: &[&str] = &["at", "shape", "radius", "center", "from", "to", "mass", "density", "color"];

/// Reads the rigid bodies of a group whose length is known, and returns their colours.
pub(crate) fn read(table: &Table, group: &mut StrandGroup) -> Checked<Vec<Option<Vec3>>> {
    let example = "[{ shape = \"sphere\", radius = \"5 mm\", mass = \"1 g\" }]";
    let nodes = table.or("bodies", Vec::new(), |node| node.list(example))?;
    if let Some(extra) = nodes.get(limits::CONSTRAINTS) {
        return Err(extra.flaw(format!("is past the limit of {}", limits::CONSTRAINTS), "use fewer"));
    }
    if group.growth.is_some() && !nodes.is_empty() {
        table.refuse(
            &["bodies"],
            "cannot be carried by a strand that grows",
            "remove them, or its `growth`",
        )?;
    }
    let colours;
    (group.bodies, colours) = nodes.iter().map(|node| body(node, group.length)).collect::<Checked<_>>()?;
    Ok(colours)
}

fn body(node: &Node, length: f64) -> Checked<(RigidModel, Option<Vec3>)> {
    let table = node.table(KEYS)?;
    let ends = if table.need("shape")?.word(&["sphere", "capsule"])? == "sphere" {
        table.refuse(
            &["from", "to"],
            "does not apply to a sphere",
            "a sphere takes `center` and `radius`",
        )?;
        [table.vector_or("center", DVec3::ZERO, bounds::COORDINATE)?; 2]
    } else {
        table.refuse(
            &["center"],
            "does not apply to a capsule",
            "a capsule takes `from`, `to` and `radius`",
        )?;
        [table.need("from")?.vector(bounds::COORDINATE)?, table.need("to")?.vector(bounds::COORDINATE)?]
    };
    let s = table.or("at", length, |node| rigging::place(node, length))?;
    let mut body = RigidModel { s, ends, radius: table.need("radius")?.quantity(bounds::SIZE)?, mass: 0.0 };
    body.mass = match (table.get("mass"), table.get("density")) {
        (Some(mass), None) => mass.quantity(bounds::MASS)?,
        (None, Some(density)) => density.quantity(bounds::DENSITY)? * body.volume(),
        (Some(_), Some(density)) => {
            return Err(density.flaw("says the same as `mass`", "keep one of the two"));
        }
        (None, None) => return Err(node.flaw("has no mass", "give it a `mass` or a `density`")),
    };
    Ok((body, table.optional("color", look::colour)?))
}
