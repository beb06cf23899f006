//! The discrete framed curves of Bergou et al. 2008: straight edges, each with a material frame.
//!
//! A vertex has the value κl = (m, k): the twist m from one edge's frame to the next, and the curvature binormal
//! k, of size 2 tan(φ/2), in the *vertex frame* halfway between them. A rod's two ends are half vertices.

use glam::{DMat3, DQuat, DVec3};

/// Which of a vertex's two edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The edge towards the root.
    Before,
    /// The edge towards the tip.
    After,
}

/// The value κl of a vertex.
#[derive(Clone, Copy, Debug)]
pub struct Vertex(pub DVec3);

impl Vertex {
    /// The vertex that leads from an edge's frame to the `next` edge's tangent, with a twist.
    pub fn between(frame: &DMat3, next: DVec3, twist: f64) -> Self {
        let binormal = frame.transpose() * curvature_binormal(frame.x_axis, next);
        Self(binormal.rotate_x(-0.5 * twist).with_x(twist))
    }

    /// The half vertex that leads from the frame of a root to that of its first edge. Of the twists that do, it
    /// takes the one nearest to `near`.
    pub fn at_root(root: &DMat3, edge: &DMat3, near: f64) -> Self {
        let (tangent, normal) =
            (root.transpose() * edge.x_axis, transport(root.x_axis, edge.x_axis) * root.y_axis);
        let guess = DQuat::from_axis_angle(edge.x_axis, 0.5 * near) * normal;
        let beyond = guess.cross(edge.y_axis).dot(edge.x_axis).atan2(guess.dot(edge.y_axis));
        Self((DVec3::X.cross(tangent) * (2.0 / tangent.x)).with_x(near + 2.0 * beyond))
    }

    /// 1/cos(φ/2).
    fn secant(self) -> f64 {
        (1.0 + 0.25 * self.0.with_x(0.0).length_squared()).sqrt()
    }

    /// The tangent of the edge after it, in the vertex frame.
    #[inline]
    pub fn tangent(self) -> DVec3 {
        DVec3::new(1.0, 0.5 * self.0.z, -0.5 * self.0.y) / self.secant()
    }

    /// The Gibbs vector of half of its bend: the axis times tan(φ/4).
    fn half_bend(self) -> DVec3 {
        self.0.with_x(0.0) * (0.5 / (1.0 + self.secant()))
    }

    /// The rotation from the edge before to the vertex frame, or from that to the edge after.
    pub fn half_turn(self, side: Side) -> DMat3 {
        let (bend, twist) = (
            DQuat::from_vec4(self.half_bend().extend(1.0).normalize()),
            DQuat::from_rotation_x(0.5 * self.0.x),
        );
        DMat3::from_quat(if side == Side::Before { twist * bend } else { bend * twist })
    }

    /// The rotation of the [half turn](Self::half_turn)'s end per change of κl, in the axes of its start.
    ///
    /// A change of the bend also turns it about the tangent. That is the variation of holonomy, the paper's eq. 9.
    pub fn half_turn_jacobian(self, side: Side) -> DMat3 {
        let (bend, gibbs, secant) = (self.0.with_x(0.0), self.half_bend(), self.secant());
        let [by_k1, by_k2] = [DVec3::Y, DVec3::Z].map(|axis| {
            let change = (axis - bend * (bend.dot(axis) / (4.0 * secant * (1.0 + secant)))) / (1.0 + secant);
            (change + gibbs.cross(change)) / (1.0 + gibbs.length_squared())
        });
        match side {
            Side::Before => {
                DMat3::from_rotation_x(0.5 * self.0.x) * DMat3::from_cols(0.5 * DVec3::X, by_k1, by_k2)
            }
            Side::After => DMat3::from_cols(0.5 * self.tangent(), by_k1, by_k2),
        }
    }

    /// The twist, and the curvature binormal in the frame of one of its edges (the paper's eq. 2); and their
    /// derivative by the value.
    pub fn material_curvature(self, side: Side) -> (DVec3, DMat3) {
        let half = if side == Side::Before { 0.5 } else { -0.5 };
        let turn = DMat3::from_rotation_x(half * self.0.x);
        let curvature = turn * self.0;
        (curvature, DMat3::from_cols(DVec3::X + half * DVec3::X.cross(curvature), turn.y_axis, turn.z_axis))
    }
}

/// The curvature binormal of two unit tangents: the paper's eq. 1. It is not finite for an edge that folds back on the
/// one before.
pub fn curvature_binormal(before: DVec3, after: DVec3) -> DVec3 {
    before.cross(after) * (2.0 / (1.0 + before.dot(after)))
}

/// Parallel transport: the rotation about the binormal that takes one unit tangent to another.
pub fn transport(from: DVec3, to: DVec3) -> DMat3 {
    DMat3::from_quat(DQuat::from_vec4(from.cross(to).extend(1.0 + from.dot(to)).normalize()))
}

/// The twist that a vertex gains when its edges' tangents go from `old` to `new`, and their frames with them by
/// parallel transport. It is the area on the unit sphere that the four tangents enclose.
pub fn holonomy(old: [DVec3; 2], new: [DVec3; 2]) -> f64 {
    let area =
        |a: DVec3, b: DVec3, c: DVec3| 2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a));
    area(old[0], old[1], new[1]) + area(old[0], new[1], new[0])
}
