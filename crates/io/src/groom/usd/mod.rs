//! USD's `BasisCurves`, from one layer of text or binary.
//!
//! The `openusd` crate allocates whatever a damaged file's counts ask for, which ends the process.
//! So the little that curves need is read here.

mod basis;
mod binary;
mod layer;
mod packing;
mod tables;
mod text;
mod tokens;
mod transform;

use glam::DVec3;
use tress_base::limits;

use super::strands::length;
use super::{Groom, Up};
use crate::input::{Fault, Input, Parsed, Place, at_most, point, quoted};
use basis::Shape;
use layer::{CURVES, Layer, Prim};

pub(super) fn parse(input: &Input) -> Parsed<Groom> {
    let layer = if input.bytes.starts_with(tables::MAGIC) {
        binary::parse(&input.bytes)?
    } else if input.opens_with("#usda") {
        text::parse(&input.text()?)?
    } else {
        return Err(
            Place::Byte(0).fault("it starts with neither `#usda` nor `PXR-USDC`, so it is not a USD file")
        );
    };
    let (unit, up) = (unit(layer.root())?, up(layer.root())?);
    let mut groom = Groom { format: "USD", strands: Vec::new(), points: 0, lengths: Vec::new(), unit, up };
    let mut evaluated = 0;
    for prim in &layer.prims {
        let add = add_prim(&layer, prim, &mut groom, &mut evaluated);
        add.map_err(|fault| fault.within(layer.path(prim)))?;
    }
    if groom.strands.is_empty() { Err(no_curves(&layer)) } else { Ok(groom) }
}

fn unit(root: &Prim) -> Parsed<Option<f64>> {
    match root.numbers("metersPerUnit")? {
        None => Ok(None),
        Some((&[unit], _)) if unit > 0.0 => Ok(Some(unit)),
        Some((_, place)) => Err(place.fault("`metersPerUnit` is not a positive number")),
    }
}

fn up(root: &Prim) -> Parsed<Option<Up>> {
    let axis = |(name, place): (&str, Place)| {
        Up::named(name).ok_or_else(|| place.fault(format!("`upAxis` is {}, not Y or Z", quoted(name))))
    };
    root.word("upAxis")?.map(axis).transpose()
}

fn add_prim(layer: &Layer, prim: &Prim, groom: &mut Groom, evaluated: &mut usize) -> Parsed<()> {
    // A material brings no curves, whatever it refers to.
    if layer.lineage(prim).any(|prim| !prim.is_active || prim.kind == "Material") {
        return Ok(());
    }
    if let Some((arc, place)) = prim.arc {
        return Err(place
            .fault(format!("{arc} would have to be composed, and only one flat layer is read"))
            .help(
                "flatten it into one file, with instancing off: `usdcat --flatten groom.usd -o flat.usdc`",
            ));
    }
    if prim.kind != CURVES || layer.lineage(prim).any(|prim| !prim.is_defined) {
        return Ok(());
    }
    if layer.lineage(prim).any(|prim| prim.kind == "PointInstancer") {
        let fault = prim.place.fault("the curves are copied by a PointInstancer, which is not read");
        return Err(fault.help("make the instances real before the export"));
    }

    let (counts, counts_place) = prim.numbers("curveVertexCounts")?.unwrap_or((&[], prim.place));
    let (coordinates, place) = prim.numbers("points")?.unwrap_or((&[], prim.place));
    if let Some(count) = counts.iter().find(|count| **count < 0.0 || count.fract() != 0.0) {
        return Err(counts_place.fault(format!("{count:?} is not a count of points")));
    }
    let total = counts.iter().fold(0.0, |sum, count| sum + count);
    if 3.0 * total != coordinates.len() as f64 {
        let given = coordinates.len() as f64 / 3.0;
        return Err(counts_place
            .fault(format!("`curveVertexCounts` adds up to {total}, but there are {given} points")));
    }

    let (shape, to_world) = (Shape::of(prim)?, transform::to_world(layer, prim)?);
    let in_world = |&local| point(to_world.project_point3(DVec3::from_array(local)).into(), place);
    let mut points = coordinates.as_chunks().0.iter().map(in_world);
    for (index, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0.0) {
        let controls = points.by_ref().take(count as usize).collect::<Parsed<Vec<_>>>()?;
        let strand = shape.evaluate(&controls).map_err(|need| {
            counts_place.fault(format!("curve {index} has {count} points, but needs {need}"))
        })?;
        *evaluated += strand.len().max(controls.len());
        at_most(*evaluated, limits::GROOM_POINTS, "points on the curves", place)?;
        let closing =
            if shape.is_closed() { controls[0].distance(controls[controls.len() - 1]) } else { 0.0 };
        groom.lengths.push(length(&controls) + closing);
        groom.points += controls.len();
        groom.strands.push(strand);
    }
    Ok(())
}

fn no_curves(layer: &Layer) -> Fault {
    let other = ["NurbsCurves", "HermiteCurves", "Mesh"]
        .into_iter()
        .find(|&kind| layer.prims.iter().any(|prim| prim.kind == kind));
    let only = other.map(|kind| format!(", only {kind}")).unwrap_or_default();
    let fault = Place::File.fault(format!("it has no BasisCurves with points{only}"));
    fault.help("export the hair as linear, Bézier, B-spline or Catmull-Rom curves")
}
