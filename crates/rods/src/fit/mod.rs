//! From points to a rod: Levenberg and Marquardt's method, each step solved by the linear-time recursion.

mod polyline;
pub mod quick;

use glam::{DMat3, DVec3};
use tress_curves::{Basis, Chain, Curve, Span, project};

use crate::TRUSTED_ROTATION;
use crate::discrete::through;
use crate::tree::linkage::{Block, FIRST, OWN, ROTATION, Unknowns, column, matrix};
use crate::tree::skeleton::{Limb, Skeleton};
use crate::{Mount, Support};
use polyline::Polyline;

const ITERATIONS: usize = 60;
/// The weight of places between the points, which only keep the curve from wandering there.
const BETWEEN: f64 = 1e-3;
/// The fit uses about this many points per element, plus a fixed number. Its error is measured on all points.
const POINTS_PER_ELEMENT: usize = 8;
const EXTRA_POINTS: usize = 120;
/// A curve may be this many times as long as the polyline: a half circle over its diameter, and a little more.
const DETOUR: f64 = 1.6;

/// A quick fit gives up on a count of elements when an iteration gains less than this share of its cost.
const WORTHWHILE: f64 = 0.05;

/// Why no rod fits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Misfit {
    /// There are not two distinct points.
    Degenerate,
    /// The best that was found misses a point by this much.
    Missed(f64),
}

/// The rod from the first of `points` to the last that passes within `tolerance` of each, with the fewest
/// `elements` for which one is found. Repeated points are merged. Evenly spaced ones are the vertices of segments.
///
/// Its binormal starts as near to `binormal` as it can, and stays that if it is `planar`.
pub fn fit(
    points: &[DVec3],
    (basis, elements): (Basis, std::ops::RangeInclusive<usize>),
    (binormal, planar): (DVec3, bool),
    tolerance: f64,
) -> Result<Chain, Misfit> {
    let polyline = Polyline::new(points, tolerance).ok_or(Misfit::Degenerate)?;
    if basis == Basis::Segment && elements.contains(&(points.len() - 1)) && are_evenly_spaced(points) {
        return Ok(through(points, binormal));
    }
    let mut best = f64::INFINITY;
    let mut attempt = |elements: usize| {
        [false, true].into_iter().filter(|&twisted| !(twisted && planar)).find_map(|twisted| {
            let (chain, miss) = Fitter::new(&polyline, elements, planar)
                .refine(polyline.guess(basis, elements, binormal, twisted), 0.0);
            best = best.min(miss);
            (miss <= tolerance).then_some(chain)
        })
    };
    // One by one at first, then in growing strides, and back by halves.
    let (mut failed, mut tried) = (*elements.start() - 1, *elements.start());
    let mut found = loop {
        match attempt(tried) {
            Some(chain) => break chain,
            None if tried == *elements.end() => return Err(Misfit::Missed(best)),
            None => (failed, tried) = (tried, (tried + 1 + tried / 16 * 4).min(*elements.end())),
        }
    };
    while tried > failed + 1 {
        match attempt(failed.midpoint(tried)) {
            Some(chain) => (found, tried) = (chain, failed.midpoint(tried)),
            None => failed = failed.midpoint(tried),
        }
    }
    Ok(found)
}

/// Whether `points` are evenly spaced, to the six digits that they are commonly written with.
pub fn are_evenly_spaced(points: &[DVec3]) -> bool {
    let first = points[0].distance(points[1]);
    points.windows(2).all(|ends| (ends[0].distance(ends[1]) - first).abs() <= 1e-4 * first)
}

/// A place that the curve should pass.
#[derive(Clone, Copy)]
struct Sample {
    point: DVec3,
    weight: f64,
    /// Where the curve comes nearest, as a fraction of its length.
    fraction: f64,
}

impl Sample {
    fn miss(&self, chain: &Chain) -> f64 {
        chain.point(self.fraction * chain.length()).distance(self.point)
    }
}

struct Fitter {
    /// Every point but the first.
    given: Vec<Sample>,
    /// Places between the given points, then every nth given point, counted back from the last.
    samples: Vec<Sample>,
    stride: usize,
    length: f64,
    /// The least and the greatest length that a step may give the curve.
    lengths: [f64; 2],
    planar: bool,
    skeleton: Skeleton,
}

impl Fitter {
    fn new(polyline: &Polyline, elements: usize, planar: bool) -> Self {
        let (length, fillers) = (polyline.length(), 4 * elements);
        let filler = |index: usize| {
            let fraction = (index as f64 + 0.5) / fillers as f64;
            Sample { point: polyline.point(fraction * length), weight: BETWEEN, fraction }
        };

        let given: Vec<_> = polyline
            .given
            .iter()
            .map(|&(point, arc)| Sample { point, weight: 1.0, fraction: arc / length })
            .collect();
        let stride = given.len().div_ceil(POINTS_PER_ELEMENT * elements + EXTRA_POINTS);
        let chosen = given.iter().skip((given.len() - 1) % stride).step_by(stride);
        let samples = (0..fillers).map(filler).chain(chosen.copied()).collect();
        Self {
            given,
            samples,
            stride,
            length,
            lengths: [0.0, f64::MAX],
            planar,
            skeleton: Skeleton::default(),
        }
    }

