//! The curves or the faces of one prim.

use openusd::usd::Prim;

use super::values::{Values, is_animated};
use super::walk::type_name;
use crate::Content;
use crate::curves::{Basis, Batch, Kind, Shape, Wrap};
use crate::hierarchy::{Faces, Leaf};
use crate::input::Parsed;

/// The attributes that may give each curve an id, in order of preference.
const IDS: [&str; 3] = ["primvars:groom_id", "primvars:id", "ids"];

/// Returns whether its points are animated.
pub(super) fn add(values: Values, leaf: &Leaf<Prim>, content: &mut Content) -> Parsed<bool> {
    let (prim, to_world) = (&leaf.source, leaf.inherited.to_world);
    let numbers = |name| values.numbers(prim, name);
    let kind = match type_name(prim)?.as_str() {
        "BasisCurves" => Some(Kind::Uniform(shape(values, prim)?)),
        "HermiteCurves" => Some(Kind::Hermite(numbers("tangents")?)),
        "NurbsCurves" => Some(Kind::Nurbs {
            orders: numbers("order")?,
            knots: numbers("knots")?,
            weights: numbers("pointWeights")?,
            ranges: numbers("ranges")?,
        }),
        _ => None,
    };
    let coordinates = numbers("points")?;
    if let Some(kind) = kind {
        let counts = numbers("curveVertexCounts")?;
        let ids = IDS.into_iter().filter_map(|name| numbers(name).ok()).find(|ids| ids.len() == counts.len());
        Batch { kind, counts, coordinates, ids: ids.unwrap_or_default() }.add_to(content, to_world)?;
    } else {
        let faces = Faces {
            coordinates,
            counts: numbers("faceVertexCounts")?,
            corners: numbers("faceVertexIndices")?,
            holes: numbers("holeIndices")?,
            is_clockwise: values.choice(
                prim,
                "orientation",
                &[("rightHanded", false), ("leftHanded", true)],
            )?,
        };
        faces.add_to(content, to_world)?;
    }
    is_animated(prim, "points")
}

fn shape(values: Values, prim: &Prim) -> Parsed<Shape> {
    let bases = [("bezier", Basis::Bezier), ("bspline", Basis::BSpline), ("catmullRom", Basis::CatmullRom)];
    let wraps = [("nonperiodic", Wrap::Open), ("pinned", Wrap::Pinned), ("periodic", Wrap::Periodic)];
    let is_cubic = values.choice(prim, "type", &[("cubic", true), ("linear", false)])?;
    let basis = if is_cubic { values.choice(prim, "basis", &bases)? } else { Basis::Linear };
    Ok(Shape { basis, wrap: values.choice(prim, "wrap", &wraps)? })
}
