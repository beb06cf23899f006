//! The bodies, cut into short pieces. Each piece has a cubic in single precision that stands in for it,
//! and a moving capsule that bounds it throughout the step.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use tress_curves::{Curve, Knot, Piecewise, Span};

use super::{Obstacle, Scenery, Strand, Tube};

/// A Bézier cubic's control points, from the scenery's origin.
pub(super) type Controls = [Vec3; 4];

/// A piece at the step's end.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Piece {
    pub controls: Controls,
    /// The cubic is within this of the exact curve.
    pub error: f32,
    pub body: u32,
    /// Which of its body's pieces this is.
    pub place: u32,
}

/// How a piece gets there.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Path {
    pub start: Controls,
    /// Its mean displacement.
    pub travel: Vec3,
    /// No point's displacement is further than this from the mean.
    pub spread: f32,
}

/// A capsule about the middle of the step, which moves by ± `half_travel`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bound {
    pub centre: Vec3,
    pub half_axis: Vec3,
    pub half_travel: Vec3,
    pub radius: f32,
}

impl Bound {
    /// The lowest and highest corners of a box around all of the motion.
    pub fn corners(&self) -> [Vec3; 2] {
        let half = self.half_axis.abs() + self.half_travel.abs() + self.radius;
        [self.centre - half, self.centre + half]
    }
}

/// All pieces, body by body.
#[derive(Debug)]
pub(super) struct Pieces {
    pub tubes: Vec<Tube>,
    pub strands: usize,
    /// Each body's first piece, and then the number of pieces.
    first: Vec<usize>,
    /// Each body's piece length.
    lengths: Vec<f64>,
    pub origin: DVec3,
    pub ends: Vec<Piece>,
    pub paths: Vec<Path>,
    /// Each piece's body, packed for the broad phase.
    pub owners: Vec<u32>,
    /// How far the last correction moved each piece's end.
    pub moved: Vec<f32>,
}

impl Pieces {
    pub fn new(tubes: Vec<Tube>, strands: usize) -> Self {
        let (mut first, mut ends) = (vec![0], Vec::new());
        for (body, tube) in tubes.iter().enumerate() {
            ends.extend((0..tube.pieces as u32).map(|place| Piece {
                body: body as u32,
                place,
                ..Piece::default()
            }));
            first.push(ends.len());
        }
        let (paths, moved) = (vec![Path::default(); ends.len()], vec![0.0; ends.len()]);
        let owners = ends.iter().map(|piece| piece.body).collect();
        Self {
            owners,
            lengths: vec![0.0; tubes.len()],
            tubes,
            strands,
            first,
            origin: DVec3::ZERO,
            ends,
            paths,
            moved,
        }
    }

    pub fn of_body(&self, body: usize) -> Range<usize> {
        self.first[body]..self.first[body + 1]
    }

    /// How many pieces belong to strands. The obstacles' come after them.
    pub fn of_strands(&self) -> usize {
        self.first[self.strands]
    }

    pub fn length(&self, body: usize) -> f64 {
        self.lengths[body]
    }

    /// The arc lengths that a piece covers.
    pub fn span(&self, piece: &Piece) -> Span {
        let length = self.length(piece.body as usize);
        Span::new(f64::from(piece.place) * length, f64::from(piece.place + 1) * length)
    }

    /// Cuts up every body, at the step's start and end.
    pub fn begin(&mut self, scenery: &Scenery<impl Strand>) {
        let roots = scenery.strands.iter().map(|strand| strand.centrelines()[0].point(0.0));
        self.origin = roots.sum::<DVec3>() / self.strands.max(1) as f64;
        for body in (0..self.tubes.len()).filter(|&body| self.tubes[body].pieces > 0) {
            self.lengths[body] = scenery.centrelines(body)[1].length() / self.tubes[body].pieces as f64;
        }
        self.bodies().into_par_iter().enumerate().for_each(|(body, mut slices)| {
            match body.checked_sub(scenery.strands.len()).map(|obstacle| &scenery.obstacles[obstacle]) {
                None => slices.cut(scenery.strands[body].centrelines()),
                Some(Obstacle::Capsule([start, end])) => slices.cut([start, end]),
                Some(Obstacle::Plane { .. }) => {}
            }
        });
    }

    /// Cuts up the `changed` strands' ends again.
    pub fn follow(&mut self, scenery: &Scenery<impl Strand>, changed: &[bool]) {
        self.moved.fill(0.0);
        let bodies = self.bodies().into_iter().zip(scenery.strands).zip(changed);
        let bodies: Vec<_> = bodies.filter_map(|(body, &changed)| changed.then_some(body)).collect();
        bodies.into_par_iter().for_each(|(mut slices, strand)| slices.cut_end(strand.centrelines()[1]));
    }

