//! The end-of-step check: which strands need another correction, and how badly.

use tress_contact::detect::{Contact, Detector, Kind};
use tress_contact::knob;

use crate::fibre::Fibre;

/// An overlap that is worth correcting, and one that is not acceptable, in radii of the thinner body.
const OVERLAP: (f64, f64) = (0.2, 0.7);
/// A correction leaves errors of about its rotation squared, in radians. Past the first, another is
/// worth its cost for a strand that touches nothing; past the second, for any; past the third, it is needed.
const ROTATION: (f64, f64, f64) = (2e-3, 0.1, 0.4);

/// What is wrong with a trial step, from the least to the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trouble {
    #[default]
    None,
    /// Acceptable, but another correction would do good.
    Rough,
    /// It overlaps a strand deeply, or runs into one.
    Tangled,
    /// Newton's method has not settled.
    Violent,
    /// It overlaps this part of a collider deeply, or runs into it.
    Trapped(usize),
    NotFinite,
}

/// Judges every strand. Those that were `pushed` without moving are rough.
pub(crate) fn check(fibres: &[Fibre], detector: &Detector, pushed: &[bool], troubles: &mut Vec<Trouble>) {
    troubles.clear();
    troubles.extend(fibres.iter().zip(pushed).map(|(fibre, &pushed)| match fibre.rotation {
        rotation if !rotation.is_finite() => Trouble::NotFinite,
        rotation if rotation > ROTATION.2 => Trouble::Violent,
        rotation
            if pushed
                || rotation
                    > if fibre.pressed { knob!("ROT1", ROTATION.1) } else { knob!("ROT0", ROTATION.0) } =>
        {
            Trouble::Rough
        }
        _ => Trouble::None,
    }));
    for contact in detector.contacts().filter(|contact| contact.gap < 0.0 || contact.kind == Kind::Impact) {
        let trouble = judge(contact, detector, fibres.len());
        for body in contact.bodies {
            if let Some(worst) = troubles.get_mut(body as usize) {
                *worst = trouble.max(*worst);
            }
        }
    }
}

fn judge(contact: &Contact, detector: &Detector, strands: usize) -> Trouble {
    let [first, second] = contact.bodies.map(|body| body as usize);
    let part = second.checked_sub(strands);
    let radius = detector.tubes()[first].radius.min(detector.tubes()[part.map_or(second, |_| first)].radius);
    // An overlap that the step began with is removed gradually, and only counts if it grows.
    let deeper_than =
        |radii: f64| -contact.gap > (radii * radius).max(contact.start_overlap + 0.1 * radii * radius);
    match contact.kind {
        Kind::Deflected => Trouble::None,
        Kind::Closest if !deeper_than(knob!("SOFT", OVERLAP.0)) => Trouble::None,
        Kind::Closest if !deeper_than(OVERLAP.1) => Trouble::Rough,
        Kind::Closest | Kind::Impact => part.map_or(Trouble::Tangled, Trouble::Trapped),
    }
}
