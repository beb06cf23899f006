//! Strands that start inside a collider or inside each other. No force could separate them next to a held root, so a
//! junction turns contact off there. Elsewhere contact separates them before the first step.

use rayon::prelude::*;
use tress_collide::{CollisionScene, Contact, Detector, InitialOverlap, Junction, Pair, Passage, Search};
use tress_curves::Curve;

use super::checks::ROOT_OVERLAP;
use super::crowds::Crowds;
use crate::step::stepper::Stepper;
use crate::{Model, Shape};

/// At this many radii from its root, a strand can deflect by a radius without a notable turn.
const ROOT_ZONE: f64 = 100.0;
/// Within this many radii of its root a strand is a rigid stub, which may wedge a passing strand against the scalp.
const STUB: f64 = 30.0;

/// A strand that starts so many radii deep in a convex collider takes many steps to come out, and may buckle.
const SUNKEN: f64 = 20.0;

/// What overlapped at time 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Embedding {
    /// Strands whose roots are in a collider.
    pub buried: usize,
    /// Strands that pass through a mesh further along.
    pub piercing: usize,
    /// Strands that are deep in another collider further along.
    pub sunken: usize,
    /// Other strands that overlap a collider.
    pub sunken_slightly: usize,
    /// Strands that start inside each other with no room to part.
    pub crowded: usize,
    /// The number of collision-filter groups that the crowded strands form.
    pub filter_groups: usize,
    /// Pairs of strands that overlap next to a root.
    pub fused: usize,
    /// Other pairs of strands that overlap.
    pub overlapping: usize,
    /// Those among them that the scene has generated half inside each other, or deeper.
    pub generated: usize,
    /// Pairs of generated strands whose natural curls overlap, and which are therefore curled from straight before time
    /// 0. They count nowhere else.
    pub curled: usize,
}

/// Joins what overlaps next to the roots. The strands must have the shapes of time 0.
pub(crate) fn embed(model: &Model, stepper: &mut Stepper) -> Embedding {
    let has_junctions = model.groups.iter().any(|group| group.is_groomed)
        || model.colliders.iter().any(|collider| matches!(collider.shape, Shape::Mesh(_)));
    if model.solver.detection == Search::Off {
        return Embedding::default();
    }
    stepper.place_colliders([0.0; 2]);
    let sizes = if model.solver.has_mutual_contacts {
        filter_crowds(model, stepper)
    } else {
        stepper.detector.set_filter_groups(vec![0; stepper.bodies.len()]);
        stepper.detect_all([0.0; 2]);
        Vec::new()
    };
    let strands = (0..stepper.bodies.len()).into_par_iter();
    let sunken: Vec<_> = strands.clone().map(|strand| is_sunken(stepper, strand)).collect();
    let burials: Vec<_> = strands
        .map(|strand| if has_junctions { bury(stepper, strand) } else { Default::default() })
        .collect();
    let is_slightly_sunken = |&strand: &usize| {
        let (pairs, radius) =
            (&stepper.detector.neighbourhoods[strand].pairs, stepper.detector.tubes()[strand].radius);
        let is_in = |pair: &Pair| {
            pair.other as usize >= sunken.len() && f64::from(pair.overlap) > ROOT_OVERLAP * radius
        };
        !sunken[strand] && burials[strand].0.is_empty() && !burials[strand].1 && pairs.iter().any(is_in)
    };
    let (fusions, overlapping) = fuse(model, stepper);
    let can_curl = Vec::from_iter((0..model.groups.len()).map(|group| model.can_curl(group)));
    let curls = |contacts: &[Contact]| {
        let can =
            |&body: &u32| stepper.tables.strands.get(body as usize).is_some_and(|row| can_curl[row.group]);
        let [first, second] = contacts[0].bodies;
        first != second
            && [first, second].iter().all(can)
            && contacts.iter().any(|own| is_notable(&stepper.detector, own))
    };
    let curled = overlaps(&stepper.detector).filter(|contacts| curls(contacts)).count();
    let embedding = Embedding {
        buried: burials.iter().filter(|burial| !burial.0.is_empty()).count(),
        piercing: burials.iter().filter(|burial| burial.1).count(),
        sunken: sunken.iter().filter(|&&is_sunken| is_sunken).count(),
        sunken_slightly: (0..sunken.len()).filter(is_slightly_sunken).count(),
        crowded: sizes.iter().sum(),
        filter_groups: sizes.len(),
        fused: fusions.len(),
        overlapping: overlapping - curled,
        generated: overlaps(&stepper.detector)
            .filter(|contacts| !curls(contacts) && is_deep(model, stepper, contacts))
            .count(),
        curled,
    };
    let junctions = burials.into_iter().flat_map(|burial| burial.0).chain(fusions.into_iter().flatten());
    junctions.for_each(|junction| stepper.detector.join(junction, &stepper.bodies));
    stepper.detector.restore(&[]);
    embedding
}

/// Makes a collision-filter group of each crowd, and finds the contacts that are left. Gives the groups' sizes.
fn filter_crowds(model: &Model, stepper: &mut Stepper) -> Vec<usize> {
    let mut crowds = Crowds::at_points(stepper, |body| is_groomed(model, stepper, body));
    stepper.detector.set_filter_groups(crowds.groups());
    stepper.detect_all([0.0; 2]);
    let is_groomed_pair =
        |contact: &&Contact| contact.bodies.iter().all(|&body| is_groomed(model, stepper, body));
    crowds.join_overlaps(stepper, overlaps(&stepper.detector).flatten().filter(is_groomed_pair));
    let groups = crowds.groups();
    let mut sizes = vec![0; groups.len()];
    groups.iter().for_each(|&first| sizes[first as usize] += 1);
    sizes.retain(|&strands| strands > 1);
    if !sizes.is_empty() {
        stepper.detector.set_filter_groups(groups);
        stepper.detector.restore(&[]);
        stepper.detect_all([0.0; 2]);
    }
    sizes
}

