//! From places on cubics to contacts on the exact curves.
//!
//! A contact is a local minimum of the distance. Minima alone let nearly parallel strands sink through
//! each other between them, so wherever the distance is flat each knot is a contact too.

use glam::DVec3;
use tress_curves::{Blend, Closest, Span, closest_points, refine};

use super::cubic::Valley;
use super::pieces::{Piece, Pieces};
use super::{Contact, Kind, Obstacle, Scenery, Strand, plane};

/// A knot is a contact where the distance changes along the strand by less than this.
pub(super) const FLAT: f32 = 0.25;
/// A slope that single precision cannot tell from a minimum.
const LEVEL: f32 = 3e-3;
/// Of the exact closest points, in radii of the thinner body.
const PRECISION: f64 = 1e-3;
/// Within this gap, in radii, a contact is measured on the exact curves rather than on their cubics.
pub(super) const TOUCHING: f64 = 0.01;

/// The contacts of one strand, as they are found.
pub(super) struct Findings<'a, S> {
    pieces: &'a Pieces,
    scenery: &'a Scenery<'a, S>,
    /// Those at the step's end.
    pub closest: Vec<Contact>,
    /// Those during the step.
    pub impacts: Vec<Contact>,
}

impl<'a, S: Strand> Findings<'a, S> {
    pub fn new(pieces: &'a Pieces, scenery: &'a Scenery<'a, S>) -> Self {
        Self { pieces, scenery, closest: Vec::new(), impacts: Vec::new() }
    }

    /// Whether a place on a piece is at a knot that it shares with the next piece of its body.
    fn at_inner_knot(&self, piece: &Piece, place: f32) -> bool {
        let last = self.pieces.tubes[piece.body as usize].pieces as u32 - 1;
        (place <= 0.0 && piece.place > 0) || (place >= 1.0 && piece.place < last)
    }

    /// Adds the contact that a valley stands for, whose distance is known to within `error`.
    pub fn add_valley(&mut self, ends: [&Piece; 2], valley: &Valley, error: f32) {
        let held = [0, 1].map(|side| self.at_inner_knot(ends[side], valley.places[side]));
        // Beyond a knot that is neither level nor flat, the next piece has the contact.
        if (held[0] && valley.slopes[0].abs() > FLAT) || (held[1] && valley.slopes[1].abs() > LEVEL) {
            return;
        }
        let (mut spans, arcs) = self.surroundings(ends, valley.places);
        let [a, b] = ends.map(|piece| self.pieces.tubes[piece.body as usize].radius);
        if f64::from(valley.distance - error) > a + b + TOUCHING * a.min(b) {
            return self.add_contact(ends, Closest { arcs, offset: valley.offset.as_dvec3() });
        }
        if held[0] {
            spans[0] = Span::new(arcs[0], arcs[0]);
        }
        let [a, b] = ends.map(|piece| self.scenery.centrelines(piece.body as usize)[1]);
        self.add_contact(ends, refine(a, b, spans, arcs, self.precision(ends)));
    }

    /// Adds the contact of two pieces that are too bent for their cubics.
    pub fn add_by_branch_and_bound(&mut self, ends: [&Piece; 2]) {
        let [a, b] = ends.map(|piece| self.scenery.centrelines(piece.body as usize)[1]);
        let tubes = ends.map(|piece| &self.pieces.tubes[piece.body as usize]);
        let reach = tubes.iter().map(|tube| tube.radius + tube.margin).sum();
        let (spans, precision) = (ends.map(|piece| self.pieces.span(piece)), self.precision(ends));
        let Some(coarse) = closest_points(a, b, spans, reach, 10.0 * precision) else { return };
        let Closest { arcs, offset } = refine(a, b, spans, coarse.arcs, precision);
        let direction = offset.normalize_or_zero();
        let place = |side: usize| ((arcs[side] - spans[side].from) / spans[side].length()) as f32;
        let valley = Valley {
            places: [0, 1].map(|side| if spans[side].length() > 0.0 { place(side) } else { 0.0 }),
            distance: offset.length() as f32,
            offset: offset.as_vec3a(),
            slopes: [
                direction.dot(a.jet(arcs[0]).tangent) as f32,
                -direction.dot(b.jet(arcs[1]).tangent) as f32,
            ],
        };
        self.add_valley(ends, &valley, 0.0);
    }

