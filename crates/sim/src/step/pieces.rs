//! Pieces that follow the bend. Detection takes a piece for a cubic that cannot touch itself or the next, and has a
//! contact at most at each of its ends and its minima. All of that holds only while it turns little.

use rayon::prelude::*;
use tress_collide::{CUBIC_ERROR, Tube};
use tress_curves::Curve;
use tress_lanes::Balanced;

use super::{Stepper, TOLERANCES};
use crate::fibre::Fibre;

impl Stepper {
    /// Halves or joins the pieces of each strand until they suit its shape at the step's start.
    pub fn fit_pieces(&mut self) {
        let strands = self.fibres.par_iter_mut().zip(self.detector.tubes()).balanced().with_min_len(64);
        strands.for_each(|(fibre, tube)| fibre.piece_halvings = halvings(fibre, tube));
        self.recut();
    }

    /// Gives detection the pieces that the strands ask for.
    pub fn recut(&mut self) {
        let counts = self.fibres.iter().map(|fibre| fibre.pieces << fibre.piece_halvings);
        if counts.clone().zip(self.detector.tubes()).any(|(count, tube)| count != tube.pieces) {
            self.detector.recut(counts);
        }
    }
}

fn halvings(fibre: &Fibre, tube: &Tube) -> u8 {
    if tube.faceted {
        return 0;
    }
    // Half of the error, since two pieces share it. No tube bends more tightly than its radius.
    let (curve, error) = (fibre.rod.start(), 0.5 * f64::from(CUBIC_ERROR) * tube.radius);
    let longest = curve.longest_piece(TOLERANCES.piece_turn, error).max(2.0 * tube.radius);
    let needed = |longest: f64| (curve.length() / fibre.pieces as f64 / longest).log2().ceil() as u8;
    // A new cut loses all candidates, so pieces are joined only once they are far too short.
    if fibre.piece_halvings > needed(0.5 * longest) {
        needed(0.5 * longest)
    } else {
        fibre.piece_halvings.max(needed(longest))
    }
}