    fn bodies(&mut self) -> Vec<BodySlices<'_>> {
        let (mut ends, mut paths, mut moved) = (&mut self.ends[..], &mut self.paths[..], &mut self.moved[..]);
        let split = |tube: &Tube| BodySlices {
            origin: self.origin,
            ends: ends.split_off_mut(..tube.pieces).expect("the tubes' pieces add up"),
            paths: paths.split_off_mut(..tube.pieces).expect("the tubes' pieces add up"),
            moved: moved.split_off_mut(..tube.pieces).expect("the tubes' pieces add up"),
        };
        self.tubes.iter().map(split).collect()
    }

    /// A bound of all that may come into contact with a piece, with nothing to spare.
    pub fn bound(&self, index: usize) -> Bound {
        let (piece, path) = (&self.ends[index], &self.paths[index]);
        let [p0, p1, p2, p3]: Controls = std::array::from_fn(|i| 0.5 * (piece.controls[i] + path.start[i]));
        // The cubic leaves its chord by 3u(1 − u)((1 − u) first + u second). The axis takes half of that.
        let (first, second) = (p1 - p0.lerp(p3, 1.0 / 3.0), p2 - p0.lerp(p3, 2.0 / 3.0));
        let bulge = 0.1875 * (first + second);
        let tube = &self.tubes[piece.body as usize];
        let stray = bulge.length() + 0.15 * first.distance(second) + piece.error + 0.5 * path.spread;
        Bound {
            centre: 0.5 * (p0 + p3) + bulge,
            half_axis: 0.5 * (p3 - p0),
            half_travel: 0.5 * path.travel,
            radius: (tube.radius + tube.margin) as f32 + stray,
        }
    }

    /// Whether two pieces of a strand, this many places `apart`, are too near along it to be a contact.
    pub fn joined(&self, body: usize, apart: u32) -> bool {
        let reach = 2.0 * (self.tubes[body].radius + self.tubes[body].margin);
        // The tightest hairpin takes π/2 times its width.
        f64::from(apart - 1) * self.lengths[body] < FRAC_PI_2 * reach
    }
}

/// One body's share of [`Pieces`].
struct BodySlices<'a> {
    origin: DVec3,
    ends: &'a mut [Piece],
    paths: &'a mut [Path],
    moved: &'a mut [f32],
}

impl BodySlices<'_> {
    fn cut<C: Piecewise>(&mut self, [start, end]: [&C; 2]) {
        cubics(start, self.paths.len(), self.origin, |place, controls, _| self.paths[place].start = controls);
        self.cut_end(end);
    }

    fn cut_end(&mut self, end: &impl Piecewise) {
        cubics(end, self.ends.len(), self.origin, |place, controls, error| {
            let (piece, path) = (&mut self.ends[place], &mut self.paths[place]);
            let travels: Controls = std::array::from_fn(|i| controls[i] - path.start[i]);
            path.travel = 0.5 * (travels[0] + travels[3]);
            path.spread = furthest(&travels, &[path.travel; 4]);
            self.moved[place] = furthest(&controls, &piece.controls) + (error - piece.error).max(0.0);
            (piece.controls, piece.error) = (controls, error);
        });
    }
}

/// A bound of the distance between two cubics at equal parameters.
fn furthest(a: &Controls, b: &Controls) -> f32 {
    a.iter().zip(b).map(|(a, b)| a.distance_squared(*b)).fold(0.0, f32::max).sqrt()
}

/// Visits the Hermite cubic of each piece, with a bound of its error.
fn cubics(curve: &impl Piecewise, pieces: usize, origin: DVec3, mut visit: impl FnMut(usize, Controls, f32)) {
    let length = curve.length() / pieces as f64;
    let (mut last, mut place): (Option<Knot>, _) = (None, 0);
    curve.walk(pieces, |knot| {
        if let Some(last) = last.replace(knot) {
            let (from, to) = (last.position - origin, knot.position - origin);
            let controls = [from, from + length / 3.0 * last.tangent, to - length / 3.0 * knot.tangent, to];
            let rounding = 4.0 * f64::from(f32::EPSILON) * (from.abs().max_element() + length);
            let error = last.max_fourth * length.powi(4) / 384.0 + rounding;
            visit(place, controls.map(|control| control.as_vec3()), error as f32);
            place += 1;
        }
    });
}