    fn add_contact(&mut self, ends: [&Piece; 2], closest: Closest) {
        let bodies = ends.map(|piece| piece.body as usize);
        let [a, b] = bodies.map(|body| &self.pieces.tubes[body]);
        let gap = closest.distance() - a.radius - b.radius;
        if gap < a.margin + b.margin {
            self.closest.push(Contact::new(bodies, closest.arcs, self.normal(bodies, &closest), gap));
        }
    }

    /// The direction between two points, or across both curves where the points coincide.
    fn normal(&self, bodies: [usize; 2], closest: &Closest) -> DVec3 {
        if closest.distance() > PRECISION * self.pieces.tubes[bodies[0]].radius {
            return closest.offset.normalize();
        }
        let [a, b] =
            [0, 1].map(|side| self.scenery.centrelines(bodies[side])[1].jet(closest.arcs[side]).tangent);
        a.cross(b).try_normalize().unwrap_or_else(|| a.any_orthonormal_vector())
    }

    /// Adds the impact of two pieces that are about to meet near `places`, at `fraction` of the step.
    pub fn add_impact(&mut self, ends: [&Piece; 2], fraction: f32, places: [f32; 2]) {
        let bodies = ends.map(|piece| piece.body as usize);
        let [a, b] = bodies.map(|body| {
            let [start, end] = self.scenery.centrelines(body);
            Blend { start, end, fraction: fraction.into() }
        });
        let (spans, guess) = self.surroundings(ends, places);
        let closest = refine(&a, &b, spans, guess, self.precision(ends));
        let impact = Contact {
            kind: Kind::Impact,
            ..Contact::new(bodies, closest.arcs, self.normal(bodies, &closest), 0.0)
        };
        self.impacts.push(self.measured(impact));
    }

    /// A contact with the gap that its points have at the step's end.
    pub fn measured(&self, contact: Contact) -> Contact {
        let [a, b] = contact.bodies.map(|body| self.scenery.centrelines(body as usize)[1]);
        let touch = self.pieces.touching_distance(&contact);
        Contact { gap: contact.normal.dot(Closest::at(a, b, contact.arcs).offset) - touch, ..contact }
    }

    pub fn add_planes(&mut self, strand: usize) {
        let (pieces, curve) = (self.pieces, self.scenery.centrelines(strand)[1]);
        for (index, obstacle) in self.scenery.obstacles.iter().enumerate() {
            let Obstacle::Plane { point, normal } = *obstacle else { continue };
            let (tube, body) = (&pieces.tubes[strand], pieces.strands + index);
            let reach = tube.radius + tube.margin + pieces.tubes[body].margin;
            plane::low_points(pieces, (strand, curve), (point, normal), reach, |s, height| {
                self.closest.push(Contact::new([strand, body], [s, 0.0], normal, height - tube.radius));
            });
        }
    }

    /// The arc lengths of places on two pieces, and spans that reach a little into the next pieces.
    fn surroundings(&self, ends: [&Piece; 2], places: [f32; 2]) -> ([Span; 2], [f64; 2]) {
        let spans = ends.map(|piece| self.pieces.span(piece));
        let wider = [0, 1].map(|side| {
            let body = ends[side].body as usize;
            let whole = Span::new(0.0, self.pieces.length(body) * self.pieces.tubes[body].pieces as f64);
            Span::new(whole.clamp(spans[side].at(-0.2)), whole.clamp(spans[side].at(1.2)))
        });
        (wider, [0, 1].map(|side| spans[side].at(places[side].into())))
    }

    fn precision(&self, ends: [&Piece; 2]) -> f64 {
        let [a, b] = ends.map(|piece| self.pieces.tubes[piece.body as usize].radius);
        PRECISION * a.min(b)
    }
}
