//! Colliders as the capsules, half-spaces and meshes that they are made of, and their places during a step.

use std::sync::Arc;

use glam::DVec3;
use tress_collide::{Mesh, Obstacle, Tube};
use tress_curves::{Curve, Pose, Segment, project};

use crate::{Collider, Shape};

/// A convex part, in its collider's frame.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    /// The points within `radius` of a segment.
    Capsule {
        /// Of the segment.
        ends: [DVec3; 2],
        /// From the segment to the surface.
        radius: f64,
    },
    /// A solid half-space.
    Plane {
        /// On its surface.
        point: DVec3,
        /// Out of the solid.
        normal: DVec3,
    },
}

impl Shape {
    /// What it is made of, unless it is a mesh.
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

/// What detection takes as one body.
#[derive(Debug)]
enum Solid {
    Convex(Part),
    Mesh(Arc<Mesh>),
}

#[derive(Debug)]
pub(crate) struct Colliders {
    /// Each part with its collider.
    parts: Vec<(usize, Solid)>,
    /// Each collider's pose at the step's start and end.
    poses: Vec<[Pose; 2]>,
    /// Each part during the step.
    pub obstacles: Vec<Obstacle>,
}

impl Colliders {
    pub fn new(colliders: &[Collider]) -> Self {
        let of_collider = |(index, collider): (usize, &Collider)| {
            let solids = match &collider.shape {
                Shape::Mesh(mesh) => vec![Solid::Mesh(Arc::clone(mesh))],
                shape => shape.parts().into_iter().map(Solid::Convex).collect(),
            };
            solids.into_iter().map(move |solid| (index, solid))
        };
        Self {
            parts: colliders.iter().enumerate().flat_map(of_collider).collect(),
            poses: Vec::new(),
            obstacles: Vec::new(),
        }
    }

    /// Each part's size for detection.
    pub fn tubes(&self, margin: f64) -> impl Iterator<Item = Tube> {
        self.parts.iter().map(move |(_, part)| match *part {
            Solid::Convex(Part::Capsule { radius, .. }) => Tube { radius, margin, pieces: 1, faceted: false },
            _ => Tube { radius: 0.0, margin, pieces: 0, faceted: false },
        })
    }

    /// Places the parts for a step between two times.
    pub fn place(&mut self, colliders: &[Collider], times: [f64; 2]) {
        self.poses.clear();
        self.poses.extend(colliders.iter().map(|collider| times.map(|time| collider.motion.pose(time))));
        self.obstacles.clear();
        self.obstacles.extend(self.parts.iter().map(|(collider, part)| {
            let poses = self.poses[*collider];
            match *part {
                Solid::Convex(Part::Capsule { ends: [from, to], .. }) => {
                    Obstacle::Capsule(poses.map(|pose| Segment::new(pose.point(from), pose.point(to))))
                }
                Solid::Convex(Part::Plane { point, normal }) => {
                    Obstacle::Plane { point: poses[1].point(point), normal: poses[1].frame * normal }
                }
                Solid::Mesh(ref mesh) => Obstacle::Mesh(Arc::clone(mesh), poses),
            }
        }));
    }

    /// The collider that a part belongs to.
    pub fn owner(&self, part: usize) -> usize {
        self.parts[part].0
    }

    /// How far the step moves the point of a part's collider that ends at `point`.
    pub fn travel(&self, part: usize, point: DVec3) -> DVec3 {
        let [start, end] = &self.poses[self.owner(part)];
        if start == end {
            return DVec3::ZERO;
        }
        point - start.point(end.local(point))
    }

    /// How deep `point` is in a convex part at the step's end, which may be negative. A mesh has no depth.
    pub fn depth(&self, part: usize, point: DVec3) -> Option<f64> {
        match (&self.parts[part].1, &self.obstacles[part]) {
            (Solid::Convex(Part::Capsule { radius, .. }), Obstacle::Capsule([_, axis])) => Some(
                radius - project(axis, point, axis.span(), 0.0, 1e-6 * radius).1.position.distance(point),
            ),
            (_, Obstacle::Plane { point: surface, normal }) => Some(normal.dot(*surface - point)),
            _ => None,
        }
    }
}
