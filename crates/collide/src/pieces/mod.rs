//! The bodies, cut into short pieces. Each piece has a cubic in single precision that stands in for it.

pub mod cubic;
pub mod trend;

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use tress_curves::{Curve, Knot, Partition, Piecewise, Span};
use tress_lanes::rows::whole;
use tress_lanes::{Balanced, Snug};

use self::cubic::{Controls, Shift};
use self::trend::Trend;
use super::{CollisionScene, Contact, Junction, Obstacle, Strand, Tube};
use crate::scene::Body;

/// A body, and the index of a piece on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub body: u32,
    pub place: u32,
}

/// Where a step starts, given the last one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Continuity {
    /// Where the last step started.
    Same,
    /// Where the last step ended.
    Next,
    /// Anywhere.
    New,
}

/// What a [`Junction`] covers of its two bodies.
#[derive(Clone, Copy, Debug)]
pub struct Covered {
    /// Pieces that meet these arc lengths have no contact with each other.
    pub spans: [Span; 2],
    /// With a plane or a mesh: the length from the strand's root that has no contact.
    pub reach: f64,
}

impl Covered {
    /// Widens a junction to the whole pieces that it meets, where a body has `cuts`. Those pieces may sink into each
    /// other, so their parts must stay without contact when they are cut finer.
    pub(crate) fn new(junction: Junction, cuts: [Option<Partition>; 2]) -> Self {
        /// Keeps rounding from adding the next piece.
        const INSET: f64 = 1e-6;
        let Junction { arcs, reach, .. } = junction;
        let spans = [0, 1].map(|side| {
            let (from, to) = (arcs[side] - reach, arcs[side] + reach);
            cuts[side].as_ref().map_or(Span::new(from, to), |cuts| {
                let piece = |s: f64| cuts.span(cuts.part_at(s));
                Span::new(from.min(piece(from).at(INSET)), to.max(piece(to).at(1.0 - INSET)))
            })
        });
        Self { spans, reach }
    }
}

/// All pieces, body by body.
#[derive(Debug, Default)]
pub(crate) struct Pieces {
    pub tubes: Vec<Tube>,
    pub strands: usize,
    /// The least radius of a body with pieces.
    pub thinnest: f64,
    /// Keyed by their two bodies, in increasing order.
    pub junctions: BTreeMap<[usize; 2], Vec<Covered>>,
    /// Each strand's collision-filter group. Strands of one group do not collide. Empty if all strands do.
    pub filter_groups: Vec<u32>,
    /// Each body's first piece, and then the number of pieces.
    first: Vec<usize>,
    /// Where each body is cut.
    cuts: Vec<Partition>,
    pub origin: DVec3,
    pub starts: Vec<Controls>,
    pub ends: Vec<Controls>,
    /// Each piece's body.
    pub owners: Vec<u32>,
    /// Each piece's displacement from the step's start to its end.
    pub travels: Vec<Shift>,
    moved: Vec<Shift>,
    pub trends: Vec<Trend>,
    /// Whether the previous `ends` have become the `starts`, so that `travels` stands for `moved`.
    stepped: bool,
    /// Which bodies have anything in `moved`.
    has_moved: Vec<bool>,
}

impl Pieces {
    pub fn new(tubes: Vec<Tube>, strands: usize) -> Self {
        let with_pieces = tubes.iter().filter(|tube| tube.pieces > 0);
        let mut pieces = Self {
            thinnest: with_pieces.map(|tube| tube.radius).fold(f64::MAX, f64::min),
            has_moved: vec![false; tubes.len()],
            cuts: vec![Partition::even(0.0, 1); tubes.len()],
            first: vec![0; tubes.len() + 1],
            tubes,
            strands,
            ..Self::default()
        };
        pieces.recut(std::iter::empty());
        pieces
    }

    /// Gives the first bodies these `counts` of pieces, which the next step must cut anew. The trends stay.
    pub fn recut(&mut self, counts: impl Iterator<Item = usize>) {
        self.tubes.iter_mut().zip(counts).for_each(|(tube, pieces)| tube.pieces = pieces);
        let former = std::mem::replace(&mut self.first, vec![0]);
        self.owners.clear_for(self.tubes.iter().map(|tube| tube.pieces).sum());
        for (tube, body) in self.tubes.iter().zip(0..) {
            self.owners.extend(std::iter::repeat_n(body, tube.pieces));
            self.first.push(self.owners.len());
        }
        let count = self.owners.len();
        let trend = |piece: usize| {
            let body = self.owners[piece] as usize;
            let (from, share) = (&self.trends[former[body]..former[body + 1]], piece - self.first[body]);
            from.get(share * from.len() / self.tubes[body].pieces).copied().unwrap_or_default()
        };
        self.trends = (0..count).into_par_iter().with_min_len(4096).map(trend).collect();
        [&mut self.starts, &mut self.ends]
            .into_iter()
            .for_each(|cubics| cubics.fit(count, Controls::default()));
        [&mut self.travels, &mut self.moved]
            .into_iter()
            .for_each(|shifts| shifts.fit(count, Shift::default()));
        // Every body may now have another's last move.
        self.has_moved.fill(true);
    }

