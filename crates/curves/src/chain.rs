//! The centreline of a rod: equally long helices, clothoids or segments, with a material frame.

use glam::{DMat3, DVec3, Mat3A, Vec3A};

use crate::clothoid::Clothoid;
use crate::helix::Arc;
use crate::segments::{Side, Vertex};
use crate::{Basis, Curve, Jet, Knot, Piecewise, Pose, Span};

/// Where a clothoid's series stops: for the curve itself, and for knots in single precision.
const TOLERANCE: (f64, f64) = (1e-16, 1e-9);

/// An arc length within this share of a segment from a vertex is at that vertex.
const AT_VERTEX: f64 = 1e-9;

/// A curve of one kind of element, by arc length.
#[derive(Clone, Debug)]
pub struct Chain {
    length: f64,
    element_length: f64,
    elements_per_length: f64,
    basis: Basis,
    /// Each element's start, and its curvature there. A segment's start has the frame of its vertex.
    elements: Vec<(Pose, DVec3)>,
    /// The curvature at the tip, which helices do not have.
    tip: Option<DVec3>,
}

/// A section, and how it follows changes of its element's first and last curvature, in world axes.
#[derive(Clone, Copy, Debug)]
pub struct Sensitivity {
    /// The section.
    pub pose: Pose,
    /// Its rotation, per change of each.
    pub turn: [DMat3; 2],
    /// Its displacement.
    pub shift: [DMat3; 2],
}

impl Chain {
    /// The helices that leave `root`, one for each curvature.
    pub fn new(root: Pose, length: f64, curvatures: &[DVec3]) -> Self {
        Self::of(Basis::Helix, root, length, curvatures)
    }

    /// The curve that leaves `root` with these curvatures.
    ///
    /// # Panics
    /// If they make no element.
    pub fn of(basis: Basis, root: Pose, length: f64, curvatures: &[DVec3]) -> Self {
        assert!(curvatures.len() > basis.values(0), "a strand needs an element");
        let elements = vec![(root, curvatures[0]); curvatures.len() - basis.values(0)];
        let (count, tip) = (elements.len() as f64, basis.is_nodal().then_some(DVec3::ZERO));
        let mut chain = Self {
            length,
            element_length: length / count,
            elements_per_length: count / length,
            basis,
            elements,
            tip,
        };
        chain.reshape(root, |element, _, _| curvatures[basis.values(element)]);
        chain
    }

    /// Rebuilds the curve from root to tip. `curvature` gives each element's last value, from its index, its
    /// former start and curvature, and its new start. A nodal basis keeps the [first](Self::set_first) value.
    pub fn reshape(&mut self, root: Pose, mut curvature: impl FnMut(usize, &(Pose, DVec3), &Pose) -> DVec3) {
        let (mut pose, mut first) = (root, self.elements[0].1);
        for (index, element) in self.elements.iter_mut().enumerate() {
            let last = curvature(index, element, &pose);
            *element = (pose, if self.tip.is_some() { first } else { last });
            pose = match &mut self.tip {
                None => advance(element, self.element_length),
                Some(tip) if self.basis == Basis::Segment => {
                    let edge = edge(element, self.element_length, self.element_length);
                    (first, *tip) = (last, last);
                    Pose {
                        frame: edge.frame * Vertex(last * self.element_length).half_turn(Side::Before),
                        ..edge
                    }
                }
                Some(tip) => {
                    let clothoid =
                        Clothoid { curvature: first, slope: (last - first) * self.elements_per_length };
                    (first, *tip) = (last, last);
                    pose.pose(&clothoid.pose(self.element_length, TOLERANCE.0))
                }
            };
        }
    }

    /// Sets the curvature at the root of a nodal basis, ahead of a [`reshape`](Self::reshape).
    pub fn set_first(&mut self, curvature: DVec3) {
        self.elements[0].1 = curvature;
    }

    /// Moves it without turning. It is rebuilt from its root, so that it has the bits that a checkpoint would give it.
    pub fn translate(&mut self, shift: DVec3) {
        let (root, lasts) = (self.root(), Vec::from_iter(self.curvatures().skip(self.basis.values(0))));
        self.reshape(Pose { position: root.position + shift, ..root }, |element, _, _| lasts[element]);
    }

