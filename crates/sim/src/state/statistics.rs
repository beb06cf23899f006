//! What a run counts of its physics.

use serde::{Deserialize, Serialize};

/// The mean and the largest of some values, none of them negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    sum: f64,
    count: u64,
    max: f64,
}

impl Tally {
    pub(crate) fn record(&mut self, value: f64) {
        self.add(value, 1, value);
    }

    /// Takes in `count` values by their sum and their largest.
    pub fn add(&mut self, sum: f64, count: u64, max: f64) {
        *self = Self { sum: self.sum + sum, count: self.count + count, max: self.max.max(max) };
    }

    /// The mean, or 0 if there are no values.
    pub fn mean(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }

    /// The largest value, or 0 if there are none.
    pub fn max(&self) -> f64 {
        self.max
    }
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.add(other.sum, other.count, other.max);
    }
}

/// Counts since time 0. They are the same on any number of threads.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// Steps asked for.
    pub steps: u64,
    /// How often a step was split, by halving or at a keyframe: the accepted substeps beyond one per step.
    pub subdivisions: u64,
    /// Contacts that carry load, at the end of each step.
    pub contacts: Tally,
    /// The deepest overlap of each overlapping pair of bodies at the end of each step, in metres.
    pub overlap: Tally,
    /// How often a strand ran into the centreline of a strand, and so may have passed through it.
    pub crossings: u64,
    /// Steps that left a residual above its tolerance.
    pub unconverged_steps: u64,
    /// The largest residual that each step left on a strand.
    pub residual: Tally,
    /// Friction-solver iterations per step, over the solves that take all contacts.
    pub iterations: Tally,
    /// Newton iterations per step. All but the first of an attempt take only the active bodies.
    pub rounds: Tally,
    /// Elements per strand in each step, if any adapt. A checkpoint stores it separately, as older formats lack it.
    #[serde(skip)]
    pub elements: Tally,
}

/// The solver's work on one step, over its substeps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    /// The largest residual that was accepted.
    pub residual: f64,
    /// Whether that residual, or a strand's last friction solve, was above its tolerance.
    pub is_unconverged: bool,
    /// Friction-solver iterations, summed over the first solve of each attempt.
    pub iterations: usize,
    /// Newton iterations.
    pub rounds: usize,
}

impl Statistics {
    /// Counts a step that ends with this many `loaded` contacts. Overlaps are recorded separately.
    pub fn count_step(&mut self, effort: Effort, loaded: usize) {
        self.steps += 1;
        self.unconverged_steps += u64::from(effort.is_unconverged);
        self.residual.record(effort.residual);
        self.iterations.record(effort.iterations as f64);
        self.rounds.record(effort.rounds as f64);
        self.contacts.record(loaded as f64);
    }
}
