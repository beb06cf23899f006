//! The linear-time recursion against the dense formulation, with Jacobians from finite differences.

use std::sync::Arc;

use glam::{DMat3, DVec3, Vec3, Vec3A};
use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_curves::{Basis, Chain, Curve, Partition, Pose};
use tress_lanes::Uniaxial;
use tress_rods::{Batch, BodyState, Class, Goal, Material, QUADRATURE, Rod, RodModel, Site, Step};

const LENGTH: f64 = 0.2;
const STEP: Step = Step {
    end: 1.0,
    duration: 5e-3,
    gravity: DVec3::new(1.0, -9.81, 2.0),
    air_drag: 1e-4,
    wind: DVec3::ZERO,
};
const MATERIAL: Material = Material {
    semi_axes: [40e-6, 60e-6],
    density: 1300.0,
    young: 2e9,
    poisson: 0.4,
    damping: 1e-3,
    friction: None,
    strength: None,
};

fn vector(random: &mut ChaCha8Rng, size: f64) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| random.random_range(-size..=size)))
}

fn column(vector: DVec3) -> DVector<f64> {
    DVector::from_row_slice(&vector.to_array())
}

fn block(matrix: DMat3) -> DMatrix<f64> {
    DMatrix::from_column_slice(3, 3, &matrix.to_cols_array())
}

/// A rod in motion, with a spring and a force at each of some points.
struct Case {
    state: BodyState,
    natural: DVec3,
    points: Vec<(f64, Uniaxial, DVec3)>,
}

impl Case {
    fn random(random: &mut ChaCha8Rng, elements: usize, curl: f64) -> Self {
        let root =
            Pose::from_tangent_normal(vector(random, 0.1), vector(random, 1.0), vector(random, 1.0)).unwrap();
        let state = BodyState {
            levels: Vec::new(),
            stretch: Vec::new(),
            root,
            curvature: (0..elements).map(|_| vector(random, curl)).collect(),
            rate: (0..elements).map(|_| vector(random, 10.0)).collect(),
            velocity: (0..elements).map(|_| [(); 4].map(|()| vector(random, 0.05))).collect(),
        };
        let point = |_| {
            let (axial, transverse) = (random.random_range(0.0..0.5), random.random_range(0.0..0.5));
            let spring = Uniaxial { axis: vector(random, 1.0).normalize().as_vec3a(), axial, transverse };
            (random.random_range(0.0..=LENGTH as f32).into(), spring, vector(random, 1e-5))
        };
        let points = (0..5).map(point).collect();
        Self { state, natural: vector(random, curl), points }
    }

    /// The displacement and the rotation at `s` per change of each curvature.
    fn jacobians(&self, s: f64) -> [DMatrix<f64>; 2] {
        let unknowns = 3 * self.state.curvature.len();
        let mut jacobians = [(); 2].map(|()| DMatrix::zeros(3, unknowns));
        for unknown in 0..unknowns {
            let [before, after] = [-5e-4, 5e-4].map(|change| {
                let mut curvature = self.state.curvature.clone();
                curvature[unknown / 3][unknown % 3] += change;
                Chain::new(self.state.root, LENGTH, &curvature).pose(s)
            });
            jacobians[0].set_column(unknown, &column((after.position - before.position) * 1e3));
            jacobians[1].set_column(unknown, &column(after.rotation_from(&before) * 1e3));
        }
        jacobians
    }

