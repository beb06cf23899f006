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

    /// 0 if there are none.
    pub fn mean(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }

    /// 0 if there are none.
    pub fn max(&self) -> f64 {
        self.max
    }
}

/// Counts since time 0. They are the same on any number of threads.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// Steps asked for.
    pub steps: u64,
    /// How often a step, or a part of one, was halved.
    pub subdivisions: u64,
    /// Contacts that carry load, at the end of each step.
    pub contacts: Tally,
    /// In metres, the deepest overlap of each two bodies that overlap, at the end of each step.
    pub overlap: Tally,
    /// How often a strand ran into the centreline of a strand, and so may have passed through it.
    pub crossings: u64,
    /// Steps that left a residual above its tolerance.
    pub unconverged_steps: u64,
    /// The largest residual that each step left on a strand.
    pub residual: Tally,
    /// The iterations of its solves of all contacts.
    pub iterations: Tally,
    /// Its Newton iterations. All but the first of an attempt are local.
    pub rounds: Tally,
}

/// The solver's work on one step, over its parts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    /// The worst that was accepted.
    pub residual: f64,
    /// Whether that, or a strand's last solve of Coulomb's law, was above its tolerance.
    pub is_unconverged: bool,
    /// Of all first solves.
    pub iterations: usize,
    /// Newton's iterations.
    pub rounds: usize,
}

impl Statistics {
    /// Counts a step that ends with so many `loaded` contacts, but for its overlaps.
    pub fn count_step(&mut self, effort: Effort, loaded: usize) {
        self.steps += 1;
        self.unconverged_steps += u64::from(effort.is_unconverged);
        self.residual.record(effort.residual);
        self.iterations.record(effort.iterations as f64);
        self.rounds.record(effort.rounds as f64);
        self.contacts.record(loaded as f64);
    }
}