/// Whether one of a few points of a strand is deep in a convex collider that its root is not in.
pub(super) fn is_sunken(Stepper { bodies, colliders, detector, .. }: &Stepper, strand: usize) -> bool {
    let (curve, radius) = (bodies[strand].start(), detector.tubes()[strand].radius);
    let points: [_; 9] = std::array::from_fn(|at| curve.point(curve.length() * at as f64 / 8.0));
    (0..colliders.placed.len()).any(|part| {
        let is_in =
            |point, radii: f64| colliders.depth(part, point).is_some_and(|depth| depth > radii * radius);
        !is_in(points[0], -1.0) && points.iter().any(|&point| is_in(point, SUNKEN))
    })
}

/// A strand's junctions with the colliders that its root is in, and whether it pierces a mesh beyond them.
fn bury(Stepper { bodies, colliders, detector, .. }: &Stepper, strand: usize) -> (Vec<Junction>, bool) {
    let scene = CollisionScene { strands: bodies, obstacles: &colliders.placed };
    let (curve, radius) = (bodies[strand].start(), detector.tubes()[strand].radius);
    let (mut junctions, mut pierces) = (Vec::new(), false);
    for part in 0..colliders.placed.len() {
        let pair = [strand, bodies.len() + part];
        let dips = detector.dips(&scene, pair);
        let mut reach = 0.0;
        if bodies[strand].is_held() {
            reach = in_mesh(&dips, ROOT_ZONE * radius);
            // The strand needs an arc length of at least its depth to come out.
            while let Some(depth) = colliders.depth(part, curve.point(reach)).map(|depth| depth + radius)
                && depth > ROOT_OVERLAP * radius
                && reach < curve.length()
            {
                reach = curve.span().clamp(reach + depth + radius);
            }
        }
        junctions.extend((reach > 0.0).then_some(Junction { bodies: pair, arcs: [0.0; 2], reach }));
        pierces |= dips.iter().any(|dip| dip.passage.is_some() && dip.span.at(0.5) > reach);
    }
    (junctions, pierces)
}

/// The buried arc length: up to where the strand leaves the mesh, plus any dips back in within `zone` of there.
fn in_mesh(dips: &[InitialOverlap], zone: f64) -> f64 {
    let first = dips.iter().find(|dip| dip.passage.is_some_and(|passage| passage != Passage::Through));
    let exit = first.filter(|dip| dip.passage == Some(Passage::Outwards)).map_or(0.0, |dip| dip.span.to);
    dips.iter().rfind(|dip| dip.span.from < exit + zone).map_or(0.0, |dip| dip.span.to)
}

/// The contacts of each overlapping pair of strands.
fn overlaps(detector: &Detector) -> impl Iterator<Item = &[Contact]> {
    detector.neighbourhoods.iter().flat_map(|list| {
        let is_of_strands =
            |pair: &&Pair| pair.overlap > 0.0 && (pair.other as usize) < detector.neighbourhoods.len();
        list.pairs.iter().filter(is_of_strands).map(|pair| &list.contacts[pair.range()])
    })
}

fn is_groomed(model: &Model, Stepper { bodies, tables, .. }: &Stepper, body: u32) -> bool {
    model.groups[tables.strands[bodies[body as usize].strand.index()].group].is_groomed
}

/// Whether two generated strands are half inside each other, or deeper.
fn is_deep(model: &Model, stepper: &Stepper, contacts: &[Contact]) -> bool {
    contacts.iter().any(|contact| {
        f64::from(-contact.gap) > 0.5 * stepper.detector.touching_distance(contact)
            && !contact.bodies.iter().any(|&body| is_groomed(model, stepper, body))
    })
}

fn is_notable(detector: &Detector, contact: &Contact) -> bool {
    f64::from(-contact.gap) > 0.5 * ROOT_OVERLAP * detector.touching_distance(contact)
}

/// The junctions of each groomed pair that overlaps next to a held root, and the number of other overlapping pairs.
fn fuse(model: &Model, stepper @ Stepper { bodies, detector, .. }: &Stepper) -> (Vec<Vec<Junction>>, usize) {
    let junction = |contact: &Contact| {
        let (pair, arcs) = (contact.bodies.map(|body| body as usize), contact.arcs.map(f64::from));
        let radius = 0.5 * detector.touching_distance(contact);
        let [first, second] =
            [0, 1].map(|side| if bodies[pair[side]].is_held() { arcs[side] / radius } else { f64::MAX });
        let is_stuck = contact.gap < 0.0
            && (first.max(second) < ROOT_ZONE || first.min(second) < STUB)
            && contact.bodies.iter().any(|&body| is_groomed(model, stepper, body));
        is_stuck.then_some(Junction { bodies: pair, arcs, reach: 0.5 * ROOT_ZONE * radius })
    };
    let of_pairs = overlaps(detector).map(|contacts| Vec::from_iter(contacts.iter().filter_map(junction)));

    let (others, fusions): (Vec<_>, Vec<_>) =
        of_pairs.zip(overlaps(detector)).partition(|pair| pair.0.is_empty());
    let overlapping =
        others.iter().filter(|pair| pair.1.iter().any(|contact| is_notable(detector, contact))).count();
    (fusions.into_iter().map(|pair| pair.0).collect(), overlapping)
}
