//! Drawing the strands of a group that varies.

use std::f64::consts::TAU;

use glam::{DMat3, DVec3};
use tress_base::limits;
use tress_sim::{Pose, Variant};

use crate::distribution::{Distribution, Draws};
use crate::node::Checked;
use crate::plan::Plan;
use crate::shape;

fn draws<'a>(plan: &'a Plan, strand: usize) -> Draws<'a> {
    Draws { seed: plan.seed, group: &plan.group.name, strand }
}

/// Each strand of a group. None if they are all alike.
pub(crate) fn variants(plan: &Plan) -> Checked<Vec<Variant>> {
    let Plan { group, fibres, shapes, table, .. } = plan;
    if !shapes.vary() && !fibres.iter().any(|fibre| fibre.varies()) {
        return Ok(Vec::new());
    }
    if plan.count * (shapes.curvature.len() + fibres.len()) as u64 > limits::TOTAL_ELEMENTS as u64 {
        let predicate = format!(
            "draws more than {} curvatures and materials, which is the limit",
            limits::TOTAL_ELEMENTS
        );
        return Err(table.0.flaw(predicate, "use fewer strands, or shorter lists"));
    }
    let variant = |strand: usize| {
        let draws = draws(plan, strand);
        let curvature = |(index, own): (usize, &[Distribution; 3])| {
            DVec3::from([0, 1, 2].map(|axis| draws.of(&format!("curvature.{index}.{axis}"), &own[axis])))
        };
        let mut own = Variant {
            materials: fibres.iter().map(|fibre| fibre.drawn(draws)).collect(),
            length: shapes.length.map_or(group.length, |length| draws.of("length", &length)),
            elements: group.elements,
            curvature: shapes.curvature.iter().enumerate().map(curvature).collect(),
        };
        if shapes.chooses_elements {
            own.elements = shape::first_elements(&own.curvature, own.length);
        }
        table.or("curvature", (), |node| shape::check_curl(node, group, &own, fibres[0].name)).map(|()| own)
    };
    (0..plan.count as usize).map(variant).collect()
}

/// Turns each root about its tangent by a random angle.
pub(crate) fn spin(plan: &Plan, roots: &mut [Pose]) {
    for (strand, root) in roots.iter_mut().enumerate() {
        root.frame *=
            DMat3::from_rotation_x(draws(plan, strand).of("normal", &Distribution::Uniform([0.0, TAU])));
    }
}
