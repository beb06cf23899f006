//! What an attempt is asked to do, and what it reads of the world.

use tress_rods::{Goal, Step};

use super::obstacles::Obstacles;
use crate::{Hand, Model, Tables};

/// A step, or a part of one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Substep {
    /// The time at its start.
    pub start: f64,
    pub step: Step,
    pub recovery: Recovery,
}

/// What is done with the overlaps that a substep starts with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Recovery {
    /// They shrink at a steady rate in time, for this share of a step.
    Gradual(f64),
    /// This share of them goes, with no friction. The speed that this gives must be taken away.
    Parting(f64),
}

/// What a linearisation reads besides the bodies and their contacts.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub model: &'a Model,
    pub tables: &'a Tables,
    pub colliders: &'a Obstacles,
    pub substep: &'a Substep,
    pub goal: Goal,
    pub hand: Option<Hand>,
}
