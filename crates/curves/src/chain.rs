//! The centreline of a rod: helices, clothoids or segments, with a material frame.

use glam::{DMat3, DVec3};

use crate::clothoid::Clothoid;
use crate::helix::Arc;
use crate::segments::{Side, Vertex};
use crate::{Basis, Curve, Jet, Partition, Pose, Span};

/// An arc length within this share of a segment from a vertex is at that vertex.
const AT_VERTEX: f64 = 1e-9;

/// A curve of one kind of element, by the arc length that it has when it is not stretched.
#[derive(Clone, Debug)]
pub struct Chain {
    partition: Partition,
    basis: Basis,
    /// Each element's start, and its curvature there. A segment's start has the frame of its vertex.
    elements: Vec<(Pose, DVec3)>,
    /// The curvature at the tip, which helices do not have.
    tip: Option<DVec3>,
    /// Each element's strain ε, so that r′ = (1 + ε) t. Empty if it cannot stretch.
    strains: Vec<f64>,
}

/// A section, and how it follows changes of its element's first and last curvature, in world axes.
#[derive(Clone, Copy, Debug)]
pub struct Sensitivity {
    /// The section.
    pub pose: Pose,
    /// The section's rotation per change of the first and of the last curvature.
    pub turn: [DMat3; 2],
    /// The section's displacement per change of the first and of the last curvature.
    pub shift: [DMat3; 2],
}

impl Chain {
    /// The helices that leave `root`, one for each curvature.
    pub fn new(root: Pose, length: f64, curvatures: &[DVec3]) -> Self {
        Self::of(Basis::Helix, root, length, curvatures)
    }

    /// The curve of equally long elements that leaves `root` with these curvatures.
    pub fn of(basis: Basis, root: Pose, length: f64, curvatures: &[DVec3]) -> Self {
        Self::over(
            Partition::even(length, curvatures.len().saturating_sub(basis.values(0))),
            basis,
            root,
            curvatures,
        )
    }

    /// Like [`Self::of`], with an element for each part of a partition.
    ///
    /// # Panics
    /// If there is no element, if the curvatures are too many or too few, or if segments differ in length.
    pub fn over(partition: Partition, basis: Basis, root: Pose, curvatures: &[DVec3]) -> Self {
        assert!(partition.count() > 0, "a strand needs an element");
        assert_eq!(curvatures.len(), basis.values(partition.count()), "each element has its curvature");
        assert!(basis != Basis::Segment || partition.nodes().is_none(), "segments are equally long");
        let elements = vec![(root, curvatures[0]); partition.count()];
        let (tip, strains) = (basis.is_nodal().then_some(DVec3::ZERO), Vec::new());
        let mut chain = Self { partition, basis, elements, tip, strains };
        chain.reshape(root, |element, _, _, _| curvatures[basis.values(element)]);
        chain
    }

    /// The same curve with a strain in each element, or with none.
    ///
    /// # Panics
    /// If the strains are too many or too few.
    pub fn stretched(mut self, strains: Vec<f64>) -> Self {
        assert!(strains.is_empty() || strains.len() == self.elements.len(), "each element has its strain");
        if strains != self.strains {
            self.strains = strains;
            self.reshape(self.root(), |_, _, last, _| last);
        }
        self
    }

    /// Rebuilds the curve from root to tip. `curvature` gives each element's last value, from its index, its
    /// former start, its former last value, and its new start. A nodal basis keeps the [first](Self::set_first) value.
    pub fn reshape(&mut self, root: Pose, mut curvature: impl FnMut(usize, &Pose, DVec3, &Pose) -> DVec3) {
        self.restretch(root, |element, [before, after], last, _| curvature(element, before, last, after));
    }

    /// As [`reshape`](Self::reshape), where `element` may also change the strain of a curve that has one.
    pub fn restretch(
        &mut self,
        root: Pose,
        mut element: impl FnMut(usize, [&Pose; 2], DVec3, Option<&mut f64>) -> DVec3,
    ) {
        let (mut pose, mut first) = (root, self.elements[0].1);
        for index in 0..self.elements.len() {
            let former = self.ends(index)[1];
            let last = element(index, [&self.elements[index].0, &pose], former, self.strains.get_mut(index));
            self.elements[index] = (pose, if self.tip.is_some() { first } else { last });
            let length = self.partition.length_of(index);
            pose = match self.basis {
                Basis::Helix => self.on_helix(index, length),
                Basis::Segment => {
                    let edge = self.on_edge(index, length);
                    Pose { frame: edge.frame * Vertex(last * length).half_turn(Side::Before), ..edge }
                }
                Basis::Clothoid => {
                    let clothoid = Clothoid {
                        curvature: first,
                        slope: (last - first) * self.partition.per_length_of(index),
                    };
                    self.placed(index, clothoid.pose(length))
                }
            };
            first = last;
        }
        self.tip = self.tip.map(|_| first);
    }

