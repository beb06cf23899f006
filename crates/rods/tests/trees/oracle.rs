//! A tree's coasting step by the dense mass matrix, in cubic time. The benchmarks use it too.

use std::sync::Arc;

use glam::{DMat3, DVec3};
use nalgebra::{DMatrix, DVector};
use tress_curves::{Basis, Partition, Pose};
use tress_rods::{BodyState, Dynamics, Material, Member, Mount, QUADRATURE, Rod, RodModel, Step};

pub const STEP: Step =
    Step { end: 1.0, duration: 5e-3, gravity: DVec3::ZERO, air_drag: 1e-4, wind: DVec3::ZERO };
const MATERIAL: Material = Material {
    semi_axes: [4e-4, 6e-4],
    density: 1300.0,
    young: 2e7,
    poisson: 0.4,
    damping: 1e-3,
    friction: None,
    strength: None,
};
pub const LENGTH: f64 = 0.2;

/// A spring and a force, on a member at an arc length.
pub type Point = (usize, f64, DMat3, DVec3);

pub struct Tree {
    rods: Vec<(Dynamics, Mount)>,
    /// Where each rod's unknowns start, and then how many there are.
    firsts: Vec<usize>,
}

impl Tree {
    /// Rods of so many elements each, in motion. `random` gives numbers from −1 to 1.
    pub fn random(basis: Basis, elements: &[usize], mut random: impl FnMut() -> f64) -> Self {
        let mut tree = Self { rods: Vec::new(), firsts: vec![0] };
        for (index, &elements) in elements.iter().enumerate() {
            let (parent, s) = (index.saturating_sub(1) / 4, (0.5 + 0.5 * random()) * LENGTH);
            let mut vector = |size: f64| size * DVec3::new(random(), random(), random());
            let pose = Pose::from_tangent_normal(DVec3::ZERO, vector(1.0), vector(1.0)).unwrap();
            let (root, mount) = match tree.rods.get(parent) {
                Some((rod, _)) => {
                    (rod.trajectory().start().pose(s).pose(&pose), Mount::Branch { parent, s, pose })
                }
                None => (pose, Mount::Ground(pose)),
            };
            let values = basis.values(elements);
            let mut state = BodyState::at_rest(basis, root, (0..values).map(|_| vector(15.0)).collect());
            state.velocity.iter_mut().flatten().for_each(|velocity| *velocity = vector(0.05));
            let thin = Material { semi_axes: [2e-4; 2], young: 5e7, ..MATERIAL };
            let model =
                RodModel::new(basis, Partition::even(LENGTH, elements), &[MATERIAL, thin], &[DVec3::ZERO]);
            tree.rods.push((Dynamics::Rod(Rod::new(Arc::new(model), state)), mount));
            tree.firsts.push(tree.firsts[index] + 3 * values);
        }
        tree
    }

    pub fn members(&self) -> Vec<Member<'_>> {
        self.rods.iter().map(|(body, mount)| Member { body, mount: *mount }).collect()
    }

    /// A section's displacement and rotation per change of every curvature, as six rows.
    fn jacobian(&self, mut member: usize, mut s: f64) -> DMatrix<f64> {
        let mut rows = DMatrix::zeros(6, self.firsts[self.rods.len()]);
        let point = self.rods[member].0.trajectory().start().pose(s).position;
        loop {
            let (chain, mount) = (self.rods[member].0.trajectory().start(), self.rods[member].1);
            let (last, within) = chain.partition().locate(s);
            for element in 0..=last {
                let at = chain.sensitivity(
                    element,
                    if element == last { within } else { chain.element_length(element) },
                );
                for (end, value) in [element, chain.basis().values(element)].into_iter().enumerate() {
                    for axis in 0..3 {
                        let turn = at.turn[end].col(axis);
                        let shift = at.shift[end].col(axis) + turn.cross(point - at.pose.position);
                        let mut column = rows.column_mut(self.firsts[member] + 3 * value + axis);
                        column +=
                            DVector::from_iterator(6, shift.to_array().into_iter().chain(turn.to_array()));
                    }
                }
            }
            let Mount::Branch { parent, s: on_parent, .. } = mount else { return rows };
            (member, s) = (parent, on_parent);
        }
    }

    /// How far the step moves each of `points`.
    pub fn coast(&self, points: &[Point]) -> Vec<DVec3> {
        let (unknowns, dt) = (self.firsts[self.rods.len()], STEP.duration);
        let (mut matrix, mut load) = (DMatrix::zeros(unknowns, unknowns), DVector::zeros(unknowns));
        let column = |vector: DVec3| DVector::from_row_slice(&vector.to_array());
        for (member, (rod, _)) in self.rods.iter().enumerate() {
            let rod = rod.rod().unwrap();
            let (chain, state) = (rod.start(), rod.state());
            for (element, point) in
                (0..rod.elements()).flat_map(|element| (0..4).map(move |point| (element, point)))
            {
                let (place, weight) = QUADRATURE[point];
                let (s, length) = (
                    (element as f64 + place) * chain.element_length(element),
                    weight * chain.element_length(element),
                );
                let (material, rows) = (rod.model().material(s), self.jacobian(member, s));
                let pull = length * (material.mass_per_length() / dt + STEP.air_drag) / dt;
                load += rows.rows(0, 3).tr_mul(&column(pull * dt * state.velocity[element][point]));
                matrix.gemm(pull, &rows.rows(0, 3).transpose(), &rows.rows(0, 3), 1.0);
                let stiffness = material.stiffness() * length * (1.0 + material.damping / dt);
                let shares =
                    [element, chain.basis().values(element)].into_iter().zip(chain.basis().shares(place));
                for ((i, a), (j, b)) in
                    shares.clone().flat_map(|row| shares.clone().map(move |column| (row, column)))
                {
                    let first = self.firsts[member];
                    (0..3).for_each(|axis| {
                        matrix[(first + 3 * i + axis, first + 3 * j + axis)] += a * b * stiffness[axis]
                    });
                }
            }
        }
        let shifts: Vec<_> =
            points.iter().map(|point| self.jacobian(point.0, point.1).rows(0, 3).into_owned()).collect();
        for (shift, (.., spring, force)) in shifts.iter().zip(points) {
            matrix += shift.tr_mul(&(DMatrix::from_column_slice(3, 3, &spring.to_cols_array()) * shift));
            load += shift.tr_mul(&column(*force));
        }
        let change = matrix.cholesky().unwrap().solve(&load);
        shifts.iter().map(|shift| DVec3::from_slice((shift * &change).as_slice())).collect()
    }
}
