//! Helices for the chain solver.
//!
//! On a helix whose start has the tangent t and which turns by the vector w, the point at a fraction u is
//! at the lever u t + u²f₂ w × t + u³f₃ w × (w × t). So its displacement is a sum of six vectors that belong
//! to the element, with [weights](weights) that depend on u alone, and no Jacobian has to be stored.

use fearless_simd::{f32x8, f64x8, prelude::*};
use glam::Vec3A;
use tress_curves::helix::{Arc, weights};
use tress_lanes::{Matrix, Real, Singles, Snug, Stored, Vector, scatter};

use super::blocks::{Generalised, Placement, PointJacobian, Section, Spine};
use super::geometry::{Curves, Geometry, Wanted};
use super::rows::Rows;

pub(super) struct Arcs<S: Simd> {
    frame: Matrix<f64x8<S>>,
    curvature: Vector<f64x8<S>>,
    length: f64x8<S>,
    stretch: Option<f64x8<S>>,
    spine: Spine<f64x8<S>, 0>,
}

impl<S: Simd> Curves<S, 0> for Arcs<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = f64x8::splat(simd, 0.0);
        Self {
            frame: Matrix::splat(zero),
            curvature: Vector::splat(zero),
            length: zero,
            stretch: None,
            spine: Spine::splat(zero),
        }
    }

    #[inline(always)]
    fn place(
        &mut self,
        placement: &Placement<f64x8<S>, 0>,
        length: f64x8<S>,
        stretch: Option<f64x8<S>>,
        wanted: Wanted,
    ) {
        self.stretch = stretch;
        (self.frame, self.curvature, self.length) = (placement.frame, placement.last, length);
        if wanted.levers {
            let axes = placement.frame * length;
            let turn = axes.apply(placement.last);
            let tangent = if let Some(stretch) = stretch { axes.0 * stretch } else { axes.0 };
            let bend = turn.cross(tangent);
            self.spine = Spine { axes, turn, tangent, bend, coil: turn.cross(bend) };
        }
    }

    #[inline(always)]
    fn lever(&self, fraction: f64x8<S>) -> Vector<f64x8<S>> {
        let Spine { turn, tangent, bend, coil, .. } = self.spine;
        let [u, second, third, ..] = weights(turn.dot(turn), fraction);
        tangent * u + bend * second + coil * third
    }

    #[inline(always)]
    fn section(&mut self, fraction: f64) -> (Section<f64x8<S>, 0>, Vector<f64x8<S>>) {
        let (frame, arc) = (self.frame, Arc::new(self.curvature, self.length * fraction));
        let (turn, shift) = (frame.product(arc.rotation_jacobian()), frame.product(arc.position_jacobian()));
        let section =
            Section { lever: frame.apply(arc.position()), turn, shift, first_turn: [], first_shift: [] };
        (section.stretched(self.stretch), frame.apply(arc.tangent()))
    }
}

#[derive(Debug, Default)]
pub(super) struct Helices {
    spines: Vec<Spine<Singles, 0>>,
    /// The weights of each row of chosen points, except the first weight, which is the row's fractions.
    weights: Vec<[Singles; 4]>,
    jacobians: Vec<PointJacobian<Singles, 0>>,
}

impl Helices {
    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S, sprung: &Rows, row: usize) -> [f32x8<S>; 5] {
        let [a, b, c, d] = &self.weights[row];
        [sprung.rows[row].fractions.load(simd), a.load(simd), b.load(simd), c.load(simd), d.load(simd)]
    }
}

impl Geometry<0> for Helices {
    type Curves<S: Simd> = Arcs<S>;

    fn reset(&mut self, elements: usize, _: &Rows) {
        self.spines.fit(elements, Default::default());
    }

    #[inline(always)]
    fn keep<S: Simd>(&mut self, _: S, element: usize, arcs: &mut Arcs<S>, _: &Rows) {
        self.spines[element] = arcs.spine.narrow().store();
    }

    #[inline(always)]
    fn choose<S: Simd>(&mut self, simd: S, _: &[u32], sprung: &Rows) {
        self.weights.clear_for(sprung.rows.len());
        for (element, spine) in self.spines.iter().enumerate() {
            let turn = spine.turn.load(simd);
            let squared_turn = turn.dot(turn);
            for row in &sprung.rows[sprung.of(element)] {
                let [_, a, b, c, d] = weights(squared_turn, row.fractions.load(simd));
                self.weights.push([Singles(*a), Singles(*b), Singles(*c), Singles(*d)]);
            }
        }
    }

