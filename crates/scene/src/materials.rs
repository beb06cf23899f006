//! `[materials.NAME]`, and a group's choice among them.

use std::collections::BTreeMap;

use tress_base::limits;
use tress_sim::{Material, Tensile};

use crate::distribution::{Distribution, Draws};
use crate::node::{Checked, Node, Table, is_list};
use crate::{Pigment, bounds, look};

const KEYS: &[&str] = &[
    "radius",
    "ellipticity",
    "density",
    "young",
    "poisson",
    "shear",
    "damping",
    "friction",
    "stretch",
    "strength",
];

/// A material, some of whose properties may be drawn for each strand.
#[derive(Clone)]
pub(crate) struct Fibre<'a> {
    pub name: &'a str,
    pub pigment: Pigment,
    pub tensile: Option<Tensile>,
    /// It has the properties that are not drawn.
    given: Material,
    /// The radius and the ellipticity, unless the semi-axes are given.
    section: Option<[Distribution; 2]>,
    young: Distribution,
    shear: Option<f64>,
    strength: Option<Distribution>,
}

impl Fibre<'_> {
    pub fn varies(&self) -> bool {
        self.section.iter().flatten().chain([&self.young]).chain(&self.strength).any(Distribution::varies)
    }

    /// With the mean of each property.
    pub fn mean(&self) -> Material {
        self.with(|_, distribution| distribution.mean())
    }

    pub fn drawn(&self, draws: Draws) -> Material {
        self.with(|property, distribution| draws.of(property, distribution))
    }

    fn with(&self, value: impl Fn(&str, &Distribution) -> f64) -> Material {
        let semi_axes = self.section.map_or(self.given.semi_axes, |[radius, ellipticity]| {
            let (radius, factor) = (value("radius", &radius), value("ellipticity", &ellipticity).sqrt());
            [radius / factor, radius * factor]
        });
        let young = value("young", &self.young);
        let poisson = self.shear.map_or(self.given.poisson, |shear| 0.5 * young / shear - 1.0);
        Material {
            semi_axes,
            young,
            poisson,
            strength: self.strength.map(|own| value("strength", &own)),
            ..self.given
        }
    }
}

pub(crate) struct Materials<'a> {
    all: BTreeMap<&'a str, Fibre<'a>>,
    /// The world's friction.
    friction: f64,
}

impl<'a> Materials<'a> {
    pub fn read(scene: &Table<'a>, friction: f64, notes: &mut Vec<String>) -> Checked<Self> {
        let entries = scene.need("materials")?.some_named()?;
        let all = entries
            .iter()
            .map(|(name, node)| Ok((*name, fibre(name, node, notes)?)))
            .collect::<Checked<_>>()?;
        Ok(Self { all, friction })
    }

    /// A group's materials, from root to tip.
    pub fn of(&self, group: &Table) -> Checked<Vec<Fibre<'a>>> {
        if group.get("material").is_none() && self.all.len() == 1 {
            return Ok(self.all.values().cloned().collect());
        }
        let find = |node: &Node| {
            let found = node.item.as_str().and_then(|name| self.all.get(name));
            found.cloned().ok_or_else(|| node.unknown(&self.all.keys().copied().collect::<Vec<_>>()))
        };
        let node = group.need("material")?;
        let mut chosen: Vec<Fibre> = node.one_or_more()?.iter().map(find).collect::<Checked<_>>()?;
        let first = &chosen[0];
        for (key, differs) in [
            ("stretch", chosen.iter().find(|other| other.tensile != first.tensile)),
            ("strength", chosen.iter().find(|other| other.strength.is_some() != first.strength.is_some())),
        ] {
            if let Some(other) = differs {
                let predicate =
                    format!("joins `{}` and `{}`, whose `{key}` cannot be blended", first.name, other.name);
                return Err(node.flaw(
                    predicate,
                    "give all of them the same `stretch`, and a `strength` to all or to none",
                ));
            }
        }
        if chosen.iter().any(|fibre| fibre.given.friction.is_some()) {
            chosen.iter_mut().for_each(|fibre| _ = fibre.given.friction.get_or_insert([self.friction; 2]));
        }
        Ok(chosen)
    }
}

