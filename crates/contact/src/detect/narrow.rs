//! The narrow phase: from one strand's candidates to its contacts on the exact curves.
//!
//! A contact is a local minimum of the distance. Minima alone let nearly parallel strands sink through
//! each other between them, so wherever the distance is flat each knot is a contact too.

use glam::DVec3;
use tress_curves::{Blend, Closest, Span, closest_points, refine};

use super::broad::Candidate;
use super::contact::{inherit, merge_doubles, sort};
use super::cubic::{Valley, Valleys, least_distances};
use super::pieces::{Controls, Piece, Pieces};
use super::rows::WIDTH;
use super::trace::{Encounter, spare_travel};

use super::{Contact, Kind, Neighbourhood, Obstacle, Scenery, Strand, plane};

/// A knot is a contact where the distance changes along the strand by less than this.
pub(super) const FLAT: f32 = 0.25;
/// A slope that single precision cannot tell from a minimum.
const LEVEL: f32 = 3e-3;
/// Pieces whose cubics err by more than this share of the thinner radius go to the branch and bound.
const CUBIC_ERROR: f32 = 0.1;
/// Of the exact closest points, in radii of the thinner body.
const PRECISION: f64 = 1e-3;
/// In piece lengths: contacts nearer than the first are one, and a force passes on as far as the second.
const REACH: (f64, f64) = (0.25, 3.0);

/// Within this gap, in radii, a contact is measured on the exact curves rather than on their cubics.
const TOUCHING: f64 = 0.01;
/// A contact is found anew once a correction moves its pieces by this many radii. A smaller move changes
/// its gap at second order only.
const NUDGE: f64 = 0.1;

/// One thread's narrow phase.
pub(super) struct NarrowPhase<'a, S> {
    pieces: &'a Pieces,
    scenery: &'a Scenery<'a, S>,
    changed: &'a [bool],
    /// Whether the contacts are of this step, from before a correction.
    corrected: bool,
    due: Vec<usize>,
    former: Vec<Contact>,
    found: Vec<Contact>,
    impacts: Vec<Contact>,
}

impl<'a, S: Strand> NarrowPhase<'a, S> {
    pub fn new(
        pieces: &'a Pieces,
        scenery: &'a Scenery<'a, S>,
        changed: &'a [bool],
        corrected: bool,
    ) -> Self {
        let (due, former, found, impacts) = Default::default();
        Self { pieces, scenery, changed, corrected, due, former, found, impacts }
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
        for (_, run) in candidates.runs.iter().filter(|run| stale(run.0)) {
            for index in run.start as usize..run.end as usize {
                let candidate = &mut candidates.list[index];
                if candidate.clearance > 0.0 {
                    let [a, b] = candidate.pieces;
                    candidate.clearance -=
                        self.pieces.moved[a as usize].relative(self.pieces.moved[b as usize]);
                }
                if candidate.clearance <= 0.0 {
                    self.due.push(index);
                }
            }
        }
        if self.corrected {
            self.carry_closest();
        }
        self.examine_due(&mut candidates.list);
        if changed[strand] {
            self.add_planes(strand);
        }
        if self.found.is_empty() && self.impacts.is_empty() && self.former.is_empty() {
            return;
        }

        let length = self.pieces.length(strand);
        self.carry_impacts();
        merge_doubles(&mut self.found, REACH.0 * length);
        merge_doubles(&mut self.impacts, REACH.0 * length);
        self.found.append(&mut self.impacts);
        sort(&mut self.found);
        inherit(&self.former, &mut self.found, REACH.1 * length);
        contacts.append(&mut self.found);
        sort(contacts);
    }

    /// Clears the due candidates that are plainly apart, and examines the others.
    fn examine_due(&mut self, candidates: &mut [Candidate]) {
        let (mut due, pieces) = (std::mem::take(&mut self.due), self.pieces);
        for chunk in due.chunks(WIDTH) {
            // Fetched ahead of the arithmetic, so that the cache misses overlap.
            let mut ends = [[Piece::default(); 2]; WIDTH];
            for (ends, &index) in ends.iter_mut().zip(chunk) {
                *ends = candidates[index].pieces.map(|piece| pieces.all[piece as usize]);
            }
            let distances = least_distances(cubics(pieces, candidates, chunk).each_ref());
            for ((&index, [a, b]), distance) in chunk.iter().zip(&ends).zip(distances) {
                let sizes = Sizes::of(pieces, [a, b]);
                let clearance = spare_travel(sizes.touch, a.travel.relative(b.travel), distance);
                let clearance =
                    if clearance < distance - sizes.reach { clearance } else { distance - sizes.reach };
                candidates[index].clearance = if sizes.bent { 0.0 } else { clearance };
            }
        }
        let mut kept = 0;
        for at in 0..due.len() {
            due[kept] = due[at];
            kept += usize::from(candidates[due[at]].clearance <= 0.0);
        }
        for chunk in due[..kept].chunks(WIDTH) {
            let valleys = Valleys::new(cubics(pieces, candidates, chunk).each_ref());
            for (lane, &index) in chunk.iter().enumerate() {
                candidates[index].clearance = self.examine(candidates[index].pieces, &valleys, lane);
            }
        }
        self.due = due;
    }

