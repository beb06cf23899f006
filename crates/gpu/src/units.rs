//! The device's units, in which single precision neither overflows nor underflows.

use glam::{DMat3, DVec3, Vec3};
use tress_sim::{Model, Pose};

use crate::layout;

/// The units of length and force are powers of two, so that conversions lose nothing. Time stays in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    /// About the longest strand, in metres.
    pub length: f64,
    /// About what bends that strand by a radian, in newtons.
    pub force: f64,
    /// The mean position of the roots at time 0.
    pub origin: DVec3,
}

impl Units {
    pub fn of(model: &Model) -> Self {
        let longest = model.groups.iter().max_by(|a, b| a.length.total_cmp(&b.length));
        let (length, bending) =
            longest.map_or((1.0, 1.0), |group| (group.length, group.material.stiffness().y));
        let roots = model.groups.iter().flat_map(|group| {
            let frame = model.carrier(group).pose(0.0);
            group.roots.iter().map(move |root| frame.point(root.position))
        });
        let origin = roots.clone().sum::<DVec3>() / roots.count().max(1) as f64;
        let [length, force] = [length, bending / (length * length)].map(|size| size.log2().round().exp2());
        Self { length, force, origin }
    }

    pub fn distance(&self, metres: f64) -> f32 {
        (metres / self.length) as f32
    }

    /// The unit of stress, in pascals.
    pub fn stress(&self) -> f64 {
        self.force / (self.length * self.length)
    }

    /// Converts a displacement, a velocity or an acceleration.
    pub fn vector(&self, vector: DVec3) -> Vec3 {
        (vector / self.length).as_vec3()
    }

    pub fn point(&self, point: DVec3) -> Vec3 {
        self.vector(point - self.origin)
    }

    /// The inverse of [`point`](Self::point).
    pub fn position(&self, point: Vec3) -> DVec3 {
        self.origin + point.as_dvec3() * self.length
    }

    /// Converts a pose of the device back.
    pub fn world_pose(&self, layout::Pose { frame, position }: layout::Pose) -> Pose {
        let [x, y, z] = frame.map(|axis| axis.truncate().as_dvec3());
        Pose { position: self.position(position.truncate()), frame: DMat3::from_cols(x, y, z) }
    }

    /// Converts a curvature or its rate.
    pub fn curvature(&self, curvature: DVec3) -> Vec3 {
        (curvature * self.length).as_vec3()
    }

    /// Converts a mass per length, or the air's drag.
    pub fn resistance(&self, value: f64) -> f32 {
        (value * self.length * self.length / self.force) as f32
    }

    /// Converts a pose that is given in a local frame, so the origin is not subtracted.
    pub fn local_pose(&self, Pose { position, frame }: Pose) -> layout::Pose {
        layout::Pose {
            frame: [frame.x_axis, frame.y_axis, frame.z_axis].map(|axis| axis.as_vec3().extend(0.0)),
            position: self.vector(position).extend(0.0),
        }
    }
}
