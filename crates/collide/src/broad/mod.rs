//! The broad phase: one list of candidate pairs of pieces, kept valid through corrections and steps.
//!
//! The list is made for a horizon of some steps. A piece that leaves its skin before that ends has *strayed*:
//! it gets a new bound, and only its own pairs are looked for again. No contact depends on when a list was made.

pub mod bound;
pub mod cell;
pub mod clumps;
pub mod frame;
pub mod grid;
pub mod horizon;
pub mod mailboxes;
pub mod mid_phase;
pub mod owners;
pub mod tiling;

use glam::Vec3A;
use rayon::prelude::*;
use tress_lanes::{Balanced, Snug};

use self::bound::Bound;
use self::clumps::{Clumps, NO_CLUMP};
use self::grid::Grid;
use self::horizon::{Anchor, Horizon};
use self::mailboxes::{Outbox, Post, received};
use self::mid_phase::MidPhaseFilter;
use self::owners::Owners;
use super::candidates::{Candidates, key};
use super::pieces::{Continuity, Pieces};
use super::{StrandContacts, Work};

/// Once this share of the pieces has strayed, sorting everything again is quicker.
pub(crate) const STRAYED_SHARE: f32 = 0.15;
/// The longest horizon after a step that did not follow the one before, in steps.
pub(crate) const AFTER_RESTART: u32 = 3;
/// The strands are shared among at most this many tasks when they receive their pairs.
const RECEIVERS: usize = 64;

/// The pairs that each task has found, and how many pairs of boxes overlapped in it.
type Found = Vec<(Post<[u32; 2]>, usize)>;

#[derive(Debug, Default)]
pub(crate) struct BroadPhase {
    horizon: Horizon,
    /// The start and the end of the present step.
    step: [f64; 2],
    bounds: Vec<Bound>,
    anchors: Vec<Anchor>,
    clumps: Clumps,
    grid: Grid,
    /// The work that strays have made since the list was made, in pieces.
    strayed: f32,
    pub owners: Owners,
    pub work: Work,
}

impl BroadPhase {
    /// Makes the candidates those of a new step.
    pub fn begin(
        &mut self,
        pieces: &Pieces,
        step: [f64; 2],
        start: Continuity,
        neighbourhoods: &mut [StrandContacts],
    ) {
        self.step = step;
        let is_within = start != Continuity::New && self.horizon.steps(step) > 0.999;
        if is_within && self.follow_strays(pieces, &|_| true, self.strayed, neighbourhoods) {
            return;
        }
        // What has ended the last list early, such as a change of elements, may well come again.
        let most = if start == Continuity::New { AFTER_RESTART } else { u32::MAX };
        let found = self.sweep(pieces, most, neighbourhoods);
        self.deliver(pieces, found, neighbourhoods, |candidates, keys, _, _| {
            candidates.replace(pieces, keys)
        });
    }

    /// Brings the candidates up to date with the last correction.
    pub fn update(&mut self, pieces: &Pieces, changed: &[bool], neighbourhoods: &mut [StrandContacts]) {
        // A new list would not outlast this step by much, but the strays' old bounds clutter the grid.
        let earlier = 0.25 * self.strayed;
        if !self.follow_strays(pieces, &|body| changed.get(body) == Some(&true), earlier, neighbourhoods) {
            let found = self.sweep(pieces, u32::MAX, neighbourhoods);
            self.deliver(pieces, found, neighbourhoods, |candidates, keys, spare, _| {
                candidates.renew(pieces, keys, spare)
            });
        }
    }

