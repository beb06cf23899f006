//! The colliders as the device holds them: capsules, planes and meshes, each about its collider's pivot.

use bytemuck::Zeroable;
use glam::{DVec3, Vec3, Vec4};
use tress_collide::{Mesh, Node};
use tress_sim::{Model, Part, Shape};

use crate::layout;
use crate::units::Units;

/// A coefficient of friction that is negative, and so stands for that of the strands' materials.
pub(crate) const OF_MATERIALS: f32 = -1.0;

/// The point of a collider's frame about which the device turns it. For a capsule that is near the capsule, and for a
/// mesh near the strands.
pub(crate) fn pivot(model: &Model, collider: usize, units: &Units) -> DVec3 {
    match model.colliders[collider].shape.parts().first() {
        Some(&(Part::Capsule { ends: [point, _], .. } | Part::Plane { point, .. })) => point,
        None => model.colliders[collider].motion.pose(0.0).local(units.origin),
    }
}

/// The largest length within a collider that enters a gap.
pub(crate) fn largest_part(model: &Model, units: &Units) -> f64 {
    let of_part = |part: Part| match part {
        Part::Capsule { ends: [from, to], radius } => from.distance(to) + radius,
        Part::Plane { .. } => 0.0,
    };
    let of_collider = |(index, collider): (usize, &tress_sim::Collider)| match &collider.shape {
        Shape::Mesh(mesh) => {
            let pivot = pivot(model, index, units);
            mesh.vertices().iter().map(|vertex| vertex.distance(pivot)).fold(0.0, f64::max)
        }
        shape => shape.parts().into_iter().map(of_part).fold(0.0, f64::max),
    };
    model.colliders.iter().enumerate().map(of_collider).fold(0.0, f64::max)
}

#[derive(Clone, Default)]
pub(crate) struct Obstacles {
    /// The capsules, and then the planes and the meshes.
    pub parts: Vec<layout::Part>,
    pub capsules: usize,
    /// For each of those, its length and its number among the world's parts.
    pub sources: Vec<(f64, usize)>,
    /// The device's number for each of the world's parts.
    pub numbers: Vec<u32>,
    pub nodes: Vec<[[u32; 4]; 2]>,
    pub triangles: Vec<[Vec4; 3]>,
}

impl Obstacles {
    /// `friction` is that of a collider which has none of its own.
    pub fn new(model: &Model, units: &Units, friction: f32) -> Self {
        let (mut all, mut own) = (Vec::new(), Self::default());
        for (index, collider) in model.colliders.iter().enumerate() {
            let pivot = pivot(model, index, units);
            let local = |point: DVec3| units.vector(point - pivot);
            let friction = collider.friction.map_or(friction, |own| own as f32);
            let blank = layout::Part { collider: index as u32, friction, ..Zeroable::zeroed() };
            all.extend(collider.shape.parts().into_iter().map(|part| match part {
                Part::Capsule { ends: [from, to], .. } => {
                    (Some(from.distance(to)), layout::Part { base: local(from), tip: local(to), ..blank })
                }
                Part::Plane { point, normal } => {
                    (None, layout::Part { base: local(point), tip: normal.as_vec3(), ..blank })
                }
            }));
            if let Shape::Mesh(mesh) = &collider.shape {
                all.push((None, layout::Part { nodes: own.add_mesh(mesh, local), ..blank }));
            }
        }
        let mut order = Vec::from_iter(0..all.len());
        order.sort_by_key(|&part| all[part].0.is_none());
        own.numbers.resize(all.len(), 0);
        for (&source, number) in order.iter().zip(0..) {
            let (length, part) = all[source];
            own.parts.push(part);
            own.capsules += usize::from(length.is_some());
            own.sources.push((length.unwrap_or(0.0), source));
            own.numbers[source] = number;
        }
        own
    }

    /// Returns its first node, and the one after its last.
    fn add_mesh(&mut self, mesh: &Mesh, local: impl Fn(DVec3) -> Vec3) -> [u32; 2] {
        let [first_node, first_face] = [self.nodes.len(), self.triangles.len()].map(|count| count as u32);
        self.nodes.extend(mesh.nodes().iter().map(|&Node { corners, skip, item }| {
            // Rounding keeps the order of coordinates, so the box still holds its vertices.
            let [low, high] = corners.map(|corner| local(corner.as_dvec3()).to_array().map(f32::to_bits));
            let face = if item == Node::INNER { item } else { first_face + item };
            [[low[0], low[1], low[2], first_node + skip], [high[0], high[1], high[2], face]]
        }));
        self.triangles.extend(mesh.faces().iter().map(|face| {
            let corners @ [a, b, c] = face.map(|vertex| mesh.vertices()[vertex as usize]);
            let normal = (b - a).cross(c - a).normalize().as_vec3();
            [0, 1, 2].map(|corner| local(corners[corner]).extend(normal[corner]))
        }));
        [first_node, self.nodes.len() as u32]
    }
}
