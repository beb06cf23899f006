//! Why a world cannot start, or cannot go on.

use thiserror::Error;

use crate::{Model, Verdict};

/// A model or a state that cannot be simulated.
#[derive(Clone, Debug, Error, PartialEq)]
pub enum StartError {
    /// No force could ever part a clamp from a collider.
    #[error("the held root of strand {strand} starts {:.3} µm inside the collider {name:?}", depth * 1e6)]
    RootInCollider {
        /// Among all strands.
        strand: usize,
        /// The strand's group.
        group: usize,
        /// Which collider.
        collider: usize,
        /// Its name.
        name: String,
        /// Of the strand's surface, in metres.
        depth: f64,
    },
    /// Detection would need too much memory.
    #[error("detection would cut the strands into {pieces} pieces, and the limit is {limit}")]
    TooLarge {
        /// How many the model needs.
        pieces: usize,
        /// How many are allowed.
        limit: usize,
    },
    /// The scene is too large for the strands' thickness.
    #[error(
        "the strands {name:?} reach {reach:.4} m from the first root, and the limit for their radius is {limit:.4} m"
    )]
    TooFar {
        /// Which group.
        group: usize,
        /// Its name.
        name: String,
        /// In metres.
        reach: f64,
        /// In metres.
        limit: f64,
    },
    /// No shape near the start meets all holds.
    #[error("the strands {name:?} cannot be brought to meet their constraints at the start")]
    Unreachable {
        /// Which group.
        group: usize,
        /// Its name.
        name: String,
    },
    /// A strand has no inertia about its own axis.
    #[error("the straight strands {name:?} are twisted by a torque, and nothing resists their spin")]
    FreeSpin {
        /// Which group.
        group: usize,
        /// Its name.
        name: String,
    },
    /// The state is of another model, or damaged.
    #[error("the saved state does not fit the scene: {0}")]
    StateMismatch(String),
}

/// A rest that `sag_free` has found, but that the least push would end.
#[derive(Clone, Debug, Error, PartialEq)]
#[error(
    "The rest of the strands {name:?} is unstable, so they may fall away from it; it is stable if all of them \
     are over {factor:.3} times as stiff, as with young = {young:.2e} Pa at the root."
)]
pub struct Unstable {
    /// Of the group, or of the trunks of its trees.
    pub name: String,
    /// By which every Young's modulus would have to grow.
    pub factor: f64,
    /// One for the root that does it with some to spare.
    pub young: f64,
}

/// A step that could not be taken, however finely it was divided.
#[derive(Clone, Debug, Error, PartialEq)]
#[error("at {time:.6} s, strand {strand} {cause}")]
pub struct StepError {
    /// When the part of the step that failed starts.
    pub time: f64,
    /// The first strand in trouble.
    pub strand: usize,
    /// What happened to it.
    pub cause: Cause,
}

/// What stopped a step.
#[derive(Clone, Debug, Error, PartialEq)]
pub enum Cause {
    /// Its forces or its shape overflowed.
    #[error("has forces that are not finite; check the sizes of its material and of what moves it")]
    NotFinite,
    /// Newton's method does not settle.
    #[error("moves too violently to be followed; try a shorter time.step, or more damping")]
    TooViolent,
    /// Its holds ask for what it cannot do.
    #[error("cannot meet its constraints; they may stretch it, or need more elements")]
    Overconstrained,
    /// It cannot be kept out of the collider of this name.
    #[error(
        "cannot be kept out of the collider {0:?}; it may be pinched or trapped, or need more elements to bend round it"
    )]
    Trapped(String),
}

impl Cause {
    /// Of a verdict that stops a run.
    pub fn of(verdict: Verdict, model: &Model) -> Self {
        match verdict {
            Verdict::NotFinite => Self::NotFinite,
            Verdict::Violated => Self::Overconstrained,
            Verdict::Trapped(collider) => Self::Trapped(model.colliders[collider].name.clone()),
            _ => Self::TooViolent,
        }
    }
}
