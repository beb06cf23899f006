//! The points of a batch at which forces act, in rows with one point of each rod.
//!
//! On a helix whose start has the tangent t and which turns by the vector w, the point at a fraction u is
//! at the lever u t + u²f₂ w × t + u³f₃ w × (w × t). So its displacement is a sum of six vectors that belong
//! to the element, with [weights](weights) that depend on u alone, and no point needs a Jacobian.
//! Single precision amounts to moving a point by a part in 10⁷ of its element.

use fearless_simd::{f32x8, f64x8, prelude::*, u32x8};
use glam::{DVec3, Vec3, Vec3A};
use tress_curves::Chain;
use tress_curves::helix::weights;
use tress_lanes::{LANES, Lanes, Matrix, Real, Singles, Stored, Uniaxial, Vector, gather, scatter, widen};

use crate::blocks::{Generalised, Spine, Stiffness};
use crate::{QUADRATURE, Rod};

/// A material point of one of some rods.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// Which of the rods.
    pub lane: u32,
    /// Its arc length.
    pub s: f32,
    /// The force so far, which only informs the rod's tension.
    pub expected: Vec3,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    /// Its element times the number of lanes, plus its lane.
    slot: u32,
    fraction: f32,
}

impl Point {
    pub fn lane(&self) -> usize {
        self.slot as usize % LANES
    }

    #[inline]
    pub fn new(rod: &Rod, site: &Site) -> Self {
        let (element, fraction) = rod.trial.locate_fraction(site.s.into());
        Self { slot: (element * LANES) as u32 + site.lane, fraction: fraction as f32 }
    }
}

/// A spare lane has the number one past the last point's.
#[derive(Clone, Copy, Debug)]
struct Row {
    points: [u32; LANES],
    fractions: Singles,
}

/// Some points, element by element.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    rows: Vec<Row>,
    /// Each element's first row, and then the number of rows.
    first: Vec<u32>,
    count: usize,
    /// Each row's, but for the fractions.
    weights: Vec<[Singles; 4]>,
    /// The next row of each slot, while they are filled.
    next: Vec<u32>,
}

impl<S: Simd> Spine<f32x8<S>> {
    /// The six vectors whose weighted sum is a point's displacement.
    #[inline(always)]
    fn motion(
        &self,
        Generalised { rotation, position, curvature }: Generalised<f32x8<S>>,
    ) -> [Vector<f32x8<S>>; 6] {
        let (t, b, n, change) = (self.axes.0, self.bend, self.coil, self.axes.apply(curvature));
        let (swing, tightening) = (change.cross(t), self.turn.dot(change));
        [
            position,
            rotation.cross(t),
            rotation.cross(b) + swing,
            rotation.cross(n) + change.cross(b) + self.turn.cross(swing),
            b * tightening,
            n * tightening,
        ]
    }
}

/// An element of each rod, where it is.
pub(crate) struct Placed<S: Simd> {
    origin: Vector<f64x8<S>>,
    pub spine: Spine<f64x8<S>>,
    squared_turn: f64x8<S>,
}

impl<S: Simd> Placed<S> {
    #[inline(always)]
    pub fn gather(simd: S, rods: &[&Rod; LANES], element: usize, shape: fn(&Rod) -> &Chain) -> Self {
        let (mut origin, mut frame, mut turn, mut length) =
            (Vector::default(), Matrix::default(), Vector::default(), Lanes::default());
        for (lane, rod) in rods.iter().enumerate() {
            let (pose, curvature) = &shape(rod).elements()[element];
            origin.set(lane, pose.position);
            frame.set(lane, pose.frame);
            turn.set(lane, *curvature);
            length.0[lane] = shape(rod).element_length();
        }
        let axes = frame.load(simd) * length.load(simd);
        let turn = axes.apply(turn.load(simd));
        let bend = turn.cross(axes.0);
        let spine = Spine { axes, turn, bend, coil: turn.cross(bend) };
        Self { origin: origin.load(simd), spine, squared_turn: turn.dot(turn) }
    }

    #[inline(always)]
    fn point(&self, fraction: f64x8<S>) -> Vector<f64x8<S>> {
        let [u, second, third, ..] = weights(self.squared_turn, fraction);
        self.origin + (self.spine.axes.0 * u + self.spine.bend * second + self.spine.coil * third)
    }
}

