//! A prim's place in the world, from its own and its ancestors' `xformOpOrder`.

use glam::{DMat4, DQuat, DVec3};

use super::layer::{Layer, Prim};
use crate::input::{Parsed, quoted};

pub(super) fn to_world(layer: &Layer, prim: &Prim) -> Parsed<DMat4> {
    let mut matrix = DMat4::IDENTITY;
    // USD gives these two kinds no transform, whatever attributes they have.
    for prim in layer.lineage(prim).filter(|prim| !["", "Scope"].contains(&prim.kind.as_str())) {
        let Some((order, _)) = prim.words("xformOpOrder")? else { continue };
        // The last operation is the first to act on a point.
        for name in order.iter().rev() {
            if name == "!resetXformStack!" {
                return Ok(matrix);
            }
            matrix = step(prim, name)? * matrix;
        }
    }
    Ok(matrix)
}

fn step(prim: &Prim, name: &str) -> Parsed<DMat4> {
    let attribute = name.strip_prefix("!invert!").unwrap_or(name);
    // As in USD, an operation without a value does nothing.
    let Some((numbers, place)) = prim.numbers(attribute)? else { return Ok(DMat4::IDENTITY) };
    let matrix = operation(attribute.split(':').nth(1).unwrap_or_default(), numbers).ok_or_else(|| {
        place.fault(format!("{} with {} numbers is not a transform", quoted(attribute), numbers.len()))
    })?;
    if attribute == name {
        Ok(matrix)
    } else if matrix.determinant() == 0.0 {
        Err(place.fault(format!("{} has no inverse", quoted(attribute))))
    } else {
        Ok(matrix.inverse())
    }
}

fn operation(kind: &str, numbers: &[f64]) -> Option<DMat4> {
    let axes = kind.trim_start_matches(|c: char| c.is_ascii_lowercase());
    let along = |each: fn(DVec3, f64) -> DMat4| {
        let axes = if axes.is_empty() { "XYZ" } else { axes };
        (axes.len() == numbers.len()).then_some(())?;
        axes.chars().try_fold(DMat4::IDENTITY, |matrix, letter| {
            let axis = "XYZ".find(letter)?;
            // Three numbers are always for x, y and z, in whatever order they act.
            let amount = numbers.get(if numbers.len() == 1 { 0 } else { axis })?;
            Some(each(DVec3::AXES[axis], *amount) * matrix)
        })
    };
    match (&kind[..kind.len() - axes.len()], numbers) {
        ("translate", _) => along(|axis, distance| DMat4::from_translation(axis * distance)),
        ("scale", _) => along(|axis, factor| DMat4::from_scale(DVec3::ONE - axis + axis * factor)),
        ("rotate", _) => along(|axis, degrees| DMat4::from_axis_angle(axis, degrees.to_radians())),
        ("orient", &[w, x, y, z]) => {
            let rotation = DQuat::from_xyzw(x, y, z, w);
            Some(if rotation.length() > 0.0 {
                DMat4::from_quat(rotation.normalize())
            } else {
                DMat4::IDENTITY
            })
        }
        // USD's rows act on row vectors, so they are our columns.
        ("transform", _) => Some(DMat4::from_cols_array(numbers.try_into().ok()?)),
        _ => None,
    }
}
