//! Refining the pieces as a strand bends. Detection takes a piece as a cubic that cannot touch itself or the next
//! piece, with contacts only at its ends and at local minima of distance. This holds only while a piece turns little.

use std::ops::Range;

use rayon::prelude::*;
use tress_collide::{CUBIC_ERROR, Tube};
use tress_curves::Curve;
use tress_lanes::Balanced;

use super::body::Body;
use super::stepper::Stepper;
use crate::TOLERANCES;

/// Pieces are joined once they would still do if they were this many times as long.
const HYSTERESIS: f64 = 1.2;

impl Stepper {
    /// Halves or joins the pieces of each strand until they suit its shape at the step's start.
    pub fn fit_pieces(&mut self) {
        let strands = self.bodies.par_iter_mut().zip(self.detector.tubes()).balanced().with_min_len(64);
        strands.for_each(|(body, tube)| body.piece_halvings = halvings(body, tube));
        self.recut();
    }

    /// Gives detection the pieces that the strands ask for.
    pub fn recut(&mut self) {
        let counts = self.bodies.iter().map(|body| body.pieces.count() << body.piece_halvings);
        if counts.clone().zip(self.detector.tubes()).any(|(count, tube)| count != tube.pieces) {
            self.detector.recut(counts);
        }
    }
}

fn halvings(body: &Body, tube: &Tube) -> u8 {
    if tube.faceted {
        return 0;
    }
    // Half of the error, since two pieces share it. No tube bends more tightly than its radius.
    let (curve, error) = (body.start(), 0.5 * f64::from(CUBIC_ERROR) * tube.radius);
    let pieces = body.pieces.of_length(curve.length());
    // How many times too long the pieces of some elements are.
    let excess = |elements: Range<usize>| {
        let length = pieces.length_of(pieces.within(curve.partition(), elements.start).start);
        length / curve.longest_piece(elements, TOLERANCES.piece_turn, error).max(2.0 * tube.radius)
    };
    let excess = match pieces.nodes() {
        None => excess(0..curve.elements().len()),
        Some(_) => {
            (0..curve.elements().len()).map(|element| excess(element..element + 1)).fold(0.0, f64::max)
        }
    };
    let needed = |excess: f64| excess.log2().ceil() as u8;
    // Recutting discards all candidate pairs, so pieces are joined only once they are clearly too short.
    if body.piece_halvings > needed(HYSTERESIS * excess) {
        needed(HYSTERESIS * excess)
    } else {
        body.piece_halvings.max(needed(excess))
    }
}
