//! The timetable rows that the device has been given, and how their reports add up to steps.

use std::collections::VecDeque;

use glam::DVec3;
use tress_sim::{Doubt, Doubts, Effort, Forces, Statistics, World};

use crate::layout::{INDEX, MAX_COLLIDERS, OVERLAP_STEPS, Record};
use crate::units::Units;

/// One of the [intervals](World::intervals) of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    /// Its own start and end, and those of its step.
    pub times: [f64; 2],
    pub step: [f64; 2],
}

impl Interval {
    /// The interval's share of its step.
    pub fn share(&self) -> f64 {
        (self.times[1] - self.times[0]) / (self.step[1] - self.step[0])
    }
}

pub(crate) struct StepAccumulator {
    /// The unfinished intervals. The device has been given the first `announced` of them.
    open: VecDeque<Interval>,
    pub announced: usize,
    /// The end of the last step that has been asked for.
    end: f64,
    /// The forces of the present step so far.
    forces: Forces,
    effort: Effort,
    pub statistics: Statistics,
    pub doubts: Doubts,
}

impl StepAccumulator {
    pub fn new(world: &World) -> Self {
        Self {
            open: VecDeque::new(),
            announced: 0,
            end: world.time(),
            forces: Forces::none(world.model().colliders.len()),
            effort: Effort::default(),
            statistics: world.statistics().clone(),
            doubts: world.doubts().clone(),
        }
    }

    /// The next interval to tell the device of. It asks `ends` for a step only when it needs one.
    pub fn announce(&mut self, world: &World, ends: &mut impl Iterator<Item = f64>) -> Option<Interval> {
        if self.announced == self.open.len() {
            let step = [self.end, ends.next()?];
            for end in world.intervals(step) {
                self.open.push_back(Interval { times: [std::mem::replace(&mut self.end, end), end], step });
            }
        }
        self.announced += 1;
        Some(self.open[self.announced - 1])
    }

    /// The interval that the device works on.
    pub fn present(&self) -> Option<Interval> {
        self.open.front().copied()
    }

    /// Takes in the record of the present interval. Returns its step's end and forces, if the step is finished.
    pub fn finish(&mut self, record: &Record, units: &Units) -> Option<(f64, Forces)> {
        let interval = self.open.pop_front().expect("the device only takes what it was told of");
        self.announced -= 1;
        let force = |body: usize| record.forces[body].truncate().as_dvec3() * units.force;
        let colliders = Vec::from_iter((0..self.forces.colliders.len()).map(force));
        let roots = force(MAX_COLLIDERS) - colliders.iter().sum::<DVec3>();
        self.forces.add(&Forces { roots, colliders, constraints: Vec::new() }, interval.share());
        for (doubt, ranked) in Doubt::OF_ATTEMPTS.into_iter().zip(record.doubts).filter(|found| found.1 != 0)
        {
            self.effort.is_unconverged |= doubt == Doubt::Unconverged;
            self.doubts.record(doubt, (!ranked & INDEX) as usize, interval.step);
        }
        self.effort.residual = self.effort.residual.max(record.residual.into());
        self.effort.iterations += record.iterations as usize;
        self.effort.rounds += record.newton_iterations as usize;
        let (statistics, goes_on) = (&mut self.statistics, interval.times[1] < interval.step[1]);
        statistics.subdivisions += u64::from(record.subdivisions) + u64::from(goes_on);
        statistics.crossings += u64::from(record.crossings);
        if goes_on {
            return None;
        }
        statistics.count_step(std::mem::take(&mut self.effort), record.loaded as usize);
        let overlaps = record.overlaps;
        let sum = (u64::from(overlaps.high) << 32 | u64::from(overlaps.low)) as f64 / OVERLAP_STEPS;
        statistics.overlap.add(
            sum * units.length,
            overlaps.count.into(),
            f64::from(record.deepest) * units.length,
        );
        let none = Forces::none(self.forces.colliders.len());
        Some((interval.step[1], std::mem::replace(&mut self.forces, none)))
    }
}
