//! Carrying a rod's state to other elements.

use glam::DVec3;
use tress_curves::{Basis, Partition};

use super::resample::{projected, resampled};
use crate::{BodyState, Extension, History, Rod, RodModel};

/// The means over new elements, which keep the rod's stretched length.
fn stretch_over(partitions: [&Partition; 2], former: &[(f64, Extension)]) -> Vec<(f64, Extension)> {
    if former.is_empty() {
        return Vec::new();
    }
    let means = |of: fn(&(f64, Extension)) -> DVec3| {
        resampled(Basis::Helix, partitions, &Vec::from_iter(former.iter().map(of)))
    };
    let pasts = means(|(_, past)| DVec3::new(past.rate, past.plastic, past.recoil));
    let both = means(|own| DVec3::splat(own.0)).into_iter().zip(pasts);
    both.map(|(strain, past)| (strain.x, Extension { rate: past.x, plastic: past.y, recoil: past.z }))
        .collect()
}

impl Rod {
    /// The rod with elements of other `levels`. Splitting changes neither its curve, nor its momentum, nor its energy.
    /// Merging moves the curve, which a [`Merger`](crate::Merger) mends.
    ///
    /// # Panics
    /// If the levels do not divide its first elements.
    pub fn with_levels(&self, levels: &[u8]) -> Self {
        let model = RodModel::with_levels(&self.model, levels).expect("the levels divide the first elements");
        let (partitions, former) = ([self.model.partition(), model.partition()], self.state());
        let history = self.trajectory.history.as_ref().map(|history| {
            let [drifts, accelerations] = [0, 1].map(|kind| {
                projected(
                    partitions,
                    &Vec::from_iter(history.rates.iter().map(|own| own.map(|rates| rates[kind]))),
                )
            });
            let rates =
                drifts.iter().zip(accelerations).map(|(a, b)| std::array::from_fn(|at| [a[at], b[at]]));
            History { rates: rates.collect(), ..*history }
        });
        let state = BodyState {
            root: former.root,
            curvature: resampled(model.basis, partitions, &former.curvature),
            rate: resampled(model.basis, partitions, &former.rate),
            velocity: projected(partitions, &former.velocity),
            levels: model.levels().to_vec(),
            stretch: stretch_over(partitions, &former.stretch),
        };
        let mut rod = Self::new(model, state);
        (rod.trajectory.history, rod.steered_loads) = (history, self.steered_loads.clone());
        rod
    }
}
