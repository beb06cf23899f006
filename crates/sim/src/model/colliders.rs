//! The colliders of a model, and the convex parts that they are made of.

use std::sync::Arc;

use glam::DVec3;
use tress_collide::Mesh;

use crate::Motion;

/// A rigid obstacle whose motion is prescribed.
#[derive(Clone, Debug, PartialEq)]
pub struct Collider {
    /// For messages and for the columns of forces.
    pub name: String,
    /// Its shape in its own frame.
    pub shape: Shape,
    /// The motion of that frame.
    pub motion: Motion,
    /// Coulomb coefficient against strands, in place of the world's.
    pub friction: Option<f64>,
}

/// A collider's shape in its own frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// The points within `radius` of a segment.
    Capsule {
        /// One end of the axis.
        from: DVec3,
        /// The other end.
        to: DVec3,
        /// Distance from the axis to the surface.
        radius: f64,
    },
    /// A handle along x, centred on the origin, from the first tooth to the last. The teeth start on
    /// its axis and point along +z.
    Comb {
        /// The number of teeth, at least one.
        teeth: usize,
        /// The radius of each tooth.
        tooth_radius: f64,
        /// The clear space between two teeth.
        tooth_gap: f64,
        /// The length of a tooth's axis; its round end adds a radius.
        tooth_length: f64,
        /// The radius of the handle.
        handle_radius: f64,
    },
    /// A ball.
    Sphere {
        /// Its centre.
        center: DVec3,
        /// Its radius.
        radius: f64,
    },
    /// A solid half-space.
    Plane {
        /// A point of its surface.
        point: DVec3,
        /// The unit normal, pointing out of the solid.
        normal: DVec3,
    },
    /// A shell of triangles.
    Mesh(Arc<Mesh>),
}

/// A convex part, in its collider's frame.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    /// The points within `radius` of a segment.
    Capsule {
        /// The ends of the segment.
        ends: [DVec3; 2],
        /// From the segment to the surface.
        radius: f64,
    },
    /// A solid half-space.
    Plane {
        /// A point of its surface.
        point: DVec3,
        /// The unit normal, pointing out of the solid.
        normal: DVec3,
    },
}

impl Shape {
    /// The shape's convex parts. A mesh has none.
    pub fn parts(&self) -> Vec<Part> {
        match *self {
            Shape::Mesh(_) => Vec::new(),
            Shape::Capsule { from, to, radius } => vec![Part::Capsule { ends: [from, to], radius }],
            Shape::Sphere { center, radius } => vec![Part::Capsule { ends: [center; 2], radius }],
            Shape::Plane { point, normal } => vec![Part::Plane { point, normal }],
            Shape::Comb { teeth, tooth_radius, tooth_gap, tooth_length, handle_radius } => {
                let pitch = 2.0 * tooth_radius + tooth_gap;
                let base = |tooth: usize| DVec3::X * pitch * (tooth as f64 - 0.5 * (teeth - 1) as f64);
                let tooth =
                    |i| Part::Capsule { ends: [base(i), base(i).with_z(tooth_length)], radius: tooth_radius };
                let handle = Part::Capsule { ends: [base(0), base(teeth - 1)], radius: handle_radius };
                (0..teeth).map(tooth).chain([handle]).collect()
            }
        }
    }
}
