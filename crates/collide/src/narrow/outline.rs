//! A centreline as detection sees it: as it is, or as the chords of its pieces.

use glam::DVec3;
use tress_curves::{Curve, Jet, Span};

use crate::Tube;

#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    curve: &'a dyn Curve,
    /// How many chords stand in for the curve, or 0 for the exact curve.
    chords: usize,
}

impl<'a> Outline<'a> {
    pub fn new(curve: &'a dyn Curve, tube: &Tube) -> Self {
        Self { curve, chords: if tube.faceted { tube.pieces } else { 0 } }
    }

    /// The chord that holds `s`.
    fn chord(&self, s: f64) -> Span {
        let length = self.curve.length() / self.chords as f64;
        let index = ((s / length) as usize).min(self.chords - 1) as f64;
        Span::new(index * length, (index + 1.0) * length)
    }
}

impl Curve for Outline<'_> {
    fn length(&self) -> f64 {
        self.curve.length()
    }

    fn jet(&self, s: f64) -> Jet {
        if self.chords == 0 {
            return self.curve.jet(s);
        }
        let chord = self.chord(s);
        let from = self.curve.point(chord.from);
        let tangent = (self.curve.point(chord.to) - from) / chord.length();
        Jet { position: from + (s - chord.from) * tangent, tangent, bend: DVec3::ZERO }
    }

    fn point(&self, s: f64) -> DVec3 {
        if self.chords == 0 { self.curve.point(s) } else { self.jet(s).position }
    }

    fn max_bend(&self, span: Span) -> f64 {
        match self.chords {
            0 => self.curve.max_bend(span),
            _ if self.chord(span.from) == self.chord(span.to) => 0.0,
            // No two unit tangents differ by more than 2.
            _ => span.bend_of_corners(2.0),
        }
    }
}
