//! The bodies, cut into short pieces. Each piece has a cubic in single precision that stands in for it.

pub mod cubic;
pub mod trend;

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use tress_curves::{Curve, Knot, Piecewise, Span};
use tress_lanes::Balanced;
use tress_lanes::rows::whole;

use self::cubic::{Controls, Shift};
use self::trend::Trend;
use super::{Contact, Junction, Obstacle, Scenery, Strand, Tube};

/// Which piece of which body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub body: u32,
    pub place: u32,
}

/// Where a step starts, given the last one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// Where that started.
    Same,
    /// Where that ended.
    Next,
    /// Anywhere.
    New,
}

/// All pieces, body by body.
#[derive(Debug)]
pub(crate) struct Pieces {
    pub tubes: Vec<Tube>,
    pub strands: usize,
    /// The least radius of a body with pieces.
    pub thinnest: f64,
    /// By their bodies, in increasing order.
    pub junctions: BTreeMap<[usize; 2], Vec<Junction>>,
    /// Strands with the same number do not touch each other. Empty if all do.
    pub locks: Vec<u32>,
    /// Each body's first piece, and then the number of pieces.
    first: Vec<usize>,
    /// Each body's piece length.
    lengths: Vec<f64>,
    pub origin: DVec3,
    pub starts: Vec<Controls>,
    pub ends: Vec<Controls>,
    /// Each piece's body.
    pub owners: Vec<u32>,
    /// From the step's start to its end.
    pub travels: Vec<Shift>,
    moved: Vec<Shift>,
    pub trends: Vec<Trend>,
    /// Whether the last ends are the starts, so that the travels stand for `moved`.
    stepped: bool,
    /// Which bodies have anything in `moved`.
    stirred: Vec<bool>,
}

