//! Merging elements so that the curve stays where it is, and gains no energy.
//!
//! Fewer elements cannot make the same curve, and a small turn near the root would swing the tip far. So the merged rod
//! is fitted to the former points by least squares, which is the problem that the chain solver's predictor solves.
//!
//! The fit has a scale for each element. It keeps the points over longer distances, and the curvatures over shorter.

use std::sync::Arc;

use glam::DVec3;
use tress_curves::{Chain, Curve, Pose};

use crate::{Batch, Class, Goal, Rod, Step};

/// A step of unit length, in which each point's mass is its weight in the fit.
const STEP: Step = Step { end: 0.0, duration: 1.0, gravity: DVec3::ZERO, air_drag: 0.0, wind: DVec3::ZERO };
/// The scale in each correction, as a share of the element. A tight fit from the start would mend the swing's
/// second-order errors with large bends.
const SCALES: [f64; 3] = [0.5, 0.2, 0.1];
/// No scale is below this share of the shortest merged element.
const LEAST_SCALE: f64 = 0.7;
/// The share of its strain that a rod first tries to give up, and the most tries.
const FIRST_EASING: f64 = 1e-4;
const EASINGS: usize = 3;

/// Scratch memory for merging.
#[derive(Debug, Default)]
pub struct Merger(Batch);

impl Merger {
    /// The rod with the elements of `levels` and its root at `root`, as near to where it is as they allow. If that would
    /// add energy at `time`, its strain is eased, which moves it further. The caller checks both.
    pub fn merge(&mut self, rod: &Rod, (levels, root): (&[u8], Pose), (gravity, time): (DVec3, f64)) -> Rod {
        let mut merged = rod.with_levels(levels);
        let mut fitted = self.fit(&merged, rod, root);
        let nearest = fitted.trial().clone();
        merged.set_shape(&nearest);
        fitted.set_shape(&nearest);

        // Under load the nearest curve has a little more energy. A curve that gives way to its own moments has less.
        let (former, model) = (rod.energy(gravity, time), Arc::clone(merged.model()));
        let gain = merged.energy(gravity, time) - former;
        let (mut share, mut left) = (FIRST_EASING, gain);
        for _ in 0..EASINGS {
            if left <= 0.0 || !(0.0..1.0).contains(&share) {
                break;
            }
            let strains = nearest
                .curvatures()
                .zip(&model.natural)
                .map(|(own, natural)| own - model.curl(time) * natural);
            fitted.rate = strains.map(|strain| -share * strain).collect();
            fitted.trajectory.try_shape(&nearest);
            self.correct(&mut fitted, root);
            merged.set_shape(fitted.trial());
            left = merged.energy(gravity, time) - former;
            // The secant method, aiming beyond the root.
            share *= 1.5 * gain / (gain - left);
        }
        merged
    }

    /// A weighted copy of the `merged` rod, at rest, whose trial shape is nearest to the `former` rod's.
    fn fit(&mut self, merged: &Rod, former: &Rod, root: Pose) -> Rod {
        let (model, shape, partition) = (merged.model(), former.start(), merged.model().partition());
        let is_merged = |&element: &usize| {
            former.model().level(shape.partition().part_at(partition.at(element, 0.25)))
                > model.level(element)
        };
        let lengths = (0..partition.count()).filter(is_merged).map(|element| partition.length_of(element));
        let least = LEAST_SCALE * lengths.fold(partition.longest(), f64::min);

        let mut fitted = merged.clone();
        fitted.trajectory.history = None;
        fitted.trajectory.velocity.fill(Default::default());
        fitted.rate.fill(DVec3::ZERO);
        fitted.extensions.fill(Default::default());
        for (element, targets) in fitted.trajectory.position.iter_mut().enumerate() {
            *targets =
                std::array::from_fn(|point| shape.point(partition.at(element, model.quadrature()[point].0)));
        }
        for share in SCALES {
            fitted.model = Arc::new(model.weighted(|length| least.max(share * length)));
            self.correct(&mut fitted, root);
        }
        fitted
    }

    /// Moves the trial shape towards the trajectory's positions.
    fn correct(&mut self, rod: &mut Rod, root: Pose) {
        self.0.reset(Class::of(rod).expect("a weighted rod is held by a clamp alone"));
        self.0.move_root(0, rod, &root);
        self.0.linearise(&Batch::lanes([&*rod].into_iter()), &[], &STEP, Goal::Predictor, |_, _, _| {});
        self.0.factor(&[], &[]);
        self.0.respond(&mut Vec::new());
        self.0.correct(0, rod, root);
    }
}

impl Rod {
    /// Gives it another shape at the step's start, and keeps its motion.
    fn set_shape(&mut self, shape: &Chain) {
        self.trajectory.position =
            (0..self.elements()).map(|element| self.model.mass_points(shape, element)).collect();
        self.trajectory.start.copy_from(shape);
        self.trajectory.try_shape(shape);
    }
}
