//! The model of a rod whose first elements have been halved.

use std::sync::Arc;

use glam::DVec3;
use tress_curves::Basis;

use super::resample::resampled;
use crate::{BodyState, Dynamics, Member, Mount, Rest, Rod, RodModel, sag_free_curvatures};

impl RodModel {
    /// A model whose elements have other [levels](Self::levels). The natural shape stays that of the first elements,
    /// or with a [`Rest`] that which keeps it. `None` if the levels do not divide the first elements.
    pub fn with_levels(model: &Arc<Self>, levels: &[u8]) -> Option<Arc<Self>> {
        let first = model.refinement.as_ref().map_or(model, |refinement| &refinement.0);
        if levels == model.levels() {
            Some(Arc::clone(model))
        } else if levels.is_empty() || levels == vec![0; first.partition().count()] {
            Some(Arc::clone(first))
        } else {
            Self::refined(first, levels).map(Arc::new)
        }
    }

    pub(crate) fn refined(first: &Arc<Self>, levels: &[u8]) -> Option<Self> {
        let partition = first.partition().halved(levels).filter(|_| first.basis != Basis::Segment)?;
        let carried = |values: &[DVec3]| resampled(first.basis, [first.partition(), &partition], values);
        let rest =
            first.rest.as_ref().map(|rest| Rest { curvature: carried(&rest.curvature), ..rest.clone() });
        let natural = carried(&first.natural);
        let mut model = first.over(partition, natural);
        if let Some(rest) = &rest {
            model.natural = model.sag_free(rest);
        }
        (model.rest, model.refinement) = (rest, Some((Arc::clone(first), levels.to_vec())));
        Some(model)
    }

    /// The weight's moment varies along an element, so each half needs a natural curvature of its own.
    fn sag_free(&self, rest: &Rest) -> Vec<DVec3> {
        let mut alone = self.clone();
        alone.rigging.loads.clear();
        let mut rod =
            Rod::new(Arc::new(alone), BodyState::at_rest(self.basis, rest.root, rest.curvature.clone()));
        rod.steered_loads.clone_from(&rest.loads);
        let member = Member { body: &Dynamics::Rod(rod), mount: Mount::Ground(rest.root) };
        sag_free_curvatures(&[member], rest.gravity).swap_remove(0).0
    }
}
