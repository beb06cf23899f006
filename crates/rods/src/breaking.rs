//! Cutting a rod in two.
//!
//! A place is counted in the rod's first elements, so 2.75 is three quarters along the third. It is reached by halving.
//! The coarsest elements that have a boundary there become the first elements of the two pieces.

use std::ops::Range;
use std::sync::Arc;

use tress_curves::{Basis, Curve, Span};

use crate::{Bilateral, BodyState, Load, Rigging, Rod, RodModel, Support};

/// No piece is shorter than this many radii, nor any element than a quarter of that.
const SHORTEST: f64 = 4.0;
/// No place takes more halvings than this.
const HALVINGS: i32 = 30;

/// The places of the boundaries between elements of these levels, after the root.
fn boundaries(levels: &[u8]) -> impl Iterator<Item = f64> {
    levels.iter().scan(0.0, |end, &level| Some(*end + 0.5f64.powi(level.into())).inspect(|&own| *end = own))
}

/// The levels of the elements that end at these places.
fn levels_of(ends: &[f64]) -> Vec<u8> {
    let starts = [0.0].into_iter().chain(ends.iter().copied());
    starts.zip(ends).map(|(start, end)| (start - end).abs().log2().round().abs() as u8).collect()
}

impl Rod {
    fn first_model(&self) -> Arc<RodModel> {
        RodModel::with_levels(&self.model, &[]).expect("any rod has its first elements")
    }

    /// The place within a `span`, or next to it, that takes the fewest halvings. `None` for a loop, or a rod that is too short.
    pub fn place_to_cut(&self, span: Span) -> Option<f64> {
        let (first, length) = (self.first_model(), self.start().length());
        let (elements, least) = (first.partition(), SHORTEST * first.material(span.at(0.5)).contact_radius());
        let place = |s: f64| {
            let (element, fraction) = elements.locate_fraction(s);
            element as f64 + fraction
        };
        if first.rigging.closed {
            return None;
        } else if first.basis() == Basis::Segment {
            return (elements.count() > 1)
                .then(|| place(span.at(0.5)).round().clamp(1.0, elements.count() as f64 - 1.0));
        }
        // The middle half of the span, which keeps clear of the forces at its ends.
        let reach = 0.25 * span.length().max(least);
        let inner = Span::new(least + reach, length - least - reach);
        let middle = (inner.length() > 0.0).then(|| inner.clamp(span.at(0.5)))?;
        let [from, to] = [middle - reach, middle + reach].map(place);
        let mut units = (0..HALVINGS).map(|halvings| 0.5f64.powi(halvings));
        units.find_map(|unit| Some((from / unit).ceil() * unit).filter(|&at| at <= to))
    }

    /// The piece towards the root and the piece towards the tip, or `None` if no such rod can be cut `at` that place.
    ///
    /// Both keep their shape and their motion, and lose their tension. Each keeps its constraints. It keeps its loads if
    /// it is held, since a dead load would fling a loose hair away. `is_branch` says whether a parent holds the root.
    pub fn cut(&self, at: f64, is_branch: bool) -> Option<[Self; 2]> {
        let count = self.first_model().partition().count();
        let depth = (0..HALVINGS).find(|&halvings| (at * 2f64.powi(halvings)).fract() == 0.0)?;
        let is_possible = depth == 0 || self.model.basis != Basis::Segment;
        if !(is_possible && at > 0.0 && at < count as f64) || self.model.rigging.closed {
            return None;
        }
        let sorted = |mut ends: Vec<f64>| {
            ends.sort_by(f64::total_cmp);
            ends.dedup();
            ends
        };
        let middle = |unit: f64| ((at / unit).floor() + 0.5) * unit;
        let halves = (0..depth).map(|halvings| middle(0.5f64.powi(halvings)));
        let coarse = sorted((1..=count).map(|end| end as f64).chain(halves).collect());
        let fine = sorted(coarse.iter().copied().chain(boundaries(self.model.levels())).collect());
        let [coarse_levels, fine_levels] = [&coarse, &fine].map(|ends| levels_of(ends));
        let (first, whole) =
            (RodModel::with_levels(&self.model, &coarse_levels)?, self.with_levels(&fine_levels));
        let [blocks, elements] = [&coarse, &fine].map(|ends| ends.partition_point(|&end| end <= at));
        let (s, state) = (whole.start().partition().at(elements, 0.0), whole.state());

        let piece = |blocks: Range<usize>, elements: Range<usize>, rigging: Rigging| {
            let level = |element: usize| {
                fine_levels[element] - coarse_levels[coarse.partition_point(|&end| end < fine[element])]
            };
            let first = Arc::new(first.part(blocks).with_rigging(&rigging));
            let model = RodModel::with_levels(&first, &Vec::from_iter(elements.clone().map(level)))?;
            let values = elements.start..model.basis.values(elements.end);
            let own = BodyState {
                root: whole.start().elements()[elements.start].0,
                curvature: state.curvature[values.clone()].to_vec(),
                rate: state.rate[values].to_vec(),
                velocity: state.velocity[elements.clone()].to_vec(),
                levels: model.levels().to_vec(),
                stretch: state.stretch.get(elements).unwrap_or_default().to_vec(),
            };
            let mut rod = Self::new(model, own);
            rod.release();
            rod.trajectory.history.clone_from(&self.trajectory.history);
            rod.trajectory.forget_history();
            Some(rod)
        };
        let rigging = &self.model.rigging;
        Some([
            piece(0..blocks, 0..elements, rigging.part(Span::new(0.0, s), rigging.support, is_branch))?,
            piece(
                blocks..coarse.len(),
                elements..fine.len(),
                rigging.part(Span::new(s, f64::MAX), Support::Free, false),
            )?,
        ])
    }
}

impl Rigging {
    /// What holds and loads the piece of a rod in a `span`. What is at the cut goes with the root.
    fn part(&self, span: Span, support: Support, is_branch: bool) -> Self {
        let moved = |s: f64| (s <= span.to && (s > span.from || span.from == 0.0)).then_some(s - span.from);
        let constraints = Vec::from_iter(
            self.constraints.iter().filter_map(|own| Some(Bilateral { s: moved(own.s)?, ..own.clone() })),
        );
        let is_held = is_branch || support != Support::Free || !constraints.is_empty();
        let loads = self
            .loads
            .iter()
            .filter(|_| is_held)
            .filter_map(|own| Some(Load { s: moved(own.s)?, ..own.clone() }));
        Self { support, constraints, loads: loads.collect(), ..*self }
    }
}
