//! When elements are split and merged, and when their errors put a run in doubt.

use tress_rods::Rod;

use crate::step::adapt::StepEnd;
use crate::step::estimate::Elements;
use crate::step::tension::Contacts;
use crate::{Doubt, Tally, World};

impl World {
    /// Whether the elements of any strand adapt.
    pub fn is_adaptive(&self) -> bool {
        self.model.groups.iter().any(|group| group.is_adaptive)
    }

    /// The number of elements of each strand in each step so far.
    pub fn elements(&self) -> Tally {
        if self.statistics.elements == Tally::default() {
            self.present_elements()
        } else {
            self.statistics.elements
        }
    }

    /// The number of elements of each strand now.
    pub fn present_elements(&self) -> Tally {
        let mut tally = Tally::default();
        self.rods().map(Rod::elements).for_each(|count| tally.record(count as f64));
        tally
    }

    /// Adapts the elements after a step that another back end has taken from `start` on.
    pub fn adapt_adopted(&mut self, start: f64) {
        self.stepper.gather_contacts(Contacts::Cached);
        self.stepper.estimate_errors(&self.model, Elements::Adaptive, self.time);
        self.split_and_merge(start);
    }

    /// Estimates the errors of the trial shapes at `time`, under the gathered contacts. Returns whether their attempt
    /// should be made again with more elements.
    pub(super) fn needs_splits(&mut self, time: f64) -> bool {
        if !self.is_adaptive() {
            return false;
        }
        self.stepper.estimate_errors(&self.model, Elements::Adaptive, time);
        self.stepper.is_underresolved(&self.model)
    }

    /// Ends the step that began at `start`, once the errors of its adaptive elements have been estimated. It notes the
    /// step's doubts, and adapts the elements for the next.
    pub(super) fn adapt(&mut self, start: f64) {
        let Self { model, stepper, doubts, time, .. } = self;
        // One warning is enough, so that a long run does not pay for the estimates.
        if !doubts.has(Doubt::TooCoarse) && model.groups.iter().any(|group| Elements::Fixed.are_of(group)) {
            if !stepper.has_gathered {
                stepper.gather_contacts(Contacts::Cached);
            }
            stepper.estimate_errors(model, Elements::Fixed, *time);
            if let Some(strand) = stepper.too_coarse(model, Elements::Fixed) {
                doubts.record(Doubt::TooCoarse, strand, [start, *time]);
            }
        }
        if self.is_adaptive() {
            let present = self.present_elements();
            self.statistics.elements += present;
            self.split_and_merge(start);
        }
    }

    fn split_and_merge(&mut self, start: f64) {
        if let Some(strand) = self.stepper.too_coarse(&self.model, Elements::Adaptive) {
            self.doubts.record(Doubt::RefinementLimit, strand, [start, self.time]);
        }
        self.stepper.adapt(&self.model, Some(StepEnd { time: self.time, number: self.statistics.steps }));
    }
}
