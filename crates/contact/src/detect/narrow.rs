//! The narrow phase: from one strand's candidates to its contacts on the exact curves.
//!
//! A contact is a local minimum of the distance. Minima alone let nearly parallel strands sink through
//! each other between them, so wherever the distance is flat each knot is a contact too.

use glam::DVec3;
use tress_curves::{Blend, Closest, Span, closest_points, refine};

use super::broad::Candidate;
use super::contact::{inherit, merge_doubles, sort};
use super::cubic::{Pairs, Valley, WIDTH};
use super::pieces::{Piece, Pieces};
use super::trace::Encounter;
use super::{Contact, Kind, Neighbourhood, Obstacle, Scenery, Strand, plane};

/// A knot is a contact where the distance changes along the strand by less than this.
pub(super) const FLAT: f32 = 0.25;
/// A slope that single precision cannot tell from a minimum.
const LEVEL: f32 = 3e-3;
/// Pieces whose cubics err by more than this share of the thinner radius go to the branch and bound.
const CUBIC_ERROR: f32 = 0.02;
/// Of the exact closest points, in radii of the thinner body.
const PRECISION: f64 = 1e-3;
/// In piece lengths: contacts nearer than the first are one, and a force passes on as far as the second.
const REACH: (f64, f64) = (0.25, 3.0);

/// One thread's narrow phase.
pub(super) struct NarrowPhase<'a, S> {
    pieces: &'a Pieces,
    scenery: &'a Scenery<'a, S>,
    changed: &'a [bool],
    pairs: Pairs,
    due: Vec<usize>,
    former: Vec<Contact>,
    found: Vec<Contact>,
    impacts: Vec<Contact>,
}

impl<'a, S: Strand> NarrowPhase<'a, S> {
    pub fn new(pieces: &'a Pieces, scenery: &'a Scenery<'a, S>, changed: &'a [bool]) -> Self {
        let (due, former, found, impacts) = Default::default();
        Self { pieces, scenery, changed, pairs: Pairs::default(), due, former, found, impacts }
    }

    /// Renews the contacts of `strand` with every body, if either has changed.
    pub fn run(&mut self, strand: usize, Neighbourhood { candidates, contacts }: &mut Neighbourhood) {
        let changed = self.changed;
        let stale = |body: u32| changed[strand] || changed.get(body as usize) == Some(&true);
        self.former.clear();
        self.former.extend(contacts.extract_if(.., |contact| stale(contact.bodies[1])));
        self.found.clear();
        self.impacts.clear();

        self.due.clear();
        for (index, candidate) in
            candidates.iter_mut().enumerate().filter(|(_, candidate)| stale(candidate.body))
        {
            candidate.clearance -=
                candidate.pieces.iter().map(|&piece| self.pieces.moved[piece as usize]).sum::<f32>();
            if candidate.clearance <= 0.0 {
                self.due.push(index);
            }
        }
        self.examine_due(candidates);
        if changed[strand] {
            self.add_planes(strand);
        }
        if self.found.is_empty() && self.impacts.is_empty() && self.former.is_empty() {
            return;
        }

        let length = self.pieces.length(strand);
        self.face_impacts(length);
        self.carry_impacts();
        merge_doubles(&mut self.found, REACH.0 * length);
        merge_doubles(&mut self.impacts, REACH.0 * length);
        self.found.append(&mut self.impacts);
        sort(&mut self.found);
        inherit(&self.former, &mut self.found, REACH.1 * length);
        contacts.append(&mut self.found);
        sort(contacts);
    }

    fn examine_due(&mut self, candidates: &mut [Candidate]) {
        let due = std::mem::take(&mut self.due);
        for chunk in due.chunks(WIDTH) {
            for (lane, &index) in chunk.iter().enumerate() {
                self.pairs.set(
                    lane,
                    candidates[index].pieces.map(|piece| &self.pieces.ends[piece as usize].controls),
                );
            }
            let valleys = self.pairs.valleys();
            for (lane, &index) in chunk.iter().enumerate() {
                candidates[index].clearance = self.examine(candidates[index].pieces, valleys.of(lane));
            }
        }
        self.due = due;
    }

    /// Adds the contacts and the impact of two pieces, and returns their clearance.
    fn examine(&mut self, pair: [u32; 2], [lower, higher]: [Valley; 2]) -> f32 {
        let pieces = self.pieces;
        let ends = pair.map(|piece| &pieces.ends[piece as usize]);
        let [a, b] = ends.map(|piece| &pieces.tubes[piece.body as usize]);
        let error = ends[0].error + ends[1].error;
        let reach = (a.radius + b.radius + a.margin + b.margin) as f32 + error;
        let bent = error > CUBIC_ERROR * a.radius.min(b.radius) as f32;
        if bent {
            self.add_by_branch_and_bound(ends);
        } else if lower.distance < reach {
            self.add_valley(ends, &lower);
            if higher.distance < reach && higher.places != lower.places {
                self.add_valley(ends, &higher);
            }
        }

        let paths = pair.map(|piece| &pieces.paths[piece as usize]);
        let encounter = Encounter { ends, paths, touch: (a.radius + b.radius) as f32 };
        let spare_travel = encounter.spare_travel(lower.distance);
        if spare_travel <= 0.0
            && let Some((fraction, places)) = encounter.impact(&lower, &mut self.pairs)
        {
            self.add_impact(ends, fraction, places);
        }
        if bent { 0.0 } else { spare_travel.min(lower.distance - reach) }
    }

