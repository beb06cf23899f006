//! What like rods share: their matter, their natural shape, and what holds and loads them.

use glam::DVec3;
use tress_curves::{Basis, Chain, Curve};

use crate::{Body, Material, QUADRATURE, Rigging, Step, Support};

/// A segment's mass and elasticity are lumped at its vertices.
const VERTICES: [(f64, f64); 2] = [(0.0, 0.5), (1.0, 0.5)];

/// A kind of rod.
#[derive(Clone, Debug)]
pub struct RodModel {
    /// At the root, and throughout a rod that does not vary.
    pub(crate) mass_per_length: f64,
    pub(crate) stiffness: DVec3,
    pub(crate) damping: f64,
    /// Evenly spaced from root to tip.
    pub(crate) materials: Vec<Material>,
    pub(crate) basis: Basis,
    /// When fully grown.
    full_length: f64,
    pub(crate) length: f64,
    /// In its basis.
    pub(crate) natural: Vec<DVec3>,
    curl_time: f64,
    /// If it is a rigid body: where its mass lies, from the middle of its axis.
    solid: Option<[DVec3; 4]>,
    /// What holds and loads it.
    pub rigging: Rigging,
}

impl RodModel {
    /// A clamped rod of helices. `curvature` is evenly spaced from root to tip and linear between; each element
    /// takes its mean. It grows from 0 over `curl_time`.
    pub fn new(
        material: &Material,
        length: f64,
        elements: usize,
        curvature: &[DVec3],
        curl_time: f64,
    ) -> Self {
        Self {
            mass_per_length: material.mass_per_length(),
            stiffness: material.stiffness(),
            damping: material.damping,
            materials: vec![*material],
            basis: Basis::Helix,
            full_length: length,
            length,
            natural: discretised(Basis::Helix, elements, curvature, 1.0),
            curl_time,
            solid: None,
            rigging: Rigging::default(),
        }
    }

    /// The rod that stands for a rigid body.
    pub fn rigid(body: &Body) -> Self {
        let (length, semi_axes) = (body.axis().1, [body.radius; 2]);
        let unit = Material { semi_axes, density: 1.0, young: 1.0, poisson: 0.0, damping: 0.0 };
        let material = Material { density: body.mass / (length * unit.mass_per_length()), ..unit };
        Self { solid: Some(body.mass_points()), ..Self::new(&material, length, 1, &[DVec3::ZERO], 0.0) }
    }

    /// Whether it stands for a rigid body.
    pub fn is_rigid(&self) -> bool {
        self.solid.is_some()
    }

