//! What combs the hair: a collider, with all that rides on it.

use glam::DVec3;
use tress_base::text::suggest;
use tress_base::{Error, Result};
use tress_sim::{Model, Part, Shape};

fn is_comb_or_brush(shape: &Shape) -> bool {
    matches!(shape, Shape::Comb(_) | Shape::Brush { .. })
}

/// Directly, or through others.
pub fn rides_on(model: &Model, rider: usize, collider: usize) -> bool {
    std::iter::successors(model.colliders[rider].on, |&own| model.colliders[own].on)
        .any(|own| own == collider)
}

#[derive(Clone, Debug)]
pub struct Tool {
    /// The collider whose path counts, and then the others whose forces count.
    pub colliders: Vec<usize>,
    pub is_comb_or_brush: bool,
    /// The corners of the box around the first collider, in its frame. A plane has none.
    pub bounds: Option<[DVec3; 2]>,
}

impl Tool {
    /// Of one collider or more.
    pub fn of(model: &Model, chosen: &[usize]) -> Self {
        let first = chosen[0];
        let counts = |&other: &usize| {
            other != first && chosen.iter().any(|&own| own == other || rides_on(model, other, own))
        };
        let shape = &model.colliders[first].shape;
        Self {
            colliders: [first].into_iter().chain((0..model.colliders.len()).filter(counts)).collect(),
            is_comb_or_brush: is_comb_or_brush(shape),
            bounds: bounds(shape),
        }
    }

    pub fn named(model: &Model, names: &[String], folder: &str) -> Result<Self> {
        let known = Vec::from_iter(model.colliders.iter().map(|collider| collider.name.as_str()));
        let find = |name: &String| {
            known.iter().position(|own| own == name).ok_or_else(|| {
                let help = if known.is_empty() { "its scene has none".into() } else { suggest(name, &known) };
                Error::input(format!("{folder} has no collider `{name}`"), help)
            })
        };
        Ok(Self::of(model, &names.iter().map(find).collect::<Result<Vec<_>>>()?))
    }

    pub fn names(&self, model: &Model) -> Vec<String> {
        self.colliders.iter().map(|&collider| model.colliders[collider].name.clone()).collect()
    }

    /// In its frame.
    pub fn centre(&self) -> DVec3 {
        self.bounds.map_or(DVec3::ZERO, |[low, high]| low.midpoint(high))
    }

    /// The point of its frame whose path is the tool's. A comb that turns about its handle does not travel.
    pub fn anchor(&self) -> DVec3 {
        if self.is_comb_or_brush { DVec3::ZERO } else { self.centre() }
    }
}

fn bounds(shape: &Shape) -> Option<[DVec3; 2]> {
    let mut points = if let Shape::Mesh(mesh) = shape { mesh.vertices().to_vec() } else { Vec::new() };
    for part in shape.parts() {
        if let Part::Capsule { ends, radius } = part {
            points.extend(ends.into_iter().flat_map(|end| [end - radius, end + radius]));
        }
    }
    Some([points.iter().copied().reduce(DVec3::min)?, points.iter().copied().reduce(DVec3::max)?])
}