    /// Whether a place on a piece is at a knot that it shares with the next piece of its body.
    fn at_inner_knot(&self, piece: &Piece, place: f32) -> bool {
        let last = self.pieces.tubes[piece.body as usize].pieces as u32 - 1;
        (place <= 0.0 && piece.place > 0) || (place >= 1.0 && piece.place < last)
    }

    fn add_valley(&mut self, ends: [&Piece; 2], valley: &Valley) {
        let held = [0, 1].map(|side| self.at_inner_knot(ends[side], valley.places[side]));
        // Beyond a knot that is neither level nor flat, the next piece has the contact.
        if (held[0] && valley.slopes[0].abs() > FLAT) || (held[1] && valley.slopes[1].abs() > LEVEL) {
            return;
        }
        let (mut spans, guess) = self.surroundings(ends, valley.places);
        if held[0] {
            spans[0] = Span::new(guess[0], guess[0]);
        }
        let [a, b] = ends.map(|piece| self.scenery.centrelines(piece.body as usize)[1]);
        self.add_contact(ends, refine(a, b, spans, guess, self.precision(ends)));
    }

    fn add_by_branch_and_bound(&mut self, ends: [&Piece; 2]) {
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
            slopes: [
                direction.dot(a.jet(arcs[0]).tangent) as f32,
                -direction.dot(b.jet(arcs[1]).tangent) as f32,
            ],
        };
        self.add_valley(ends, &valley);
    }

    fn add_contact(&mut self, ends: [&Piece; 2], closest: Closest) {
        let bodies = ends.map(|piece| piece.body as usize);
        let [a, b] = bodies.map(|body| &self.pieces.tubes[body]);
        let gap = closest.distance() - a.radius - b.radius;
        if gap < a.margin + b.margin {
            self.found.push(Contact::new(bodies, closest.arcs, self.normal(bodies, &closest), gap));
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

    fn add_impact(&mut self, ends: [&Piece; 2], fraction: f32, places: [f32; 2]) {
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

    /// An impact with the gap that its points have at the step's end.
    fn measured(&self, impact: Contact) -> Contact {
        let [a, b] = impact.bodies.map(|body| self.scenery.centrelines(body as usize)[1]);
        let touch: f64 = impact.bodies.iter().map(|&body| self.pieces.tubes[body as usize].radius).sum();
        Contact { gap: impact.normal.dot(Closest::at(a, b, impact.arcs).offset) - touch, ..impact }
    }

    /// Near an impact the bodies may end on each other's wrong side, where a contact would hold them.
    /// One that plainly faces the impact is turned round; the others wait until the impact is resolved.
    fn face_impacts(&mut self, piece_length: f64) {
        for impact in &self.impacts {
            let touch: f64 = impact.bodies.iter().map(|&body| self.pieces.tubes[body as usize].radius).sum();
            self.found.retain_mut(|contact| {
                let near = contact.bodies == impact.bodies
                    && (contact.arcs[0] - impact.arcs[0]).abs() < REACH.1 * piece_length;
                let agreement = if near { contact.normal.dot(impact.normal) } else { 1.0 };
                if agreement < -0.9 {
                    (contact.normal, contact.gap) = (-contact.normal, -contact.gap - 2.0 * touch);
                }
                !(-0.9..0.0).contains(&agreement)
            });
        }
    }

    /// An impact that carries force stays for the rest of the step, or the bodies would meet again.
    fn carry_impacts(&mut self) {
        for index in 0..self.former.len() {
            let former = self.former[index];
            if former.kind != Kind::Closest && former.force != DVec3::ZERO {
                self.impacts.push(self.measured(Contact {
                    force: DVec3::ZERO,
                    kind: Kind::Deflected,
                    ..former
                }));
            }
        }
    }

    fn add_planes(&mut self, strand: usize) {
        let (pieces, curve) = (self.pieces, self.scenery.centrelines(strand)[1]);
        for (index, obstacle) in self.scenery.obstacles.iter().enumerate() {
            let Obstacle::Plane { point, normal } = *obstacle else { continue };
            let (tube, body) = (&pieces.tubes[strand], pieces.strands + index);
            let reach = tube.radius + tube.margin + pieces.tubes[body].margin;
            plane::low_points(pieces, (strand, curve), (point, normal), reach, |s, height| {
                self.found.push(Contact::new([strand, body], [s, 0.0], normal, height - tube.radius));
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
