//! Which end of each strand is its root.
//!
//! Roots lie close together on a smooth scalp, while tips scatter, and strands that lie side by side run the same
//! way. A file's own order stands unless these plainly speak against it.

use glam::{DMat3, DVec3};
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// How many neighbouring ends make up the surroundings of an end.
const NEIGHBOURS: usize = 10;
/// How many strands each strand is compared with.
const COMPANIONS: usize = 4;
/// Two strands lie side by side if their ends are this much nearer one way round than the other.
const ALONGSIDE: f64 = 0.3;
/// A cloud counts as at least this thick, as a share of its width.
const FLATTEST: f64 = 0.03;
/// Evidence is the logarithm of a ratio. Less than this does not count.
const LEAST_EVIDENCE: f64 = 0.1;
/// This much evidence, at the median strand, reverses a whole groom.
const GROOM_EVIDENCE: f64 = 0.25;
/// With more than this share of companions running against each other, the file's order says nothing.
const MIXED: f64 = 0.2;

struct Cloud(RTree<GeomWithData<[f64; 3], usize>>);

impl Cloud {
    fn new(points: impl Iterator<Item = DVec3>) -> Self {
        Self(RTree::bulk_load(
            points.zip(0..).map(|(point, index)| GeomWithData::new(point.into(), index)).collect(),
        ))
    }

    fn nearest(&self, point: DVec3, count: usize) -> impl Iterator<Item = (usize, DVec3)> {
        self.0
            .nearest_neighbor_iter(point.into())
            .take(count)
            .map(|found| (found.data, (*found.geom()).into()))
    }

    /// Of the points near one: their spread, and about the share of it that is across the plane that fits them best.
    fn width_and_thickness(&self, point: DVec3) -> [f64; 2] {
        let near: Vec<_> = self.nearest(point, NEIGHBOURS).map(|found| found.1).collect();
        let mean = near.iter().sum::<DVec3>() / near.len() as f64;
        let outer = |offset: DVec3| DMat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
        let moments: DMat3 = near.iter().map(|point| outer(point - mean)).sum();
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = moments;
        // The determinant over the sum of the minors is within a factor of three of the least eigenvalue.
        let (trace, minors) = (x.x + y.y + z.z, y.cross(z).x + z.cross(x).y + x.cross(y).z);
        let least = moments.determinant().max(0.0) / minors;
        // Points that coincide, or that lie on a line, make no surface.
        let thickness =
            if minors > 1e-3 * trace * trace { (least / trace).sqrt().max(FLATTEST) } else { 1.0 };
        [trace.sqrt().max(f64::MIN_POSITIVE), thickness]
    }

    /// The evidence that the first end is the root. Either cue alone misleads: clumped tips are close, and cut tips are
    /// flat.
    fn evidence(&self, ends: [DVec3; 2]) -> f64 {
        let [first, last] = ends.map(|end| self.width_and_thickness(end));
        let [closer, flatter] = [0, 1].map(|sign| (last[sign] / first[sign]).ln());
        if closer * flatter > 0.0 && flatter.abs() > LEAST_EVIDENCE {
            (closer + flatter).clamp(-1.0, 1.0)
        } else {
            0.0
        }
    }
}

/// Whether each strand, of two points or more, runs from its tip to its root.
pub(super) fn backwards(strands: &[Vec<DVec3>]) -> Vec<bool> {
    if strands.len() < 2 * NEIGHBOURS {
        return vec![false; strands.len()];
    }
    let ends: Vec<_> = strands.iter().map(|points| [points[0], points[points.len() - 1]]).collect();
    let cloud = Cloud::new(ends.as_flattened().iter().copied());
    let evidence: Vec<_> = ends.par_iter().map(|&ends| cloud.evidence(ends)).collect();
    let links = links(&ends);

    let median = *evidence.clone().select_nth_unstable_by(ends.len() / 2, f64::total_cmp).1;
    let against = links.iter().flatten().filter(|link| link.1).count() as f64;
    let is_mixed = against > MIXED * links.iter().map(Vec::len).sum::<usize>() as f64;
    let order = if is_mixed {
        0.0
    } else if median < -GROOM_EVIDENCE {
        -1.0
    } else {
        1.0
    };

    // Each clump of strands that lie side by side votes as one.
    let mut backwards = vec![None; strands.len()];
    for seed in 0..strands.len() {
        if backwards[seed].is_some() {
            continue;
        }
        let (mut lock, mut next) = (vec![(seed, false)], 0);
        backwards[seed] = Some(false);
        while let Some(&(strand, is_against)) = lock.get(next) {
            for &(other, turns) in &links[strand] {
                if backwards[other].replace(false).is_none() {
                    lock.push((other, is_against != turns));
                }
            }
            next += 1;
        }
        let vote = |&(strand, is_against): &(usize, bool)| {
            (evidence[strand] + order) * if is_against { -1.0 } else { 1.0 }
        };
        let is_seed_backwards = lock.iter().map(vote).sum::<f64>() < 0.0;
        for (strand, is_against) in lock {
            let is_backwards = is_seed_backwards != is_against;
            // Hair may be combed over hair that runs the other way, so its own ends must agree.
            let is_doubtful = !is_mixed && is_backwards != (order < 0.0) && evidence[strand] * order >= 0.0;
            backwards[strand] = Some(is_backwards != is_doubtful);
        }
    }
    backwards.into_iter().map(|backwards| backwards == Some(true)).collect()
}

/// For each strand, those that lie alongside it, and whether they run the other way.
fn links(ends: &[[DVec3; 2]]) -> Vec<Vec<(usize, bool)>> {
    let middles = Cloud::new(ends.iter().map(|[first, last]| first.midpoint(*last)));
    let mut links = vec![Vec::new(); ends.len()];
    for (strand, &[first, last]) in ends.iter().enumerate() {
        for (other, _) in
            middles.nearest(first.midpoint(last), COMPANIONS + 1).filter(|found| found.0 != strand)
        {
            let apart = |[a, b]: [usize; 2]| first.distance(ends[other][a]) + last.distance(ends[other][b]);
            let (along, against) = (apart([0, 1]), apart([1, 0]));
            if along.min(against) < ALONGSIDE * along.max(against) {
                links[strand].push((other, against < along));
                links[other].push((strand, against < along));
            }
        }
    }
    links
}