    /// Lets the trends learn from a step that has ended, where the next will not follow it exactly.
    pub fn learn(&mut self) {
        let all = (&mut self.trends, &self.travels).into_par_iter().with_min_len(4096);
        all.for_each(|(trend, travel)| trend.learn(travel.mean()));
    }

    /// Takes over the junctions and the filter groups of the `former` pieces, in which a `fragment` was still the part
    /// of its `strand` from the arc length `s` on.
    pub fn inherit(&mut self, former: Self, [strand, fragment]: [usize; 2], s: f64) {
        for (bodies, covered) in
            former.junctions.iter().flat_map(|(bodies, all)| all.iter().map(move |own| (bodies, own)))
        {
            let places = |side: usize| {
                let (body, span) = (bodies[side], covered.spans[side]);
                let lost = (body == strand && span.to > s)
                    .then(|| (fragment, Span::new(span.from - s, span.to - s)));
                [(body + usize::from(body >= fragment), span)].into_iter().chain(lost)
            };
            for (a, b) in places(0).flat_map(|a| places(1).map(move |b| (a, b))) {
                let (a, b) = if a.0 <= b.0 { (a, b) } else { (b, a) };
                self.junctions.entry([a.0, b.0]).or_default().push(Covered { spans: [a.1, b.1], ..*covered });
            }
        }
        self.filter_groups = former.filter_groups;
        if let Some(&group) = self.filter_groups.get(strand) {
            let is_shared = self.filter_groups.iter().filter(|&&other| other == group).count() > 1;
            self.filter_groups
                .insert(fragment, if is_shared { group } else { self.filter_groups.len() as u32 });
        }
    }

    #[inline]
    pub fn of_body(&self, body: usize) -> Range<usize> {
        self.first[body]..self.first[body + 1]
    }

    /// How many pieces belong to strands. The obstacles' come after them.
    pub fn of_strands(&self) -> usize {
        self.first[self.strands]
    }

    #[inline]
    pub fn cuts(&self, body: usize) -> &Partition {
        &self.cuts[body]
    }

    /// The length of a body's piece at arc length `s`.
    #[inline]
    pub fn length_at(&self, body: usize, s: f64) -> f64 {
        self.cuts[body].length_of(self.cuts[body].part_at(s))
    }

    /// The arc length at a fraction of a piece.
    #[inline(always)]
    pub fn arc(&self, Piece { body, place }: Piece, fraction: f32) -> f32 {
        match &self.cuts[body as usize] {
            cuts if cuts.nodes().is_some() => cuts.at(place as usize, fraction.into()) as f32,
            cuts => (place as f32 + fraction) * cuts.length_of(0) as f32,
        }
    }

    /// How many pieces of a body lie before arc length `s`, in whole ones and a fraction.
    #[inline(always)]
    fn place(&self, body: usize, s: f32) -> f32 {
        match &self.cuts[body] {
            cuts if cuts.nodes().is_some() => {
                let (piece, fraction) = cuts.locate_fraction(s.into());
                piece as f32 + fraction as f32
            }
            cuts => s / cuts.length_of(0) as f32,
        }
    }

    #[inline]
    pub fn touching_distance(&self, contact: &Contact) -> f64 {
        contact.bodies.iter().map(|&body| self.tubes[body as usize].radius).sum()
    }

    /// Whether a contact is of two strands, and has an [unstable normal](Contact::has_unstable_normal).
    #[inline]
    pub fn has_unstable_normal(&self, contact: &Contact) -> bool {
        (contact.bodies[1] as usize) < self.strands
            && contact.has_unstable_normal(self.touching_distance(contact) as f32)
    }

    #[inline]
    pub fn piece(&self, index: u32) -> Piece {
        let body = self.owners[index as usize];
        Piece { body, place: index - self.first[body as usize] as u32 }
    }

    /// The arc lengths that a piece covers.
    #[inline]
    pub fn span(&self, piece: Piece) -> Span {
        self.cuts[piece.body as usize].span(piece.place as usize)
    }

