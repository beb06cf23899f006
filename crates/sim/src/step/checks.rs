//! What is wrong with the trial shapes, strand by strand.

use glam::DVec3;
use tress_collide::{Contact, Detector, Kind, Pair};
use tress_curves::{Curve, Span};
use tress_rods::{Step, TRUSTED_ROTATION};

use super::body::Body;
use crate::{SolverSettings, TOLERANCES, Verdict};

/// Normals that are opposed within 18° pinch a strand between them.
pub(crate) const OPPOSED: f32 = -0.95;

/// A body's verdict from its residual alone.
pub(super) fn of_residual(body: &Body, settings: &SolverSettings) -> Verdict {
    match body.newton.residual {
        residual if !residual.value().is_finite() => Verdict::NotFinite,
        residual if !residual.meets_constraints() => Verdict::Violated,
        residual if residual.rotation > TRUSTED_ROTATION => Verdict::Diverged,
        residual if residual.value() > settings.newton_tolerance() => Verdict::Unconverged,
        _ => Verdict::Converged,
    }
}

/// Rejects a trial shape before detection if it is not finite or swings too far. Detection takes points to move in
/// straight lines, which is far from a wide arc.
pub(super) fn of_shape(body: &Body) -> Verdict {
    let mut elements = body.start().elements().iter().zip(body.trial().elements());
    let least = TOLERANCES.swing.cos();
    if !body.newton.correction.is_finite() {
        Verdict::NotFinite
    } else if elements.any(|((before, _), (after, _))| before.frame.x_axis.dot(after.frame.x_axis) < least) {
        Verdict::Diverged
    } else {
        Verdict::Converged
    }
}

/// The contacts in a strand's list that may be too deep, or are impacts.
pub(super) fn suspects<'a>(
    detector: &'a Detector,
    strand: usize,
    settings: &SolverSettings,
) -> impl Iterator<Item = &'a Contact> + use<'a> {
    let (list, deep) =
        (&detector.neighbourhoods[strand], (settings.max_overlap * detector.thinnest()) as f32);
    let is_suspect = move |pair: &&Pair| pair.struck || pair.overlap > deep;
    list.pairs.iter().filter(is_suspect).flat_map(|pair| &list.contacts[pair.range()])
}

/// A contact's verdict. `collider` is the collider that the second body is a part of, if any.
pub(super) fn of_contact(
    contact: &Contact,
    collider: Option<usize>,
    detector: &Detector,
    settings: &SolverSettings,
) -> Verdict {
    let [own, other] = contact.bodies.map(|body| detector.tubes()[body as usize].radius);
    // An overlap that the step began with only counts if it grows. Two strands may be unable to separate next to their
    // clamps, so their overlap gets room for the solver's error.
    let (radius, room) = if collider.is_some() { (own, 0.0) } else { (own.min(other), settings.tolerance) };
    let allowed = (settings.max_overlap * radius).max(f64::from(contact.start_overlap) + room * radius);
    match contact.kind {
        Kind::Impact => collider.map_or(Verdict::Crossing, Verdict::Trapped),
        Kind::Closest if collider.is_none() && contact.has_unstable_normal((own + other) as f32) => {
            Verdict::Converged
        }
        Kind::Closest if f64::from(-contact.gap) > allowed => {
            collider.map_or(Verdict::Overlapping, Verdict::Trapped)
        }
        Kind::Closest | Kind::Deflected => Verdict::Converged,
    }
}

/// Whether a rod starts the step so straight that an axial push could not bend it.
pub(crate) fn is_straight(body: &Body) -> bool {
    let curve = body.start();
    let is_unbent = |span: Span| curve.max_bend(span) * curve.length() < TOLERANCES.imperfection.powi(2);
    // The root alone rules out most strands.
    body.dynamics.rod().is_some() && is_unbent(Span::new(0.0, 0.0)) && is_unbent(curve.span())
}

/// Whether its weight, its loads, its contacts or its strain could buckle a straight strand. Under a compression P(s), a clamped
/// one is stable while ∫ P s ds < EI.
pub(super) fn is_compressed(body: &Body, step: &Step) -> bool {
    let Some(rod) = body.dynamics.rod() else { return false };
    let (curve, material, length) = (rod.start(), rod.model().material(0.0), rod.start().length());
    let loads = rod.loads(step.end).map(|load| load.s.min(length).powi(2) * load.force);
    let weight = material.mass_per_length() * length.powi(3) / 3.0 * step.gravity;
    let pushes = 0.5 * (body.newton.thrust + weight + loads.sum::<DVec3>());
    let of_strain = -0.5 * length * length * rod.elastic_tensions().fold(0.0, f64::min);
    of_strain.max(-pushes.dot(curve.root().frame.x_axis)) > material.stiffness().y.min(material.stiffness().z)
}

/// The first strand that colliders pinch from opposite sides. Between rigid colliders that force is indeterminate.
pub(super) fn pinched(detector: &Detector) -> Option<usize> {
    let strands = detector.neighbourhoods.len();
    detector.neighbourhoods.iter().zip(detector.tubes()).position(|(list, tube)| {
        let pairs = &list.pairs[list.pairs.partition_point(|pair| (pair.other as usize) < strands)..];
        let contacts = pairs.iter().flat_map(|pair| &list.contacts[pair.range()]);
        is_pinched(contacts.filter(|contact| contact.presses()), tube.radius)
    })
}

/// Whether two of a strand's loaded contacts with colliders are opposed, within its `radius` of each other.
pub(super) fn is_pinched<'a>(mut contacts: impl Iterator<Item = &'a Contact> + Clone, radius: f64) -> bool {
    while let Some(a) = contacts.next() {
        let opposes = |b: &Contact| {
            f64::from((a.arcs[0] - b.arcs[0]).abs()) < radius && a.normal.dot(b.normal) < OPPOSED
        };
        if contacts.clone().any(opposes) {
            return true;
        }
    }
    false
}