    #[inline(always)]
    fn jacobians<S: Simd>(&mut self, simd: S, element: usize, sprung: &Rows) -> &[PointJacobian<Singles, 0>] {
        let Spine { axes, turn, tangent: t, bend: b, coil: n } = self.spines[element].load(simd);
        // The terms of S, each of which has its weight.
        let swing = -t.cross_columns(axes);
        let (sway, tightening) =
            (turn.cross_columns(swing) - b.cross_columns(axes), axes.apply_transposed(turn));
        self.jacobians.clear();
        self.jacobians.reserve_exact(sprung.of(element).len());
        for row in sprung.of(element) {
            let [u, second, third, fourth, fifth] = self.weights(simd, sprung, row);
            let lever = t * u + b * second + n * third;
            let shift = swing * second + sway * third + (b * fourth + n * fifth).outer(tightening);
            self.jacobians.push(PointJacobian { lever, shift, first_shift: [] }.store());
        }
        &self.jacobians
    }

    #[inline(always)]
    fn add_forces<S: Simd>(
        &self,
        simd: S,
        element: usize,
        sprung: &Rows,
        forces: &[Vec3A],
        load: Generalised<f32x8<S>, 0>,
        stretch: Option<&mut Singles>,
    ) -> Generalised<f32x8<S>, 0> {
        if sprung.of(element).is_empty() {
            return load;
        }
        let mut sums = [Vector::splat(f32x8::splat(simd, 0.0)); 6];
        for row in sprung.of(element) {
            let (force, weights) = (sprung.rows[row].gather(simd, forces), self.weights(simd, sprung, row));
            sums[0] = sums[0] + force;
            for term in 0..5 {
                sums[term + 1] = sums[term + 1] + force * weights[term];
            }
        }
        let Spine { axes, turn, tangent: t, bend: b, coil: n } = self.spines[element].load(simd);
        let [force, first, second, third, fourth, fifth] = sums;
        if let Some(load) = stretch {
            *load = Singles(*(load.load(simd) + t.dot(first) + b.dot(second) + n.dot(third)));
        }
        let bending =
            t.cross(second + third.cross(turn)) + b.cross(third) + turn * (b.dot(fourth) + n.dot(fifth));
        Generalised {
            rotation: load.rotation + t.cross(first) + b.cross(second) + n.cross(third),
            position: load.position + force,
            last: load.last + axes.apply_transposed(bending),
            first: [],
        }
    }

    #[inline(always)]
    fn move_chosen<S: Simd>(
        &self,
        simd: S,
        sprung: &Rows,
        (unknowns, stretches): (&[Generalised<Singles, 0>], &[Singles]),
        displacements: &mut [Vec3A],
    ) {
        for (element, unknowns) in unknowns.iter().enumerate() {
            if !sprung.of(element).is_empty() {
                let motion = motion(
                    simd,
                    &self.spines[element].load(simd),
                    unknowns.load(simd),
                    stretches.get(element),
                );
                for row in sprung.of(element) {
                    scatter(
                        weighted(&motion, self.weights(simd, sprung, row)),
                        displacements,
                        &sprung.rows[row].points,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn move_all<S: Simd>(
        &self,
        simd: S,
        all: &Rows,
        (unknowns, stretches): (&[Generalised<Singles, 0>], &[Singles]),
        displacements: &mut [Vec3A],
    ) {
        for (element, unknowns) in unknowns.iter().enumerate() {
            if all.of(element).is_empty() {
                continue;
            }
            let spine = self.spines[element].load(simd);
            let (motion, squared_turn) = (
                motion(simd, &spine, unknowns.load(simd), stretches.get(element)),
                spine.turn.dot(spine.turn),
            );
            for row in &all.rows[all.of(element)] {
                scatter(
                    weighted(&motion, weights(squared_turn, row.fractions.load(simd))),
                    displacements,
                    &row.points,
                );
            }
        }
    }
}

/// The six vectors whose weighted sum is a point's displacement.
#[inline(always)]
fn motion<S: Simd>(
    simd: S,
    spine: &Spine<f32x8<S>, 0>,
    Generalised { rotation, position, last, .. }: Generalised<f32x8<S>, 0>,
    stretch: Option<&Singles>,
) -> [Vector<f32x8<S>>; 6] {
    let (t, b, n, change) = (spine.tangent, spine.bend, spine.coil, spine.axes.apply(last));
    let (swing, tightening) = (change.cross(t), spine.turn.dot(change));
    let mut motion = [
        position,
        rotation.cross(t),
        rotation.cross(b) + swing,
        rotation.cross(n) + change.cross(b) + spine.turn.cross(swing),
        b * tightening,
        n * tightening,
    ];
    if let Some(stretch) = stretch {
        let e = stretch.load(simd);
        (motion[1], motion[2], motion[3]) = (motion[1] + t * e, motion[2] + b * e, motion[3] + n * e);
    }
    motion
}

#[inline(always)]
fn weighted<T: Real>(motion: &[Vector<T>; 6], [u, a, b, c, d]: [T; 5]) -> Vector<T> {
    (motion[0] + motion[1] * u) + (motion[2] * a + motion[3] * b) + (motion[4] * c + motion[5] * d)
}