    /// Takes the shape of a curve that is as long and has as many elements, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.elements.copy_from_slice(&other.elements);
        self.tip = other.tip;
    }

    /// What its elements are.
    #[inline]
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// Each element's start, and its curvature there.
    #[inline]
    pub fn elements(&self) -> &[(Pose, DVec3)] {
        &self.elements
    }

    /// The pose at the root.
    pub fn root(&self) -> Pose {
        self.elements[0].0
    }

    /// The values of its [`Basis`].
    pub fn curvatures(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.elements.iter().map(|element| element.1).chain(self.tip)
    }

    /// An element's first and last curvature.
    #[inline]
    pub fn ends(&self, element: usize) -> [DVec3; 2] {
        let first = self.elements[element].1;
        [first, self.tip.map_or(first, |tip| self.elements.get(element + 1).map_or(tip, |next| next.1))]
    }

    /// κ at `s`.
    pub fn curvature(&self, s: f64) -> DVec3 {
        let (element, s) = self.locate(s);
        let [first, last] = self.ends(element);
        first + (last - first) * (s * self.elements_per_length)
    }

    fn clothoid(&self, element: usize) -> Clothoid {
        let [curvature, last] = self.ends(element);
        Clothoid { curvature, slope: (last - curvature) * self.elements_per_length }
    }

    /// The section at `s` within an element. At the ends of a segment it has the frames of the vertices.
    pub fn sensitivity(&self, element: usize, s: f64) -> Sensitivity {
        let mut section = self.inner_sensitivity(element, s);
        let (length, start) = (self.element_length, self.elements[element].0);
        if self.basis == Basis::Segment && s <= AT_VERTEX * length {
            (section.pose.frame, section.turn) = (start.frame, [DMat3::ZERO; 2]);
        } else if self.basis == Basis::Segment && s >= (1.0 - AT_VERTEX) * length {
            let vertex = Vertex(self.ends(element)[1] * length);
            section.turn[1] = section.pose.frame * vertex.half_turn_jacobian(Side::Before) * length;
            section.pose.frame *= vertex.half_turn(Side::Before);
        }
        section
    }

    /// The same with the element's own frame up to its very ends.
    pub fn inner_sensitivity(&self, element: usize, s: f64) -> Sensitivity {
        let (start, curvature) = self.elements[element];
        if self.basis == Basis::Segment {
            let (pose, length) = (edge(&self.elements[element], self.element_length, s), self.element_length);
            let turn = start.frame * Vertex(curvature * length).half_turn_jacobian(Side::After) * length;
            let [x, y, z] =
                [turn.x_axis, turn.y_axis, turn.z_axis].map(|turn| turn.cross(s * pose.frame.x_axis));
            return Sensitivity {
                pose,
                turn: [turn, DMat3::ZERO],
                shift: [DMat3::from_cols(x, y, z), DMat3::ZERO],
            };
        }
        if self.tip.is_none() {
            let arc = Arc::new(curvature.into(), s);
            let [turn, shift] = [arc.rotation_jacobian(), arc.position_jacobian()]
                .map(|by| [DMat3::ZERO, start.frame * DMat3::from(by)]);
            return Sensitivity { pose: advance(&self.elements[element], s), turn, shift };
        }
        let local = self.clothoid(element).expand(s, TOLERANCE.0);
        let [turn, shift] = [local.turn, local.shift].map(|[by_curvature, by_slope]| {
            let by_last = by_slope * self.elements_per_length;
            [start.frame * (by_curvature - by_last), start.frame * by_last]
        });
        Sensitivity { pose: start.pose(&local.pose), turn, shift }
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

    /// The element that holds `s`, and the fraction of it that lies before `s`.
    #[inline]
    pub fn locate_fraction(&self, s: f64) -> (usize, f64) {
        let element = self.locate(s).0;
        (element, s * self.elements_per_length - element as f64)
    }

    /// The position and the material frame at `s`.
    pub fn pose(&self, s: f64) -> Pose {
        let (element, s) = self.locate(s);
        match self.basis {
            Basis::Helix => advance(&self.elements[element], s),
            Basis::Clothoid => self.elements[element].0.pose(&self.clothoid(element).pose(s, TOLERANCE.0)),
            Basis::Segment => self.sensitivity(element, s).pose,
        }
    }

    /// The length up to which a piece turns by at most `turn` radians, and stays within `error` of its Hermite cubic.
    pub fn longest_piece(&self, turn: f64, error: f64) -> f64 {
        let (mut bend, mut fourth) = (0.0f64, 0.0f64);
        for element in 0..self.elements.len() {
            let bounds = derivative_bounds(self.ends(element), self.clothoid(element).slope);
            (bend, fourth) = (bend.max(bounds[0]), fourth.max(bounds[1]));
        }
        (turn / bend).min((384.0 * error / fourth).sqrt().sqrt())
    }

    fn walk_clothoids(&self, per_element: usize, origin: DVec3, visit: &mut dyn FnMut(Knot)) {
        let length = self.element_length / per_element as f64;
        for (element, &(mut pose, _)) in self.elements.iter().enumerate() {
            let mut piece = self.clothoid(element);
            for _ in 0..per_element + usize::from(element + 1 == self.elements.len()) {
                let ends = [piece.curvature, piece.curvature + length * piece.slope];
                let max_fourth = derivative_bounds(ends, piece.slope)[1] as f32;
                visit(Knot {
                    position: (pose.position - origin).as_vec3a(),
                    tangent: pose.frame.x_axis.as_vec3a(),
                    max_fourth,
                });
                (pose, piece.curvature) = (pose.pose(&piece.pose(length, TOLERANCE.1)), ends[1]);
            }
        }
    }

    #[inline(never)]
    fn nodal_jet(&self, s: f64) -> Jet {
        if self.basis == Basis::Segment {
            let (element, s) = self.locate(s);
            let (start, curvature) = &self.elements[element];
            let tangent = start.frame * Vertex(curvature * self.element_length).tangent();
            return Jet { position: start.position + s * tangent, tangent, bend: DVec3::ZERO };
        }
        let Pose { position, frame } = self.pose(s);
        Jet { position, tangent: frame.x_axis, bend: frame * self.curvature(s).cross(DVec3::X) }
    }
}

