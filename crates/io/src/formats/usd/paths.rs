//! Checking the paths and names of a layer. The crate loops for ever on a `}` that closes no choice of a variant.

use std::io::Cursor;

use openusd::sdf::{self, AbstractData, Path, Value};
use openusd::usda::parser::Parser;
use openusd::usdc::CrateData;

use super::fault::failed;
use crate::input::{Parsed, Place, quoted};

/// The fields that paths are made from.
const FIELDS: [&str; 15] = [
    "primChildren",
    "properties",
    "propertyChildren",
    "variantSetChildren",
    "variantChildren",
    "variantSelection",
    "variantSetNames",
    "defaultPrim",
    "references",
    "payload",
    "inheritPaths",
    "specializes",
    "targetPaths",
    "relocates",
    "layerRelocates",
];

/// It also gives the line of an error of syntax, which the stage does not.
pub(super) fn of_text(text: &str) -> Parsed<()> {
    let mut parser = Parser::new(text);
    let specs = parser.parse().map_err(|cause| {
        let line = parser.last_error_highlight().map_or(text.lines().count(), |place| place.line);
        failed(cause.root_cause()).at(Place::Line(line))
    })?;
    check(&sdf::Data::from_specs(specs))
}

pub(super) fn of_binary(bytes: &[u8]) -> Parsed<()> {
    check(&CrateData::open(Cursor::new(bytes), true).map_err(failed)?)
}

fn check(layer: &impl AbstractData) -> Parsed<()> {
    for spec in layer.spec_paths() {
        path(&spec)?;
        for field in FIELDS {
            match layer.try_field(&spec, field).map_err(failed)?.as_deref() {
                Some(Value::Token(own)) => name(own)?,
                Some(Value::String(own)) => name(own)?,
                Some(Value::TokenVec(names)) => names.iter().try_for_each(|own| name(own))?,
                Some(Value::StringVec(names)) => names.iter().try_for_each(|own| name(own))?,
                Some(Value::TokenListOp(names)) => names.iter().try_for_each(|own| name(own))?,
                Some(Value::StringListOp(names)) => names.iter().try_for_each(|own| name(own))?,
                Some(Value::VariantSelectionMap(choices)) => {
                    // An expression, in backticks, has braces of its own.
                    let mut plain = choices.iter().filter(|choice| !choice.1.starts_with('`'));
                    plain.try_for_each(|(set, variant)| name(set).and(name(variant)))?
                }
                Some(Value::PathListOp(paths)) => paths.iter().try_for_each(path)?,
                Some(Value::ReferenceListOp(arcs)) => arcs.iter().try_for_each(|arc| path(&arc.prim_path))?,
                Some(Value::PayloadListOp(arcs)) => arcs.iter().try_for_each(|arc| path(&arc.prim_path))?,
                Some(Value::Payload(arc)) => path(&arc.prim_path)?,
                Some(Value::Relocates(pairs)) => {
                    pairs.iter().try_for_each(|(from, to)| path(from).and(path(to)))?
                }
                _ => {}
            }
        }
    }
    Ok(())
}

pub(super) fn name(name: &str) -> Parsed<()> {
    if name.contains(['{', '}']) {
        Err(Place::File.fault(format!("{} is not a name", quoted(name))))
    } else {
        Ok(())
    }
}

/// Each ancestor is shorter than the last.
fn path(path: &Path) -> Parsed<()> {
    match path.ancestors().nth(path.as_str().len() + 1) {
        Some(_) => Err(Place::File.fault(format!("{} is not a path", quoted(path.as_str())))),
        None => Ok(()),
    }
}
