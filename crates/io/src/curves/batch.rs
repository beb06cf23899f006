//! The curves of one prim, as USD and Alembic both lay them out: each array runs through all of them.

use std::iter::repeat_n;

use glam::{DMat4, DVec3};
use tress_base::limits;

use super::Nurbs;
use crate::Content;
use crate::drawn::{self, Attributes};
use crate::input::{Parsed, Place, whole};
use crate::shape::{Basis, Shape, Wrap};

pub(crate) enum Kind {
    Uniform(Shape),
    /// With the coordinates of each point's tangent.
    Hermite(Vec<f64>),
    /// Only the orders must be given. With no knots, the curves are uniform, and reach their ends.
    Nurbs {
        orders: Vec<f64>,
        knots: Vec<f64>,
        weights: Vec<f64>,
        ranges: Vec<f64>,
    },
}

pub(crate) struct Batch {
    pub kind: Kind,
    /// Of each curve's points.
    pub counts: Vec<f64>,
    pub coordinates: Vec<f64>,
    /// Used if there is one for each curve.
    pub ids: Vec<f64>,
    pub attributes: Attributes,
}

impl Batch {
    pub fn add_to(&self, content: &mut Content, to_world: DMat4) -> Parsed<()> {
        let sizes = self.sizes()?;
        let (mut first, mut first_knot) = (0, 0);
        for (curve, &size) in sizes.iter().enumerate() {
            let own = first..first + size;
            let vectors =
                |all: &[f64]| all.as_chunks().0[own.clone()].iter().copied().map(DVec3::from).collect();
            let local: Vec<_> = vectors(&self.coordinates);
            let controls = Vec::from_iter(local.iter().map(|&point| to_world.project_point3(point)));
            let id = self.ids.get(curve).filter(|_| self.ids.len() == sizes.len()).map(f64::to_string);
            let root = controls.first().copied();
            let drawn =
                if let Kind::Uniform(shape) = self.kind { Some((shape, controls.clone())) } else { None };
            match &self.kind {
                Kind::Uniform(shape) => {
                    content.add_curve(id, controls, |controls| shape.evaluate(&controls))?
                }
                Kind::Hermite(tangents) => {
                    let handles = |(&point, tangent): (&DVec3, DVec3)| {
                        [-1.0, 0.0, 1.0].map(|side| to_world.project_point3(point + side / 3.0 * tangent))
                    };
                    let bezier = Vec::from_iter(local.iter().zip(vectors(tangents)).flat_map(handles));
                    let shape = Shape { basis: Basis::Bezier, wrap: Wrap::Open };
                    content.add_curve(id, controls, |_| shape.evaluate(&bezier[1..bezier.len() - 1]))?
                }
                Kind::Nurbs { orders, knots, weights, ranges } => {
                    let order =
                        orders.get(curve).and_then(|&order| whole(order, limits::ORDER + 1)).unwrap_or(0);
                    let own_knots = match knots.get(first_knot..first_knot + size + order) {
                        _ if knots.is_empty() => &clamped(size, order.min(size)),
                        own => own.unwrap_or_default(),
                    };
                    let nurbs = Nurbs {
                        order: if knots.is_empty() { order.min(size) } else { order },
                        knots: own_knots,
                        weights: weights.get(own.clone()).unwrap_or_default(),
                        range: ranges.as_chunks().0.get(curve).copied().filter(|[from, to]| from < to),
                    };
                    first_knot += size + order;
                    content.add_curve(id, controls, |controls| nurbs.evaluate(&controls))?
                }
            }
            first = own.end;
            let place = drawn::Place {
                curve: [curve, sizes.len()],
                points: own,
                all_points: self.coordinates.len() / 3,
            };
            content.draw_last(&self.attributes, &place, drawn, to_world.determinant().abs().cbrt());
            if let (Kind::Uniform(Shape { wrap: Wrap::Open, .. }), Some(strand)) =
                (&self.kind, content.strands.last())
                && let Some((root, start)) = root.zip(strand.points.first())
                && root.distance(*start) > super::TOLERANCE * crate::length(&strand.points)
            {
                let words =
                    "Read {} as starting short of the first control point, since the wrap is not `pinned`";
                content.notes.add(words, "curve", &strand.id);
            }
        }
        Ok(())
    }

    /// The counts, once they are known to fit the points.
    fn sizes(&self) -> Parsed<Vec<usize>> {
        let size = |&count: &f64| {
            whole(count, usize::MAX)
                .ok_or_else(|| Place::File.fault(format!("{count} is not a count of points")))
        };
        let sizes = self.counts.iter().map(size).collect::<Parsed<Vec<_>>>()?;
        let (total, given) = (self.counts.iter().fold(0.0, |sum, count| sum + count), self.coordinates.len());
        if 3.0 * total != given as f64 {
            let cause =
                format!("the curves' counts add up to {total}, but there are {} points", given as f64 / 3.0);
            return Err(Place::File.fault(cause));
        } else if matches!(&self.kind, Kind::Hermite(tangents) if tangents.len() != given) {
            return Err(Place::File.fault("there is not one tangent for each point"));
        }
        Ok(sizes)
    }
}

/// Even knots, with which a curve of so many points reaches its ends.
fn clamped(size: usize, order: usize) -> Vec<f64> {
    let (spans, repeats) = (size + 1 - order, order.saturating_sub(1));
    repeat_n(0, repeats).chain(0..=spans).chain(repeat_n(spans, repeats)).map(|knot| knot as f64).collect()
}