impl Piecewise for Chain {
    #[inline]
    fn start(&self) -> DVec3 {
        self.elements[0].0.position
    }

    #[inline]
    fn walk(&self, pieces: usize, origin: DVec3, mut visit: impl FnMut(Knot)) {
        /// Pieces after which the walk starts again from the exact curve, to shed its rounding errors.
        const RUN: usize = 16;
        debug_assert!(self.basis != Basis::Segment, "a vertex has no one tangent");
        let per_element = pieces / self.elements.len();
        if self.tip.is_some() {
            return self.walk_clothoids(per_element, origin, &mut visit);
        }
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

/// Of |r″| and |r⁗| on a clothoid, from the curvatures at its ends.
#[inline]
fn derivative_bounds(ends: [DVec3; 2], slope: DVec3) -> [f64; 2] {
    let [tight, bend] = [DVec3::ONE, DVec3::ONE.with_x(0.0)]
        .map(|axes| (axes * ends[0]).length_squared().max((axes * ends[1]).length_squared()).sqrt());
    // t‴ = κ × (κ × (κ × t)) + 2κ′ × (κ × t) + κ × (κ′ × t).
    [bend, bend * tight * tight + (2.0 * bend + tight) * slope.length()]
}

#[inline]
fn advance((pose, curvature): &(Pose, DVec3), s: f64) -> Pose {
    let arc = Arc::new((*curvature).into(), s);
    pose.pose(&Pose { position: arc.position().into(), frame: arc.frame().into() })
}

/// The section at `s` on a segment of this `length`.
fn edge((pose, curvature): &(Pose, DVec3), length: f64, s: f64) -> Pose {
    let frame = pose.frame * Vertex(curvature * length).half_turn(Side::After);
    Pose { position: pose.position + s * frame.x_axis, frame }
}

impl Curve for Chain {
    fn length(&self) -> f64 {
        self.length
    }

    #[inline]
    fn jet(&self, s: f64) -> Jet {
        if self.tip.is_some() {
            return self.nodal_jet(s);
        }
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
        if self.tip.is_some() {
            return self.nodal_jet(s).position;
        }
        let (element, s) = self.locate(s);
        let (pose, curvature) = &self.elements[element];
        pose.point(Arc::new((*curvature).into(), s).position().into())
    }

    fn max_bend(&self, span: Span) -> f64 {
        // The norm of an affine function is greatest at an end.
        let inner = &self.elements[self.locate(span.from).0 + 1..self.locate(span.to).0 + 1];
        if self.basis == Basis::Segment {
            let turn: f64 =
                inner.iter().map(|element| element.1.with_x(0.0).length() * self.element_length).sum();
            return span.bend_of_corners(turn);
        }
        let ends = [span.from, span.to].map(|s| self.curvature(s));
        inner
            .iter()
            .map(|element| element.1)
            .chain(ends)
            .map(|k| k.y * k.y + k.z * k.z)
            .fold(0.0, f64::max)
            .sqrt()
    }
}
