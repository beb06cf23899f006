//! Strands that start in a collider or in each other. Next to a held root no force could part them, so there they
//! count as grown together. Elsewhere contact parts them gradually.

use rayon::prelude::*;
use tress_contact::detect::{Contact, Detector, Dip, Junction, Pair, Scenery, Search};
use tress_curves::Curve;

use crate::start::ROOT_OVERLAP;
use crate::step::Stepper;
use crate::{Model, Shape};

/// So many radii from its root, a strand can give way by a radius without a notable turn.
const ROOT_ZONE: f64 = 100.0;

/// A piece that overlaps more than so many strands, as where a lock is drawn to one point, has no room to part. Nor
/// have so many pieces beside it.
const CROWD: (usize, usize) = (4, 4);

/// What overlapped at time 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Embedding {
    /// Strands whose roots are in a collider.
    pub buried: usize,
    /// Strands that pass through a mesh further along.
    pub piercing: usize,
    /// Strands with a stretch in a crowd.
    pub crowded: usize,
    /// Pairs of strands that overlap next to their roots.
    pub fused: usize,
    /// Other pairs of strands that overlap.
    pub overlapping: usize,
}

/// Joins what overlaps next to the roots. The strands must have the shapes of time 0.
pub(crate) fn embed(model: &Model, stepper: &mut Stepper) -> Embedding {
    let is_needed = model.groups.iter().any(|group| group.is_groomed)
        || model.colliders.iter().any(|collider| matches!(collider.shape, Shape::Mesh(_)));
    if !is_needed || model.solver.detection == Search::Off {
        return Embedding::default();
    }
    stepper.colliders.place(&model.colliders, [0.0; 2]);
    stepper.detect_all([0.0; 2]);
    let crowded = thin_crowds(model, stepper);
    if crowded > 0 {
        stepper.detector.restore(&[]);
        stepper.detect_all([0.0; 2]);
    }
    let burials: Vec<_> =
        (0..stepper.fibres.len()).into_par_iter().map(|strand| bury(stepper, strand)).collect();
    let (fusions, overlapping) = fuse(model, stepper);
    let embedding = Embedding {
        buried: burials.iter().filter(|burial| !burial.0.is_empty()).count(),
        piercing: burials.iter().filter(|burial| burial.1).count(),
        crowded,
        fused: fusions.len(),
        overlapping,
    };
    let junctions = burials.into_iter().flat_map(|burial| burial.0).chain(fusions);
    junctions.for_each(|junction| stepper.detector.join(junction));
    stepper.detector.restore(&[]);
    embedding
}

/// A strand's junctions with the colliders that its root is in, and whether it pierces a mesh beyond them.
fn bury(Stepper { fibres, colliders, detector, .. }: &Stepper, strand: usize) -> (Vec<Junction>, bool) {
    let scenery = Scenery { strands: fibres, obstacles: &colliders.obstacles };
    let (curve, radius) = (fibres[strand].rod.start(), detector.tubes()[strand].radius);
    let (mut junctions, mut pierces) = (Vec::new(), false);
    for part in 0..colliders.obstacles.len() {
        let bodies = [strand, fibres.len() + part];
        let dips = detector.dips(&scenery, bodies);
        let mut reach = 0.0;
        if fibres[strand].is_held() {
            reach = in_mesh(&dips, ROOT_ZONE * radius);
            // It cannot come out in less than its depth.
            while let Some(depth) = colliders.depth(part, curve.point(reach)).map(|depth| depth + radius)
                && depth > ROOT_OVERLAP * radius
                && reach < curve.length()
            {
                reach = curve.span().clamp(reach + depth + radius);
            }
        }
        junctions.extend((reach > 0.0).then_some(Junction { bodies, arcs: [0.0; 2], reach }));
        pierces |= dips.iter().any(|dip| dip.passage.is_some() && dip.span.at(0.5) > reach);
    }
    (junctions, pierces)
}

/// How much of a strand is buried: up to where it comes out, and what dips in again within `zone` of there.
fn in_mesh(dips: &[Dip], zone: f64) -> f64 {
    let first = dips.iter().find(|dip| dip.passage.is_some());
    let exit = first.filter(|dip| dip.passage == Some(true)).map_or(0.0, |dip| dip.span.to);
    dips.iter().rfind(|dip| dip.span.from < exit + zone).map_or(0.0, |dip| dip.span.to)
}

/// The contacts of each two strands that overlap.
fn overlaps(detector: &Detector) -> impl Iterator<Item = &[Contact]> {
    detector.neighbourhoods.iter().flat_map(|list| {
        let is_of_strands =
            |pair: &&Pair| pair.overlap > 0.0 && (pair.other as usize) < detector.neighbourhoods.len();
        list.pairs.iter().filter(is_of_strands).map(|pair| &list.contacts[pair.range()])
    })
}

/// Exempts the crowded stretches of groomed strands from contact with strands. Returns how many have one.
fn thin_crowds(model: &Model, Stepper { fibres, detector, .. }: &mut Stepper) -> usize {
    let mut company =
        Vec::from_iter(detector.tubes()[..fibres.len()].iter().map(|tube| vec![0; tube.pieces]));
    for (contacts, side) in overlaps(detector).flat_map(|contacts| [(contacts, 0), (contacts, 1)]) {
        let strand = contacts[0].bodies[side] as usize;
        let (length, pieces) = (fibres[strand].rod.start().length(), company[strand].len());
        let piece = |contact: &Contact| {
            ((f64::from(contact.arcs[side]) / length * pieces as f64) as usize).min(pieces - 1)
        };
        let mut places = Vec::from_iter(contacts.iter().filter(|contact| contact.gap < 0.0).map(piece));
        places.dedup();
        places.into_iter().for_each(|piece| company[strand][piece] += 1);
    }
    let mut crowded = 0;
    for (strand, counts) in
        company.iter().enumerate().filter(|own| model.groups[fibres[own.0].group].is_groomed)
    {
        for piece in (0..counts.len()).filter(|&piece| counts[piece] > CROWD.0) {
            detector.exempt(strand, piece.saturating_sub(CROWD.1)..counts.len().min(piece + 1 + CROWD.1));
        }
        crowded += usize::from(counts.iter().any(|&count| count > CROWD.0));
    }
    crowded
}

/// The junctions of the groomed strands that overlap next to both roots, and how many other pairs overlap.
fn fuse(model: &Model, Stepper { fibres, detector, .. }: &Stepper) -> (Vec<Junction>, usize) {
    let junction = |contacts: &[Contact]| {
        let bodies = contacts[0].bodies.map(|body| body as usize);
        let is_stuck = bodies.iter().all(|&body| fibres[body].is_held())
            && bodies.iter().any(|&body| model.groups[fibres[body].group].is_groomed);
        let zone = ROOT_ZONE * 0.5 * detector.touching_distance(&contacts[0]);
        let deep = contacts.iter().filter(|contact| is_stuck && contact.gap < 0.0);
        let arcs = deep.map(|contact| f64::from(contact.arcs[0].max(contact.arcs[1])));
        let furthest = arcs.filter(|&s| s < zone).reduce(f64::max)?;
        Some(Junction { bodies, arcs: [0.0; 2], reach: furthest + 0.5 * zone })
    };
    let fusions: Vec<_> = overlaps(detector).filter_map(junction).collect();
    let others = overlaps(detector).count() - fusions.len();
    (fusions, others)
}