    /// The points' displacements in one Newton correction from the start's shape, by the dense matrix.
    fn dense_displacements(&self) -> Vec<DVec3> {
        let (elements, dt, stiffness) = (self.state.curvature.len(), STEP.duration, MATERIAL.stiffness());
        let (length, mass) = (LENGTH / elements as f64, MATERIAL.mass_per_length());
        let chain = Chain::new(self.state.root, LENGTH, &self.state.curvature);
        let (mut matrix, mut load) =
            (DMatrix::zeros(3 * elements, 3 * elements), DVector::zeros(3 * elements));
        let mut tension = DVec3::ZERO;
        for element in (0..elements).rev() {
            let moment = stiffness * (self.state.curvature[element] - self.natural);
            for axis in 0..3 {
                matrix[(3 * element + axis, 3 * element + axis)] +=
                    stiffness[axis] * length * (1.0 + MATERIAL.damping / dt);
                load[3 * element + axis] -= moment[axis] * length;
            }
            for (point, (place, weight)) in QUADRATURE.into_iter().enumerate().rev() {
                let (s, share) = ((element as f64 + place) * length, weight * length);
                let [shift, turn] = self.jacobians(s);
                let force = share * mass * (STEP.gravity + self.state.velocity[element][point] / dt);
                matrix += shift.transpose() * &shift * (share * (mass / dt + STEP.air_drag) / dt);
                load += shift.transpose() * column(force);

                let tangent = chain.jet(s).tangent;
                let taut = (tension + 0.5 * force).dot(tangent).max(0.0);
                let bent = moment.length_squared() / stiffness.min_element();
                let geometric = DMatrix::identity(3, 3) * (taut + bent)
                    - column(tangent) * column(tangent).transpose() * taut;
                matrix += turn.transpose() * geometric * turn * share;
                tension += force;
            }
        }
        let shifts: Vec<_> = self.points.iter().map(|point| self.jacobians(point.0)[0].clone()).collect();
        for (shift, &(_, spring, force)) in shifts.iter().zip(&self.points) {
            matrix += shift.transpose() * block(spring.matrix()) * shift;
            load += shift.transpose() * column(force);
        }
        let solution = matrix.cholesky().expect("the system is positive definite").solve(&load);
        shifts.iter().map(|shift| DVec3::from_slice((shift * &solution).as_slice())).collect()
    }
}

#[test]
fn the_recursion_solves_the_dense_system() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (elements, rods) in [(1, 8), (2, 1), (7, 5), (24, 3)] {
        // The first rod of each batch is straight, where the mass alone would be singular.
        let cases: Vec<_> =
            (0..rods).map(|lane| Case::random(&mut random, elements, 20.0 * f64::from(lane))).collect();
        let rod = |case: &Case| {
            Rod::new(
                Arc::new(RodModel::new(
                    Basis::Helix,
                    Partition::even(LENGTH, elements),
                    &[MATERIAL],
                    &[case.natural],
                )),
                case.state.clone(),
            )
        };
        let rods: Vec<_> = cases.iter().map(rod).collect();
        let mut batch = Batch::default();
        batch.reset(Class::of(&rods[0]).unwrap());
        let (lanes, points) = (Batch::lanes(rods.iter()), || cases.iter().flat_map(|case| &case.points));
        let site = |(point, index): (&(f64, _, _), u32)| Site {
            lane: index / 5,
            s: point.0 as f32,
            expected: Vec3::ZERO,
        };
        let sites = Vec::from_iter(points().zip(0..).map(site));
        batch.linearise(
            &lanes,
            &sites,
            &STEP,
            Goal::Balance { is_damped: false },
            |point, position, travel| {
                if let Some(Site { lane, s, .. }) = sites.get(point) {
                    assert!(
                        position.distance(rods[*lane as usize].trial().point((*s).into())) < 1e-7 * LENGTH
                    );
                    assert_eq!(travel, Vec3::ZERO);
                }
            },
        );

        batch.factor(&Vec::from_iter(0..sites.len() as u32), &Vec::from_iter(points().map(|point| point.1)));
        let mut exchange: Vec<Vec3A> = points().map(|point| point.2.as_vec3a()).collect();
        batch.respond(&mut exchange);
        let mut afresh = Vec::new();
        batch.displacements(&mut afresh);
        assert_eq!(afresh, exchange);

        for (case, displacements) in cases.iter().zip(exchange.chunks(5)) {
            let dense = case.dense_displacements();
            let size = dense.iter().map(|displacement| displacement.length()).fold(0.0, f64::max);
            for (fast, dense) in displacements.iter().zip(dense) {
                assert!(
                    fast.as_dvec3().distance(dense) < 1e-4 * size,
                    "{elements} elements: {fast} for {dense}"
                );
            }
        }
    }
}
