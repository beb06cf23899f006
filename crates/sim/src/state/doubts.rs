//! The times at which a run's results are in doubt, and what users are told of them.

use serde::{Deserialize, Serialize};

/// Past this number of episodes, the last of a kind is lengthened in place of a new one.
const MAX_EPISODES: usize = 4096;

/// Why a step that was accepted may be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Doubt {
    /// A strand's residual, or that of its last solve of Coulomb's law, is above the tolerance.
    Unconverged,
    /// Obstacles press on a strand from opposite sides.
    Pinch,
    /// Two strands overlap by more than `max_overlap`.
    DeepOverlap,
    /// A strand has run into the centreline of a strand.
    Crossing,
    /// A strand's fixed elements are far too long for how it bends. Only the first such step is noted.
    TooCoarse,
    /// A strand's adaptive elements are far too long, and cannot be split further.
    RefinementLimit,
    /// A collider pulls harder than its `max_force`, however it falls behind.
    OverForce,
    /// A strand moves too quickly for the shortest intervals of an automatic step.
    TooFast,
}

impl Doubt {
    /// Those that an attempt at a substep can raise, in the order of their warnings.
    pub const OF_ATTEMPTS: [Self; 4] = [Self::Unconverged, Self::Pinch, Self::DeepOverlap, Self::Crossing];

    /// What happened to the strand, and what helps. `{}` stands for the way to finer elements.
    fn words(self) -> [&'static str; 2] {
        match self {
            Self::Unconverged => [
                "did not converge, so its forces may be wrong",
                "{}. If solver.max_iterations or solver.tolerance was lowered, raise it",
            ],
            Self::Pinch => [
                "was pinched between colliders, and since neither can yield the force on it has no meaning",
                "Leave more than its diameter between them",
            ],
            Self::DeepOverlap => [
                "sank into a strand by more than solver.max_overlap",
                "{}, so that it can bend round what it touches",
            ],
            Self::Crossing => [
                "may have passed through a strand, which no shorter step could avoid",
                "{}, or check that its roots and constraints do not force it through",
            ],
            Self::TooCoarse => [
                "bent more sharply than its elements can follow, so forces from then on may be far from solver.accuracy",
                "{}",
            ],
            Self::OverForce => [
                "held a collider back by more than its max_force, and falling behind did not mend that",
                "It can only back away along its keyframes, at up to four times their speed. Check what else moves the hair, or raise max_force",
            ],
            Self::TooFast => [
                "moved too quickly for the shortest automatic step, so its forces may be far from solver.accuracy",
                "Give time.step a length that is short enough, or raise time.frame_rate",
            ],
            Self::RefinementLimit => [
                "met the limit of refinement, so its forces may be far from solver.accuracy",
                "It bends within its own radius, or in very many places. Check its loads and its stiffness, or raise solver.accuracy",
            ],
        }
    }
}

/// Consecutive steps with the same doubt.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Episode {
    /// The kind of doubt.
    pub doubt: Doubt,
    /// The start of the first step and the end of the last, in seconds.
    pub times: [f64; 2],
    /// The number of steps in the episode.
    pub steps: u64,
    /// The strand on which it began.
    pub strand: usize,
}

/// All episodes since time 0, in the order in which they began.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Doubts(Vec<Episode>);

impl Doubts {
    /// Notes a doubt about the step between two `times`. A step counts once for each kind.
    pub fn record(&mut self, doubt: Doubt, strand: usize, times: [f64; 2]) {
        let is_full = self.0.len() >= MAX_EPISODES;
        match self.0.iter_mut().rfind(|episode| episode.doubt == doubt) {
            Some(last) if last.times[1] >= times[1] => {}
            Some(last) if last.times[1] >= times[0] || is_full => {
                (last.times[1], last.steps) = (times[1], last.steps + 1)
            }
            _ => self.0.push(Episode { doubt, times, steps: 1, strand }),
        }
    }

    /// Whether there has been such a doubt.
    pub fn has(&self, doubt: Doubt) -> bool {
        self.0.iter().any(|episode| episode.doubt == doubt)
    }

    /// The episodes, in the order in which they began.
    pub fn episodes(&self) -> &[Episode] {
        &self.0
    }

    /// A warning for each kind, in the order in which they began. `finer` says how to give a strand finer elements.
    pub(crate) fn warnings(&self, finer: impl Fn(usize) -> &'static str) -> Vec<String> {
        let of_kind = |doubt: Doubt| self.0.iter().filter(move |episode| episode.doubt == doubt);
        let firsts = self.0.iter().filter(|&episode| of_kind(episode.doubt).next() == Some(episode));
        let warning = |&Episode { doubt, times, strand, .. }: &Episode| {
            let ([what, advice], steps) =
                (doubt.words(), of_kind(doubt).map(|episode| episode.steps).sum::<u64>());
            let last = of_kind(doubt).map(|episode| episode.times[1]).fold(0.0, f64::max);
            let again = match steps {
                1 => String::new(),
                _ => format!(" This happened to some strand in {steps} steps, up to {} s.", seconds(last)),
            };
            let advice = advice.replace("{}", finer(strand));
            format!("At {} s, strand {strand} {what}.{again} {advice}.", seconds(times[0]))
        };
        firsts.map(warning).collect()
    }
}

/// Rounds a time to the microsecond.
fn seconds(time: f64) -> f64 {
    (1e6 * time).round() / 1e6
}
