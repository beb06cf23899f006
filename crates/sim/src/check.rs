//! The end-of-step check: which strands need another correction, and how badly.

use tress_contact::detect::{Contact, Detector, Kind, Pair};
use tress_contact::solve::Outcome;
use tress_curves::Basis;
use tress_rods::VIOLATION;

use crate::fibre::Fibre;
use crate::{Model, SolverSettings};

/// An overlap of this share of what is acceptable is worth correcting.
const NOTABLE: f64 = 3.0 / 7.0;
/// Two strands that start a step deeper in each other than this, in radii, are still parting from how they were drawn.
/// Their normal turns with the least slide, so further rounds would not settle.
const MERGED: f64 = 1.0;
/// A correction leaves errors of about its rotation squared, in radians. Past the first, another is worth
/// its cost; past the second, it is needed.
const ROTATION: (f64, f64) = (0.1, 0.4);
/// With no contact anywhere, corrections are cheap and go on down to this rotation: for helices and segments, and for
/// clothoids, whose shapes are that much more exact.
const SETTLED: (f64, f64) = (1e-4, 8e-7);

/// A step in which a tangent turns by more, in radians, is halved.
const SWING: f64 = 1.2;

/// The solver stops on the mean error. No single contact should err by more than this many tolerances.
const WORST_CONTACT: f64 = 30.0;

/// A solve that ends with this residual was given contacts that contradict each other.
const DIVERGED: f64 = 3.0;

/// Damped rounds may raise the load on the colliders to this multiple of the first round's, and by this share of the
/// strands' weight.
const SWELLING: (f64, f64) = (1.5, 0.05);

/// What is wrong with a trial step, from the least to the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trouble {
    #[default]
    None,
    /// Acceptable, but another correction would do good.
    Rough,
    /// It overlaps a strand deeply, or runs into one; or it swings too far for one step to follow.
    Tangled,
    /// The forces on the colliders are those of the rounds' damping more than of the hair.
    Swollen,
    /// Newton's method has not settled.
    Violent,
    /// Its holds are not met.
    Strained,
    /// It overlaps this part of a collider deeply, or runs into it.
    Trapped(usize),
    NotFinite,
}

/// Judges every strand by what the correction of the `active` ones has changed. All else has been tolerated.
pub(crate) fn check(
    fibres: &[Fibre],
    active: &[bool],
    detector: &Detector,
    settings: &SolverSettings,
    troubles: &mut Vec<Trouble>,
) {
    let has_contacts = detector.has_contacts();
    let rough = |fibre: &Fibre| match fibre.rod.trial().basis() {
        _ if has_contacts => ROTATION.0,
        Basis::Helix | Basis::Segment => SETTLED.0,
        Basis::Clothoid => SETTLED.1,
    };
    troubles.clear();
    troubles.extend(fibres.iter().map(|fibre| match fibre.rotation {
        rotation if rotation > ROTATION.1 => Trouble::Violent,
        _ if fibre.violation > VIOLATION => Trouble::Strained,
        rotation if rotation > rough(fibre) || fibre.error > WORST_CONTACT * settings.tolerance => {
            Trouble::Rough
        }
        _ => Trouble::None,
    }));
    let is_active = |body: u32| active.get(body as usize) == Some(&true);
    let thinnest = detector.tubes()[..fibres.len()].iter().map(|tube| tube.radius).fold(f64::MAX, f64::min);
    let suspects = detector.neighbourhoods.iter().zip(0..).flat_map(|(list, strand)| {
        let is_suspect = move |pair: &&Pair| {
            (pair.struck || f64::from(pair.overlap) > NOTABLE * settings.max_overlap * thinnest)
                && (is_active(strand) || is_active(pair.other))
        };
        list.pairs.iter().filter(is_suspect).flat_map(|pair| &list.contacts[pair.range()])
    });
    for contact in suspects {
        let trouble = judge(contact, detector, fibres.len(), settings.max_overlap);
        for body in contact.bodies {
            if let Some(worst) = troubles.get_mut(body as usize) {
                *worst = trouble.max(*worst);
            }
        }
    }
}

