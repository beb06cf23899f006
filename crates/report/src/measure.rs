//! The figures of one stroke of one run.

use serde::Serialize;

use crate::recording::Recording;
use crate::strokes::Passage;
use crate::trajectory::Trajectory;

/// The travel over which the peak is averaged, in metres.
const PEAK_WINDOW: f64 = 1e-3;
/// The tool is still in the hair while its pull is over this share of the highest.
const STILL_PULLING: f64 = 0.1;

/// One stroke of one run, in SI units. Distances are travelled by the tool, from the stroke's start.
#[derive(Clone, Debug, Serialize)]
pub struct Stroke {
    /// The times of its start and its end.
    pub times: [f64; 2],
    /// The distance at its end.
    pub travel: f64,
    /// The distance at which the tool comes to the tips, which it may have drawn further than they hung.
    pub tips: f64,
    /// The distances between which the mid-length force is taken.
    pub mid_length: [f64; 2],
    /// The mean pull between those.
    pub mid_force: f64,
    /// The highest smoothed pull, from the first of those on.
    pub peak_force: f64,
    /// The distance at that peak.
    pub peak_distance: f64,
    /// The work of the tool on the hair.
    pub work: f64,
    /// The strands that broke in it.
    pub broken: usize,
    /// Whether it ends before the tool has left the hair.
    pub cut_short: bool,
    #[serde(skip)]
    pub(crate) profile: Profile,
}

/// The pull against distance. Each distance has the pull with which the tool first passed it.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    /// The furthest distance so far, at the start and after each step.
    distances: Vec<f64>,
    /// The integral of the pull up to each.
    integrals: Vec<f64>,
}

impl Profile {
    fn travel(&self) -> f64 {
        self.distances[self.distances.len() - 1]
    }

    fn integral(&self, distance: f64) -> f64 {
        let next = self.distances.partition_point(|&own| own <= distance).max(1);
        let (from, below) = (self.distances[next - 1], self.integrals[next - 1]);
        let Some(to) = self.distances.get(next) else { return below };
        below + (self.integrals[next] - below) * (distance - from) / (to - from)
    }

    /// The mean pull between two distances, as far as the stroke goes. The first lies within it.
    pub fn mean(&self, [from, to]: [f64; 2]) -> f64 {
        (self.integral(to) - self.integral(from)) / (to.min(self.travel()) - from)
    }
}

impl Stroke {
    pub(crate) fn measure(passage: &Passage, trajectory: &Trajectory, recording: &Recording) -> Self {
        let mut profile = Profile { distances: vec![0.0], integrals: vec![0.0] };
        let (mut pulls, mut heading) = (Vec::new(), passage.axis.direction);
        let (mut distance, mut integral, mut work) = (0.0, 0.0, 0.0);
        for step in passage.steps.clone() {
            // The tool keeps its heading while it stalls or backs off.
            heading = passage.heading(trajectory, step).unwrap_or(heading);
            let (force, shift) =
                (trajectory.forces[step], trajectory.place(step + 1) - trajectory.place(step));
            let pull = -force.dot(heading);
            distance += shift.dot(heading);
            work -= force.dot(shift);
            integral += pull * (distance - profile.travel()).max(0.0);
            profile.distances.push(distance.max(profile.travel()));
            profile.integrals.push(integral);
            pulls.push(pull);
        }

        let (travel, [start, end]) = (profile.travel(), passage.depths(trajectory));
        // A slanted stroke travels further than it goes along the hair.
        let distance_at = |depth: f64| (depth - start) * travel / (end - start);
        let [roots, hanging, straight] =
            [start.max(0.0), passage.axis.tips, passage.axis.length].map(distance_at);
        let pulls = running_median(&pulls);
        let least = STILL_PULLING * pulls.iter().copied().fold(0.0, f64::max);
        let pulling = pulls.iter().rposition(|&pull| pull > least).map_or(0, |step| step + 1);
        // A comb draws curls out, but no further than the hair is long.
        let tips = profile.distances[pulling].min(straight).max(hanging);
        let middle_third = |to: f64| [1.0, 2.0].map(|thirds| roots + thirds / 3.0 * (to - roots));
        let mid_length = middle_third(if middle_third(tips)[1] <= travel { tips } else { travel });

        let times = &recording.times[passage.steps.start..=passage.steps.end];
        let [peak_distance, peak_force] = peak(&pulls, times, &profile.distances, mid_length[0]);
        let times = [times[0], times[times.len() - 1]];
        Self {
            times,
            travel,
            tips,
            mid_length,
            mid_force: profile.mean(mid_length),
            peak_force,
            peak_distance,
            work,
            broken: recording.breaks.iter().filter(|&&time| times[0] < time && time <= times[1]).count(),
            cut_short: travel < hanging * (1.0 - 1e-6) || pulling == pulls.len(),
            profile,
        }
    }
}

/// Of three successive values, which removes any spike of a single one.
fn running_median(values: &[f64]) -> Vec<f64> {
    let Some(last) = values.len().checked_sub(3) else { return values.to_vec() };
    let median = |index: usize| {
        let [a, b, c] = [0, 1, 2].map(|offset| values[index.saturating_sub(1).min(last) + offset]);
        c.clamp(a.min(b), a.max(b))
    };
    (0..values.len()).map(median).collect()
}

/// The distance and the value of the highest mean over time of the pulls in a window that ends past `from`.
fn peak(pulls: &[f64], times: &[f64], distances: &[f64], from: f64) -> [f64; 2] {
    let (mut impulses, mut first, mut peak) = (vec![0.0], 0, [from, f64::NEG_INFINITY]);
    for last in 1..times.len() {
        impulses.push(impulses[last - 1] + pulls[last - 1] * (times[last] - times[last - 1]));
        // The margin keeps rounding from adding a step to the window.
        while distances[last] - distances[first + 1] >= PEAK_WINDOW * (1.0 - 1e-6) {
            first += 1;
        }
        let mean = (impulses[last] - impulses[first]) / (times[last] - times[first]);
        if distances[last] >= from && mean > peak[1] {
            peak = [distances[first].midpoint(distances[last]), mean];
        }
    }
    peak
}
