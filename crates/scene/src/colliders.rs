//! `[colliders.NAME]`.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use tress_base::limits;
use tress_base::text::{list, metres};
use tress_io::corners;
use tress_io::groom::Up;
use tress_sim::{Collider, Mesh, Shape};

use crate::inputs::{Inputs, axes, check_extent};
use crate::node::{Checked, Node, Table, dotted};
use crate::prepare::upright;
use crate::{bounds, look, motion};

/// A shape's name, its keys and its reader.
type ShapeKind = (&'static str, &'static [&'static str], fn(&Table, &mut Inputs) -> Checked<Shape>);

const SHAPES: [ShapeKind; 5] = [
    ("capsule", &["from", "to", "radius"], capsule),
    ("comb", &["teeth", "tooth_radius", "tooth_gap", "tooth_length", "handle_radius"], comb),
    ("sphere", &["center", "radius"], sphere),
    ("plane", &["point", "normal"], plane),
    ("mesh", &["file", "unit", "up"], mesh),
];

/// The colliders, and their colours.
pub(crate) fn read(node: &Node, inputs: &mut Inputs) -> Checked<(Vec<Collider>, Vec<Option<Vec3>>)> {
    let entries = node.named()?;
    if let Some((_, extra)) = entries.get(limits::COLLIDERS) {
        let predicate = format!("is past the limit of {} colliders", limits::COLLIDERS);
        return Err(extra.flaw(predicate, "use fewer; a comb counts as one"));
    }
    entries.iter().map(|(name, node)| collider(name, node, inputs)).collect()
}

fn collider(name: &str, node: &Node, inputs: &mut Inputs) -> Checked<(Collider, Option<Vec3>)> {
    if name == "roots" {
        return Err(
            node.flaw("has the name that forces.csv gives to the strands' roots", "rename the collider")
        );
    }
    let mut shape_keys: Vec<_> = SHAPES.iter().flat_map(|kind| kind.1).copied().collect();
    shape_keys.sort_unstable();
    shape_keys.dedup();
    let table = node.table(&[&["shape", "motion", "friction", "color"], &shape_keys[..]].concat())?;
    let word = table.need("shape")?.word(&SHAPES.map(|kind| kind.0))?;
    let (_, keys, shape) = SHAPES.into_iter().find(|kind| kind.0 == word).expect("the word is one of them");
    shape_keys.retain(|key| !keys.contains(key));
    table.refuse(
        &shape_keys,
        format!("does not apply to a {word}"),
        format!("a {word} takes {}", list(keys)),
    )?;
    let collider = Collider {
        name: name.into(),
        shape: shape(&table, inputs)?,
        motion: motion::read(&table)?,
        friction: table.optional("friction", |node| node.quantity(bounds::FRICTION))?,
    };
    Ok((collider, table.optional("color", look::colour)?))
}

fn size(table: &Table, key: &str) -> Checked<f64> {
    table.need(key)?.quantity(bounds::SIZE)
}

fn capsule(table: &Table, _: &mut Inputs) -> Checked<Shape> {
    let end = |key| table.need(key)?.vector(bounds::COORDINATE);
    Ok(Shape::Capsule { from: end("from")?, to: end("to")?, radius: size(table, "radius")? })
}

fn comb(table: &Table, _: &mut Inputs) -> Checked<Shape> {
    Ok(Shape::Comb {
        teeth: table.need("teeth")?.count(1..=limits::TEETH)?,
        tooth_radius: size(table, "tooth_radius")?,
        tooth_gap: size(table, "tooth_gap")?,
        tooth_length: size(table, "tooth_length")?,
        handle_radius: size(table, "handle_radius")?,
    })
}

fn sphere(table: &Table, _: &mut Inputs) -> Checked<Shape> {
    let center = table.vector_or("center", DVec3::ZERO, bounds::COORDINATE)?;
    Ok(Shape::Sphere { center, radius: size(table, "radius")? })
}

fn plane(table: &Table, _: &mut Inputs) -> Checked<Shape> {
    let point = table.vector_or("point", DVec3::ZERO, bounds::COORDINATE)?;
    Ok(Shape::Plane { point, normal: table.or("normal", DVec3::Y, Node::direction)? })
}

fn mesh(table: &Table, inputs: &mut Inputs) -> Checked<Shape> {
    let ((unit, up), file) = (axes(table)?, table.need("file")?);
    let (unit, up, read) =
        (unit.unwrap_or(1.0), up.unwrap_or(Up::Y), tress_io::mesh::read(&inputs.open(&file)?.path)?);
    check_extent(&file, read.vertices.iter(), unit)?;
    let vertices = read.vertices.into_iter().map(|vertex| upright(vertex, unit, up)).collect();
    let mesh = Mesh::new(vertices, read.triangles)
        .ok_or_else(|| file.flaw("has no face with an area", "export it again, with its faces"))?;
    let [low, high] = corners(mesh.vertices().iter());
    inputs.notes.push(format!(
        "`{}` is a mesh of {}, with a `unit` of {}.",
        dotted(&table.0.path),
        (high - low).to_array().map(metres).join(" × "),
        metres(unit),
    ));
    Ok(Shape::Mesh(Arc::new(mesh)))
}
