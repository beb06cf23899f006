//! The narrow phase: from one strand's candidates to its contacts, by ever costlier tests on ever fewer pairs.

pub mod cubic_cubic;
pub mod curve_curve;
pub mod curve_mesh;
pub mod curve_plane;
pub mod lanes;
pub mod outline;

use std::ops::Range;

use fearless_simd::{dispatch, f32x16, mask32x16, prelude::*, u32x16};
use tress_lanes::level;
use tress_lanes::rows::{WIDTH, compress, lanes_of, padded, prefetch};

use self::cubic_cubic::{LocalMinima, least_distances};
use self::curve_curve::ContactBuilder;
use self::lanes::Lanes;
use super::candidates::Candidates;
use super::pieces::Pieces;
use super::{CollisionScene, Strand, StrandContacts};
use crate::IMPACT;
use crate::cache::warm_start::Renewal;
use crate::ccd::CcdQuery;
use crate::pass::Pass;
use crate::pieces::cubic::Shift;
use crate::tolerances::{REFRESH_DISTANCE, SAFETY};

/// One thread's narrow phase.
pub(crate) struct NarrowPhase<'a, S> {
    pieces: &'a Pieces,
    pass: Pass<'a>,
    /// The candidates that have used up their clearance: those that were near, and the others.
    due: [Indices; 2],
    findings: ContactBuilder<'a, S>,
    renewal: Renewal,
}

/// A list of indices, to which the chosen lanes of a register are appended.
#[derive(Default)]
struct Indices {
    values: Vec<u32>,
    count: usize,
}

impl Indices {
    fn reset(&mut self, most: usize) {
        self.values.resize(self.values.len().max(most + WIDTH), 0);
        self.count = 0;
    }

    #[inline(always)]
    fn push<S: Simd>(&mut self, values: u32x16<S>, lanes: u64) {
        compress(values.simd, &values, lanes, &mut self.values[self.count..]);
        self.count += lanes.count_ones() as usize;
    }

    /// Prefetches the second pieces of one chunk of these candidates, since they are scattered in memory.
    #[inline(always)]
    fn prefetch<S: Simd>(&self, simd: S, chunk: usize, pieces: &Pieces, candidates: &Candidates) {
        for &index in self.all().chunks(WIDTH).nth(chunk).unwrap_or_default() {
            prefetch(simd, &pieces.ends, candidates.pairs[index as usize][1]);
        }
    }

    #[inline(always)]
    fn all(&self) -> &[u32] {
        &self.values[..self.count]
    }
}

impl<'a, S: Strand> NarrowPhase<'a, S> {
    pub fn new(pieces: &'a Pieces, scene: &'a CollisionScene<'a, S>, pass: Pass<'a>) -> Self {
        let findings = ContactBuilder::new(pieces, scene);
        Self { pieces, pass, due: Default::default(), findings, renewal: Renewal::default() }
    }

    /// Renews the contacts of `strand` with each body, where either of the two has changed. Returns the number of pairs
    /// of pieces whose closest points it found.
    pub fn run(&mut self, strand: usize, neighbourhood: &mut StrandContacts) -> usize {
        let (pass, candidates) = (self.pass, &mut neighbourhood.candidates);
        neighbourhood.misplaced.clear();
        let is_stale = |other: u32| pass.is_stale(strand, other);
        if !pass.changed[strand]
            && !candidates.runs.iter().any(|run| is_stale(run.0))
            && !neighbourhood.pairs.iter().any(|pair| is_stale(pair.other))
        {
            return 0;
        }
        self.due.iter_mut().for_each(|due| due.reset(candidates.count()));
        dispatch!(level(), simd => {
            if pass.changed[strand] {
                self.find_due(simd, strand, candidates, 0..candidates.count());
            } else {
                for run in 0..candidates.runs.len() {
                    let (other, Range { start, end }) = candidates.runs[run];
                    if is_stale(other) {
                        self.find_due(simd, strand, candidates, start as usize..end as usize);
                    }
                }
            }
        });
        let near = self.due[0].count;
        dispatch!(level(), simd => self.clear_distant(simd, candidates));
        if near < self.due[0].count {
            // Two sorted runs, which the stable sort merges.
            self.due[0].values[..self.due[0].count].sort();
        }
        dispatch!(level(), simd => self.examine_due(simd, candidates));
        if pass.changed[strand] {
            self.findings.add_surfaces(strand);
        }
        self.renewal.renew(strand, neighbourhood, &mut self.findings, pass);
        self.due[0].count
    }

