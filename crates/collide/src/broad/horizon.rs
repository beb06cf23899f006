//! The time for which a list of candidates is made, and the bounds of pieces over it.
//!
//! Each piece is expected to go on as it moves and speeds up now. Its bound has a skin, within which it may
//! depart from that.

use glam::Vec3A;

use super::bound::{Bound, Parts};
use super::clumps::Clumps;
use crate::pieces::Pieces;
use crate::pieces::cubic::{Controls, PieceAttributes};

/// The least skin, in strand radii.
pub(crate) const SKIN: f32 = 0.2;
/// The shares of a piece's acceleration and of its jolts by which its path is taken to be uncertain.
pub(crate) const ACCELERATION_DOUBT: f32 = 0.15;
pub(crate) const JOLT_DOUBT: f32 = 1.0;
/// A horizon is the longest that keeps the mean skin within `MAX_MEAN_SKIN` radii, up to `MAX_STEPS` steps.
pub(crate) const MAX_MEAN_SKIN: f32 = 0.9;
pub(crate) const MAX_STEPS: u32 = 32;
/// Where pieces have few pairs, a thick skin costs little and saves sweeps. So both skins are multiplied by a `slack`.
/// It doubles while a piece has fewer pairs than the first of these, and falls while it has more than the second.
pub(crate) const PAIRS_PER_PIECE: [f32; 2] = [0.5, 2.0];
pub(crate) const MAX_SLACK: f32 = 32.0;

/// A piece's cubic at the horizon's middle. The points' fourth numbers hold its half travel and its skin.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Anchor(Controls);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Horizon {
    from: f64,
    to: f64,
    pub slack: f32,
}

impl Horizon {
    /// The next horizon, which begins with a `step` and has at most so many. The present list has so many `pairs`.
    pub fn next(&self, pieces: &Pieces, [from, end]: [f64; 2], most: u32, pairs: usize) -> Self {
        let [few, many] = PAIRS_PER_PIECE.map(|each| (each * pieces.of_strands() as f32) as usize);
        let factor = match pairs {
            _ if pairs < few => 2.0,
            _ if pairs > many => many as f32 / (2 * pairs) as f32,
            _ => 1.0,
        };
        let slack = (factor * self.slack).clamp(1.0, MAX_SLACK);
        Self { from, to: from + f64::from(best_steps(pieces, slack).min(most)) * (end - from), slack }
    }

    /// A time, mapped to −1 at the horizon's start and 1 at its end.
    pub fn phase(&self, time: f64) -> f32 {
        if self.to > self.from {
            ((2.0 * time - self.from - self.to) / (self.to - self.from)) as f32
        } else {
            0.0
        }
    }

    /// How many steps of this length are left of the horizon, from the step's start on.
    pub fn steps(&self, [start, end]: [f64; 2]) -> f32 {
        if end > start { ((self.to - start) / (end - start)) as f32 } else { 1.0 }
    }

    /// A function that gives a piece's bound and anchor, from the start of `step` to the horizon's end.
    pub fn wrapper(
        &self,
        pieces: &Pieces,
        clumps: &Clumps,
        step: [f64; 2],
    ) -> impl Fn(usize) -> (Bound, Anchor) {
        let (left, whole) = (self.steps(step), self.steps([self.from, self.from + (step[1] - step[0])]));
        let slack = self.slack;
        move |index| {
            let (end, travel) = (&pieces.ends[index], pieces.travels[index]);
            let PieceAttributes { error, radius, margin, .. } = PieceAttributes::of(end.row());
            // The straight path that is nearest to the accelerated one.
            let acceleration = pieces.trends[index].acceleration();
            let gain = 0.5 * (left + 1.0) * acceleration;
            let velocity = travel.mean() + gain;
            // The shape is that of halfway through what is left, moved back to the horizon's middle.
            let back = 0.5 * ((whole - left) * velocity - left * gain) + left * left / 16.0 * acceleration;
            let points = pieces.starts[index].lerp(end, 0.5 * left).points().map(|point| point - back);
            let skin = error + skin(pieces, index, left, slack);
            let half_travel = 0.5 * whole * velocity;
            let anchor = Anchor(Controls::new(points, half_travel.extend(skin).into()));
            (
                around(points, half_travel, radius + margin + skin)
                    .in_clump(clumps.of_body(pieces.owners[index])),
                anchor,
            )
        }
    }
}

/// How far a piece may depart from its bound's cubic in `steps` steps.
#[inline(always)]
fn skin(pieces: &Pieces, index: usize, steps: f32, slack: f32) -> f32 {
    // An obstacle is never corrected, and may be thick.
    let radius = if index < pieces.of_strands() {
        PieceAttributes::of(pieces.ends[index].row()).radius
    } else {
        pieces.thinnest as f32
    };
    let trend = &pieces.trends[index];
    // A prediction lacks one step's acceleration. Wherever its path leads, it must be within the skin.
    let curving = (1.0 + steps * steps / 16.0 + ACCELERATION_DOUBT * 0.5 * steps * (steps - 1.0))
        .max(0.5 * (steps + 1.0));
    slack * SKIN * radius
        + steps * (0.5 * pieces.travels[index].spread() + JOLT_DOUBT * trend.jolts())
        + curving * trend.acceleration().length()
}

/// How many steps a new horizon should have.
fn best_steps(pieces: &Pieces, slack: f32) -> u32 {
    let sample = (0..pieces.of_strands()).step_by((pieces.of_strands() / 256) | 1);
    let is_thin = |&steps: &u32| {
        let in_radii = |piece| {
            skin(pieces, piece, steps as f32, slack) / PieceAttributes::of(pieces.ends[piece].row()).radius
        };
        sample.clone().map(in_radii).sum::<f32>() < slack * MAX_MEAN_SKIN * sample.len() as f32
    };
    (2..=MAX_STEPS).take_while(is_thin).last().unwrap_or(1)
}

impl Anchor {
    /// Whether a piece's cubic is within the skin at a phase of the horizon.
    #[inline(always)]
    pub fn holds(&self, cubic: &Controls, phase: f32) -> bool {
        let (row, expected, points) = (self.0.row(), self.0.points(), cubic.points());
        let moved = phase * Vec3A::new(row[3], row[7], row[11]);
        let off = |control: usize| (points[control] - expected[control] - moved).abs();
        off(0).max(off(1)).max(off(2).max(off(3))).length() + cubic.error() <= self.skin()
    }

    #[inline(always)]
    pub fn skin(&self) -> f32 {
        self.0.row()[15]
    }
}

/// A bound of all within `radius` of a moving cubic.
#[inline(always)]
fn around([p0, p1, p2, p3]: [Vec3A; 4], half_travel: Vec3A, radius: f32) -> Bound {
    // The cubic leaves its chord by 3u(1 − u)((1 − u) first + u second): a parabola, and an odd remainder.
    let half_axis = 0.5 * (p3 - p0);
    let (first, second) = (p1 - p0 - half_axis * (2.0 / 3.0), p2 - p3 + half_axis * (2.0 / 3.0));
    let even = 0.1875 * (first + second);
    let direction = half_axis.normalize_or_zero();
    let half_bulge = even.reject_from_normalized(direction);
    let off = 2.0 * even.dot(direction).abs() + 0.15 * first.distance(second);
    Bound::new(Parts {
        centre: p0 + half_axis + half_bulge,
        half_axis,
        half_bulge,
        half_travel,
        radius: radius + off,
    })
}
