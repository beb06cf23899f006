//! Sampling the exact curves, as finely as the picture needs where it sees them.
//!
//! Pieces are sorted by one depth each. For that to order two hairs that run side by side, both are cut at
//! the same rows or columns of pixels, and are compared at the same one. Pixels are those of the blending,
//! which are mostly half as wide as the picture's.

use std::ops::Range;

use glam::{DVec2, DVec3};
use tress_sim::{Curve, Pose, Span};

use crate::Lens;
use crate::knots::{Paint, Tube};
use crate::piece::{Kind, Piece, Samples};

/// Pixels by which a piece may leave the curve.
const SAG: f64 = 0.11;
/// The bounds of the turn of a piece, in radians. The upper one keeps highlights from flickering.
const MIN_TURN: f64 = 0.01;
const MAX_TURN: f64 = 0.12;
/// Shadows ask for a knot every so many cells of the density grid, but for no more than one in so many pixels.
const SHADOW_CELLS: f64 = 3.0;
const SHADOW_PIXELS: f64 = 6.0;
/// Pixels between the rows or columns at which pieces are cut.
const BAND_PIXELS: f64 = 16.0;
/// A knot within this many pixels of such a row or column counts as on it.
const BAND_SLACK: f64 = 0.35;
/// The range of radii, in pixels, of the strands that are cut at those rows and columns.
const BANDED: Range<f64> = 0.6..5.0;
/// In pixels, the greatest radius of a strip. view.wgsl has it too.
const STRIP_RADIUS: f64 = 2.0;
/// A wider tube's pieces are at most so many radii long.
const RADII: f64 = 4.0;
/// A span that needs more pieces is halved, so that each half is judged at its own distance.
const SPAN_PIECES: f64 = 32.0;

pub(crate) struct Sampler<'a> {
    pub lens: &'a Lens,
    /// The side of a cell of the density grid.
    pub cell: f64,
    /// How many times longer pieces are than they should be.
    pub coarseness: f64,
}

