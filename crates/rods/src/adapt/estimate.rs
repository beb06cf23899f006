//! A residual estimate of the bending that each element lacks.
//!
//! The true moment is continuous, and has a corner at each contact. So an element's error δM has two parts: the jumps
//! at its ends, of the moment for helices and of its slope for clothoids; and the moment that its contacts would cause
//! if it lay on supports at its ends. The second finds a locked element, which carries great forces and cannot bend.
//!
//! δM²/EI is an energy per length, which is a force: twice the ripple that a contact meets as it slides along.

use glam::{DVec3, Vec3};
use tress_curves::Basis;

use crate::{PointForce, Rod};

/// The root mean square of a triangle about its mean, over its height: 1/√12.
pub(crate) const TRIANGLE: f64 = 0.289;
/// An element's error may be this share of `accuracy` times the load. For a cantilever of equal helices, that is an
/// error of `accuracy` in its stiffness.
pub(crate) const LOAD_SHARE: f64 = 1.0 / 3.0;
/// An element may always be wrong by this many radians, times `accuracy`.
pub(crate) const ANGLE_SHARE: f64 = 0.1;

/// The errors of a rod's elements. It keeps its memory from one estimate to the next.
#[derive(Clone, Debug, Default)]
pub struct ErrorEstimate {
    pub(super) elements: Vec<ElementError>,
    /// The largest M²/EI along the rod, in newtons. Where a taut rod is bent round something, it is about the tension.
    pub load: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ElementError {
    /// δM²/EI, in newtons.
    pub force: f64,
    /// The square of the angle δM h/EI by which the element is wrong.
    pub angle: f64,
}

impl ElementError {
    /// The error as a multiple of what is allowed under a `load`. An element that is wrong by a tiny angle is good,
    /// whatever its force: that ends the refinement at a point torque, and in a rod that only trembles.
    pub fn excess(self, load: f64, accuracy: f64) -> f64 {
        let angle = ANGLE_SHARE * accuracy;
        (self.force / (LOAD_SHARE * accuracy * load).max(f64::MIN_POSITIVE)).min(self.angle / (angle * angle))
    }
}

impl ErrorEstimate {
    /// Estimates the errors of the trial shape at `time`, under the `contacts`, which are sorted by arc length.
    pub fn update(&mut self, rod: &Rod, time: f64, mut contacts: &[PointForce]) {
        let (model, shape, count) = (rod.model(), rod.trial(), rod.elements());
        let (partition, curl, is_helix) = (shape.partition(), model.curl(time), model.basis == Basis::Helix);
        let stiffness = |element: usize| model.properties(element)[1].stiffness;
        let moments_from = |base: &[DVec3], element: usize| {
            let (ends, base) = (shape.ends(element), model.basis.ends(base, element));
            [0, 1].map(|end| stiffness(element) * (ends[end] - curl * base[end]))
        };
        let moments = |element| {
            moments_from(model.rest.as_ref().map_or(&model.natural, |rest| &rest.curvature), element)
        };
        // The lowest derivative of the moment that is constant in an element.
        let constant =
            |[first, last]: [DVec3; 2], length: f64| if is_helix { first } else { (last - first) / length };
        self.elements.clear();
        self.load = 0.0;
        let (mut own, mut length, mut before) = (moments(0), partition.length_of(0), None);
        for element in 0..count {
            let next =
                (element + 1 < count).then(|| (moments(element + 1), partition.length_of(element + 1)));
            let after = next.map(|(next, next_length)| {
                (constant(next, next_length) - constant(own, length)) * (2.0 / (length + next_length))
            });
            let (compliance, bending) =
                (stiffness(element).recip(), stiffness(element).y.min(stiffness(element).z));
            let energy = |moment: DVec3| moment.dot(moment * compliance);
            let derivative = match (before, after) {
                (Some(before), Some(after)) => 0.5 * (energy(before) + energy(after)),
                (Some(only), None) | (None, Some(only)) => energy(only),
                (None, None) => energy(constant(own, length) * (2.0 / length)),
            };
            let of_jumps = derivative * if is_helix { length.powi(2) / 12.0 } else { length.powi(4) / 144.0 };
            let span = partition.span(element);
            let inside = contacts.iter().take_while(|contact| f64::from(contact.s) < span.to).count();
            let inside = contacts.split_off(..inside).unwrap_or_default();
            let of_contacts = (TRIANGLE * largest_moment(rod, element, inside)).powi(2) / bending;
            let force = of_jumps.max(of_contacts);
            self.elements.push(ElementError { force, angle: force * length * length / bending });
            let whole = if model.rest.is_none() { own } else { moments_from(&model.natural, element) };
            self.load = whole.into_iter().chain(own).map(energy).fold(self.load, f64::max);
            (before, (own, length)) = (after, next.unwrap_or((own, length)));
        }
    }

    /// Takes the errors for none, where the forces that they come from have no meaning.
    pub fn disregard(&mut self) {
        self.elements.fill(ElementError { force: 0.0, angle: 0.0 });
        self.load = 0.0;
    }

    /// The largest error, as a multiple of what `accuracy` allows.
    pub fn excess(&self, accuracy: f64) -> f64 {
        self.elements.iter().map(|error| error.excess(self.load, accuracy)).fold(0.0, f64::max)
    }

    /// The largest angle by which an element is wrong, in radians.
    pub fn largest_angle(&self) -> f64 {
        self.elements.iter().map(|error| error.angle).fold(0.0, f64::max).sqrt()
    }
}

/// The largest moment that `contacts` cause in an element, taken as a straight beam on supports at its ends.
fn largest_moment(rod: &Rod, element: usize, contacts: &[PointForce]) -> f64 {
    let span = rod.trial().partition().span(element);
    let lever = |contact: &PointForce| (span.to - f64::from(contact.s)) as f32;
    let mut shear =
        contacts.iter().map(|contact| lever(contact) * contact.force).sum::<Vec3>() / span.length() as f32;
    let (mut moment, mut largest, mut s) = (Vec3::ZERO, 0.0f32, span.from as f32);
    for contact in contacts {
        moment += shear * (contact.s - s);
        (shear, s, largest) = (shear - contact.force, contact.s, largest.max(moment.length()));
    }
    largest.into()
}
