//! What only the discrete elastic rods of Bergou et al. 2008 need. Their [geometry](tress_curves::segments) makes
//! them a basis like the others, so their implicit step is an [`Assembly`](crate::Assembly)'s.

mod frames;
mod projection;
mod tridiagonal;

use glam::{DMat3, DVec3};
use tress_curves::segments::{Side, Vertex, holonomy, transport};
use tress_curves::{Basis, Chain, Pose};

use crate::{Rod, Step, Support, TRUSTED_ROTATION};

pub(crate) use frames::relax_frames;
pub use projection::Projection;

impl Rod {
    /// Predicts a lone, clamped, inextensible rod of segments as the paper steps it, but with no force: the vertices keep their
    /// velocities, fast projection restores the lengths, and the frames follow by parallel transport and relax.
    ///
    /// Returns the projection and the largest turn of an edge. It leaves any other rod alone, and one that turns far.
    pub fn predict_segments(&mut self, root: Pose, step: &Step) -> Option<(Projection, f64)> {
        let (rigging, length) = (&self.model.rigging, self.start().element_length(0));
        let is_held = rigging.planar || rigging.closed || !rigging.constraints.is_empty();
        let is_inextensible = self.model.basis == Basis::Segment && self.model.tensile.is_none();
        if !is_inextensible || rigging.support != Support::Clamped || is_held {
            return None;
        }
        let ahead = |element: usize, end: usize| {
            self.trajectory.position[element][end] + step.duration * self.trajectory.velocity[element][end]
        };
        // A jerk of the root is applied to all vertices, since projection would turn it into a kink.
        let (jerk, edges) = (root.position - ahead(0, 0), 0..self.elements());
        let mut vertices = Vec::from_iter(
            [root.position].into_iter().chain(edges.clone().map(|edge| ahead(edge, 1) + jerk)),
        );
        let mass = |vertex: usize| {
            let share = if vertex == edges.end { 0.5 } else { 1.0 };
            share * self.model.material(vertex as f64 * length).mass_per_length()
        };
        let projection = projection::project(&mut vertices, length, mass)?;

        let new = Vec::from_iter(vertices.windows(2).map(|ends| (ends[1] - ends[0]).normalize()));
        let old = Vec::from_iter(self.trajectory.position.iter().map(|ends| (ends[1] - ends[0]) / length));
        let turn = old.iter().zip(&new).map(|(old, new)| old.distance(*new)).fold(0.0, f64::max);
        // The root's half vertex cannot turn by a right angle.
        let is_trusted = turn.max(root.rotation_from(&self.start().root()).length()) < TRUSTED_ROTATION
            && root.frame.x_axis.dot(new[0]) > 0.5;
        if !is_trusted {
            return None;
        }
        let first = transport(old[0], new[0]) * self.start().inner_sensitivity(0, 0.0).pose.frame;
        let first = Vertex::at_root(&root.frame, &first, self.start().ends(0)[0].x * length);
        let mut shape = self.start().clone();
        lay(&mut shape, (root, first), &new, |edge| {
            self.start().ends(edge)[1].x * length
                + holonomy([old[edge], old[edge + 1]], [new[edge], new[edge + 1]])
        });
        relax_frames(self, std::iter::empty(), &mut shape, step);
        self.trajectory.trial = shape;
        Some((projection, turn))
    }
}

/// Gives the edges of `shape` these `tangents`, from a root and its half vertex on. `twist` is that of the vertex
/// after an edge. The tip's half vertex stays.
fn lay(
    shape: &mut Chain,
    (root, mut vertex): (Pose, Vertex),
    tangents: &[DVec3],
    twist: impl Fn(usize) -> f64,
) {
    let (length, tip) = (shape.element_length(0), shape.ends(tangents.len() - 1)[1]);
    shape.set_first(vertex.0 / length);
    shape.reshape(root, |edge, _, _, start| {
        let Some(&next) = tangents.get(edge + 1) else { return tip };
        vertex = Vertex::between(&(start.frame * vertex.half_turn(Side::After)), next, twist(edge));
        vertex.0 / length
    });
}

/// The rod through evenly spaced `vertices`, with Bishop's frame: it has no twist. Its binormal starts as near to
/// `binormal` as it can.
pub(crate) fn through(vertices: &[DVec3], binormal: DVec3) -> Chain {
    let tangents = Vec::from_iter(vertices.windows(2).map(|ends| (ends[1] - ends[0]).normalize()));
    let normal = binormal.cross(tangents[0]).normalize_or(tangents[0].any_orthonormal_vector());
    let root = Pose {
        position: vertices[0],
        frame: DMat3::from_cols(tangents[0], normal, tangents[0].cross(normal)),
    };
    let length = vertices.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
    let mut shape = Chain::of(Basis::Segment, root, length, &vec![DVec3::ZERO; vertices.len()]);
    lay(&mut shape, (root, Vertex(DVec3::ZERO)), &tangents, |_| 0.0);
    shape
}

/// The natural curvature with which a vertex of the trial shape bears the moment K `sag`. It is κ − `sag` but for
/// the turn of the edges' frames against the vertex's, which Newton's method makes up for.
pub(crate) fn natural_curvature(rod: &Rod, vertex: usize, sag: DVec3) -> DVec3 {
    let (length, stiffness) = (
        rod.trial().element_length(0),
        rod.model.material(vertex as f64 * rod.trial().element_length(0)).stiffness(),
    );
    let value = rod.trial().ends(vertex.saturating_sub(1))[usize::from(vertex > 0)] * length;
    let sides =
        &[Side::Before, Side::After][usize::from(vertex == 0)..1 + usize::from(vertex < rod.elements())];
    let mut natural = value - sag * length;
    for _ in 0..20 {
        let (mut excess, mut slope) = (DVec3::ZERO, DMat3::ZERO);
        for &side in sides {
            let [(now, by_value), (rest, by_natural)] =
                [value, natural].map(|at| Vertex(at).material_curvature(side));
            excess += by_value.transpose() * (stiffness * (now - rest)) - stiffness * sag * length;
            slope += by_value.transpose() * DMat3::from_diagonal(stiffness) * by_natural;
        }
        let scale = stiffness.max_element().recip();
        natural += ((slope * scale).inverse() * (excess * scale)).clamp_length_max(TRUSTED_ROTATION);
    }
    natural / length
}
