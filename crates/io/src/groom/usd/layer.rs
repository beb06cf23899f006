//! The little of a layer that curves need, the same from text and from binary.

use std::collections::HashMap;

use tress_base::limits;

use crate::input::{Fault, Parsed, Place, at_most, quoted};

pub(super) const CURVES: &str = "BasisCurves";

pub(super) enum Value {
    /// Flattened and finite. A quaternion has its real part first.
    Numbers(Vec<f64>),
    Words(Vec<String>),
}

#[derive(Default)]
pub(super) struct Prim {
    pub name: String,
    pub kind: String,
    pub place: Place,
    pub parent: Option<usize>,
    /// By `def`, and not by `over` or `class`.
    pub is_defined: bool,
    pub is_active: bool,
    /// Something that brings in opinions from elsewhere.
    pub arc: Option<(&'static str, Place)>,
    /// Attributes at their earliest time; of the root, the layer's metadata.
    pub values: HashMap<String, (Value, Place)>,
}

impl Prim {
    /// Whether an attribute is worth decoding.
    pub fn needs(&self, attribute: &str) -> bool {
        let of_curves = ["points", "curveVertexCounts", "type", "basis", "wrap"];
        attribute.starts_with("xformOp") || self.kind == CURVES && of_curves.contains(&attribute)
    }

    /// With no value, the attribute is blocked.
    pub fn set(&mut self, name: &str, value: Option<Value>, place: Place) {
        match value {
            Some(value) => self.values.insert(name.into(), (value, place)),
            None => self.values.remove(name),
        };
    }

    pub fn numbers(&self, name: &str) -> Parsed<Option<(&[f64], Place)>> {
        match self.values.get(name) {
            None => Ok(None),
            Some((Value::Numbers(numbers), place)) => Ok(Some((numbers, *place))),
            Some((_, place)) => Err(place.fault(format!("{} should be numbers", quoted(name)))),
        }
    }

    pub fn words(&self, name: &str) -> Parsed<Option<(&[String], Place)>> {
        match self.values.get(name) {
            None => Ok(None),
            Some((Value::Words(words), place)) => Ok(Some((words, *place))),
            // An empty list has no type in text.
            Some((Value::Numbers(numbers), _)) if numbers.is_empty() => Ok(None),
            Some((_, place)) => Err(place.fault(format!("{} should be a token", quoted(name)))),
        }
    }

    pub fn word(&self, name: &str) -> Parsed<Option<(&str, Place)>> {
        Ok(self.words(name)?.and_then(|(words, place)| Some((words.first()?.as_str(), place))))
    }
}

/// What a field of metadata brings in, if it calls for composition.
pub(super) fn arc(field: &str) -> Option<&'static str> {
    Some(match field {
        "subLayers" => "sublayers",
        "references" => "references",
        "payload" => "a payload",
        "clips" => "value clips",
        "inherits" | "inheritPaths" => "inherited classes",
        "specializes" => "specialized prims",
        "variantSet" | "variantSetChildren" => "variants",
        _ => return None,
    })
}

/// For an attribute that is animated by a spline.
pub(super) fn spline(name: &str, place: Place) -> Fault {
    let fault = place.fault(format!("{} is animated by a spline, which is not read", quoted(name)));
    fault.help("bake the animation to time samples")
}

pub(super) struct Layer {
    /// The root, and then each prim before its children.
    pub prims: Vec<Prim>,
}

impl Layer {
    pub fn new() -> Self {
        Self { prims: vec![Prim { is_defined: true, is_active: true, ..Prim::default() }] }
    }

    pub fn root(&self) -> &Prim {
        &self.prims[0]
    }

    /// Gives the new prim's index. The limit on depth bounds the parsers' recursion.
    pub fn add(&mut self, parent: usize, name: &str, place: Place) -> Parsed<usize> {
        at_most(self.lineage(&self.prims[parent]).count(), limits::USD_DEPTH, "levels of prims", place)?;
        self.prims.push(Prim {
            name: name.into(),
            place,
            parent: Some(parent),
            is_active: true,
            ..Prim::default()
        });
        Ok(self.prims.len() - 1)
    }

    /// The prim, and its ancestors up to the root.
    pub fn lineage<'a>(&'a self, prim: &'a Prim) -> impl Iterator<Item = &'a Prim> {
        std::iter::successors(Some(prim), |prim| Some(&self.prims[prim.parent?]))
    }

    /// For a message.
    pub fn path(&self, prim: &Prim) -> String {
        let mut names: Vec<_> = self.lineage(prim).map(|prim| prim.name.as_str()).collect();
        names.reverse();
        if prim.parent.is_none() { "the layer".into() } else { quoted(&names.join("/")) }
    }
}
