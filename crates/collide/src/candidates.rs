//! One strand's list of the pairs of pieces whose paths come near.

use std::ops::Range;

use tress_lanes::Snug;
use tress_lanes::rows::{Row, WIDTH};

use super::pieces::Pieces;

/// The candidate pairs, sorted by the other piece so that the narrow phase reads memory in order. The lists end with a
/// register of padding.
#[derive(Clone, Debug, Default)]
pub(crate) struct Candidates {
    /// The two pieces of each pair, in increasing order.
    pub pairs: Vec<[u32; 2]>,
    /// How far each pair's end-of-step shapes may move in all before the narrow phase must look again.
    pub clearances: Vec<f32>,
    /// Each other body, and the part of the list that it is in.
    pub runs: Vec<(u32, Range<u32>)>,
}

/// A pair as one number, in the list's order.
#[inline(always)]
pub(crate) fn key([own, other]: [u32; 2]) -> u64 {
    u64::from(other) << 32 | u64::from(own)
}

#[inline(always)]
fn pair(key: u64) -> [u32; 2] {
    [key as u32, (key >> 32) as u32]
}

impl Candidates {
    #[inline]
    pub fn count(&self) -> usize {
        self.pairs.len().saturating_sub(WIDTH)
    }

    pub fn all(&self) -> &[[u32; 2]] {
        &self.pairs[..self.count()]
    }

    /// Sixteen pairs and their clearances, from the `first` on.
    #[inline(always)]
    pub fn lanes(&mut self, first: usize) -> (&[[u32; 2]; WIDTH], &mut Row) {
        let (pairs, clearances) =
            (self.pairs[first..].first_chunk(), self.clearances[first..].first_chunk_mut());
        pairs.zip(clearances).expect("the lists are padded")
    }

    /// Replaces all pairs by those with these sorted `keys`.
    pub fn replace(&mut self, pieces: &Pieces, keys: &[u64]) {
        self.pairs.clear_for(keys.len() + WIDTH);
        self.pairs.extend(keys.iter().map(|&key| pair(key)));
        self.clearances.clear_for(keys.len() + WIDTH);
        self.finish(pieces);
    }

    /// Like [`Self::replace`], but a pair that stays keeps its clearance, so that when it is examined does not depend
    /// on when the list was made.
    pub fn renew(&mut self, pieces: &Pieces, keys: &[u64], spare: &mut Self) {
        std::mem::swap(self, spare);
        self.replace(pieces, keys);
        let mut former = spare.all().iter().zip(&spare.clearances).peekable();
        for (&new, clearance) in keys.iter().zip(&mut self.clearances) {
            while former.next_if(|(old, _)| key(**old) < new).is_some() {}
            *clearance = former.next_if(|(old, _)| key(**old) == new).map_or(0.0, |(_, &kept)| kept);
        }
    }

    /// The other bodies.
    pub fn others(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().map(|run| run.0)
    }

    /// Adds the pairs among the sorted `keys` that the list lacks, and removes the others from `keys`. Visits the bodies
    /// that had no pair before.
    pub fn extend(&mut self, pieces: &Pieces, keys: &mut Vec<u64>, mut visit: impl FnMut(u32)) {
        let mut rest = self.all();
        keys.retain(|&new| {
            rest = &rest[rest.iter().take_while(|&&old| key(old) < new).count()..];
            rest.first() != Some(&pair(new))
        });
        if keys.is_empty() {
            return;
        }
        let body = |key: &u64| pieces.owners[pair(*key)[1] as usize];
        for other in keys.chunk_by(|a, b| body(a) == body(b)).map(|run| body(&run[0])) {
            if self.runs.binary_search_by_key(&other, |run| run.0).is_err() {
                visit(other);
            }
        }
        let mut end = self.count();
        self.pairs.make_room(end + keys.len() + WIDTH);
        self.clearances.make_room(end + keys.len() + WIDTH);
        self.pairs.resize(end + keys.len(), [0; 2]);
        self.clearances.resize(end + keys.len(), 0.0);
        // From the back, so that each pair moves once.
        for (before, &new) in keys.iter().enumerate().rev() {
            let at = end - self.pairs[..end].iter().rev().take_while(|&&old| key(old) > new).count();
            self.pairs.copy_within(at..end, at + before + 1);
            self.clearances.copy_within(at..end, at + before + 1);
            (self.pairs[at + before], self.clearances[at + before], end) = (pair(new), 0.0, at);
        }
        self.finish(pieces);
    }

    /// Finds the runs, and pads the lists.
    fn finish(&mut self, pieces: &Pieces) {
        self.runs.clear();
        let mut from = 0;
        while let Some(first) = self.pairs.get(from) {
            let body = pieces.owners[first[1] as usize];
            let beyond = pieces.of_body(body as usize).end as u32;
            let to = from + self.pairs[from..].iter().take_while(|pair| pair[1] < beyond).count();
            self.runs.push((body, from as u32..to as u32));
            from = to;
        }
        self.pairs.resize(from + WIDTH, [0; 2]);
        self.clearances.resize(from + WIDTH, 0.0);
        self.runs.trim();
    }
}
