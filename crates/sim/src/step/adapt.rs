//! Splitting and merging the strands' elements, by their estimated errors.

use std::time::Instant;

use rayon::prelude::*;
use tress_lanes::Balanced;
use tress_rods::{Dynamics, Mark, Merger, Mount};

use super::body::Body;
use super::stepper::Stepper;
use crate::setup::tubes::pieces;
use crate::{Model, Phase, Stage};

/// A merge moves no point by more than this many radii, times `solver.accuracy`; nor by more than `FURTHEST_MOVE`
/// radii, which is within the margin of detection, so that no strand can cross another.
const MOVE_PER_ACCURACY: f64 = 5.0;
const FURTHEST_MOVE: f64 = 0.2;
/// The shares of that distance which merges are expected to use, try by try. One merge that moves the curve too far
/// must not keep back those that hardly move it.
const TRIES: [f64; 2] = [1.0, 0.125];
/// A merge costs several corrections. So it waits until it removes one element in `WORTHWHILE`, or for a step whose
/// number is a multiple of `MERGE_PERIOD`.
const WORTHWHILE: usize = 10;
/// Steps from one try at every merge to the next.
pub const MERGE_PERIOD: u64 = 16;

/// The end of a step, at which elements may be merged.
#[derive(Clone, Copy)]
pub(crate) struct StepEnd {
    pub time: f64,
    pub number: u64,
}

/// Some bodies, as they are to become.
type Changes = Vec<(usize, Dynamics)>;

impl Stepper {
    /// Splits the elements whose errors are too large, and at the `end` of a step merges others.
    pub fn adapt(&mut self, model: &Model, end: Option<StepEnd>) {
        let start = Instant::now();
        let trunks =
            Vec::from_iter((0..self.bodies.len()).filter(|&body| self.bodies[body].branch.is_none()));
        let changes =
            trunks.into_par_iter().balanced().with_min_len(8).map_init(Merger::default, |merger, trunk| {
                let alone = [trunk];
                let members = self.bodies[trunk].articulation.as_deref().unwrap_or(&alone);
                let marks = Vec::from_iter(members.iter().map(|&body| self.marks(model, body)));
                let merged = |share| {
                    let marks = self.mark_merges(model, members, marks.clone(), (share, end?))?;
                    self.merged(model, (members, marks), end?.time, merger)
                };
                TRIES.into_iter().find_map(merged).unwrap_or_else(|| self.split(members, &marks))
            });
        let changes: Changes = changes.flatten_iter().collect();
        for (body, dynamics) in changes {
            self.bodies[body].dynamics = dynamics;
            self.cut_elements(model, body);
        }
        self.profile.add(Stage {
            name: "adapt elements",
            phase: Phase::Rods,
            start,
            duration: start.elapsed(),
        });
    }

    /// Gives a body the pieces of its present elements.
    pub fn cut_elements(&mut self, model: &Model, body: usize) {
        if let Some(rod) = self.bodies[body].dynamics.rod() {
            self.bodies[body].pieces = pieces(model, &self.tables.strands[body], rod.model().levels());
        }
        self.detector.forget();
    }

    fn split(&self, members: &[usize], marks: &[Vec<Mark>]) -> Changes {
        let split = |(&body, marks): (&usize, &Vec<Mark>)| {
            let rod = self.bodies[body].dynamics.rod().filter(|_| marks.contains(&Mark::Split))?;
            Some((body, Dynamics::Rod(rod.with_levels(&Mark::levels(rod, marks)))))
        };
        members.iter().zip(marks).filter_map(split).collect()
    }

    /// How far a merge may move a body.
    fn allowed_move(&self, model: &Model, body: usize) -> f64 {
        (MOVE_PER_ACCURACY * model.solver.accuracy).min(FURTHEST_MOVE) * self.detector.tubes()[body].radius
    }

    /// Adds to the `marks` of an articulation's members the merges that should use only a `share` of the allowed move.
    /// `None` if they are too few to be worth their cost.
    fn mark_merges(
        &self,
        model: &Model,
        members: &[usize],
        mut marks: Vec<Vec<Mark>>,
        (share, end): (f64, StepEnd),
    ) -> Option<Vec<Vec<Mark>>> {
        let (mut merges, elements) = (0, marks.iter().map(Vec::len).sum());
        for (&body, marks) in members.iter().zip(&mut marks) {
            let (Body { dynamics, error, .. }, distance) =
                (&self.bodies[body], share * self.allowed_move(model, body));
            merges += dynamics
                .rod()
                .map_or(0, |rod| error.mark_merges(rod, marks, model.solver.accuracy, distance));
        }
        (merges > 0 && (WORTHWHILE * merges >= elements || end.number.is_multiple_of(MERGE_PERIOD)))
            .then_some(marks)
    }

    /// The members of an articulation once their marks have been carried out. `None` if that would move a member too
    /// far, or add energy.
    fn merged(
        &self,
        model: &Model,
        (members, marks): (&[usize], Vec<Vec<Mark>>),
        time: f64,
        merger: &mut Merger,
    ) -> Option<Changes> {
        let (mut merged, mut gain) = (Changes::new(), 0.0);
        for (&body, marks) in members.iter().zip(marks) {
            let Body { dynamics: former, branch, .. } = &self.bodies[body];
            let root = match *branch {
                Some(Mount::Branch { parent, s, pose }) => {
                    merged[parent].1.trajectory().start().pose(s).pose(&pose)
                }
                _ => former.trajectory().start().root(),
            };
            let new = match former.rod().filter(|_| marks.iter().any(|&mark| mark != Mark::Keep)) {
                Some(rod) => Dynamics::Rod(merger.merge(
                    rod,
                    (&Mark::levels(rod, &marks), root),
                    (model.gravity, time),
                )),
                None => former.carried_to(root),
            };
            gain += new.energy(model.gravity, time) - former.energy(model.gravity, time);
            former
                .is_within(self.allowed_move(model, body), new.trajectory().start())
                .then(|| merged.push((body, new)))?;
        }
        (gain <= 0.0).then_some(merged)
    }
}
