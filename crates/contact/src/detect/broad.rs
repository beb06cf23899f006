//! The broad phase: one list of candidate pairs of pieces, kept valid while a step is corrected.
//!
//! Each strand piece is sorted with a skin around its bound. A piece that corrections move out of its
//! skin has *strayed*: it gets a new bound, and only its own pairs are looked for again.

use rayon::prelude::*;

use super::Neighbourhood;
use super::columns::Columns;
use super::pieces::{Bound, Pieces};

/// The skin, in strand radii, and as a share of how far the piece travels.
const SKIN: (f32, f32) = (0.5, 0.1);
/// Past this share of strayed pieces, sorting everything again is quicker.
const STRAYED_SHARE: f32 = 0.3;

/// Two pieces whose paths come near.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    /// In increasing order.
    pub pieces: [u32; 2],
    /// The other piece's body.
    pub body: u32,
    /// Corrections may move the two by this much in all before the narrow phase must look again.
    pub clearance: f32,
}

#[derive(Debug, Default)]
pub(super) struct BroadPhase {
    bounds: Vec<Bound>,
    /// What is left of each strand piece's skin.
    skins: Vec<f32>,
    sorted: Columns,
    /// Whether each piece has strayed since `sorted` was made.
    strayed: Vec<bool>,
    strays: Columns,
}

impl BroadPhase {
    /// Lists all candidates afresh.
    pub fn rebuild(&mut self, pieces: &mut Pieces, neighbourhoods: &mut [Neighbourhood]) {
        let wrapped =
            (0..pieces.ends.len()).into_par_iter().with_min_len(1024).map(|piece| wrap(pieces, piece));
        wrapped.unzip_into_vecs(&mut self.bounds, &mut self.skins);
        self.strayed.clear();
        self.strayed.resize(pieces.ends.len(), false);
        self.sorted.sweep(&self.bounds, 0..pieces.of_strands() as u32);

        neighbourhoods.iter_mut().for_each(|neighbourhood| neighbourhood.candidates.clear());
        let obstacles = self.queries(&self.sorted, &obstacle_pieces(pieces));
        add(pieces, self.sorted.pairs().chain(obstacles.into_iter().flatten()), neighbourhoods);
    }

    /// Brings the candidates up to date with the last correction.
    pub fn update(&mut self, pieces: &mut Pieces, neighbourhoods: &mut [Neighbourhood]) {
        let mut leaving = Vec::new();
        for (piece, (skin, moved)) in self.skins.iter_mut().zip(&mut pieces.moved).enumerate() {
            *skin -= *moved;
            if *skin < 0.0 {
                *moved = f32::INFINITY;
                self.strayed[piece] = true;
                leaving.push(piece as u32);
            }
        }
        if leaving.is_empty() {
            return;
        }
        if leaving.len() as f32 > STRAYED_SHARE * pieces.of_strands() as f32 {
            return self.rebuild(pieces, neighbourhoods);
        }
        for &piece in &leaving {
            (self.bounds[piece as usize], self.skins[piece as usize]) = wrap(pieces, piece as usize);
        }
        let left = |piece: u32| pieces.moved[piece as usize] == f32::INFINITY;
        neighbourhoods.par_iter_mut().for_each(|neighbourhood| {
            neighbourhood.candidates.retain(|candidate| !candidate.pieces.into_iter().any(left));
        });

        let strays: Vec<_> =
            (0..pieces.of_strands() as u32).filter(|&piece| self.strayed[piece as usize]).collect();
        self.strays.sweep(&self.bounds, strays.into_iter());
        let with_sorted = self.queries(&self.sorted, &leaving).into_iter().flatten();
        let with_obstacles = self.queries(&self.strays, &obstacle_pieces(pieces)).into_iter().flatten();
        let pairs = (self.strays.pairs().chain(with_obstacles).filter(|pair| pair.iter().copied().any(left)))
            .chain(with_sorted.filter(|&[_, sorted]| !self.strayed[sorted as usize]));
        add(pieces, pairs, neighbourhoods);
    }

    /// The pairs of each of some pieces with those in `columns`.
    fn queries(&self, columns: &Columns, pieces: &[u32]) -> Vec<Vec<[u32; 2]>> {
        let query_all = |pieces: &[u32]| {
            let mut pairs = Vec::new();
            for &piece in pieces {
                columns.query(&self.bounds[piece as usize], &mut |other| pairs.push([piece, other]));
            }
            pairs
        };
        pieces.par_chunks(pieces.len() / 64 + 8).map(query_all).collect()
    }
}

fn obstacle_pieces(pieces: &Pieces) -> Vec<u32> {
    (pieces.of_strands() as u32..pieces.ends.len() as u32).collect()
}

/// A piece's bound with its skin, and that skin. Obstacles are never corrected, and need none.
fn wrap(pieces: &Pieces, piece: usize) -> (Bound, f32) {
    let bound = pieces.bound(piece);
    if piece >= pieces.of_strands() {
        return (bound, 0.0);
    }
    let radius = pieces.tubes[pieces.ends[piece].body as usize].radius as f32;
    let skin = SKIN.0 * radius + SKIN.1 * 2.0 * bound.half_travel.length();
    (Bound { radius: bound.radius + skin, ..bound }, skin)
}

fn add(pieces: &Pieces, pairs: impl Iterator<Item = [u32; 2]>, neighbourhoods: &mut [Neighbourhood]) {
    pairs.for_each(|[a, b]| {
        let pair = [a.min(b), a.max(b)];
        let [first, second] = pair.map(|piece| pieces.owners[piece as usize]);
        if first != second || !pieces.joined(first as usize, pair[1] - pair[0]) {
            neighbourhoods[first as usize].candidates.push(Candidate {
                pieces: pair,
                body: second,
                clearance: -1.0,
            });
        }
    });
}
