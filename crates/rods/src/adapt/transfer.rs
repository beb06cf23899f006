//! Carrying a rod's state to other elements.

use super::resample::{projected, resampled};
use crate::{BodyState, History, Rod, RodModel};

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
        };
        let mut rod = Self::new(model, state);
        (rod.trajectory.history, rod.steered_loads) = (history, self.steered_loads.clone());
        rod
    }
}