    /// Finds all pairs afresh, for a horizon of at most so many `steps`.
    fn sweep(&mut self, pieces: &Pieces, steps: u32, neighbourhoods: &[StrandContacts]) -> Found {
        let pairs = neighbourhoods.iter().map(|list| list.candidates.count()).sum();
        (self.horizon, self.strayed) = (self.horizon.next(pieces, self.step, steps, pairs), 0.0);
        self.clumps = Clumps::of(pieces);
        self.bounds.fit(pieces.ends.len(), Bound::default());
        self.anchors.fit(pieces.ends.len(), Anchor::default());
        let wrap = self.horizon.wrapper(pieces, &self.clumps, self.step);
        let all = (&mut self.bounds, &mut self.anchors).into_par_iter().enumerate().balanced();
        all.with_min_len(1024).for_each(|(piece, (bound, anchor))| (*bound, *anchor) = wrap(piece));

        let (bounds, strands) = (&self.bounds[..], pieces.of_strands());
        self.work.sweeps += 1;
        self.owners.forget();
        let mut found = self.grid.sweep(&bounds[..strands], receivers(pieces).0, sender(pieces));
        let obstacles = Vec::from_iter(strands as u32..bounds.len() as u32);
        let tasks = found.len();
        found.extend(query(
            pieces,
            Some(&self.grid),
            bounds,
            &obstacles,
            obstacles.len().div_ceil(8).min(tasks),
        ));
        found.extend(query(pieces, None, bounds, &self.clumps.pieces(pieces), tasks));
        found
    }

    /// Finds the pairs of the `changed` bodies' strays again. Returns false if that work, added to the `earlier` work
    /// on strays, would cost more than a new sweep.
    fn follow_strays(
        &mut self,
        pieces: &Pieces,
        changed: &(dyn Fn(usize) -> bool + Sync),
        earlier: f32,
        neighbourhoods: &mut [StrandContacts],
    ) -> bool {
        let (phase, anchors) = (self.horizon.phase(self.step[1]), &self.anchors);
        let bodies = Vec::from_iter((0..pieces.tubes.len()).filter(|&body| changed(body)));
        let leaving: Vec<u32> = (bodies.into_par_iter().balanced().with_min_len(16))
            .flat_map_iter(|body| {
                pieces.of_body(body).filter(|&piece| !anchors[piece].holds(&pieces.ends[piece], phase))
            })
            .map(|piece| piece as u32)
            .collect();
        if leaving.is_empty() {
            return true;
        }
        let most = STRAYED_SHARE * pieces.of_strands() as f32 + self.strayed - earlier;
        let (wrap, is_long) =
            (self.horizon.wrapper(pieces, &self.clumps, self.step), self.horizon.steps(self.step) > 1.5);
        self.strayed += leaving.len() as f32;
        for piece in leaving.iter().map(|&piece| piece as usize) {
            if self.strayed > most {
                return false;
            }
            (self.bounds[piece], self.anchors[piece]) = wrap(piece);
            if is_long {
                // A jolt that is extrapolated over many steps gives a huge bound, with far too many pairs.
                let radius = pieces.tubes[pieces.owners[piece] as usize].radius as f32;
                self.strayed += (0.25 * self.anchors[piece].skin() / (self.horizon.slack * radius)).powi(2);
            }
        }
        drop(wrap);
        if self.strayed > most {
            return false;
        }
        for &piece in leaving.iter().filter(|&&piece| (piece as usize) < pieces.of_strands()) {
            self.grid.insert(&self.bounds, piece);
        }
        let found =
            query(pieces, Some(&self.grid), &self.bounds, &leaving, leaving.len().div_ceil(32).min(64));
        let gained = self.deliver(pieces, found, neighbourhoods, |candidates, keys, _, gain| {
            if !keys.is_empty() {
                candidates.extend(pieces, keys, gain)
            }
        });
        gained.into_iter().for_each(|bodies| self.owners.add(bodies));
        true
    }

