//! A position with an orientation.

use glam::{DMat3, DQuat, DVec3};
use serde::{Deserialize, Serialize};

/// A rigid placement. For a strand, the frame's columns are tangent, normal and binormal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    /// The origin, in metres.
    pub position: DVec3,
    /// An orthonormal, right-handed frame.
    pub frame: DMat3,
}

impl Pose {
    /// The world's own frame.
    pub const IDENTITY: Self = Self { position: DVec3::ZERO, frame: DMat3::IDENTITY };

    /// A strand's pose. The normal loses its part along the tangent; `None` if nothing is left of either.
    pub fn from_tangent_normal(position: DVec3, tangent: DVec3, normal: DVec3) -> Option<Self> {
        let tangent = tangent.try_normalize()?;
        let binormal = tangent.cross(normal.try_normalize()?);
        let binormal = (binormal.length() > 1e-6).then(|| binormal.normalize())?;
        Some(Self { position, frame: DMat3::from_cols(tangent, binormal.cross(tangent), binormal) })
    }

    /// Where a point given in this pose's frame lies.
    #[inline]
    pub fn point(&self, local: DVec3) -> DVec3 {
        self.position + self.frame * local
    }

    /// A point of the world in this pose's frame.
    #[inline]
    pub fn local(&self, point: DVec3) -> DVec3 {
        self.frame.transpose() * (point - self.position)
    }

    /// Where a pose given in this pose's frame lies.
    #[inline]
    pub fn pose(&self, local: &Pose) -> Pose {
        Pose { position: self.point(local.position), frame: self.frame * local.frame }
    }

    /// This pose after a rotation vector and a displacement, both in world axes. Its frame is made orthonormal
    /// again, so that rounding does not build up.
    pub fn moved(&self, rotation: DVec3, displacement: DVec3) -> Pose {
        let turn = (DQuat::from_scaled_axis(rotation) * DQuat::from_mat3(&self.frame)).normalize();
        Pose { position: self.position + displacement, frame: DMat3::from_quat(turn) }
    }

    /// The rotation vector that turns `from` into this pose, in world axes.
    #[inline]
    pub fn rotation_from(&self, from: &Pose) -> DVec3 {
        let turn = self.frame * from.frame.transpose();
        let (x, y, z) = (turn.x_axis, turn.y_axis, turn.z_axis);
        let sine = 0.5 * DVec3::new(y.z - z.y, z.x - x.z, x.y - y.x);
        let squared = sine.length_squared();
        let cosine = 0.5 * (x.x + y.y + z.z - 1.0);
        if squared < 1e-4 && cosine > 0.0 {
            // The series of asin(u)/u.
            return sine * (1.0 + squared * (1.0 / 6.0 + squared * (3.0 / 40.0 + squared * 15.0 / 336.0)));
        }
        sine.normalize_or_zero() * squared.sqrt().atan2(cosine)
    }
}