    /// Sets the curvature at the root of a nodal basis, ahead of a [`reshape`](Self::reshape).
    pub fn set_first(&mut self, curvature: DVec3) {
        self.elements[0].1 = curvature;
    }

    /// Translates the curve. It is rebuilt from its root, so that it has the bits that a checkpoint would give it.
    pub fn translate(&mut self, shift: DVec3) {
        let root = self.root();
        self.reshape(Pose { position: root.position + shift, ..root }, |_, _, last, _| last);
    }

    /// Takes the shape of a curve that is as long and has as many elements, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.elements.copy_from_slice(&other.elements);
        self.tip = other.tip;
        self.strains.clone_from(&other.strains);
    }

    /// Each element's strain. Empty if it cannot stretch.
    #[inline]
    pub fn strains(&self) -> &[f64] {
        &self.strains
    }

    /// An element's length over its length with no tension.
    #[inline]
    pub fn stretch(&self, element: usize) -> f64 {
        self.strains.get(element).map_or(1.0, |strain| 1.0 + strain)
    }

    /// A vector of an element that is not stretched, as the element's strain makes it.
    #[inline]
    fn scaled(&self, element: usize, vector: DVec3) -> DVec3 {
        self.strains.get(element).map_or(vector, |strain| vector * (1.0 + strain))
    }

    /// A pose that is given from the start of an element with no strain.
    #[inline]
    fn placed(&self, element: usize, local: Pose) -> Pose {
        self.elements[element].0.pose(&Pose { position: self.scaled(element, local.position), ..local })
    }

    #[inline]
    fn on_helix(&self, element: usize, s: f64) -> Pose {
        let arc = Arc::new(self.elements[element].1.into(), s);
        self.placed(element, Pose { position: arc.position().into(), frame: arc.frame().into() })
    }

    fn on_edge(&self, element: usize, s: f64) -> Pose {
        let (pose, curvature) = &self.elements[element];
        let frame = pose.frame * Vertex(curvature * self.element_length(element)).half_turn(Side::After);
        Pose { position: pose.position + self.scaled(element, s * frame.x_axis), frame }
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

    /// How its length is divided into elements.
    #[inline]
    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    /// The pose at the root.
    pub fn root(&self) -> Pose {
        self.elements[0].0
    }

    /// The curvature values, as its [`Basis`] defines them.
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
        let (element, s) = self.partition.locate(s);
        let [first, last] = self.ends(element);
        first + (last - first) * (s * self.partition.per_length_of(element))
    }

    fn clothoid(&self, element: usize) -> Clothoid {
        let [curvature, last] = self.ends(element);
        Clothoid { curvature, slope: (last - curvature) * self.partition.per_length_of(element) }
    }

    /// The section at `s` within an element. At the ends of a segment it has the frames of the vertices.
    pub fn sensitivity(&self, element: usize, s: f64) -> Sensitivity {
        let mut section = self.inner_sensitivity(element, s);
        let (length, start) = (self.element_length(element), self.elements[element].0);
        if self.basis == Basis::Segment && s <= AT_VERTEX * length {
            (section.pose.frame, section.turn) = (start.frame, [DMat3::ZERO; 2]);
        } else if self.basis == Basis::Segment && s >= (1.0 - AT_VERTEX) * length {
            let vertex = Vertex(self.ends(element)[1] * length);
            section.turn[1] = section.pose.frame * vertex.half_turn_jacobian(Side::Before) * length;
            section.pose.frame *= vertex.half_turn(Side::Before);
        }
        section
    }

    /// Like [`Self::sensitivity`], with the element's own frame up to its very ends.
    pub fn inner_sensitivity(&self, element: usize, s: f64) -> Sensitivity {
        let mut section = self.sensitivity_before_strain(element, s);
        if let Some(strain) = self.strains.get(element) {
            section.shift = section.shift.map(|shift| shift * (1.0 + strain));
        }
        section
    }

    /// The section, with the displacements that an element with no strain would give it.
    fn sensitivity_before_strain(&self, element: usize, s: f64) -> Sensitivity {
        let (start, curvature) = self.elements[element];
        if self.basis == Basis::Segment {
            let (pose, length) = (self.on_edge(element, s), self.element_length(element));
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
            return Sensitivity { pose: self.on_helix(element, s), turn, shift };
        }
        let local = self.clothoid(element).expand(s);
        let [turn, shift] = [local.turn, local.shift].map(|[by_curvature, by_slope]| {
            let by_last = by_slope * self.partition.per_length_of(element);
            [start.frame * (by_curvature - by_last), start.frame * by_last]
        });
        Sensitivity { pose: self.placed(element, local.pose), turn, shift }
    }

    /// The length of one element.
    #[inline]
    pub fn element_length(&self, element: usize) -> f64 {
        self.partition.length_of(element)
    }

    /// The position and the material frame at `s`.
    pub fn pose(&self, s: f64) -> Pose {
        let (element, s) = self.partition.locate(s);
        self.pose_within(element, s)
    }

    /// The pose at `s` from the start of an element.
    #[inline]
    pub fn pose_within(&self, element: usize, s: f64) -> Pose {
        match self.basis {
            Basis::Helix => self.on_helix(element, s),
            Basis::Clothoid => self.placed(element, self.clothoid(element).pose(s)),
            Basis::Segment => self.sensitivity(element, s).pose,
        }
    }

    /// The point at `s` from the start of an element.
    #[inline]
    pub fn point_within(&self, element: usize, s: f64) -> DVec3 {
        if self.tip.is_some() {
            return self.pose_within(element, s).position;
        }
        let (pose, curvature) = &self.elements[element];
        pose.point(self.scaled(element, Arc::new((*curvature).into(), s).position().into()))
    }

    #[inline(never)]
    fn nodal_jet(&self, s: f64) -> Jet {
        if self.basis == Basis::Segment {
            let (element, s) = self.partition.locate(s);
            let (start, curvature) = &self.elements[element];
            let tangent = start.frame * Vertex(curvature * self.element_length(element)).tangent();
            let tangent = self.scaled(element, tangent);
            return Jet { position: start.position + s * tangent, tangent, bend: DVec3::ZERO };
        }
        let (element, within) = self.partition.locate(s);
        let (Pose { position, frame }, bend) =
            (self.pose_within(element, within), self.curvature(s).cross(DVec3::X));
        Jet {
            position,
            tangent: self.scaled(element, frame.x_axis),
            bend: self.scaled(element, frame * bend),
        }
    }

    /// A bound of |κ × t| over a span.
    fn max_curvature(&self, span: Span) -> f64 {
        // The norm of an affine function is greatest at an end.
        let inner =
            &self.elements[self.partition.part_at(span.from) + 1..self.partition.part_at(span.to) + 1];
        if self.basis == Basis::Segment {
            let turn: f64 =
                inner.iter().map(|element| element.1.with_x(0.0).length() * self.element_length(0)).sum();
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

impl Curve for Chain {
    fn length(&self) -> f64 {
        self.partition.length()
    }

    #[inline]
    fn jet(&self, s: f64) -> Jet {
        if self.tip.is_some() {
            return self.nodal_jet(s);
        }
        let (element, s) = self.partition.locate(s);
        let (pose, curvature) = &self.elements[element];
        let arc = Arc::new((*curvature).into(), s);
        let tangent = self.scaled(element, arc.tangent().into());
        Jet {
            position: pose.point(self.scaled(element, arc.position().into())),
            tangent: pose.frame * tangent,
            bend: pose.frame * curvature.cross(tangent),
        }
    }

    #[inline]
    fn point(&self, s: f64) -> DVec3 {
        if self.tip.is_some() {
            return self.nodal_jet(s).position;
        }
        let (element, s) = self.partition.locate(s);
        self.point_within(element, s)
    }

    fn max_bend(&self, span: Span) -> f64 {
        if self.strains.is_empty() {
            return self.max_curvature(span);
        }
        // r′ jumps where the strain does.
        let strains = &self.strains[self.partition.part_at(span.from)..=self.partition.part_at(span.to)];
        let jumps = strains.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        (1.0 + strains.iter().copied().fold(0.0, f64::max)) * self.max_curvature(span)
            + span.bend_of_corners(jumps)
    }
}