    /// Gives `take` each strand's candidates, the sorted keys of the pairs that were found for it, scratch memory, and
    /// a function for the bodies that it gains. Returns each of those after its strand.
    fn deliver(
        &mut self,
        pieces: &Pieces,
        found: Found,
        neighbourhoods: &mut [StrandContacts],
        take: impl Fn(&mut Candidates, &mut Vec<u64>, &mut Candidates, &mut dyn FnMut(u32)) + Sync,
    ) -> Vec<[u32; 2]> {
        self.work.boxes += found.iter().map(|task| task.1).sum::<usize>();
        let (posts, shift) = (Vec::from_iter(found.into_iter().map(|task| task.0)), receivers(pieces).1);
        let scratch = || (vec![Vec::new(); 1 << shift], Candidates::default());
        let gained = neighbourhoods.par_chunks_mut(1 << shift).enumerate().balanced().map_init(
            scratch,
            |(lists, spare), (receiver, strands)| {
                received(&posts, receiver).for_each(|&pair| {
                    let strand = pieces.owners[pair[0] as usize] as usize;
                    if !pieces.joined(strand, pair) {
                        lists[strand - (receiver << shift)].push(key(pair));
                    }
                });
                let mut gained = Vec::new();
                for ((neighbourhood, keys), strand) in
                    strands.iter_mut().zip(lists).zip((receiver << shift) as u32..)
                {
                    keys.sort_unstable();
                    keys.dedup();
                    take(&mut neighbourhood.candidates, keys, spare, &mut |other| {
                        gained.push([strand, other])
                    });
                    keys.clear();
                }
                gained
            },
        );
        gained.collect::<Vec<_>>().concat()
    }
}

/// How many tasks receive pairs, and log₂ of the number of strands to a task.
fn receivers(pieces: &Pieces) -> (usize, u32) {
    let shift = pieces.strands.div_ceil(RECEIVERS).max(8).next_power_of_two().ilog2();
    (pieces.strands.div_ceil(1 << shift), shift)
}

/// A function that sends a pair to the task of its first piece's strand.
fn sender(pieces: &Pieces) -> impl Fn(&mut Outbox<[u32; 2]>, [u32; 2]) + Copy {
    let (owners, shift) = (&pieces.owners[..], receivers(pieces).1);
    move |outbox, [a, b]| outbox.send(owners[a.min(b) as usize] as usize >> shift, [a.min(b), a.max(b)])
}

/// Sends the pairs of the pieces `ids` with the pieces in the `grid` and with the obstacles, if there is a grid. For
/// pieces in a clump, it sends those with their own strand, which the grid leaves out.
fn query(pieces: &Pieces, grid: Option<&Grid>, bounds: &[Bound], ids: &[u32], tasks: usize) -> Found {
    let (share, send) = (ids.len().div_ceil(tasks.max(1)).max(1), sender(pieces));
    let obstacles =
        Vec::from_iter((pieces.of_strands()..bounds.len()).map(|id| (id as u32, bounds[id].corners())));
    let scratch = || (MidPhaseFilter::default(), Outbox::new(receivers(pieces).0));
    ids.par_chunks(share)
        .balanced()
        .map_init(scratch, |(filter, outbox), ids| {
            for &id in ids {
                let [low, high] = bounds[id as usize].corners();
                let is_near = |[from, to]: [Vec3A; 2]| (low.cmple(to) & high.cmpge(from)).all();
                if let Some(grid) = grid {
                    grid.query(bounds, id, filter);
                    let near =
                        obstacles.iter().filter(|own| (id as usize) < pieces.of_strands() && is_near(own.1));
                    near.for_each(|&(obstacle, _)| filter.push([id, obstacle]));
                }
                if bounds[id as usize].clump() != NO_CLUMP {
                    let own = pieces.of_body(pieces.owners[id as usize] as usize);
                    // In a sweep, the earlier pieces have asked for this one.
                    let others = if grid.is_some() { own } else { id as usize + 1..own.end };
                    let near = others.filter(|&other| is_near(bounds[other].corners()));
                    near.for_each(|other| filter.push([id, other as u32]));
                }
                filter.sift(bounds, false, |pair| send(outbox, pair));
            }
            filter.sift(bounds, true, |pair| send(outbox, pair));
            (outbox.post(), std::mem::take(&mut filter.tested))
        })
        .collect()
}
