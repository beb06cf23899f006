//! Where the time of the steps goes, and how much work they do. None of it is state.

use std::ops::{Add, Sub};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// Declares a struct of totals, which add up over the parts of a run.
macro_rules! totals {
    ($(#[$doc:meta])* $name:ident of $type:ty { $($(#[$field_doc:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
        pub struct $name { $($(#[$field_doc])* pub $field: $type,)* }

        impl $name {
            /// Each total with its name.
            pub fn named(&self) -> Vec<(&'static str, $type)> {
                vec![$((stringify!($field), self.$field)),*]
            }
        }

        impl Add for $name {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field,)* }
            }
        }

        impl Sub for $name {
            type Output = Self;

            fn sub(self, earlier: Self) -> Self {
                Self { $($field: self.$field - earlier.$field,)* }
            }
        }
    };
}

totals! {
    /// Wall seconds, by phase of the step.
    Phases of f64 {
        /// Linearising and moving the rods.
        rods,
        /// Cutting the strands into pieces, and sweep and prune.
        broad,
        /// Closest points, impacts, and the check.
        narrow,
        /// Coulomb friction, with the rods' solves inside it.
        solve,
    }
}

totals! {
    /// Work, over all attempts at steps.
    Counts of u64 {
        /// Steps taken.
        steps,
        /// Newton iterations.
        rounds,
        /// Times that a strand's shape was predicted or corrected.
        corrections,
        /// Times that all candidate pairs of pieces were listed afresh.
        sweeps,
        /// Pairs of pieces whose boxes overlapped.
        box_pairs,
        /// Candidate pairs, at the start of each attempt.
        candidate_pairs,
        /// Candidate pairs whose closest points were found.
        examined_pairs,
        /// Contacts given to the solver.
        contacts,
        /// Iterations of the friction solver.
        iterations,
        /// Linear solves of one strand within the friction solver.
        strand_solves,
        /// Updates of one contact within the friction solver.
        contact_updates,
    }
}

/// Which of the [`Phases`] a stage counts as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the fields of `Phases` say what each is")]
pub enum Phase {
    Rods,
    Broad,
    Narrow,
    Solve,
}

/// One stretch of work.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    /// What was done.
    pub name: &'static str,
    /// The phase that it counts towards.
    pub phase: Phase,
    /// When it began.
    pub start: Instant,
    /// How long it took.
    pub duration: Duration,
}

/// The seconds of each kind of stage, in the order in which they first came.
#[derive(Clone, Debug, Default)]
pub struct StageTimes(Vec<(&'static str, f64)>);

impl StageTimes {
    /// Adds the times of completed stages.
    pub fn add(&mut self, stages: &[Stage]) {
        for &Stage { name, duration, .. } in stages {
            match self.0.iter_mut().find(|known| known.0 == name) {
                Some(known) => known.1 += duration.as_secs_f64(),
                None => self.0.push((name, duration.as_secs_f64())),
            }
        }
    }

    /// The name and the seconds of each kind of stage.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.0.iter().copied()
    }
}

/// The cost of some steps.
#[derive(Debug, Default)]
pub struct Profile {
    /// Wall time, by phase.
    pub phases: Phases,
    /// Counts of work.
    pub counts: Counts,
    /// The stages of the last step.
    pub stages: Vec<Stage>,
}

impl Profile {
    /// Does `work` as a stage.
    pub(crate) fn time<T>(&mut self, phase: Phase, name: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(Stage { name, phase, start, duration: start.elapsed() });
        result
    }

    /// Counts a stage that has been done.
    pub fn add(&mut self, stage: Stage) {
        *match stage.phase {
            Phase::Rods => &mut self.phases.rods,
            Phase::Broad => &mut self.phases.broad,
            Phase::Narrow => &mut self.phases.narrow,
            Phase::Solve => &mut self.phases.solve,
        } += stage.duration.as_secs_f64();
        self.stages.push(stage);
    }
}