fn fibre<'a>(name: &'a str, node: &Node, notes: &mut Vec<String>) -> Checked<Fibre<'a>> {
    let table = node.table(&[KEYS, look::PIGMENT_KEYS].concat())?;
    let mut drawn = |node: &Node, bounds| Distribution::read(node, bounds, notes);
    let radius = table.need("radius")?;
    let (semi_axes, section) = if is_list(radius.item) {
        table.refuse(
            &["ellipticity"],
            "says the same as the two axes of `radius`",
            "give one radius, or remove this",
        )?;
        let [a, b] = radius.tuple("[along_normal, along_binormal]")?;
        ([a.quantity(bounds::SIZE)?, b.quantity(bounds::SIZE)?], None)
    } else {
        let ellipticity =
            table.or("ellipticity", Distribution::Fixed(1.0), |node| drawn(node, bounds::ELLIPTICITY))?;
        ([0.0; 2], Some([drawn(&radius, bounds::SIZE)?, ellipticity]))
    };
    let young = drawn(&table.need("young")?, bounds::MODULUS)?;
    let shear = table.optional("shear", |node| {
        table.refuse(&["poisson"], "says the same as `shear`", "keep one of the two")?;
        node.quantity(bounds::MODULUS)
    })?;
    let given = Material {
        semi_axes,
        density: table.need("density")?.quantity(bounds::DENSITY)?,
        young: young.mean(),
        poisson: table.quantity_or("poisson", 0.48, bounds::POISSON)?,
        damping: table.quantity_or("damping", 0.0, bounds::TIME)?,
        friction: table.optional("friction", friction)?,
        strength: None,
    };
    // `false` lets `--set` take a strength away.
    let strength = table.get("strength").filter(|node| node.item.as_bool() != Some(false));
    let strength = strength.map(|node| drawn(&node, bounds::MODULUS)).transpose()?;
    let (pigment, tensile) = (look::pigment(&table)?, table.or("stretch", None, tensile)?);
    Ok(Fibre { name, pigment, tensile, given, section, young, shear, strength })
}

fn friction(node: &Node) -> Checked<[f64; 2]> {
    if !node.item.is_table_like() {
        return Ok([node.quantity(bounds::FRICTION)?; 2]);
    }
    let table = node.table(&["to_tip", "to_root"])?;
    Ok([
        table.need("to_tip")?.quantity(bounds::FRICTION)?,
        table.need("to_root")?.quantity(bounds::FRICTION)?,
    ])
}

fn tensile(node: &Node) -> Checked<Option<Tensile>> {
    if let Some(stretches) = node.item.as_bool() {
        return Ok(stretches.then_some(Tensile::Hooke));
    }
    let example = "true, false, or [[0.025, \"100 MPa\"], [0.3, \"120 MPa\"]]";
    let nodes = node.list(example)?;
    if nodes.len() > limits::POINTS {
        return Err(node.flaw(format!("is past the limit of {} points", limits::POINTS), "keep every nth"));
    }
    let mut curve = vec![[0.0; 2]];
    for (index, point) in nodes.iter().enumerate() {
        let [strain, stress] = point.tuple("[strain, stress], as in [0.025, \"100 MPa\"]")?;
        let (own, former) =
            ([strain.quantity(bounds::STRAIN)?, stress.quantity(bounds::STRESS)?], curve[curve.len() - 1]);
        if index == 0 && own == former {
            continue;
        } else if own[0] < former[0] + bounds::LEAST_STRAIN {
            return Err(strain.flaw(
                "is not above the strain before it",
                "list the points by rising strain; the curve starts at [0, 0]",
            ));
        } else if own[1] < former[1] {
            let help = "a curve that falls has no one strain for a load: end it at its peak, and give that as the `strength`";
            return Err(stress.flaw("is below the stress before it, so the tensile curve falls", help));
        } else if own[1] == 0.0 {
            return Err(stress.flaw(
                "is 0, so the fibre would stretch under no load",
                "start the curve where the stress rises",
            ));
        }
        curve.push(own);
    }
    if curve.len() < 2 {
        return Err(node.flaw("has no point beyond [0, 0]", format!("write it as {example}")));
    }
    Ok(Some(Tensile::Curve(curve.into())))
}
