//! From places on cubics to contacts on the exact curves.
//!
//! A contact is a local minimum of the distance. Minima alone let nearly parallel strands sink through
//! each other between them, so wherever the distance is flat each knot is a contact too.

use glam::{DVec3, Vec3};
use tress_curves::{Blend, Closest, Curve, Span, closest_points, refine};

use super::cubic_cubic::LocalMinimum;
use super::curve_mesh::{InitialOverlap, StrandMeshQuery, gap_of_impact};
use super::curve_plane::low_points;
use super::outline::Outline;
use crate::ccd::Impact;
use crate::pieces::{Piece, Pieces};
use crate::scene::Body;
use crate::tolerances::{CUBIC_TRUST, JUMP, KNOT_SLOPE, LINE_SLOPE, SAME_NORMAL, TOUCHING, ZERO_SLOPE};
use crate::{CollisionScene, Contact, IMPACT, Kind, Obstacle, PRECISION, Strand};

/// The contacts of one strand, as they are found.
pub(crate) struct ContactBuilder<'a, S> {
    pub pieces: &'a Pieces,
    scene: &'a CollisionScene<'a, S>,
    pub contacts: Vec<Contact>,
}

impl<'a, S: Strand> ContactBuilder<'a, S> {
    pub fn new(pieces: &'a Pieces, scene: &'a CollisionScene<'a, S>) -> Self {
        Self { pieces, scene, contacts: Vec::new() }
    }

    /// A body's centrelines at the step's start and end.
    fn outlines(&self, body: usize) -> [Outline<'a>; 2] {
        self.scene.centrelines(body).map(|curve| Outline::new(curve, &self.pieces.tubes[body]))
    }

    /// Whether a place on a piece is at a knot that it shares with the next piece of a smooth body.
    fn at_joint(&self, piece: Piece, place: f32) -> bool {
        let tube = &self.pieces.tubes[piece.body as usize];
        !tube.faceted
            && ((place <= 0.0 && piece.place > 0) || (place >= 1.0 && piece.place < tube.pieces as u32 - 1))
    }

    /// A piece's arc lengths, extended by `beyond` piece lengths at each end. A chord stops just short of its corners.
    fn span(&self, piece: Piece, beyond: f64) -> Span {
        let (span, body) = (self.pieces.span(piece), piece.body as usize);
        let beyond = if self.pieces.tubes[body].faceted { -1e-9 } else { beyond };
        let whole = Span::new(0.0, self.pieces.cuts(body).at(self.pieces.tubes[body].pieces - 1, 1.0));
        if beyond == 0.0 {
            span
        } else {
            Span::new(whole.clamp(span.at(-beyond)), whole.clamp(span.at(1.0 + beyond)))
        }
    }

    /// Adds the contact at a local minimum, if its gap is within `margin`. The minimum's distance is known to within
    /// `error`.
    #[inline(always)]
    pub fn add_minimum(&mut self, pair: [u32; 2], minimum: &LocalMinimum, error: f32, margin: f32) {
        let (pieces, ends) = (self.pieces, [self.pieces.piece(pair[0]), self.pieces.piece(pair[1])]);
        let [a, b] = [
            pieces.tubes[ends[0].body as usize].radius as f32,
            pieces.tubes[ends[1].body as usize].radius as f32,
        ];
        let (gap, thinner) = (minimum.distance - (a + b), if a < b { a } else { b });
        let is_faithful = (error < CUBIC_TRUST * thinner)
            & (minimum.distance > thinner)
            & ((ends[1].body as usize) < pieces.strands);
        if !is_faithful && gap - error <= TOUCHING * thinner {
            return self.add_exact(ends, minimum.places, margin);
        }
        let arc = |side: usize| pieces.arc(ends[side], minimum.places[side]);
        if gap < margin {
            let normal = Vec3::from(minimum.offset / minimum.distance);
            self.contacts.push(Contact::new([ends[0].body, ends[1].body], [arc(0), arc(1)], normal, gap));
        }
    }

    #[inline(never)]
    fn add_exact(&mut self, ends: [Piece; 2], places: [f32; 2], margin: f32) {
        let (mut spans, arcs) = self.surroundings(ends, places);
        if self.at_joint(ends[0], places[0]) {
            spans[0] = Span::new(arcs[0], arcs[0]);
        }
        let [a, b] = ends.map(|piece| self.outlines(piece.body as usize)[1]);
        let closest = refine(&a, &b, spans, arcs, self.precision(ends));
        let contact = self.contact(ends, &closest);
        if contact.gap < margin {
            self.contacts.push(contact);
        }
    }

