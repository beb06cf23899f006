//! The narrow phase: from one strand's candidates to its contacts, by ever dearer tests on ever fewer.

use glam::DVec3;

use super::broad::{Candidate, Candidates};
use super::contact::{inherit, merge_doubles, sort};
use super::cubic::{Valleys, least_distances};
use super::exact::{Findings, TOUCHING};
use super::pieces::{Controls, Piece, Pieces};
use super::rows::WIDTH;
use super::trace::{Encounter, spare_travel};
use super::{Contact, Kind, Neighbourhood, Scenery, Strand};

/// Pieces whose cubics err by more than this share of the thinner radius go to the branch and bound.
const CUBIC_ERROR: f32 = 0.1;
/// In piece lengths: contacts nearer than the first are one, and a force passes on as far as the second.
const REACH: (f64, f64) = (0.25, 3.0);
/// A contact is found anew once a correction moves its pieces by this many radii. A smaller move changes
/// its gap at second order only.
const NUDGE: f64 = 0.1;

/// One thread's narrow phase.
pub(super) struct NarrowPhase<'a, S> {
    pieces: &'a Pieces,
    changed: &'a [bool],
    /// Whether the contacts are of this step, from before a correction.
    corrected: bool,
    /// The candidates that have used up their clearance.
    due: Vec<usize>,
    former: Vec<Contact>,
    findings: Findings<'a, S>,
}

impl<'a, S: Strand> NarrowPhase<'a, S> {
    pub fn new(
        pieces: &'a Pieces,
        scenery: &'a Scenery<'a, S>,
        changed: &'a [bool],
        corrected: bool,
    ) -> Self {
        let findings = Findings::new(pieces, scenery);
        Self { pieces, changed, corrected, due: Vec::new(), former: Vec::new(), findings }
    }

    /// Renews the contacts of `strand` with every body, if either has changed.
    pub fn run(&mut self, strand: usize, Neighbourhood { candidates, contacts }: &mut Neighbourhood) {
        let changed = self.changed;
        let stale = |body: u32| changed[strand] || changed.get(body as usize) == Some(&true);
        self.former.clear();
        self.former.extend(contacts.extract_if(.., |contact| stale(contact.bodies[1])));
        if self.corrected {
            self.carry_closest();
        }
        self.find_due(candidates, stale);
        self.clear_distant(&mut candidates.list);
        self.examine_due(&mut candidates.list);
        if changed[strand] {
            self.findings.add_planes(strand);
        }
        self.carry_impacts();

        let (Findings { closest, impacts, .. }, length) = (&mut self.findings, self.pieces.length(strand));
        if closest.is_empty() && impacts.is_empty() {
            return;
        }
        merge_doubles(closest, REACH.0 * length);
        merge_doubles(impacts, REACH.0 * length);
        closest.append(impacts);
        sort(closest);
        inherit(&self.former, closest, REACH.1 * length);
        contacts.append(closest);
        sort(contacts);
    }

    /// Takes the last correction off the clearances of the candidates with `stale` bodies.
    fn find_due(&mut self, candidates: &mut Candidates, stale: impl Fn(u32) -> bool) {
        self.due.clear();
        for (_, run) in candidates.runs.iter().filter(|run| stale(run.0)) {
            for index in run.start as usize..run.end as usize {
                let candidate = &mut candidates.list[index];
                if candidate.clearance > 0.0 {
                    let ([a, b], moved) = (candidate.pieces, &self.pieces.moved);
                    candidate.clearance -= moved[a as usize].relative(moved[b as usize]);
                }
                if candidate.clearance <= 0.0 {
                    self.due.push(index);
                }
            }
        }
    }

    /// Gives the due candidates that are plainly apart a new clearance, and leaves the others due.
    fn clear_distant(&mut self, candidates: &mut [Candidate]) {
        let (due, pieces) = (&mut self.due, self.pieces);
        for chunk in due.chunks(WIDTH) {
            // Fetched ahead of the arithmetic, so that the cache misses overlap.
            let mut ends = [[Piece::default(); 2]; WIDTH];
            for (ends, &index) in ends.iter_mut().zip(chunk) {
                *ends = candidates[index].pieces.map(|piece| pieces.all[piece as usize]);
            }
            let distances = least_distances(cubics(pieces, candidates, chunk).each_ref());
            for ((&index, [a, b]), distance) in chunk.iter().zip(&ends).zip(distances) {
                let sizes = Sizes::of(pieces, [a, b]);
                let clearance = spare_travel(sizes.touch, a.travel.relative(b.travel), distance);
                let clearance =
                    if clearance < distance - sizes.reach { clearance } else { distance - sizes.reach };
                candidates[index].clearance = if sizes.bent { 0.0 } else { clearance };
            }
        }
        // Without a branch, which would be a coin toss.
        let mut kept = 0;
        for at in 0..due.len() {
            due[kept] = due[at];
            kept += usize::from(candidates[due[at]].clearance <= 0.0);
        }
        due.truncate(kept);
    }

