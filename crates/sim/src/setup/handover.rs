//! Handing a world's strands on, and putting them in the place of another world's.

use std::sync::Arc;

use tress_curves::Pose;
use tress_rods::{BodyState, Rod, RodModel};

use super::bodies::fill_constraints;
use super::embedding::{Embedding, is_sunken};
use crate::model::handover::HandedStrand;
use crate::step::stepper::Stepper;
use crate::{Handover, InitialShape, Model, StartError, StrandRow};

/// A fit may find a length that differs by this share on another machine.
const LENGTH_ROUNDING: f64 = 1e-9;

impl Model {
    /// The same model, with strands that start as the `handover` has them. They no longer grow or curl, and their roots
    /// move on from where they are. On failure, says how the strands differ.
    pub fn taking_over(mut self, handover: Arc<Handover>) -> Result<Self, String> {
        let counts = [self.strands().count(), self.bodies().count()];
        let handed = [handover.strands.len(), handover.bodies.len().saturating_sub(handover.strands.len())];
        for ((count, handed), what) in counts.into_iter().zip(handed).zip(["strands", "rigid bodies"]) {
            if count != handed {
                return Err(format!("the run has {handed} {what}, and the scene {count}"));
            }
        }
        let mut strands = handover.strands.iter();
        for group in &mut self.groups {
            let carrier = group.carrier(&self.colliders).pose(0.0);
            for (place, strand) in strands.by_ref().take(group.roots.len()).enumerate() {
                if place == 0 && group.chooses_elements() {
                    group.elements = strand.natural.len().saturating_sub(group.basis.values(0)).max(1);
                }
                let partition = group.partition(place);
                let differs =
                    |what: &str| Err(format!("the strands {:?} have {what} in the run", group.name));
                if strand.basis != group.basis {
                    return differs("another model");
                } else if (strand.length / partition.length() - 1.0).abs() > LENGTH_ROUNDING {
                    return differs(&format!("a length of {} m", strand.length));
                } else if strand.natural.len() != group.basis.values(partition.count()) {
                    return differs("another number of elements");
                } else if !strand.levels.is_empty() && !group.is_adaptive {
                    return differs("automatic elements");
                }
                if group.branching.is_none() && carrier.pose(&group.roots[place]) != strand.mount {
                    let frame = carrier.frame.transpose() * strand.mount.frame;
                    group.roots[place] = Pose { position: carrier.local(strand.mount.position), frame };
                }
            }
            group.growth = None;
            if let InitialShape::Straight { curl_time } = &mut group.start {
                *curl_time = 0.0;
            }
        }
        Ok(Self { handover: Some(handover), ..self })
    }
}

impl Handover {
    pub(crate) fn of(Stepper { tables, motions, bodies, .. }: &Stepper, time: f64) -> Self {
        let strand = |(row, rod): (&StrandRow, &Rod)| {
            let first = RodModel::with_levels(rod.model(), &[]).expect("any rod has its first elements");
            HandedStrand {
                basis: first.basis(),
                length: first.partition().length(),
                natural: first.natural_curvature().iter().map(|natural| first.curl(time) * natural).collect(),
                rest: first.rest().cloned(),
                levels: rod.model().levels().to_vec(),
                mount: motions[row.motion].pose(time).pose(&row.root),
            }
        };
        let rods = bodies.iter().filter_map(|body| body.dynamics.rod());
        Self {
            time,
            strands: tables.strands.iter().zip(rods).map(strand).collect(),
            // As they are after they have been stored.
            bodies: bodies
                .iter()
                .map(|body| BodyState { levels: Vec::new(), ..body.dynamics.state() })
                .collect(),
        }
    }
}

/// Replaces the bodies of time 0. Their junctions and filter groups stay, as in the other run. Gives what is left of
/// their `embedding`.
pub(crate) fn take_over(
    model: &Model,
    handover: &Handover,
    stepper: &mut Stepper,
    embedding: Embedding,
) -> Result<Embedding, StartError> {
    let mut shared: Option<[Arc<RodModel>; 2]> = None;
    for (index, state) in handover.bodies.iter().enumerate() {
        let (strand, body) = (handover.strands.get(index), &mut stepper.bodies[index]);
        let state = BodyState { levels: strand.map_or(Vec::new(), |it| it.levels.clone()), ..state.clone() };
        if !state.fits(body.start().basis(), body.start().partition()) {
            return Err(StartError::StateMismatch(format!("strand {index} has other elements")));
        }
        if let Some((strand, rod)) = strand.zip(body.dynamics.rod_mut()) {
            // Strands that shared a model, and have one rest shape, go on sharing.
            let fits = |[former, own]: &[Arc<RodModel>; 2]| {
                Arc::ptr_eq(former, rod.model())
                    && own.natural_curvature() == strand.natural
                    && own.rest() == strand.rest.as_ref()
            };
            let models = shared.take().filter(fits).unwrap_or_else(|| {
                let mut own = RodModel::clone(rod.model());
                own.set_natural_and_rest(&strand.natural, strand.rest.clone());
                own.rigging.constraints =
                    model.groups[stepper.tables.strands[index].group].rigging.constraints.clone();
                [Arc::clone(rod.model()), Arc::new(own)]
            });
            rod.remodel(Arc::clone(&shared.insert(models)[1]));
        }
        let history = body.dynamics.trajectory().history.is_some();
        body.dynamics.set_state(state);
        fill_constraints(&mut stepper.bodies, &[index]);
        let trajectory = stepper.bodies[index].dynamics.trajectory_mut();
        trajectory.history = history.then(|| tress_rods::History::new(trajectory.elements()));
        if strand.is_some() {
            stepper.cut_elements(model, index);
        }
    }
    stepper.recut();
    let sunken = (0..stepper.bodies.len()).filter(|&body| is_sunken(stepper, body)).count();
    Ok(Embedding { sunken, piercing: 0, sunken_slightly: 0, overlapping: 0, generated: 0, ..embedding })
}