    /// How each piece's end-of-step shape has moved since it was last cut.
    #[inline]
    pub fn moved(&self) -> &[Shift] {
        if self.stepped { &self.travels } else { &self.moved }
    }

    /// The last [move](Self::moved()) of a body's piece at arc length `s`, and of the point at `s` itself.
    #[inline(always)]
    pub fn moved_at(&self, body: usize, s: f32) -> (Shift, Vec3A) {
        let (own, place) = (&self.moved[self.of_body(body)], self.place(body, s));
        let (last, within) = (own.len() as u32 - 1, whole(place + 0.5).max(1));
        let before = (within - 1).min(last.saturating_sub(1));
        let [from, to] = [before, (before + 1).min(last)].map(|piece| own[piece as usize].mean());
        (own[whole(place).min(last) as usize], from + (to - from) * (place - 0.5 - before as f32))
    }

    /// Cuts up every body for a step. Returns `start`, or `New` if the origin has moved and nothing can be reused.
    pub fn begin(&mut self, scene: &CollisionScene<impl Strand>, start: Continuity) -> Continuity {
        let origin = origin(scene.strands);
        let start =
            if std::mem::replace(&mut self.origin, origin) == origin { start } else { Continuity::New };
        if start == Continuity::New {
            for body in (0..self.tubes.len()).filter(|&body| self.tubes[body].pieces > 0) {
                self.cuts[body] = match scene.body(body) {
                    Body::Strand(strand) => strand.pieces(self.tubes[body].pieces),
                    Body::Obstacle(_) => Partition::even(scene.centrelines(body)[1].length(), 1),
                };
            }
        } else if start == Continuity::Next {
            std::mem::swap(&mut self.starts, &mut self.ends);
        }
        self.stepped = start != Continuity::Same;
        if !self.stepped {
            self.has_moved.fill(true);
        }
        self.bodies(|_| true).into_par_iter().balanced().with_min_len(8).for_each(|mut slices| {
            match scene.body(slices.body) {
                Body::Strand(strand) => slices.cut(strand.centrelines(), start),
                Body::Obstacle(Obstacle::Capsule([from, to])) => slices.cut([from, to], start),
                Body::Obstacle(Obstacle::Plane { .. } | Obstacle::Mesh(..)) => {}
            }
        });
        start
    }

    /// Cuts up the end-of-step shapes of the `changed` strands again.
    pub fn follow(&mut self, scene: &CollisionScene<impl Strand>, changed: &[bool]) {
        let is_changed = |body: usize| changed.get(body) == Some(&true);
        self.stepped = false;
        for body in 0..self.tubes.len() {
            if std::mem::replace(&mut self.has_moved[body], is_changed(body)) && !is_changed(body) {
                let own = self.of_body(body);
                self.moved[own].fill(Shift::default());
            }
        }
        (self.bodies(is_changed).into_par_iter().balanced().with_min_len(8))
            .for_each(|mut slices| slices.cut(scene.strands[slices.body].centrelines(), Continuity::Same));
    }

    fn bodies(&mut self, wanted: impl Fn(usize) -> bool) -> Vec<BodySlices<'_>> {
        fn split<'a, T>(slice: &mut &'a mut [T], skipped: usize, tube: &Tube) -> &'a mut [T] {
            &mut slice.split_off_mut(..skipped + tube.pieces).expect("the tubes' pieces add up")[skipped..]
        }
        let (mut travels, mut moved, mut trends) =
            (&mut self.travels[..], &mut self.moved[..], &mut self.trends[..]);
        let (mut starts, mut ends, mut taken) = (&mut self.starts[..], &mut self.ends[..], 0);
        let slices = |(body, tube): (usize, &Tube)| {
            let skipped = self.first[body] - std::mem::replace(&mut taken, self.first[body + 1]);
            BodySlices {
                body,
                tube: *tube,
                cuts: &self.cuts[body],
                origin: self.origin,
                starts: split(&mut starts, skipped, tube),
                ends: split(&mut ends, skipped, tube),
                travels: split(&mut travels, skipped, tube),
                moved: split(&mut moved, skipped, tube),
                trends: split(&mut trends, skipped, tube),
            }
        };
        self.tubes.iter().enumerate().filter(|&(body, _)| wanted(body)).map(slices).collect()
    }

    /// Whether two pieces, in increasing order, cannot collide: they are neighbours along a strand, in one
    /// collision-filter group, or at a junction.
    #[inline]
    pub fn joined(&self, strand: usize, pair: [u32; 2]) -> bool {
        if (pair[1] as usize) < self.first[strand + 1] {
            let reach = 2.0 * (self.tubes[strand].radius + self.tubes[strand].margin);
            // The tightest hairpin takes π/2 times its width.
            let [first, second] = pair.map(|piece| {
                self.span(Piece { body: strand as u32, place: piece - self.first[strand] as u32 })
            });
            if second.from - first.to < FRAC_PI_2 * reach {
                return true;
            }
        } else if let Some(group) = self.filter_groups.get(strand)
            && self.filter_groups.get(self.owners[pair[1] as usize] as usize) == Some(group)
        {
            return true;
        }
        !self.junctions.is_empty() && self.at_junction(pair.map(|piece| self.piece(piece)))
    }

    /// The length of a strand, from its root, that lies within a junction with a plane or a mesh.
    pub fn buried(&self, bodies: [usize; 2]) -> f64 {
        self.junctions.get(&bodies).into_iter().flatten().map(|junction| junction.reach).fold(0.0, f64::max)
    }

    fn at_junction(&self, pieces: [Piece; 2]) -> bool {
        let junctions = self.junctions.get(&pieces.map(|piece| piece.body as usize));
        let own = pieces.map(|piece| self.span(piece));
        junctions.into_iter().flatten().any(|Covered { spans, .. }| {
            own.iter().zip(spans).all(|(piece, span)| piece.to > span.from && piece.from < span.to)
        })
    }
}