    fn examine_due(&mut self, candidates: &mut [Candidate]) {
        let (due, pieces) = (std::mem::take(&mut self.due), self.pieces);
        for chunk in due.chunks(WIDTH) {
            let valleys = Valleys::new(cubics(pieces, candidates, chunk).each_ref());
            for (lane, &index) in chunk.iter().enumerate() {
                candidates[index].clearance = self.examine(candidates[index].pieces, &valleys, lane);
            }
        }
        self.due = due;
    }

    /// Adds the contacts and the impact of two pieces, and returns their clearance.
    #[inline]
    fn examine(&mut self, pair: [u32; 2], valleys: &Valleys, lane: usize) -> f32 {
        let (pieces, pair) = (self.pieces, pair.map(|piece| piece as usize));
        let ends = pair.map(|piece| &pieces.all[piece]);
        let Sizes { touch, reach, thinner, error, bent } = Sizes::of(pieces, ends);
        let distance = valleys.distance(lane);
        if bent {
            self.findings.add_by_branch_and_bound(ends);
        } else if distance < reach {
            let [lower, higher] = valleys.of(lane);
            self.findings.add_valley(ends, &lower, error);
            if higher.distance < reach && higher.places != lower.places {
                self.findings.add_valley(ends, &higher, error);
            }
        }

        let travel = ends[0].travel.relative(ends[1].travel);
        let mut spare = spare_travel(touch, travel, distance);
        if spare <= 0.0 {
            let [starts, finishes] =
                [&pieces.starts, &pieces.ends].map(|cubics| pair.map(|piece| &cubics[piece]));
            match (Encounter { starts, ends: finishes, touch, travel }).impact(&valleys.of(lane)[0]) {
                Some((fraction, places)) => self.findings.add_impact(ends, fraction, places),
                // Paths that kept a quarter of the contact distance cannot cross by moving less than that.
                None => spare = 0.1 * touch,
            }
        }
        if bent { 0.0 } else { spare.min((distance - reach).max(NUDGE as f32 * thinner)) }
    }

    /// Keeps the contacts whose pieces the correction barely moved, since those are not examined again.
    fn carry_closest(&mut self) {
        let pieces = self.pieces;
        for former in self.former.iter().filter(|former| former.kind == Kind::Closest) {
            let bodies = former.bodies.map(|body| body as usize);
            let [a, b] = bodies.map(|body| &pieces.tubes[body]);
            if b.pieces == 0 {
                continue;
            }
            let [first, second] = [0, 1].map(|side| pieces.moved[pieces.at(bodies[side], former.arcs[side])]);
            let (moved, thinner) = (f64::from(first.relative(second)), a.radius.min(b.radius));
            // Somewhat more than makes the pair due, since the contact may lie just beyond its pieces.
            if moved < 1.5 * NUDGE * thinner {
                let gap = former.gap + former.normal.dot((first.mean() - second.mean()).as_dvec3());
                let carried = Contact { force: DVec3::ZERO, gap, ..*former };
                let touching = former.gap - moved < TOUCHING * thinner;
                self.findings.closest.push(if touching { self.findings.measured(carried) } else { carried });
            }
        }
    }

    /// An impact that carries force stays for the rest of the step, or the bodies would meet again.
    fn carry_impacts(&mut self) {
        for former in
            self.former.iter().filter(|former| former.kind != Kind::Closest && former.force != DVec3::ZERO)
        {
            let carried = Contact { force: DVec3::ZERO, kind: Kind::Deflected, ..*former };
            self.findings.impacts.push(self.findings.measured(carried));
        }
    }
}

/// The lengths by which a pair of pieces is judged.
struct Sizes {
    /// The sum of their radii.
    touch: f32,
    /// Cubics further apart than this have no contact.
    reach: f32,
    thinner: f32,
    /// Of the two cubics together.
    error: f32,
    /// Whether that is too much.
    bent: bool,
}

impl Sizes {
    #[inline(always)]
    fn of(pieces: &Pieces, [first, second]: [&Piece; 2]) -> Self {
        let (a, b) = (&pieces.tubes[first.body as usize], &pieces.tubes[second.body as usize]);
        let (touch, error) = ((a.radius + b.radius) as f32, first.error + second.error);
        let thinner = if a.radius < b.radius { a.radius } else { b.radius } as f32;
        let reach = touch + (a.margin + b.margin) as f32 + error;
        Self { touch, reach, thinner, error, bent: error > CUBIC_ERROR * thinner }
    }
}

/// The cubics of some candidates, one pair to a lane.
#[inline(always)]
fn cubics<'a>(pieces: &'a Pieces, candidates: &[Candidate], chosen: &[usize]) -> [[&'a Controls; WIDTH]; 2] {
    let mut cubics = [[&pieces.ends[0]; WIDTH]; 2];
    for (lane, &index) in chosen.iter().enumerate() {
        let [a, b] = candidates[index].pieces;
        (cubics[0][lane], cubics[1][lane]) = (&pieces.ends[a as usize], &pieces.ends[b as usize]);
    }
    cubics
}