impl Pieces {
    pub fn new(tubes: Vec<Tube>, strands: usize) -> Self {
        let (mut first, mut owners) = (vec![0], Vec::new());
        for (tube, body) in tubes.iter().zip(0..) {
            owners.extend(std::iter::repeat_n(body, tube.pieces));
            first.push(owners.len());
        }
        Self {
            junctions: BTreeMap::new(),
            locks: Vec::new(),
            stirred: vec![false; tubes.len()],
            stepped: false,
            thinnest: tubes
                .iter()
                .filter(|tube| tube.pieces > 0)
                .map(|tube| tube.radius)
                .fold(f64::MAX, f64::min),
            lengths: vec![0.0; tubes.len()],
            origin: DVec3::ZERO,
            starts: vec![Controls::default(); owners.len()],
            ends: vec![Controls::default(); owners.len()],
            travels: vec![Shift::default(); owners.len()],
            moved: vec![Shift::default(); owners.len()],
            trends: vec![Trend::default(); owners.len()],
            owners,
            tubes,
            strands,
            first,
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
    pub fn length(&self, body: usize) -> f64 {
        self.lengths[body]
    }

    #[inline]
    pub fn touching_distance(&self, contact: &Contact) -> f64 {
        contact.bodies.iter().map(|&body| self.tubes[body as usize].radius).sum()
    }

    #[inline]
    pub fn piece(&self, index: u32) -> Piece {
        let body = self.owners[index as usize];
        Piece { body, place: index - self.first[body as usize] as u32 }
    }

    /// The arc lengths that a piece covers.
    #[inline]
    pub fn span(&self, piece: Piece) -> Span {
        let length = self.length(piece.body as usize);
        Span::new(f64::from(piece.place) * length, f64::from(piece.place + 1) * length)
    }

    /// How each piece's end has moved since it was last cut.
    #[inline]
    pub fn moved(&self) -> &[Shift] {
        if self.stepped { &self.travels } else { &self.moved }
    }

    /// How that moved the piece of a body at arc length `s`, and the point itself.
    #[inline(always)]
    pub fn moved_at(&self, body: usize, s: f32) -> (Shift, Vec3A) {
        let (own, place) = (&self.moved[self.of_body(body)], s / self.lengths[body] as f32);
        let (last, within) = (own.len() as u32 - 1, whole(place + 0.5).max(1));
        let before = (within - 1).min(last.saturating_sub(1));
        let [from, to] = [before, (before + 1).min(last)].map(|piece| own[piece as usize].mean());
        (own[whole(place).min(last) as usize], from + (to - from) * (place - 0.5 - before as f32))
    }

    /// Cuts up every body for a step. Returns how it really starts, since a new origin leaves nothing to keep.
    pub fn begin(&mut self, scenery: &Scenery<impl Strand>, start: Start) -> Start {
        let origin = origin(scenery.strands);
        let start = if std::mem::replace(&mut self.origin, origin) == origin { start } else { Start::New };
        if start == Start::New {
            for body in (0..self.tubes.len()).filter(|&body| self.tubes[body].pieces > 0) {
                self.lengths[body] = scenery.centrelines(body)[1].length() / self.tubes[body].pieces as f64;
            }
        } else if start == Start::Next {
            std::mem::swap(&mut self.starts, &mut self.ends);
        }
        self.stepped = start != Start::Same;
        if !self.stepped {
            self.stirred.fill(true);
        }
        self.bodies(|_| true).into_par_iter().balanced().with_min_len(8).for_each(|mut slices| match slices
            .body
            .checked_sub(scenery.strands.len())
            .map(|obstacle| &scenery.obstacles[obstacle])
        {
            None => slices.cut(scenery.strands[slices.body].centrelines(), start),
            Some(Obstacle::Capsule([from, to])) => slices.cut([from, to], start),
            Some(Obstacle::Plane { .. } | Obstacle::Mesh(..)) => {}
        });
        start
    }

    /// Cuts up the `changed` strands' ends again.
    pub fn follow(&mut self, scenery: &Scenery<impl Strand>, changed: &[bool]) {
        let is_changed = |body: usize| changed.get(body) == Some(&true);
        self.stepped = false;
        for body in 0..self.tubes.len() {
            if std::mem::replace(&mut self.stirred[body], is_changed(body)) && !is_changed(body) {
                let own = self.of_body(body);
                self.moved[own].fill(Shift::default());
            }
        }
        (self.bodies(is_changed).into_par_iter().balanced().with_min_len(8))
            .for_each(|mut slices| slices.cut(scenery.strands[slices.body].centrelines(), Start::Same));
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

    /// Whether two pieces, in increasing order, can have no contact because they are grown together or of one lock.
    #[inline]
    pub fn joined(&self, strand: usize, pair: [u32; 2]) -> bool {
        if (pair[1] as usize) < self.first[strand + 1] {
            let reach = 2.0 * (self.tubes[strand].radius + self.tubes[strand].margin);
            // The tightest hairpin takes π/2 times its width.
            if (f64::from(pair[1] - pair[0]) - 1.0) * self.lengths[strand] < FRAC_PI_2 * reach {
                return true;
            }
        } else if let Some(lock) = self.locks.get(strand)
            && self.locks.get(self.owners[pair[1] as usize] as usize) == Some(lock)
        {
            return true;
        }
        !self.junctions.is_empty() && self.at_junction(pair.map(|piece| self.piece(piece)))
    }

    /// How much of a strand, from its root, is grown together with a plane or a mesh.
    pub fn buried(&self, bodies: [usize; 2]) -> f64 {
        self.junctions.get(&bodies).into_iter().flatten().map(|junction| junction.reach).fold(0.0, f64::max)
    }

    fn at_junction(&self, pieces: [Piece; 2]) -> bool {
        let junctions = self.junctions.get(&pieces.map(|piece| piece.body as usize));
        junctions.into_iter().flatten().any(|Junction { arcs, reach, .. }| {
            (0..2).all(|side| (self.span(pieces[side]).clamp(arcs[side]) - arcs[side]).abs() < *reach)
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
    origin: DVec3,
    starts: &'a mut [Controls],
    ends: &'a mut [Controls],
    travels: &'a mut [Shift],
    moved: &'a mut [Shift],
    trends: &'a mut [Trend],
}

impl BodySlices<'_> {
    fn cut<C: Piecewise>(&mut self, [from, to]: [&C; 2], start: Start) {
        if start == Start::New {
            cubics(from, &self.tube, self.origin, |place, controls| self.starts[place] = controls);
        }
        cubics(to, &self.tube, self.origin, |place, controls| {
            if start == Start::Same {
                self.moved[place] = Shift::between(&self.ends[place], &controls);
            }
            let travel = Shift::between(&self.starts[place], &controls);
            match start {
                Start::Same => {}
                Start::Next => self.trends[place].learn(self.travels[place].mean(), travel.mean()),
                Start::New => self.trends[place] = Trend::new(travel.mean()),
            }
            (self.travels[place], self.ends[place]) = (travel, controls);
        });
    }
}

/// Visits the Hermite cubic of each piece, or its chord.
#[inline(always)]
fn cubics(curve: &impl Piecewise, tube: &Tube, origin: DVec3, mut visit: impl FnMut(usize, Controls)) {
    let length = (curve.length() / tube.pieces as f64) as f32;
    let furthest = curve.start().distance(origin) + curve.length();
    let (third, hermite, rounding) =
        (length / 3.0, length.powi(4) / 384.0, 4.0 * f32::EPSILON * furthest as f32);
    let (radius, margin) = (tube.radius as f32, tube.margin as f32);
    if tube.faceted {
        let knot = |index: usize| {
            (curve.point(curve.length() * (index as f64 / tube.pieces as f64)) - origin).as_vec3a()
        };
        let mut to = knot(0);
        for place in 0..tube.pieces {
            let from = std::mem::replace(&mut to, knot(place + 1));
            // A corner can be nearest though neither of its chords is level there, so no piece defers to the next.
            let points = [from, from.lerp(to, 1.0 / 3.0), to.lerp(from, 1.0 / 3.0), to];
            visit(place, Controls::new(points, [rounding, radius, margin, 0.0]));
        }
        return;
    }
    let (mut last, mut place): (Option<Knot>, _) = (None, 0);
    curve.walk(tube.pieces, origin, |to| {
        if let Some(from) = last.replace(to) {
            let inner = [from.position + third * from.tangent, to.position - third * to.tangent];
            let joints = f32::from(u8::from(place > 0) + 2 * u8::from(place + 1 < tube.pieces));
            let notes = [from.max_fourth * hermite + rounding, radius, margin, joints];
            visit(place, Controls::new([from.position, inner[0], inner[1], to.position], notes));
            place += 1;
        }
    });
}
