//! Colliders as the capsules and half-spaces that they are made of, and their places during a step.

use glam::DVec3;
use tress_contact::detect::{Obstacle, Tube};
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
    /// What it is made of.
    pub fn parts(self) -> Vec<Part> {
        match self {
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

#[derive(Debug)]
pub(crate) struct Colliders {
    /// Each part with its collider.
    parts: Vec<(usize, Part)>,
    /// Each collider's pose at the step's start and end.
    poses: Vec<[Pose; 2]>,
    /// Each part during the step.
    pub obstacles: Vec<Obstacle>,
}

impl Colliders {
    pub fn new(colliders: &[Collider]) -> Self {
        let of_collider = |(index, collider): (usize, &Collider)| {
            collider.shape.parts().into_iter().map(move |part| (index, part))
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
            Part::Capsule { radius, .. } => Tube { radius, margin, pieces: 1, faceted: false },
            Part::Plane { .. } => Tube { radius: 0.0, margin, pieces: 0, faceted: false },
        })
    }

    /// Places the parts for a step between two times.
    pub fn place(&mut self, colliders: &[Collider], times: [f64; 2]) {
        self.poses.clear();
        self.poses.extend(colliders.iter().map(|collider| times.map(|time| collider.motion.pose(time))));
        self.obstacles.clear();
        self.obstacles.extend(self.parts.iter().map(|&(collider, part)| {
            let poses = self.poses[collider];
            match part {
                Part::Capsule { ends: [from, to], .. } => {
                    Obstacle::Capsule(poses.map(|pose| Segment::new(pose.point(from), pose.point(to))))
                }
                Part::Plane { point, normal } => {
                    Obstacle::Plane { point: poses[1].point(point), normal: poses[1].frame * normal }
                }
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
        point - start.point(end.frame.transpose() * (point - end.position))
    }

    /// The collider that `point` is deepest in at the step's end, and that depth, which may be negative.
    pub fn deepest(&self, point: DVec3) -> Option<(usize, f64)> {
        let depth = |(&(collider, part), obstacle): (&(usize, Part), &Obstacle)| match (part, obstacle) {
            (Part::Capsule { radius, .. }, Obstacle::Capsule([_, axis])) => (
                collider,
                radius - project(axis, point, axis.span(), 0.0, 1e-6 * radius).1.position.distance(point),
            ),
            (_, Obstacle::Plane { point: surface, normal }) => (collider, normal.dot(*surface - point)),
            (Part::Plane { .. }, _) => unreachable!("a part is placed as its own kind"),
        };
        self.parts.iter().zip(&self.obstacles).map(depth).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