/// A place among the roots, rounded so that it seldom changes.
fn origin(strands: &[impl Strand]) -> DVec3 {
    let starts = || strands.iter().map(|strand| strand.centrelines()[0]);
    let mean = starts().map(Piecewise::start).sum::<DVec3>() / strands.len().max(1) as f64;
    let spacing = 0.25 * starts().map(Curve::length).fold(f64::MIN_POSITIVE, f64::max);
    (mean / spacing).round() * spacing
}

/// One body's share of [`Pieces`].
struct BodySlices<'a> {
    body: usize,
    tube: Tube,
    cuts: &'a Partition,
    origin: DVec3,
    starts: &'a mut [Controls],
    ends: &'a mut [Controls],
    travels: &'a mut [Shift],
    moved: &'a mut [Shift],
    trends: &'a mut [Trend],
}

impl BodySlices<'_> {
    fn cut<C: Piecewise>(&mut self, [from, to]: [&C; 2], start: Continuity) {
        if start == Continuity::New {
            cubics(from, (&self.tube, self.cuts), self.origin, |place, controls| {
                self.starts[place] = controls
            });
        }
        cubics(to, (&self.tube, self.cuts), self.origin, |place, controls| {
            if start == Continuity::Same {
                self.moved[place] = Shift::between(&self.ends[place], &controls);
            }
            let travel = Shift::between(&self.starts[place], &controls);
            if start == Continuity::Next {
                self.trends[place].learn(self.travels[place].mean());
            }
            if start != Continuity::Same {
                self.trends[place].start(travel.mean());
            }
            (self.travels[place], self.ends[place]) = (travel, controls);
        });
    }
}

/// Visits the cubic of each piece, or its chord.
#[inline(always)]
fn cubics(
    curve: &impl Piecewise,
    (tube, cuts): (&Tube, &Partition),
    origin: DVec3,
    mut visit: impl FnMut(usize, Controls),
) {
    let furthest = curve.start().distance(origin) + curve.length();
    let rounding = 4.0 * f32::EPSILON * furthest as f32;
    let (radius, margin) = (tube.radius as f32, tube.margin as f32);
    if tube.faceted {
        let knot = |index: usize| (curve.point(curve.length() * cuts.fraction(index)) - origin).as_vec3a();
        let mut to = knot(0);
        for place in 0..tube.pieces {
            let from = std::mem::replace(&mut to, knot(place + 1));
            // A corner can be a local minimum with no zero slope on either chord, so no piece defers to the next.
            let points = [from, from.lerp(to, 1.0 / 3.0), to.lerp(from, 1.0 / 3.0), to];
            visit(place, Controls::new(points, [rounding, radius, margin, 0.0]));
        }
        return;
    }
    let (mut last, mut place): (Option<Knot>, _) = (None, 0);
    curve.walk(cuts, origin, |to| {
        if let Some(from) = last.replace(to) {
            let joints = f32::from(u8::from(place > 0) + 2 * u8::from(place + 1 < tube.pieces));
            let points = from.cubic(&to, cuts.length_of(place) as f32);
            visit(place, Controls::new(points, [from.error + rounding, radius, margin, joints]));
            place += 1;
        }
    });
}