impl Sampler<'_> {
    /// About how many pieces a tube takes.
    pub fn count(&self, tube: &Tube) -> usize {
        let mut count = 0;
        self.cover(tube, &mut |span, longest| count += (span.length() / longest).ceil() as usize);
        count
    }

    pub fn sample(&self, tubes: &[Tube]) -> Samples {
        let mut samples = Samples::default();
        for tube in tubes {
            let mut reached = None;
            self.cover(tube, &mut |span, longest| {
                if reached.replace(span.to) != Some(span.from) {
                    samples.knots.push(tube.knot(span.from, tube.chain.pose(span.from), self.lens.eye));
                }
                self.cut(&mut samples, tube, span, longest);
            });
        }
        samples
    }

    /// Visits the spans of a tube that may show, from root to tip, each with the greatest length of its pieces.
    fn cover(&self, tube: &Tube, visit: &mut impl FnMut(Span, f64)) {
        let elements = tube.chain.elements();
        let boundary = |element: usize| tube.chain.length() * tube.chain.partition().fraction(element);
        for element in 0..elements.len() {
            let [first, last] = tube.chain.ends(element).map(DVec3::length);
            let (span, stretch) =
                (Span::new(boundary(element), boundary(element + 1)), tube.chain.stretch(element));
            self.cover_span(tube, span, [first.max(last) / stretch, stretch], visit);
        }
    }

    /// The greatest length of a piece that is so far ahead. `turning` is the frame's, per length.
    pub fn longest(&self, radius: f64, turning: f64, ahead: f64) -> f64 {
        let pixel = self.lens.pixel(ahead);
        let round =
            (8.0 * SAG * pixel * turning).sqrt().clamp(MIN_TURN, MAX_TURN) / turning.max(f64::MIN_POSITIVE);
        round.min(
            (SHADOW_CELLS * self.cell)
                .clamp(SHADOW_PIXELS * pixel, (1.5 * BAND_PIXELS * pixel).max(RADII * radius)),
        )
    }

    /// The span lies in one element. Its `turning` is per length as it is stretched.
    fn cover_span(
        &self,
        tube: &Tube,
        span: Span,
        element @ [turning, stretch]: [f64; 2],
        visit: &mut impl FnMut(Span, f64),
    ) {
        let (centre, radius) = (self.lens.local(tube.chain.point(span.at(0.5))), tube.radius);
        let reach = 0.5 * stretch * span.length();
        if !self.lens.may_see(centre, reach + radius) {
            return;
        }
        let longest =
            self.coarseness * (self.longest(radius, turning, centre.z - reach) / stretch).min(tube.longest);
        if span.length() > SPAN_PIECES * longest {
            self.cover_span(tube, Span::new(span.from, span.at(0.5)), element, visit);
            self.cover_span(tube, Span::new(span.at(0.5), span.to), element, visit);
        } else {
            visit(span, longest);
        }
    }

    /// Adds the pieces of a span whose first knot has already been added.
    fn cut(&self, samples: &mut Samples, tube: &Tube, span: Span, longest: f64) {
        let (mut from, mut start) = (span.from, tube.chain.pose(span.from));
        let stretch = tube.chain.stretch(tube.chain.partition().part_at(span.at(0.5)));
        while from < span.to {
            let ahead = self.lens.local(start.position).z;
            let banded = self.coarseness == 1.0
                && ahead > self.lens.near
                && is_banded(tube, tube.radius / self.lens.pixel(ahead));
            let reach =
                if banded { (self.to_next_band(start) / stretch).max(0.02 * longest) } else { f64::INFINITY }
                    .min(span.to - from);
            let length = reach / (reach / longest).ceil();
            let to = if from + 1.01 * length >= span.to { span.to } else { from + length };
            let end = tube.chain.pose(to);
            samples.knots.push(tube.knot(to, end, self.lens.eye));
            if let Some((kind, depth)) =
                self.classify(tube, [start, end].map(|pose| self.lens.local(pose.position)), banded)
            {
                // They matter only near the ends, where this element's stretch is the right one.
                let ends = [from, tube.chain.length() - to].map(|length| (stretch * length) as f32);
                let knot = samples.knots.len() as u32 - 2;
                samples.pieces.push(Piece { depth: depth as f32, knot, ends, kind });
            }
            (from, start) = (to, end);
        }
    }

    /// In pixels.
    fn on_screen(&self, local: DVec3) -> DVec2 {
        0.5 * self.lens.size + local.truncate() * (self.lens.focal / local.z)
    }

    /// The length along the tangent to the next row of the bands, or to the next column if it runs across.
    fn to_next_band(&self, pose: Pose) -> f64 {
        let (point, tangent) =
            (self.lens.local(pose.position), self.lens.local(self.lens.eye + pose.frame.x_axis));
        let (place, rate) = (
            self.on_screen(point),
            (tangent - point * (tangent.z / point.z)).truncate() * (self.lens.focal / point.z),
        );
        let axis = rate.abs().max_position();
        let past = (place[axis] * rate[axis].signum() + BAND_SLACK).rem_euclid(BAND_PIXELS) - BAND_SLACK;
        (BAND_PIXELS - past) / rate[axis].abs()
    }

    /// How the piece between two local points is drawn, and its depth for sorting. `None` if it does not show.
    fn classify(&self, tube: &Tube, [a, b]: [DVec3; 2], banded: bool) -> Option<(Kind, f64)> {
        if !self.lens.may_see(a.midpoint(b), 0.5 * a.distance(b) + tube.radius) {
            return None;
        }
        let kind = match tube.paint {
            Paint::Solid(_) => Kind::Solid,
            _ if a.z.min(b.z) < self.lens.near => return None,
            _ if tube.radius > STRIP_RADIUS * self.lens.pixel(a.z.min(b.z)) => Kind::Tube,
            _ => Kind::Strip,
        };
        if kind == Kind::Solid || !banded {
            // What lies behind a tube is hidden by its depth, so the tube may as well come too early.
            return Some((kind, if kind == Kind::Strip { a.z.midpoint(b.z) } else { a.z.max(b.z) }));
        }
        let (from, to) = (self.on_screen(a), self.on_screen(b));
        let axis = (to - from).abs().max_position();
        let middle = ((from.midpoint(to)[axis] / BAND_PIXELS).floor() + 0.5) * BAND_PIXELS;
        // A piece that points at the eye says little about where its strand goes next.
        let limit = a.distance(b).max(0.5 * BAND_PIXELS * self.lens.pixel(a.z));
        let shift = (b.z - a.z) * (middle - from.midpoint(to)[axis]) / (to - from)[axis];
        Some((kind, a.z.midpoint(b.z) + if shift.is_nan() { 0.0 } else { shift.clamp(-limit, limit) }))
    }
}

/// Thinner strands hide too little of each other for their order to show, unless their colours differ starkly.
fn is_banded(tube: &Tube, radius: f64) -> bool {
    BANDED.contains(&radius) || (matches!(tube.paint, Paint::Field(_)) && radius < BANDED.end)
}