fn judge(contact: &Contact, detector: &Detector, strands: usize, max_overlap: f64) -> Trouble {
    let [first, second] = contact.bodies.map(|body| body as usize);
    let part = second.checked_sub(strands);
    let radius = detector.tubes()[first].radius.min(detector.tubes()[part.map_or(second, |_| first)].radius);
    // An overlap that the step began with is removed gradually, and only counts if it grows. Two strands
    // may be unable to part, next to their clamps, so theirs gets room for rounding.
    let tolerated = f64::from(contact.start_overlap) * if part.is_some() { 1.0 } else { 1.01 };
    let deeper_than = |radii: f64| f64::from(-contact.gap) > (radii * radius).max(tolerated);
    match contact.kind {
        Kind::Deflected => Trouble::None,
        Kind::Closest if part.is_none() && tolerated > MERGED * radius => Trouble::None,
        Kind::Closest if !deeper_than(NOTABLE * max_overlap) => Trouble::None,
        Kind::Closest if !deeper_than(max_overlap) => Trouble::Rough,
        Kind::Closest | Kind::Impact => part.map_or(Trouble::Tangled, Trouble::Trapped),
    }
}

/// The first strand that touches nothing, and whose tangent turns anywhere by more than a step should take.
/// The steps of the others are as short as their contacts need.
pub(crate) fn hasty(fibres: &[Fibre], detector: &Detector) -> Option<(Trouble, usize)> {
    let mut touching: Vec<_> = detector.neighbourhoods.iter().map(|list| !list.pairs.is_empty()).collect();
    if touching.contains(&false) {
        let others =
            detector.neighbourhoods.iter().flat_map(|list| &list.pairs).map(|pair| pair.other as usize);
        others.filter(|&body| body < fibres.len()).for_each(|strand| touching[strand] = true);
    }
    let swings = |(fibre, touching): (&Fibre, bool)| {
        let mut elements = fibre.rod.start().elements().iter().zip(fibre.rod.trial().elements());
        !touching
            && elements
                .any(|((before, _), (after, _))| before.frame.x_axis.dot(after.frame.x_axis) < SWING.cos())
    };
    fibres.iter().zip(touching).position(swings).map(|strand| (Trouble::Tangled, strand))
}

/// The first strand whose last correction is not finite.
pub(crate) fn not_finite(fibres: &[Fibre]) -> Option<(Trouble, usize)> {
    fibres.iter().position(|fibre| !fibre.rotation.is_finite()).map(|strand| (Trouble::NotFinite, strand))
}

/// The trouble of a correction whose shapes are not worth detecting on, and its strand.
pub(crate) fn diverged(fibres: &[Fibre], active: &[bool], outcome: Outcome) -> Option<(Trouble, usize)> {
    if let Some(trouble) = not_finite(fibres) {
        return Some(trouble);
    }
    let wild = |&strand: &usize| active[strand] && fibres[strand].rotation > ROTATION.1;
    let worst =
        (0..fibres.len()).filter(wild).max_by(|&a, &b| fibres[a].error.total_cmp(&fibres[b].error))?;
    (outcome.residual > DIVERGED || outcome.residual.is_nan()).then_some((Trouble::Violent, worst))
}

/// The sum of the sizes of the forces on the colliders.
pub(crate) fn load(fibres: &[Fibre]) -> f64 {
    fibres.iter().flat_map(|fibre| &fibre.reactions).map(|(_, force)| force.length()).sum()
}

/// The multiple of the first round's load, and the force on top of that, which a round that has not converged may reach.
pub fn tolerated_swelling(model: &Model) -> (f64, f64) {
    let masses = model
        .groups
        .iter()
        .map(|group| group.roots.len() as f64 * group.length * group.material.mass_per_length());
    let masses = masses.chain(model.bodies().map(|(_, body)| body.mass));
    (SWELLING.0, SWELLING.1 * masses.sum::<f64>() * model.gravity.length())
}
