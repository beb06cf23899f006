//! Tubes as pieces from knot to knot.

use crate::knots::Knot;

/// How a piece is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Solid,
    Tube,
    Strip,
}

/// A tube from one knot to the next.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    /// The distance ahead by which it is sorted.
    pub depth: f32,
    pub knot: u32,
    /// The lengths of tube before and after it.
    pub ends: [f32; 2],
    pub kind: Kind,
}

/// What a picture sees of all strands and colliders.
#[derive(Default)]
pub(crate) struct Samples {
    pub knots: Vec<Knot>,
    /// In the order of their knots.
    pub pieces: Vec<Piece>,
}

impl Samples {
    pub fn append(&mut self, other: Self) {
        let first = self.knots.len() as u32;
        self.pieces.extend(other.pieces.into_iter().map(|piece| Piece { knot: first + piece.knot, ..piece }));
        self.knots.extend(other.knots);
    }
}