    /// Adds the contact of two pieces without the help of their cubics.
    #[inline(never)]
    pub fn add_by_branch_and_bound(&mut self, pair: [u32; 2], margin: f32) {
        let ends = pair.map(|piece| self.pieces.piece(piece));
        let [a, b] = ends.map(|piece| self.outlines(piece.body as usize)[1]);
        let touch: f64 = ends.iter().map(|piece| self.pieces.tubes[piece.body as usize].radius).sum();
        let (spans, precision) = (ends.map(|piece| self.span(piece, 0.0)), self.precision(ends));
        let Some(coarse) = closest_points(&a, &b, spans, touch + f64::from(margin), 10.0 * precision) else {
            return;
        };
        let Closest { arcs, offset } = refine(&a, &b, spans, coarse.arcs, precision);
        let place = |side: usize| ((arcs[side] - spans[side].from) / spans[side].length()) as f32;
        let places = [0, 1].map(|side| if spans[side].length() > 0.0 { place(side) } else { 0.0 });
        let is_passed = |side: usize, most: f32| {
            let slope = offset.normalize_or_zero().dot([a, b][side].jet(arcs[side]).tangent);
            self.at_joint(ends[side], places[side]) && slope.abs() > most.into()
        };
        if !is_passed(0, KNOT_SLOPE) && !is_passed(1, ZERO_SLOPE) {
            self.add_exact(ends, places, margin);
        }
    }

    fn contact(&self, ends: [Piece; 2], closest: &Closest) -> Contact {
        let bodies = ends.map(|piece| piece.body);
        let normal = self.normal(bodies.map(|body| body as usize), closest).as_vec3();
        let contact = Contact::new(bodies, closest.arcs.map(|s| s as f32), normal, 0.0);
        Contact { gap: (closest.distance() - self.pieces.touching_distance(&contact)) as f32, ..contact }
    }

    /// The direction between two points, or across both curves where the points coincide.
    fn normal(&self, bodies: [usize; 2], closest: &Closest) -> DVec3 {
        if closest.distance() > PRECISION * self.pieces.tubes[bodies[0]].radius {
            return closest.offset.normalize();
        }
        let [a, b] = [0, 1].map(|side| self.outlines(bodies[side])[1].jet(closest.arcs[side]).tangent);
        a.cross(b).try_normalize().unwrap_or_else(|| a.any_orthonormal_vector())
    }

    /// Adds the impact of two pieces.
    ///
    /// Its force can only undo the approach along its normal. In a glancing blow the last normal lies across the motion,
    /// so an earlier one is taken, from when the pieces first touched.
    #[inline(never)]
    pub fn add_impact(&mut self, pair: [u32; 2], Impact { fraction, places }: Impact) {
        let ends = pair.map(|piece| self.pieces.piece(piece));
        let outlines = ends.map(|piece| self.outlines(piece.body as usize));
        let (spans, guess) = self.surroundings(ends, places);
        // The contact of a moment, and how far it would push the pieces back.
        let at = |share: f64| {
            let fraction = share * f64::from(fraction);
            let [a, b] = outlines.each_ref().map(|[start, end]| Blend { start, end, fraction });
            let closest = refine(&a, &b, spans, guess, self.precision(ends));
            let contact = self.measured(Contact { kind: Kind::Impact, ..self.contact(ends, &closest) });
            let start = Closest::at(&outlines[0][0], &outlines[1][0], closest.arcs).offset;
            let touch = self.pieces.touching_distance(&contact) as f32;
            let start_gap = contact.normal.dot(start.as_vec3()) - touch;
            (contact, (start_gap.min(0.0) - contact.gap) / touch)
        };
        let mut best = at(1.0);
        for share in [0.75, 0.5, 0.25, 0.0] {
            if best.1 < IMPACT {
                best = Some(at(share)).filter(|earlier| earlier.1 > best.1).unwrap_or(best);
            }
        }
        self.contacts.push(best.0);
    }

    /// A contact with the gap that its points have at the step's end.
    pub fn measured(&self, contact: Contact) -> Contact {
        let [strand, other] = contact.bodies.map(|body| body as usize);
        if self.pieces.tubes[other].pieces == 0 {
            let gap = gap_of_impact(&contact, self.outlines(strand), self.pieces.tubes[strand].radius);
            return Contact { gap, ..contact };
        }
        let [a, b] = contact.bodies.map(|body| self.outlines(body as usize)[1]);
        let offset = Closest::at(&a, &b, contact.arcs.map(f64::from)).offset;
        let gap = contact.normal.as_dvec3().normalize().dot(offset) - self.pieces.touching_distance(&contact);
        Contact { gap: gap as f32, ..contact }
    }

    /// How far along two bodies a contact force must move to count as a jump.
    #[inline(always)]
    pub fn jump(&self, bodies: [u32; 2]) -> f32 {
        let [a, b] = bodies.map(|body| self.pieces.tubes[body as usize].radius as f32);
        JUMP * if a < b { a } else { b }
    }

    /// A former contact, kept at its own point of the first body, if its force should not pass to its `successor`.
    ///
    /// Where two bodies lie side by side or wrap round each other, the minimum of their distance jumps with the least
    /// move. A force that followed it would rock them, and Newton's method would cycle. So both points are contacts,
    /// and the solver shares the force between them.
    #[inline(always)]
    pub fn retained(&self, former: &Contact, successor: &Contact) -> Option<Contact> {
        let separation = former.separation(successor);
        let has_turned = former.normal.dot(successor.normal) < SAME_NORMAL
            && f64::from(separation) > 0.5 * self.pieces.touching_distance(former);
        let has_jumped = has_turned || separation > self.jump(former.bodies);
        (has_jumped && former.presses()).then(|| self.on_line(former))?
    }

