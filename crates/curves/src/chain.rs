//! The centreline of a super-helix: equally long helical arcs with a continuous frame.

use glam::{DMat3, DVec3, Mat3A, Vec3A};

use crate::helix::Arc;
use crate::{Curve, Jet, Knot, Piecewise, Pose, Span};

/// A piecewise helical curve, by arc length.
#[derive(Clone, Debug)]
pub struct HelixChain {
    length: f64,
    element_length: f64,
    elements_per_length: f64,
    /// Each element's start, and its curvature.
    elements: Vec<(Pose, DVec3)>,
}

impl HelixChain {
    /// The curve that leaves `root` with one curvature per element.
    ///
    /// # Panics
    /// If there is no element.
    pub fn new(root: Pose, length: f64, curvatures: &[DVec3]) -> Self {
        assert!(!curvatures.is_empty(), "a strand needs an element");
        let elements = vec![(root, DVec3::ZERO); curvatures.len()];
        let count = curvatures.len() as f64;
        let mut chain =
            Self { length, element_length: length / count, elements_per_length: count / length, elements };
        chain.reshape(root, |element, _, _| curvatures[element]);
        chain
    }

    /// Rebuilds the curve from root to tip. `curvature` is given each element's index, its former
    /// start and curvature, and its new start.
    pub fn reshape(&mut self, root: Pose, mut curvature: impl FnMut(usize, &(Pose, DVec3), &Pose) -> DVec3) {
        let mut pose = root;
        for (index, element) in self.elements.iter_mut().enumerate() {
            *element = (pose, curvature(index, element, &pose));
            pose = advance(element, self.element_length);
        }
    }

    /// Takes the shape of a curve with as many elements, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.elements.copy_from_slice(&other.elements);
    }

    /// Each element's start and curvature.
    #[inline]
    pub fn elements(&self) -> &[(Pose, DVec3)] {
        &self.elements
    }

    /// The pose at the root.
    pub fn root(&self) -> Pose {
        self.elements[0].0
    }

    /// Each element's curvature.
    pub fn curvatures(&self) -> impl ExactSizeIterator<Item = DVec3> + '_ {
        self.elements.iter().map(|element| element.1)
    }

    /// The length of one element.
    #[inline]
    pub fn element_length(&self) -> f64 {
        self.element_length
    }

    /// The element that holds `s`, and the arc length within it.
    #[inline]
    pub fn locate(&self, s: f64) -> (usize, f64) {
        let element = ((s * self.elements_per_length) as u32 as usize).min(self.elements.len() - 1);
        (element, s - element as f64 * self.element_length)
    }

    /// The position and the material frame at `s`.
    pub fn pose(&self, s: f64) -> Pose {
        let (element, s) = self.locate(s);
        advance(&self.elements[element], s)
    }
}

impl Piecewise for HelixChain {
    #[inline]
    fn walk(&self, pieces: usize, origin: DVec3, mut visit: impl FnMut(Knot)) {
        /// Pieces after which the walk starts again from the exact curve, to shed its rounding errors.
        const RUN: usize = 16;
        let per_element = pieces / self.elements.len();
        let length = self.element_length / per_element as f64;
        let narrow =
            |m: DMat3| Mat3A::from_cols(m.x_axis.as_vec3a(), m.y_axis.as_vec3a(), m.z_axis.as_vec3a());
        for (index, element @ (_, curvature)) in self.elements.iter().enumerate() {
            let piece = Arc::new((*curvature).into(), length);
            let max_fourth = (curvature.with_x(0.0).length() * curvature.length_squared()) as f32;
            let knots = per_element + usize::from(index + 1 == self.elements.len());
            for first in (0..knots).step_by(RUN) {
                let pose = if first == 0 { element.0 } else { advance(element, first as f64 * length) };
                let (start, frame) = ((pose.position - origin).as_vec3a(), narrow(pose.frame));
                // Each piece of a helix is the one before, turned about the same axis.
                let turn = frame * narrow(piece.frame().into()) * frame.transpose();
                let (mut walked, mut tangent) = (Vec3A::ZERO, frame.x_axis);
                let mut chord = frame * DVec3::from(piece.position()).as_vec3a();
                for _ in first..knots.min(first + RUN) {
                    visit(Knot { position: start + walked, tangent, max_fourth });
                    (walked, tangent, chord) = (walked + chord, turn * tangent, turn * chord);
                }
            }
        }
    }
}

#[inline]
fn advance((pose, curvature): &(Pose, DVec3), s: f64) -> Pose {
    let arc = Arc::new((*curvature).into(), s);
    pose.pose(&Pose { position: arc.position().into(), frame: arc.frame().into() })
}

impl Curve for HelixChain {
    fn length(&self) -> f64 {
        self.length
    }

    #[inline]
    fn jet(&self, s: f64) -> Jet {
        let (element, s) = self.locate(s);
        let (pose, curvature) = &self.elements[element];
        let arc = Arc::new((*curvature).into(), s);
        let tangent = DVec3::from(arc.tangent());
        Jet {
            position: pose.point(arc.position().into()),
            tangent: pose.frame * tangent,
            bend: pose.frame * curvature.cross(tangent),
        }
    }

    #[inline]
    fn point(&self, s: f64) -> DVec3 {
        let (element, s) = self.locate(s);
        let (pose, curvature) = &self.elements[element];
        pose.point(Arc::new((*curvature).into(), s).position().into())
    }

    fn max_bend(&self, span: Span) -> f64 {
        let covered = &self.elements[self.locate(span.from).0..=self.locate(span.to).0];
        covered.iter().map(|(_, k)| k.y * k.y + k.z * k.z).fold(0.0, f64::max).sqrt()
    }
}