    /// The points that carry each element's mass: place and weight, as fractions of the element.
    pub fn quadrature(&self) -> &'static [(f64, f64)] {
        match self.basis {
            _ if self.is_rigid() => &[(0.5, 0.25); 4],
            Basis::Segment => &VERTICES,
            _ => &QUADRATURE,
        }
    }

    /// From the centreline of a shape to one of those points.
    pub(crate) fn lever(&self, shape: &Chain, point: usize) -> DVec3 {
        self.solid.map_or(DVec3::ZERO, |points| shape.root().frame * points[point])
    }

    /// Where those of an element of a shape are.
    pub(crate) fn mass_points(&self, shape: &Chain, element: usize) -> [DVec3; 4] {
        let mut points = [DVec3::ZERO; 4];
        for (point, (place, _)) in self.quadrature().iter().enumerate() {
            points[point] =
                shape.point((element as f64 + place) * shape.element_length()) + self.lever(shape, point);
        }
        points
    }

    /// Force per length per speed. The air meets a body over all of its length, with its caps.
    pub(crate) fn drag(&self, step: &Step) -> f64 {
        let caps = if self.is_rigid() { 2.0 * self.materials[0].contact_radius() / self.length } else { 0.0 };
        step.air_drag * (1.0 + caps)
    }

    /// The same of another basis. Its material goes on through those of `taper`, of which the last is the tip's.
    pub fn with(mut self, basis: Basis, curvature: &[DVec3], taper: &[Material]) -> Self {
        self.natural = discretised(basis, self.elements(), curvature, 1.0);
        self.materials.extend(taper);
        Self { basis, ..self }
    }

    /// The first `length` of it, in as many elements. `curvature` is that of the whole, as for [`new`](Self::new).
    pub fn grown_to(&self, length: f64, curvature: &[DVec3]) -> Self {
        let natural = discretised(self.basis, self.elements(), curvature, length / self.full_length);
        Self { length, natural, ..self.clone() }
    }

    /// Whether a [`Batch`](crate::Batch) can solve it.
    pub fn is_plain(&self) -> bool {
        self.basis == Basis::Helix
            && self.materials.len() == 1
            && !self.is_rigid()
            && self.rigging == Rigging::default()
    }

    pub(crate) fn elements(&self) -> usize {
        self.natural.len() - self.basis.values(0)
    }

    /// Its natural curvature, fully curled, in its basis.
    pub fn natural_curvature(&self) -> &[DVec3] {
        &self.natural
    }

    /// Gives it another, of as many values.
    pub fn set_natural_curvature(&mut self, values: &[DVec3]) {
        self.natural.copy_from_slice(values);
    }

    /// What it is made of at arc length `s`.
    pub fn material(&self, s: f64) -> Material {
        Material::along(&self.materials, s / self.full_length)
    }

    /// The share of the natural curvature that has grown by `time`.
    pub fn curl(&self, time: f64) -> f64 {
        if time < self.curl_time { time / self.curl_time } else { 1.0 }
    }

    /// Roughly the force per displacement with which a point of the rod resists a push within one step.
    pub fn point_stiffness(&self, step: &Step) -> f64 {
        // A push at the rim or at an end turns it too.
        let whole = 0.3 * self.foundation(step) * self.length;
        if self.is_rigid() {
            return whole;
        }
        let bending = self.stiffness.y.min(self.stiffness.z) * (1.0 + self.damping / step.duration);
        // An endless beam on an elastic foundation, or a cantilever where the rod is too short for that.
        let endless = 8f64.sqrt() * bending.powf(0.25) * self.foundation(step).powf(0.75);
        let clamped = endless + 3.0 * bending / self.length.powi(3);
        // However stiff it is, one that nothing clamps gives way as a whole.
        let is_loose = self.rigging.support != Support::Clamped && self.rigging.holds.is_empty();
        if is_loose { clamped.min(whole) } else { clamped }
    }

    /// The force per length per displacement with which inertia and drag resist within one step.
    pub(crate) fn foundation(&self, step: &Step) -> f64 {
        (self.mass_per_length / step.duration + self.drag(step)) / step.duration
    }
}

/// The values, in a basis, of the first `share` of a function that is linear between evenly spaced values.
/// Helices take its means, and the others its values at their ends.
pub fn discretised(basis: Basis, elements: usize, values: &[DVec3], share: f64) -> Vec<DVec3> {
    let fraction = |element: usize| share * (element as f64 / elements as f64);
    let value = |index| match basis {
        Basis::Helix => mean_between(values, fraction(index), fraction(index + 1)),
        Basis::Clothoid | Basis::Segment => {
            let place = fraction(index) * (values.len() - 1) as f64;
            values[place as usize].lerp(values[(place as usize + 1).min(values.len() - 1)], place.fract())
        }
    };
    (0..basis.values(elements)).map(value).collect()
}

/// The mean of a piecewise linear function over a part of [0, 1].
fn mean_between(values: &[DVec3], from: f64, to: f64) -> DVec3 {
    let intervals = values.len() - 1;
    if intervals == 0 {
        return values[0];
    }
    let (from, to) = (from * intervals as f64, to * intervals as f64);
    let parts = (from as usize..(to.ceil() as usize).min(intervals)).map(|i| {
        let (left, right) = (from.max(i as f64), to.min(i as f64 + 1.0));
        (right - left) * values[i].lerp(values[i + 1], 0.5 * (left + right) - i as f64)
    });
    parts.sum::<DVec3>() / (to - from)
}