    /// A former contact on the present shapes, if the bodies may still touch along a line there.
    #[inline(never)]
    fn on_line(&self, former: &Contact) -> Option<Contact> {
        let bodies = former.bodies.map(|body| body as usize);
        let tubes = bodies.map(|body| &self.pieces.tubes[body]);
        if tubes.iter().any(|tube| tube.pieces == 0 || tube.faceted) {
            return None;
        }
        let ([a, b], arcs) = (bodies.map(|body| self.outlines(body)[1]), former.arcs.map(f64::from));
        let (length, thinner) =
            (self.pieces.length_at(bodies[1], arcs[1]), tubes[0].radius.min(tubes[1].radius));
        let around = Span::new(b.span().clamp(arcs[1] - length), b.span().clamp(arcs[1] + length));
        let closest = refine(&a, &b, [Span::new(arcs[0], arcs[0]), around], arcs, PRECISION * thinner);
        let (normal, gap) =
            (self.normal(bodies, &closest), closest.distance() - self.pieces.touching_distance(former));
        let is_level = normal.dot(a.jet(arcs[0]).tangent).abs() < LINE_SLOPE.into()
            && normal.dot(former.normal.into()) > 0.0;
        let arcs = closest.arcs.map(|s| s as f32);
        is_level.then_some(Contact {
            arcs,
            normal: normal.as_vec3(),
            gap: gap as f32,
            kind: Kind::Closest,
            ..*former
        })
    }

    /// A former contact with an obstacle, kept if a correction has lifted it out of reach. Without it, the next
    /// correction would drop the strand far into the obstacle. Meshes are left out: they are not convex, so the former
    /// normal says nothing of the gap.
    #[inline(never)]
    pub fn lifted(&self, former: &Contact) -> Option<Contact> {
        let (pieces, [strand, other]) = (self.pieces, former.bodies.map(|body| body as usize));
        let gap = match self.scene.body(other) {
            Body::Obstacle(Obstacle::Capsule(_)) => self.measured(*former).gap,
            Body::Obstacle(&Obstacle::Plane { point, normal }) => {
                let height = (self.outlines(strand)[1].point(former.arcs[0].into()) - point).dot(normal);
                (height - pieces.tubes[strand].radius) as f32
            }
            Body::Obstacle(Obstacle::Mesh(..)) | Body::Strand(_) => return None,
        };
        let margin = pieces.tubes[strand].margin + pieces.tubes[other].margin;
        (f64::from(gap) > margin).then_some(Contact { gap, kind: Kind::Closest, ..*former })
    }

    /// Adds the contacts with the obstacles that have no pieces.
    pub fn add_surfaces(&mut self, strand: usize) {
        let (pieces, curve) = (self.pieces, self.outlines(strand)[1]);
        for (body, obstacle) in (pieces.strands..).zip(self.scene.obstacles) {
            if let Some(shell) = self.shell([strand, body]) {
                shell.add_contacts(&mut self.contacts);
            }
            let Obstacle::Plane { point, normal } = *obstacle else { continue };
            let (tube, buried) = (&pieces.tubes[strand], pieces.buried([strand, body]));
            let reach = tube.radius + tube.margin + pieces.tubes[body].margin;
            low_points(pieces, (strand, &curve), (point, normal), reach, |s, height| {
                let (bodies, gap) = ([strand as u32, body as u32], (height - tube.radius) as f32);
                let contact = Contact::new(bodies, [s as f32, 0.0], normal.as_vec3(), gap);
                self.contacts.extend((s >= buried).then_some(contact));
            });
        }
    }

    /// Where a strand starts in an obstacle, if that is a mesh.
    pub fn dips(&self, bodies: [usize; 2]) -> Vec<InitialOverlap> {
        self.shell(bodies).map_or(Vec::new(), |shell| shell.dips())
    }

    fn shell(&self, bodies: [usize; 2]) -> Option<StrandMeshQuery<'a>> {
        let Body::Obstacle(Obstacle::Mesh(mesh, poses)) = self.scene.body(bodies[1]) else {
            return None;
        };
        Some(StrandMeshQuery { pieces: self.pieces, bodies, curves: self.outlines(bodies[0]), poses, mesh })
    }

    /// The arc lengths of places on two pieces, and spans that reach a little into the next pieces.
    fn surroundings(&self, ends: [Piece; 2], places: [f32; 2]) -> ([Span; 2], [f64; 2]) {
        (
            ends.map(|piece| self.span(piece, 0.2)),
            [0, 1].map(|side| self.pieces.span(ends[side]).at(places[side].into())),
        )
    }

    fn precision(&self, ends: [Piece; 2]) -> f64 {
        let [a, b] = ends.map(|piece| self.pieces.tubes[piece.body as usize].radius);
        PRECISION * a.min(b)
    }
}