    /// Adds the contacts and the impact of two pieces, and returns their clearance.
    #[inline]
    fn examine(&mut self, pair: [u32; 2], valleys: &Valleys, lane: usize) -> f32 {
        let (pieces, pair) = (self.pieces, pair.map(|piece| piece as usize));
        let ends = pair.map(|piece| &pieces.all[piece]);
        let Sizes { touch, reach, thinner, error, bent } = Sizes::of(pieces, ends);
        let distance = valleys.distance(lane);
        if bent {
            self.add_by_branch_and_bound(ends);
        } else if distance < reach {
            let [lower, higher] = valleys.of(lane);
            self.add_valley(ends, &lower, error);
            if higher.distance < reach && higher.places != lower.places {
                self.add_valley(ends, &higher, error);
            }
        }

        let travel = ends[0].travel.relative(ends[1].travel);
        let mut spare = spare_travel(touch, travel, distance);
        if spare <= 0.0 {
            let [starts, finishes] =
                [&pieces.starts, &pieces.ends].map(|cubics| pair.map(|piece| &cubics[piece]));
            match (Encounter { starts, ends: finishes, touch, travel }).impact(&valleys.of(lane)[0]) {
                Some((fraction, places)) => self.add_impact(ends, fraction, places),
                // Paths that kept a quarter of the contact distance cannot cross by moving less than that.
                None => spare = 0.1 * touch,
            }
        }
        if bent { 0.0 } else { spare.min((distance - reach).max(NUDGE as f32 * thinner)) }
    }

    /// Whether a place on a piece is at a knot that it shares with the next piece of its body.
    fn at_inner_knot(&self, piece: &Piece, place: f32) -> bool {
        let last = self.pieces.tubes[piece.body as usize].pieces as u32 - 1;
        (place <= 0.0 && piece.place > 0) || (place >= 1.0 && piece.place < last)
    }

    /// Adds the contact that a valley stands for, whose distance is known to within `error`.
    fn add_valley(&mut self, ends: [&Piece; 2], valley: &Valley, error: f32) {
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

    /// A contact with the gap that its points have at the step's end.
    fn measured(&self, contact: Contact) -> Contact {
        let [a, b] = contact.bodies.map(|body| self.scenery.centrelines(body as usize)[1]);
        let touch = self.pieces.touching_distance(&contact);
        Contact { gap: contact.normal.dot(Closest::at(a, b, contact.arcs).offset) - touch, ..contact }
    }

    /// Keeps the contacts whose pieces the correction barely moved, since those are not examined again.
    fn carry_closest(&mut self) {
        let pieces = self.pieces;
        for former in self.former.iter().filter(|former| former.kind == Kind::Closest) {
            let bodies = former.bodies.map(|body| body as usize);
            let [a, b] = bodies.map(|body| &pieces.tubes[body]);
            if b.pieces == 0 {
                continue;
            }
            let [first, second] = [0, 1].map(|side| pieces.moved[pieces.at(bodies[side], former.arcs[side])]);
            // Somewhat more than makes the pair due, since the contact may lie just beyond its pieces.
            let (moved, thinner) = (f64::from(first.relative(second)), a.radius.min(b.radius));
            if moved < 1.5 * NUDGE * thinner {
                let gap = former.gap + former.normal.dot((first.mean() - second.mean()).as_dvec3());
                let carried = Contact { force: DVec3::ZERO, gap, ..*former };
                self.found.push(if former.gap - moved < TOUCHING * thinner {
                    self.measured(carried)
                } else {
                    carried
                });
            }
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

/// The lengths by which a pair of pieces is judged.
struct Sizes {
    /// The sum of their radii.
    touch: f32,
    /// Cubics further apart than this have no contact.
    reach: f32,
    thinner: f32,
    /// Of the two cubics together.
    error: f32,
    /// Whether that is too much.
    bent: bool,
}

impl Sizes {
    #[inline(always)]
    fn of(pieces: &Pieces, [first, second]: [&Piece; 2]) -> Self {
        let (a, b) = (&pieces.tubes[first.body as usize], &pieces.tubes[second.body as usize]);
        let (touch, error) = ((a.radius + b.radius) as f32, first.error + second.error);
        let thinner = if a.radius < b.radius { a.radius } else { b.radius } as f32;
        let reach = touch + (a.margin + b.margin) as f32 + error;
        Self { touch, reach, thinner, error, bent: error > CUBIC_ERROR * thinner }
    }
}

/// The cubics of some candidates, one pair to a lane.
#[inline(always)]
fn cubics<'a>(pieces: &'a Pieces, candidates: &[Candidate], chosen: &[usize]) -> [[&'a Controls; WIDTH]; 2] {
    let mut cubics = [[&pieces.ends[0]; WIDTH]; 2];
    for (lane, &index) in chosen.iter().enumerate() {
        let [a, b] = candidates[index].pieces;
        (cubics[0][lane], cubics[1][lane]) = (&pieces.ends[a as usize], &pieces.ends[b as usize]);
    }
    cubics
}
