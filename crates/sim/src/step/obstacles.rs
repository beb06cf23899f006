//! The colliders as detection takes them: capsules, half-spaces and meshes, in their places during a step.

use std::sync::Arc;

use glam::DVec3;
use tress_collide::{Mesh, Obstacle, Tube};
use tress_curves::{Curve, Pose, Segment, project};

use crate::model::colliders::Part;
use crate::{Collider, Motion, Shape};

/// What detection takes as one body.
#[derive(Debug)]
enum Solid {
    Convex(Part),
    Mesh(Arc<Mesh>),
}

#[derive(Debug)]
pub(crate) struct Obstacles {
    /// Each part with its collider.
    parts: Vec<(usize, Solid)>,
    /// Each collider's pose at the step's start and end.
    poses: Vec<[Pose; 2]>,
    /// Each part during the step.
    pub placed: Vec<Obstacle>,
}

impl Obstacles {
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
            placed: Vec::new(),
        }
    }

    /// Each part's size for detection.
    pub fn tubes(&self, margin: f64) -> impl Iterator<Item = Tube> {
        self.parts.iter().map(move |(_, part)| match *part {
            Solid::Convex(Part::Capsule { radius, .. }) => Tube { radius, margin, pieces: 1, faceted: false },
            _ => Tube { radius: 0.0, margin, pieces: 0, faceted: false },
        })
    }

    /// Places the parts for a step between two times, by each collider's motion.
    pub fn place<'a>(&mut self, motions: impl Iterator<Item = &'a Motion>, times: [f64; 2]) {
        self.poses.clear();
        self.poses.extend(motions.map(|motion| times.map(|time| motion.pose(time))));
        self.placed.clear();
        self.placed.extend(self.parts.iter().map(|(collider, part)| {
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

    /// How far the step moves the point of a collider that ends at `point`.
    pub fn travel(&self, collider: usize, point: DVec3) -> DVec3 {
        let [start, end] = &self.poses[collider];
        if start == end {
            return DVec3::ZERO;
        }
        point - start.point(end.local(point))
    }

    /// How deep `point` is in a convex part at the step's end, which may be negative. A mesh has no depth.
    pub fn depth(&self, part: usize, point: DVec3) -> Option<f64> {
        match (&self.parts[part].1, &self.placed[part]) {
            (Solid::Convex(Part::Capsule { radius, .. }), Obstacle::Capsule([_, axis])) => Some(
                radius - project(axis, point, axis.span(), 0.0, 1e-6 * radius).1.position.distance(point),
            ),
            (_, Obstacle::Plane { point: surface, normal }) => Some(normal.dot(*surface - point)),
            _ => None,
        }
    }
}
