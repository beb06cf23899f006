//! Strands that start in a collider or in each other. Next to a held root no force could part them, so there they
//! count as grown together. Elsewhere contact parts them gradually.

use glam::Vec2;
use rayon::prelude::*;
use tress_contact::detect::{Contact, Dip, Junction, Scenery, Search};
use tress_curves::Curve;

use crate::start::ROOT_OVERLAP;
use crate::step::Stepper;
use crate::{Model, Shape};

/// So many radii from its root, a strand can give way by a radius without a notable turn.
const ROOT_ZONE: f64 = 100.0;

/// Strands that each overlap more than so many others, as where a lock is drawn to one point, are too crowded to part.
const CROWD: usize = 100;

/// What overlapped at time 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Embedding {
    /// Strands whose roots are in a collider.
    pub buried: usize,
    /// Strands that pass through a mesh further along.
    pub piercing: usize,
    /// Pairs of strands that overlap next to their roots, or in a crowd.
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
    let burials: Vec<_> =
        (0..stepper.fibres.len()).into_par_iter().map(|strand| bury(stepper, strand)).collect();
    let (fusions, overlapping) = fuse(model, stepper);
    let embedding = Embedding {
        buried: burials.iter().filter(|burial| !burial.0.is_empty()).count(),
        piercing: burials.iter().filter(|burial| burial.1).count(),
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

/// The junctions of the groomed strands that cannot part, and how many other pairs overlap.
fn fuse(model: &Model, Stepper { fibres, detector, .. }: &Stepper) -> (Vec<Junction>, usize) {
    let pairs = || {
        let lists = detector.neighbourhoods.iter().enumerate();
        let all = lists.flat_map(|(strand, list)| {
            list.pairs
                .iter()
                .map(move |pair| ([strand, pair.other as usize], pair.overlap, &list.contacts[pair.range()]))
        });
        all.filter(|&(bodies, overlap, _)| overlap > 0.0 && bodies[1] < fibres.len())
    };
    let mut company = vec![0; fibres.len()];
    pairs().flat_map(|pair| pair.0).for_each(|strand| company[strand] += 1);
    let junction = |(bodies, _, contacts): ([usize; 2], f32, &[Contact])| {
        bodies.iter().find(|&&body| model.groups[fibres[body].group].is_groomed)?;
        let zone = ROOT_ZONE * 0.5 * detector.touching_distance(&contacts[0]);
        let is_crowded = bodies.iter().all(|&body| company[body] > CROWD);
        let is_held = bodies.iter().all(|&body| fibres[body].is_held());
        let places = contacts
            .iter()
            .filter(|contact| contact.gap < 0.0)
            .map(|contact| Vec2::from(contact.arcs).as_dvec2());
        let stuck = places.filter(|arcs| is_crowded || (is_held && arcs.max_element() < zone));
        let (low, high) = stuck.map(|arcs| (arcs, arcs)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        Some(Junction {
            bodies,
            arcs: low.midpoint(high).into(),
            reach: 0.5 * ((high - low).max_element() + zone),
        })
    };
    let fusions: Vec<_> = pairs().filter_map(junction).collect();
    let others = pairs().count() - fusions.len();
    (fusions, others)
}
