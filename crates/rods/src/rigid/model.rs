//! The shape and the inertia of a rigid body.

use std::f64::consts::PI;

use glam::{DMat3, DVec3};
use tress_curves::Pose;

/// The length of a sphere's axis, in radii. Every curve needs a length.
const SHORTEST: f64 = 1e-3;

/// A solid capsule or sphere of even density, fixed to a section of a rod.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RigidModel {
    /// The section's arc length.
    pub s: f64,
    /// The ends of its axis, in the section's frame. They coincide for a sphere.
    pub ends: [DVec3; 2],
    /// From the axis to the surface.
    pub radius: f64,
    /// In kilograms.
    pub mass: f64,
}

impl RigidModel {
    /// The volume of its cylinder, and of its two caps together.
    fn volumes(&self) -> [f64; 2] {
        [self.ends[0].distance(self.ends[1]), 4.0 / 3.0 * self.radius]
            .map(|length| PI * self.radius.powi(2) * length)
    }

    /// In cubic metres.
    pub fn volume(&self) -> f64 {
        self.volumes().iter().sum()
    }

    /// The start and the length of the straight curve that stands for it, in the section's frame.
    pub fn axis(&self) -> (Pose, f64) {
        let [from, to] = self.ends;
        let (tangent, length) =
            ((to - from).normalize_or(DVec3::X), from.distance(to).max(SHORTEST * self.radius));
        let (normal, binormal) = tangent.any_orthonormal_pair();
        let frame = DMat3::from_cols(tangent, normal, binormal * tangent.cross(normal).dot(binormal));
        (Pose { position: from.midpoint(to) - 0.5 * length * tangent, frame }, length)
    }

    /// Four places, from the middle of the axis and in its frame. Equal masses there have the body's inertia.
    pub(crate) fn mass_points(&self) -> [DVec3; 4] {
        let ([cylinder, caps], r, length) = (
            self.volumes().map(|part| part / self.volume()),
            self.radius,
            self.ends[0].distance(self.ends[1]),
        );
        let along = cylinder * length * length / 12.0
            + caps * (length * length / 4.0 + 0.375 * length * r + 0.2 * r * r);
        let across = r * r * (0.25 * cylinder + 0.2 * caps);
        [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
            .map(|signs| DVec3::from_array(signs) * DVec3::new(along, across, across).map(f64::sqrt))
    }
}
