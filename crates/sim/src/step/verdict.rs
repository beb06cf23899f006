//! What is wrong with the trial shapes, strand by strand.

use glam::DVec3;
use tress_collide::{Contact, Detector, IMPACT, Kind, Pair};
use tress_curves::Curve;
use tress_rods::{Step, TRUSTED_ROTATION};

use super::TOLERANCES;
use crate::SolverSettings;
use crate::fibre::Fibre;

/// Normals that are opposed within 18° pinch a strand between them.
pub const OPPOSED: f32 = -0.95;

/// From the best to the worst. A step that is worse than `Crossing` is never accepted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Its residual is within the tolerance, and it is clear of everything.
    #[default]
    Converged,
    /// Its residual is not.
    Unconverged,
    /// It overlaps a strand by more than `max_overlap`.
    Overlapping,
    /// It runs into a strand's centreline.
    Crossing,
    /// It turns too far for one step, or Newton's method still asks for more than it trusts.
    Diverged,
    /// Its constraints are not met.
    Violated,
    /// It overlaps this collider by more than `max_overlap`, or runs into it.
    Trapped(usize),
    /// It is straight and pushed end-on, so it needs a first guess that is bent.
    Buckling,
    /// Its numbers have overflowed.
    NotFinite,
}

/// By its residual alone.
pub(super) fn of_residual(fibre: &Fibre, settings: &SolverSettings) -> Verdict {
    match fibre.newton.residual {
        residual if !residual.value().is_finite() => Verdict::NotFinite,
        residual if !residual.meets_constraints() => Verdict::Violated,
        residual if residual.rotation > TRUSTED_ROTATION => Verdict::Diverged,
        residual if residual.value() > settings.newton_tolerance() => Verdict::Unconverged,
        _ => Verdict::Converged,
    }
}

/// Of a trial shape that is not worth detecting on. Points go straight during a step, which is too far from a wide arc.
pub(super) fn of_shape(fibre: &Fibre) -> Verdict {
    let mut elements = fibre.rod.start().elements().iter().zip(fibre.rod.trial().elements());
    let least = TOLERANCES.swing.cos();
    if !fibre.newton.correction.is_finite() {
        Verdict::NotFinite
    } else if elements.any(|((before, _), (after, _))| before.frame.x_axis.dot(after.frame.x_axis) < least) {
        Verdict::Diverged
    } else {
        Verdict::Converged
    }
}

/// The contacts that may be too deep, or are impacts.
pub(super) fn suspects<'a>(
    detector: &'a Detector,
    settings: &SolverSettings,
) -> impl Iterator<Item = &'a Contact> {
    let max_overlap = settings.max_overlap;
    let thinnest = detector.tubes()[..detector.neighbourhoods.len()].iter().map(|tube| tube.radius);
    let deep = (max_overlap * thinnest.fold(f64::MAX, f64::min)) as f32;
    detector.neighbourhoods.iter().flat_map(move |list| {
        let is_suspect = move |pair: &&Pair| pair.struck || pair.overlap > deep;
        list.pairs.iter().filter(is_suspect).flat_map(|pair| &list.contacts[pair.range()])
    })
}

/// `collider` is the second body's, if it is a part of one.
pub(super) fn of_contact(
    contact: &Contact,
    collider: Option<usize>,
    detector: &Detector,
    settings: &SolverSettings,
) -> Verdict {
    let [own, other] = contact.bodies.map(|body| detector.tubes()[body as usize].radius);
    // An overlap that the step began with only counts if it grows. Two strands may be unable to part, next to their
    // clamps, so theirs gets room for the solver's error.
    let (radius, room) = if collider.is_some() { (own, 0.0) } else { (own.min(other), settings.tolerance) };
    let allowed = (settings.max_overlap * radius).max(f64::from(contact.start_overlap) + room * radius);
    match contact.kind {
        Kind::Impact => collider.map_or(Verdict::Crossing, Verdict::Trapped),
        Kind::Closest if collider.is_none() && is_sideless(contact, (own + other) as f32) => {
            Verdict::Converged
        }
        Kind::Closest if f64::from(-contact.gap) > allowed => {
            collider.map_or(Verdict::Overlapping, Verdict::Trapped)
        }
        Kind::Closest | Kind::Deflected => Verdict::Converged,
    }
}

/// Whether two strands began the step so deep in each other that their normal turns with the least slide.
#[inline]
pub(super) fn is_sideless(contact: &Contact, touch: f32) -> bool {
    contact.start_overlap > (1.0 - IMPACT) * touch
}

/// Whether it starts the step so straight that a push along it could not bend it.
pub(crate) fn is_straight(fibre: &Fibre) -> bool {
    let curve = fibre.rod.start();
    !fibre.rod.model().is_rigid()
        && curve.max_bend(curve.span()) * curve.length() < TOLERANCES.imperfection.powi(2)
}

/// Whether its weight, its loads and its contacts could buckle a straight strand. Under a compression P(s), a clamped
/// one is stable while ∫ P s ds < EI.
pub(super) fn is_compressed(fibre: &Fibre, step: &Step) -> bool {
    let (model, curve) = (fibre.rod.model(), fibre.rod.start());
    let (material, length) = (model.material(0.0), curve.length());
    let loads = model.rigging.loads.iter().map(|load| load.s.min(length).powi(2) * load.force.at(step.end));
    let weight = material.mass_per_length() * length.powi(3) / 3.0 * step.gravity;
    let pushes = 0.5 * (fibre.newton.thrust + weight + loads.sum::<DVec3>());
    -pushes.dot(curve.root().frame.x_axis) > material.stiffness().y.min(material.stiffness().z)
}

/// The first strand on which colliders press from opposite sides at one place. Rigid bodies leave that force undecided.
pub(super) fn pinched(detector: &Detector) -> Option<usize> {
    let strands = detector.neighbourhoods.len();
    detector.neighbourhoods.iter().zip(detector.tubes()).position(|(list, tube)| {
        let pairs = &list.pairs[list.pairs.partition_point(|pair| (pair.other as usize) < strands)..];
        let pressing = |pair: &Pair| list.contacts[pair.range()].iter().filter(|contact| contact.presses());
        let opposes = |a: &Contact, b: &Contact| {
            f64::from((a.arcs[0] - b.arcs[0]).abs()) < tube.radius && a.normal.dot(b.normal) < OPPOSED
        };
        // One convex part cannot press from both sides, but a mesh can.
        (0..pairs.len()).any(|first| {
            let later = || pairs[first..].iter().flat_map(pressing);
            pressing(&pairs[first]).any(|a| later().any(|b| opposes(a, b)))
        })
    })
}
