//! Clothoids for the chain solver. Each point keeps its Jacobian, in single precision.

use fearless_simd::{f32x8, f64x8, prelude::*};
use glam::Vec3A;
use tress_curves::clothoid::{Jacobians, Series};
use tress_lanes::{LANES, Real, Singles, Snug, Stored, Vector, narrow, scatter};

use super::blocks::{Generalised, Placement, PointJacobian, Section};
use super::geometry::{Curves, Geometry, Wanted};
use super::rows::Rows;

pub(super) struct Expansions<S: Simd> {
    series: Series<f64x8<S>>,
    single: Series<f32x8<S>>,
    zero: f64x8<S>,
    stretch: Option<f64x8<S>>,
}

impl<S: Simd> Curves<S, 1> for Expansions<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = f64x8::splat(simd, 0.0);
        Self { series: Series::new(zero), single: Series::new(f32x8::splat(simd, 0.0)), zero, stretch: None }
    }

    #[inline(always)]
    fn place(
        &mut self,
        placement: &Placement<f64x8<S>, 1>,
        length: f64x8<S>,
        stretch: Option<f64x8<S>>,
        wanted: Wanted,
    ) {
        self.stretch = stretch;
        self.series.expand(placement.frame, [placement.first[0], placement.last], length, wanted.sections);
    }

    #[inline(always)]
    fn lever(&self, fraction: f64x8<S>) -> Vector<f64x8<S>> {
        let lever = self.series.lever(fraction);
        if let Some(stretch) = self.stretch { lever * stretch } else { lever }
    }

    #[inline(always)]
    fn section(&mut self, fraction: f64) -> (Section<f64x8<S>, 1>, Vector<f64x8<S>>) {
        (
            section(&mut self.series, self.zero.constant(fraction)).stretched(self.stretch),
            self.series.tangent(fraction),
        )
    }
}

#[inline(always)]
fn section<T: Real>(series: &mut Series<T>, fraction: T) -> Section<T, 1> {
    let lever = series.lever(fraction);
    let Jacobians { turn: [first_turn, turn], shift: [first_shift, shift] } =
        series.jacobians(fraction, lever);
    Section { lever, turn, shift, first_turn: [first_turn], first_shift: [first_shift] }
}

#[derive(Debug, Default)]
pub(super) struct Clothoids {
    /// The Jacobians of all points and of the chosen points, row by row.
    all: Vec<PointJacobian<Singles, 1>>,
    chosen: Vec<PointJacobian<Singles, 1>>,
    /// Each point's row in `all`.
    rows: Vec<u32>,
}

impl Geometry<1> for Clothoids {
    type Curves<S: Simd> = Expansions<S>;

    fn reset(&mut self, _: usize, all: &Rows) {
        self.all.fit(all.rows.len(), Default::default());
        self.rows.fit(all.count + 1, 0);
        for (row, index) in all.rows.iter().zip(0..) {
            row.points.iter().for_each(|&point| self.rows[point as usize] = index);
        }
    }

    #[inline(always)]
    fn keep<S: Simd>(&mut self, simd: S, element: usize, curves: &mut Expansions<S>, all: &Rows) {
        curves.series.narrow_into(&mut curves.single);
        for row in all.of(element) {
            let point = section(&mut curves.single, all.rows[row].fractions.load(simd)).point();
            self.all[row] =
                if let Some(stretch) = curves.stretch { point.scaled(narrow(stretch)) } else { point }
                    .store();
        }
    }

    #[inline(always)]
    fn choose<S: Simd>(&mut self, _: S, points: &[u32], sprung: &Rows) {
        self.chosen.clear();
        self.chosen.fit(sprung.rows.len(), Default::default());
        for (chosen, row) in self.chosen.iter_mut().zip(&sprung.rows) {
            for lane in 0..LANES {
                if let Some(&point) = points.get(row.points[lane] as usize) {
                    chosen.set(lane, &self.all[self.rows[point as usize] as usize].lane(lane));
                }
            }
        }
    }

    #[inline(always)]
    fn jacobians<S: Simd>(&mut self, _: S, element: usize, sprung: &Rows) -> &[PointJacobian<Singles, 1>] {
        &self.chosen[sprung.of(element)]
    }

    #[inline(always)]
    fn add_forces<S: Simd>(
        &self,
        simd: S,
        element: usize,
        sprung: &Rows,
        forces: &[Vec3A],
        mut load: Generalised<f32x8<S>, 1>,
        mut stretch: Option<&mut Singles>,
    ) -> Generalised<f32x8<S>, 1> {
        for row in sprung.of(element) {
            let (point, force) = (self.chosen[row].load(simd), sprung.rows[row].gather(simd, forces));
            point.add_force(&mut load, force);
            if let Some(load) = &mut stretch {
                **load = Singles(*(load.load(simd) + point.lever.dot(force)));
            }
        }
        load
    }

    #[inline(always)]
    fn move_chosen<S: Simd>(
        &self,
        simd: S,
        sprung: &Rows,
        unknowns: (&[Generalised<Singles, 1>], &[Singles]),
        displacements: &mut [Vec3A],
    ) {
        move_points(simd, (sprung, &self.chosen), unknowns, displacements);
    }

    #[inline(always)]
    fn move_all<S: Simd>(
        &self,
        simd: S,
        all: &Rows,
        unknowns: (&[Generalised<Singles, 1>], &[Singles]),
        displacements: &mut [Vec3A],
    ) {
        move_points(simd, (all, &self.all), unknowns, displacements);
    }
}

#[inline(always)]
fn move_points<S: Simd>(
    simd: S,
    (rows, jacobians): (&Rows, &[PointJacobian<Singles, 1>]),
    (unknowns, stretches): (&[Generalised<Singles, 1>], &[Singles]),
    displacements: &mut [Vec3A],
) {
    for (element, unknowns) in unknowns.iter().enumerate() {
        let unknowns = unknowns.load(simd);
        for row in rows.of(element) {
            let point = jacobians[row].load(simd);
            let mut moved = point.displacement(&unknowns);
            if let Some(stretch) = stretches.get(element) {
                moved = moved + point.lever * stretch.load(simd);
            }
            scatter(moved, displacements, &rows.rows[row].points);
        }
    }
}
