//! `[materials.NAME]`, and a group's choice among them.

use std::collections::BTreeMap;

use tress_sim::Material;

use crate::node::{Checked, Node, Table, is_list};
use crate::{Pigment, bounds, look};

pub(crate) struct Materials<'a>(BTreeMap<&'a str, (Material, Pigment)>);

impl<'a> Materials<'a> {
    pub fn read(scene: &Table<'a>) -> Checked<Self> {
        let entries = scene.need("materials")?.some_named()?;
        entries.iter().map(|(name, node)| Ok((*name, material(node)?))).collect::<Checked<_>>().map(Self)
    }

    /// A group's materials, from root to tip, with their names.
    pub fn of(&self, group: &Table) -> Checked<Vec<(&'a str, Material, Pigment)>> {
        let named =
            |(name, (material, pigment)): (&&'a str, &(Material, Pigment))| (*name, *material, *pigment);
        if group.get("material").is_none() && self.0.len() == 1 {
            return Ok(self.0.iter().map(named).collect());
        }
        let find = |node: &Node| {
            let found = node.item.as_str().and_then(|name| self.0.get_key_value(name));
            found.map(named).ok_or_else(|| node.unknown(&self.0.keys().copied().collect::<Vec<_>>()))
        };
        group.need("material")?.one_or_more()?.iter().map(find).collect()
    }
}

fn material(node: &Node) -> Checked<(Material, Pigment)> {
    let table = node.table(
        &[&["radius", "density", "young", "poisson", "shear", "damping"], look::PIGMENT_KEYS].concat(),
    )?;
    let radius = table.need("radius")?;
    let [a, b] = if is_list(radius.item) {
        radius.tuple("[along_normal, along_binormal]")?
    } else {
        [radius.clone(), radius]
    };
    let young = table.need("young")?.quantity(bounds::MODULUS)?;
    let shear = table.optional("shear", |node| {
        table.refuse(&["poisson"], "says the same as `shear`", "keep one of the two")?;
        node.quantity(bounds::MODULUS)
    })?;
    let material = Material {
        semi_axes: [a.quantity(bounds::SIZE)?, b.quantity(bounds::SIZE)?],
        density: table.need("density")?.quantity(bounds::DENSITY)?,
        young,
        poisson: table.quantity_or(
            "poisson",
            shear.map_or(0.48, |shear| 0.5 * young / shear - 1.0),
            bounds::POISSON,
        )?,
        damping: table.quantity_or("damping", 0.0, bounds::TIME)?,
    };
    Ok((material, look::pigment(&table)?))
}