    /// The best curve near `chain`, and its distance from the furthest point. With a `goal` above 0, it stops early
    /// once that distance is reached or looks unreachable.
    fn refine(mut self, mut chain: Chain, goal: f64) -> (Chain, f64) {
        let (rigid, least_gain) = if goal > 0.0 { (1, WORTHWHILE) } else { (ITERATIONS / 10, 1e-4) };
        let mut samples = self.samples.clone();
        let (mut cost, mut damping) = (nearest(&chain, &mut samples, false), 1e-4);
        for iteration in 0..ITERATIONS {
            // Far from the fit, the nearest place on the curve may be a wrong one.
            let sliding = iteration >= rigid;
            let (tried, mut moved) = (self.step(&chain, &samples, damping, sliding), samples.clone());
            let new = tried.as_ref().map_or(f64::INFINITY, |tried| nearest(tried, &mut moved, sliding));
            let gain = 1.0 - new / cost;
            match tried.filter(|_| new < cost) {
                Some(tried) => {
                    (chain, samples, cost, damping) = (tried, moved, new, (0.1 * damping).max(1e-14))
                }
                None => damping *= 10.0,
            }
            let is_met = |sample: &Sample| sample.weight < 1.0 || sample.miss(&chain) < 0.9 * goal;
            if samples.iter().all(is_met) || (sliding && ((0.0..least_gain).contains(&gain) || damping > 1e3))
            {
                break;
            }
        }
        // Each point starts with the slide of the next point that took part in the fit.
        let slides =
            samples.iter().zip(&self.samples).rev().map(|(now, first)| now.fraction - first.fraction);
        for (points, slide) in self.given.rchunks_mut(self.stride).zip(slides) {
            points.iter_mut().for_each(|point| point.fraction = (point.fraction + slide).clamp(0.0, 1.0));
        }
        nearest(&chain, &mut self.given, true);
        let miss = self.given.iter().map(|sample| sample.miss(&chain)).fold(0.0, f64::max);
        (chain, miss)
    }

    /// One damped step in the root's frame, the curvatures and the scale of the whole.
    fn step(&mut self, chain: &Chain, samples: &[Sample], damping: f64, sliding: bool) -> Option<Chain> {
        let (root, skeleton) = (chain.root(), &mut self.skeleton);
        let limbs = [Limb {
            chain,
            mount: Mount::Ground(root),
            support: Support::Pinned,
            planar: self.planar,
            rigid: false,
            stretches: None,
        }];
        skeleton.reset(&limbs);
        // The scale is one more unknown, which borders the system.
        let (mut border, mut corner, mut pull) =
            (vec![Unknowns::zeros(); skeleton.linkage.joints.len()], 0.0, 0.0);
        for (index, sample) in samples.iter().enumerate() {
            let section = skeleton.section(0, chain, sample.fraction * chain.length());
            let slack = if sliding && index + 1 < samples.len() { 0.999 } else { 0.0 };
            let tangent = column(section.pose.frame.x_axis);
            let spring = sample.weight * (matrix(DMat3::IDENTITY) - slack * tangent * tangent.transpose());
            let (miss, lever) =
                (column(sample.point - section.pose.position), column(section.pose.position - root.position));
            let joint = &mut skeleton.linkage.joints[section.joint];
            joint.stiffness += section.shift.transpose() * (spring * section.shift);
            joint.load += section.shift.tr_mul(&(spring * miss));
            border[section.joint] += section.shift.tr_mul(&(spring * lever));
            (corner, pull) = (corner + lever.dot(&(spring * lever)), pull + lever.dot(&(spring * miss)));
        }
        let per_radian = damping * self.length * self.length;
        let mut brake = Block::zeros();
        for (first, stiffness) in [
            (ROTATION, 0.01),
            (FIRST, chain.element_length(0).powi(2)),
            (OWN, chain.element_length(0).powi(2)),
        ] {
            (first..first + 3).for_each(|at| brake[(at, at)] = per_radian * stiffness);
        }
        let first = skeleton.joint(0, 0);
        skeleton.linkage.factor(|totals| totals[first..].iter_mut().for_each(|total| *total += brake));
        let (mut plan, mut answer) = (Vec::new(), border.clone());
        skeleton.linkage.loads(&mut plan);
        [&mut plan, &mut answer]
            .into_iter()
            .for_each(|values| skeleton.linkage.solve([DVec3::ZERO; 2], values));
        let along = |values: &[Unknowns]| border.iter().zip(values).map(|(a, b)| a.dot(b)).sum::<f64>();
        let growth = ((pull - along(&plan)) / (corner - along(&answer) + per_radian)).clamp(-0.2, 0.2);
        let growth =
            growth.max(self.lengths[0] / chain.length() - 1.0).min(self.lengths[1] / chain.length() - 1.0);
        plan.iter_mut().zip(&answer).for_each(|(value, answer)| *value -= growth * answer);

        let share = (TRUSTED_ROTATION / skeleton.largest_rotation(&limbs, &plan)).min(1.0);
        let (scale, mut shapes) = (1.0 + share * growth, [chain.clone()]);
        if !(plan.iter().flatten().all(|value| value.is_finite())
            && scale * chain.length() < DETOUR * self.length)
        {
            return None;
        }
        skeleton.advance(&limbs, &plan, share, &mut shapes);
        let curvatures: Vec<_> = shapes[0].curvatures().map(|curvature| curvature / scale).collect();
        Some(Chain::of(chain.basis(), shapes[0].root(), scale * chain.length(), &curvatures))
    }
}

/// The weighted sum of squared distances. If `sliding`, each sample but the tip's first moves to where the curve
/// comes nearest, not far from where it was.
fn nearest(chain: &Chain, samples: &mut [Sample], sliding: bool) -> f64 {
    let (length, inner) = (chain.length(), samples.len() - 1);
    for sample in samples[..inner].iter_mut().filter(|_| sliding) {
        let (s, reach) = (sample.fraction * length, 0.02 * length);
        let span = Span::new((s - reach).max(0.0), (s + reach).min(length));
        sample.fraction = project(chain, sample.point, span, s, 1e-9 * length).0 / length;
    }
    samples
        .iter()
        .map(|sample| sample.weight * chain.point(sample.fraction * length).distance_squared(sample.point))
        .sum()
}