    /// Takes the last move off the clearances of some candidates, and lists those that have none left.
    #[inline(always)]
    fn find_due<V: Simd>(
        &mut self,
        simd: V,
        strand: usize,
        candidates: &mut Candidates,
        range: Range<usize>,
    ) {
        let (pieces, tube) = (self.pieces, &self.pieces.tubes[strand]);
        let (moved, nudge) = (pieces.moved(), REFRESH_DISTANCE * tube.radius as f32);
        let free = (1.0 + IMPACT) * (tube.radius + pieces.thinnest) as f32 + tube.margin as f32;
        let lanes = u32x16::load_array(simd, std::array::from_fn(|lane| lane as u32));
        for first in range.clone().step_by(WIDTH) {
            let count = WIDTH.min(range.end - first);
            for pair in candidates
                .pairs
                .get(first + 2 * WIDTH..first + 3 * WIDTH)
                .unwrap_or_default()
                .iter()
                .step_by(2)
            {
                prefetch(simd, moved, pair[1]);
            }
            let (pairs, stored) = candidates.lanes(first);
            let (before, shift) =
                (f32x16::load_array_ref(simd, stored), Shift::relative_lanes(simd, moved, pairs));
            let was_near = before.simd_le(nudge) & before.simd_gt(0.0);
            let mut left = before - shift;
            if !self.pass.corrected {
                let is_travel = std::ptr::eq(moved, &pieces.travels[..]);
                let travel =
                    if is_travel { shift } else { Shift::relative_lanes(simd, &pieces.travels, pairs) };
                // The pair ends at least `left` beyond its reach, which gives a bound of its spare travel.
                left = was_near.select(left * 0.0, left.min((left + free - travel) * 0.5));
            }
            let (used, was_near) = ((1 << count) - 1, was_near.to_bitmask());
            *stored = *mask32x16::from_bitmask(simd, used).select(left, before);
            let due = !left.simd_gt(0.0).to_bitmask() & used;
            self.due[0].push(lanes + first as u32, due & was_near);
            self.due[1].push(lanes + first as u32, due & !was_near);
        }
    }

    /// Gives the candidates that are plainly apart a new clearance, and lists the others with the near ones.
    #[inline(always)]
    fn clear_distant<V: Simd>(&mut self, simd: V, candidates: &mut Candidates) {
        let [near, others] = &mut self.due;
        for (at, chunk) in others.all().chunks(WIDTH).enumerate() {
            others.prefetch(simd, at + 1, self.pieces, candidates);
            let indices = padded(chunk);
            let lanes = Lanes::new(simd, self.pieces, candidates, &indices, self.pass.search);
            let distance = f32x16::load_array(simd, least_distances(&lanes.cubics));
            let clearance =
                lanes.bent.select(distance * 0.0, lanes.apart(distance).min(lanes.spare(distance)));
            for lane in 0..WIDTH {
                candidates.clearances[indices[lane] as usize] = clearance[lane];
            }
            near.push(
                u32x16::load_array(simd, indices),
                !clearance.simd_gt(0.0).to_bitmask() & ((1 << chunk.len()) - 1),
            );
        }
    }

    /// Adds the contacts and impacts of the near candidates, and gives them a new clearance.
    #[inline(always)]
    fn examine_due<V: Simd>(&mut self, simd: V, candidates: &mut Candidates) {
        let pieces = self.pieces;
        for (at, chunk) in self.due[0].all().chunks(WIDTH).enumerate() {
            self.due[0].prefetch(simd, at + 1, pieces, candidates);
            let (indices, used) = (padded(chunk), (1u64 << chunk.len()) - 1);
            let lanes = Lanes::new(simd, pieces, candidates, &indices, self.pass.search);
            lanes.pairs.iter().for_each(|pair| prefetch(simd, &pieces.owners, pair[1]));
            let minima = LocalMinima::new(&lanes.cubics);
            let (distance, bent) = (minima.distances(simd), lanes.bent.to_bitmask() & used);
            let (margin, contacts) = lanes.contacts(&minima, pieces.of_strands());
            let (contacts, margin, error) = (contacts.map(|bits| bits & used & !bent), *margin, *lanes.error);
            for lane in lanes_of(contacts[0] | contacts[1] | bent) {
                let pair = lanes.pairs[lane];
                if bent >> lane & 1 == 1 {
                    self.findings.add_by_branch_and_bound(pair, margin[lane]);
                }
                for which in (0..2).filter(|&which| contacts[which] >> lane & 1 == 1) {
                    self.findings.add_minimum(pair, &minima.get(which, lane), error[lane], margin[lane]);
                }
            }

            let floor = minima.floors(simd);
            let (apart, spare) = (lanes.apart(floor), lanes.spare(floor));
            let still = lanes.bent.select(
                distance * 0.0,
                distance.simd_lt(lanes.reach).select(lanes.thinner * REFRESH_DISTANCE, apart),
            );
            let mut clearances = *still.min(spare);
            for lane in lanes_of(!spare.simd_gt(0.0).to_bitmask() & used) {
                let pair = lanes.pairs[lane];
                let query = CcdQuery::new(pieces, pair, lanes.touch[lane], lanes.travel[lane]);
                match query.follow(minima.lowest(lane).offset, floor[lane]) {
                    Ok(room) => clearances[lane] = still[lane].min(room - SAFETY * lanes.thinner[lane]),
                    Err(impact) => self.findings.add_impact(pair, impact),
                }
            }
            for lane in 0..chunk.len() {
                candidates.clearances[indices[lane] as usize] = clearances[lane];
            }
        }
    }
}
