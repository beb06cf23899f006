//! Choosing the elements to split and to merge.

use tress_curves::Basis;

use super::estimate::{ElementError, ErrorEstimate};
use crate::Rod;

/// A merged element may have this share of the allowed error, so that it is not split again at once.
const HYSTERESIS: f64 = 0.5;
/// Where two halves of length h lose a curvature δκ, the fitted curve moves by about this times δκ h². It was measured
/// on combed tresses.
const MOVE_FACTOR: f64 = 0.2;

/// What is to become of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// It stays as it is.
    Keep,
    /// It is halved.
    Split,
    /// It takes in its other half, which follows it.
    Merge,
    /// The element before takes it in.
    Remove,
}

impl Mark {
    /// The levels of a rod's elements once its `marks` have been carried out.
    pub fn levels(rod: &Rod, marks: &[Self]) -> Vec<u8> {
        let results = |(element, mark): (usize, &Self)| {
            let level = rod.model().level(element);
            match mark {
                Self::Keep => std::iter::repeat_n(level, 1),
                Self::Split => std::iter::repeat_n(level + 1, 2),
                Self::Merge => std::iter::repeat_n(level - 1, 1),
                Self::Remove => std::iter::repeat_n(level, 0),
            }
        };
        marks.iter().enumerate().flat_map(results).collect()
    }
}

/// Whether an element's halves would be at least a radius long. No rod theory holds on a shorter scale.
fn can_split(rod: &Rod, element: usize) -> bool {
    let span = rod.start().partition().span(element);
    span.length() >= 2.0 * rod.model().material(span.from).contact_radius()
}

impl ErrorEstimate {
    /// The largest error of an element that is long enough to split, as a multiple of what `accuracy` allows under a
    /// `load`.
    pub fn reducible_excess(&self, rod: &Rod, load: f64, accuracy: f64) -> f64 {
        let excesses = self.elements.iter().map(|error| error.excess(load, accuracy)).enumerate();
        excesses
            .fold(0.0, |most, (element, own)| if own > most && can_split(rod, element) { own } else { most })
    }

    /// Marks each element whose error is too large for a split, and the neighbours that would else be two levels
    /// coarser. The worst go first, if that would make more than the `most` elements.
    pub fn mark_splits(&self, rod: &Rod, accuracy: f64, most: usize) -> Vec<Mark> {
        let (mut threshold, level) = (1.0, |element: usize| rod.model().level(element));
        loop {
            let mark = |(element, error): (usize, &ElementError)| {
                let splits = error.excess(self.load, accuracy) > threshold && can_split(rod, element);
                if splits { Mark::Split } else { Mark::Keep }
            };
            let mut marks = Vec::from_iter(self.elements.iter().enumerate().map(mark));
            let outwards = (1..marks.len()).map(|element| [element - 1, element]);
            for [from, to] in outwards.clone().chain(outwards.rev().map(|[a, b]| [b, a])) {
                if marks[from] == Mark::Split && level(from) > level(to) {
                    marks[to] = Mark::Split;
                }
            }
            if marks.len() + marks.iter().filter(|&&mark| mark == Mark::Split).count() <= most {
                return marks;
            }
            threshold *= 2.0;
        }
    }

    /// Marks for a merge those halves that one element can replace, and that should then move the curve by less than
    /// `distance`. Returns the number of merges.
    pub fn mark_merges(&self, rod: &Rod, marks: &mut [Mark], accuracy: f64, distance: f64) -> usize {
        let (levels, shape) = (rod.model().levels(), rod.start());
        // The error of the moment grows as the length for helices, and as its square for clothoids.
        let growth = if shape.basis() == Basis::Helix { 4.0 } else { 16.0 };
        let can_merge = |first: usize, marks: &[Mark]| {
            let [a, b] = [first, first + 1].map(|element| self.elements[element]);
            let (force, angle) = (growth * a.force.max(b.force), 4.0 * growth * a.angle.max(b.angle));
            let ([from, middle], [_, to]) = (shape.ends(first), shape.ends(first + 1));
            let lost = if shape.basis() == Basis::Helix { to - from } else { middle - from.midpoint(to) };
            let is_no_finer =
                |element: usize| levels[element] + u8::from(marks[element] == Mark::Split) <= levels[first];
            (first.saturating_sub(1)..levels.len().min(first + 3)).all(is_no_finer)
                && ElementError { force, angle }.excess(self.load, accuracy) < HYSTERESIS
                && MOVE_FACTOR * lost.length() * shape.element_length(first).powi(2) < distance
        };
        // Counted in first elements.
        let (mut start, mut merges) = (0.0f64, 0);
        for (element, &level) in levels.iter().enumerate() {
            let length = 0.5f64.powi(level.into());
            let is_first_half =
                level > 0 && (start / (2.0 * length)).fract() == 0.0 && levels[element + 1] == level;
            if is_first_half && can_merge(element, marks) {
                (marks[element], marks[element + 1], merges) = (Mark::Merge, Mark::Remove, merges + 1);
            }
            start += length;
        }
        merges
    }
}