impl Rows {
    /// Sorts points, which are numbered in this order, into rows.
    pub fn arrange(&mut self, elements: usize, points: impl ExactSizeIterator<Item = Point> + Clone) {
        self.count = points.len();
        self.next.clear();
        self.next.resize(elements * LANES, 0);
        points.clone().for_each(|point| self.next[point.slot as usize] += 1);
        self.first.clear();
        let mut rows = 0;
        for slots in self.next.as_chunks_mut::<LANES>().0 {
            self.first.push(rows);
            rows += std::mem::replace(slots, [rows; LANES]).into_iter().fold(0, u32::max);
        }
        self.first.push(rows);
        self.rows.clear();
        self.rows
            .resize(rows as usize, Row { points: [self.count as u32; LANES], fractions: Singles::default() });
        for (Point { slot, fraction }, number) in points.zip(0..) {
            let (next, lane) = (&mut self.next[slot as usize], slot as usize % LANES);
            let row = &mut self.rows[*next as usize];
            (row.points[lane], row.fractions.0[lane]) = (number, fraction);
            *next += 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline(always)]
    fn of(&self, element: usize) -> std::ops::Range<usize> {
        self.first[element] as usize..self.first[element + 1] as usize
    }

    /// Tells `visit` each point's number, its place on the second shape, and its way there from the first.
    #[inline(always)]
    pub fn place<S: Simd>(
        &self,
        element: usize,
        [start, end]: [&Placed<S>; 2],
        visit: &mut impl FnMut(usize, DVec3, Vec3),
    ) {
        for row in &self.rows[self.of(element)] {
            let fraction = widen(row.fractions.load(start.origin.0.simd));
            let position = end.point(fraction);
            let (Vector(x, y, z), position) = ((position - start.point(fraction)).narrow(), position.store());
            for lane in 0..LANES {
                visit(
                    row.points[lane] as usize,
                    position.lane(lane).into(),
                    Vec3::new(x[lane], y[lane], z[lane]),
                );
            }
        }
    }

    /// The sum of the forces on an element, and of those beyond each Gauss point.
    #[inline(always)]
    pub fn sum_beyond<S: Simd>(&self, simd: S, element: usize, forces: &[Vec3A]) -> [Vector<Lanes>; 5] {
        let zero = f32x8::splat(simd, 0.0);
        let mut sums = [Vector::splat(zero); 5];
        for row in &self.rows[self.of(element)] {
            let force = gather(simd, &row.points, |point| forces[point as usize]);
            sums[0] = sums[0] + force;
            for (sum, (place, _)) in sums[1..].iter_mut().zip(QUADRATURE) {
                *sum = *sum + force * row.fractions.load(simd).simd_gt(place as f32).select(zero + 1.0, zero);
            }
        }
        let mut stored = [Vector::default(); 5];
        for (stored, sum) in stored.iter_mut().zip(sums) {
            *stored = sum.widen().store();
        }
        stored
    }

    /// Finds the weights, for all that follows but [`follow_afresh`](Self::follow_afresh).
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, spines: &[Spine<Singles>]) {
        self.weights.clear();
        for (element, spine) in spines.iter().enumerate() {
            let turn = spine.turn.load(simd);
            let squared_turn = turn.dot(turn);
            for row in &self.rows[self.of(element)] {
                let [_, a, b, c, d] = weights(squared_turn, row.fractions.load(simd));
                self.weights.push([Singles(*a), Singles(*b), Singles(*c), Singles(*d)]);
            }
        }
    }

    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S, row: usize) -> [f32x8<S>; 5] {
        let [a, b, c, d] = &self.weights[row];
        [self.rows[row].fractions.load(simd), a.load(simd), b.load(simd), c.load(simd), d.load(simd)]
    }

    /// An element's stiffness with a spring at each point.
    #[inline(always)]
    pub fn add_springs<S: Simd>(
        &self,
        simd: S,
        element: usize,
        spines: &[Spine<Singles>],
        springs: &[Uniaxial],
        own: &Stiffness<Lanes>,
    ) -> Stiffness<f64x8<S>> {
        if self.of(element).is_empty() {
            return own.load(simd);
        }
        let Spine { axes, turn, bend: b, coil: n } = spines[element].load(simd);
        // The terms of S, each of which has its weight.
        let (t, swing) = (axes.0, -axes.0.cross_columns(axes));
        let (sway, tightening) =
            (turn.cross_columns(swing) - b.cross_columns(axes), axes.apply_transposed(turn));
        let mut sum = Stiffness::nothing(t.0);
        for row in self.of(element) {
            let spring = |point: u32| &springs[(point as usize).min(self.count - 1)];
            let points = &self.rows[row].points;
            let axis = gather(simd, points, |point| spring(point).axis);
            let Vector(along, across, _) =
                gather(simd, points, |point| Vec3A::new(spring(point).along, spring(point).across, 0.0));
            let used = u32x8::load_array_ref(simd, points).simd_lt(self.count as u32);
            let (along, across) =
                (used.select(along, along.constant(0.0)), used.select(across, along.constant(0.0)));
            let [u, second, third, fourth, fifth] = self.weights(simd, row);
            let lever = t * u + b * second + n * third;
            let shift = swing * second + sway * third + (b * fourth + n * fifth).outer(tightening);
            let extra = axis * (along - across);
            let spring = extra.outer(axis) + Matrix::diagonal(Vector::splat(across));
            sum.add_spring(lever, shift, spring, shift * across + extra.outer(shift.apply_transposed(axis)));
        }
        own.load(simd).plus(&sum)
    }

    /// An element's load with a force at each point.
    #[inline(always)]
    pub fn add_forces<S: Simd>(
        &self,
        simd: S,
        element: usize,
        spines: &[Spine<Singles>],
        forces: &[Vec3A],
        own: Generalised<f32x8<S>>,
    ) -> Generalised<f32x8<S>> {
        if self.of(element).is_empty() {
            return own;
        }
        let mut sums = [Vector::splat(f32x8::splat(simd, 0.0)); 6];
        for row in self.of(element) {
            let (force, weights) = (
                gather(simd, &self.rows[row].points, |point| forces[point as usize]),
                self.weights(simd, row),
            );
            sums[0] = sums[0] + force;
            for term in 0..5 {
                sums[term + 1] = sums[term + 1] + force * weights[term];
            }
        }
        let Spine { axes, turn, bend: b, coil: n } = spines[element].load(simd);
        let (t, [force, first, second, third, fourth, fifth]) = (axes.0, sums);
        let bending =
            t.cross(second + third.cross(turn)) + b.cross(third) + turn * (b.dot(fourth) + n.dot(fifth));
        Generalised {
            rotation: own.rotation + t.cross(first) + b.cross(second) + n.cross(third),
            position: own.position + force,
            curvature: own.curvature + axes.apply_transposed(bending),
        }
    }

    /// Finds each point's displacement.
    #[inline(always)]
    pub fn follow<S: Simd>(
        &self,
        simd: S,
        spines: &[Spine<Singles>],
        unknowns: &[Generalised<Singles>],
        displacements: &mut [Vec3A],
    ) {
        for (element, unknowns) in unknowns.iter().enumerate() {
            if !self.of(element).is_empty() {
                let motion = spines[element].load(simd).motion(unknowns.load(simd));
                for row in self.of(element) {
                    scatter(
                        weighted(&motion, self.weights(simd, row)),
                        displacements,
                        &self.rows[row].points,
                    );
                }
            }
        }
    }

    /// The same without stored weights, for points that are seldom asked for.
    #[inline(always)]
    pub fn follow_afresh<S: Simd>(
        &self,
        simd: S,
        spines: &[Spine<Singles>],
        unknowns: &[Generalised<Singles>],
        displacements: &mut [Vec3A],
    ) {
        for (element, unknowns) in unknowns.iter().enumerate() {
            let spine = spines[element].load(simd);
            let (motion, squared_turn) = (spine.motion(unknowns.load(simd)), spine.turn.dot(spine.turn));
            for row in &self.rows[self.of(element)] {
                scatter(
                    weighted(&motion, weights(squared_turn, row.fractions.load(simd))),
                    displacements,
                    &row.points,
                );
            }
        }
    }
}

#[inline(always)]
fn weighted<S: Simd>(motion: &[Vector<f32x8<S>>; 6], [u, a, b, c, d]: [f32x8<S>; 5]) -> Vector<f32x8<S>> {
    (motion[0] + motion[1] * u) + (motion[2] * a + motion[3] * b) + (motion[4] * c + motion[5] * d)
}
