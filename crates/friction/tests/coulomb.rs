//! Both solvers against Coulomb's law itself, on seeded random problems.

use glam::{DMat3, DVec3, Vec3, Vec3A};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_friction::{Bodies, BodyPoint, Constraint, Limits, admm, gauss_seidel};
use tress_lanes::Uniaxial;

const CONTACTS: u32 = 45;

/// A particle on an anisotropic spring, under a load. All of its points move as one.
#[derive(Clone)]
struct Particle {
    stiffness: DMat3,
    load: DVec3,
    compliance: DMat3,
    displacement: Vec3A,
}

impl Bodies for Particle {
    fn factor(&mut self, _: &[u32], springs: &[Uniaxial]) {
        self.compliance = (self.stiffness + springs.iter().map(Uniaxial::matrix).sum::<DMat3>()).inverse();
    }

    fn respond(&mut self, exchange: &mut Vec<Vec3A>) {
        let force: DVec3 = exchange.iter().map(|force| force.as_dvec3()).sum();
        self.displacement = (self.compliance * (self.load + force)).as_vec3a();
        exchange.fill(self.displacement);
    }

    fn displacements(&mut self, displacements: &mut Vec<Vec3A>) {
        *displacements = vec![self.displacement; CONTACTS as usize];
    }

    fn body(&self, _: u32) -> usize {
        0
    }
}

/// Particles that press on each other and on fixed points, at the scale of `length` and `stiffness`.
fn problem(seed: u64, length: f64, stiffness: f64) -> (Vec<Particle>, Vec<Vec<Constraint>>) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut vector = || DVec3::from_array([(); 3].map(|()| random.random_range(-1.0..1.0)));
    let particle = |_| {
        let factor = DMat3::from_cols(vector(), vector(), vector());
        let (load, matrix) = (
            3.0 * stiffness * length * vector(),
            (factor * factor.transpose() + DMat3::IDENTITY * 0.3) * stiffness,
        );
        Particle { stiffness: matrix, load, compliance: DMat3::ZERO, displacement: Vec3A::ZERO }
    };
    let particles = (0..30).map(particle).collect();
    let constraint = |point: u32| {
        let normal = vector().normalize();
        Constraint {
            first: BodyPoint { group: point % 30, point },
            second: if point.is_multiple_of(3) {
                BodyPoint::FIXED
            } else {
                BodyPoint { group: (point + 1 + point / 30) % 30, point }
            },
            normal: normal.as_vec3(),
            offset: (length * (0.2 * vector().reject_from(normal) + 0.3 * vector().x.abs() * normal))
                .as_vec3(),
            friction: [0.0, 0.1, 0.3, 0.6][point as usize % 4],
            length: length as f32,
            stiffness: stiffness as f32,
            force: Vec3::ZERO,
            error: 0.0,
        }
    };
    (particles, Vec::from_iter((0..CONTACTS).map(constraint)).chunks(20).map(Vec::from).collect())
}

/// Checks the law on displacements computed afresh from the forces, and counts contacts that part, stick and slide.
fn check_law(particles: &[Particle], constraints: &[Constraint], regimes: &mut [usize; 3]) {
    let mut loads: Vec<_> = particles.iter().map(|particle| particle.load).collect();
    for constraint in constraints {
        loads[constraint.first.group as usize] += constraint.force.as_dvec3();
        if constraint.second != BodyPoint::FIXED {
            loads[constraint.second.group as usize] -= constraint.force.as_dvec3();
        }
    }
    let moved = |side: BodyPoint| {
        let group = side.group as usize;
        particles.get(group).map_or(DVec3::ZERO, |particle| particle.stiffness.inverse() * loads[group])
    };
    for c in constraints {
        let relative = (c.offset + (moved(c.first) - moved(c.second)).as_vec3()) / c.length;
        let force = c.force / (c.stiffness * c.length);
        let (gap, pressure) = (relative.dot(c.normal), force.dot(c.normal));
        let (slip, grip) = (relative - gap * c.normal, force - pressure * c.normal);
        assert!(gap > -2e-3 && pressure > -1e-6 && grip.length() <= c.friction * pressure + 1e-5);
        if pressure < 1e-6 {
            regimes[0] += 1;
        } else if slip.length() < 0.02 {
            assert!(gap < 2e-3);
            regimes[1] += 1;
        } else {
            assert!(gap < 2e-3 && grip.distance(-c.friction * pressure * slip.normalize()) < 0.02 * pressure);
            regimes[2] += 1;
        }
    }
}

#[test]
fn both_solvers_obey_the_law_at_any_scale() {
    let limits = Limits { tolerance: 1e-5, relative_iterations: 16, max_iterations: 20_000 };
    let mut regimes = [0; 3];
    for seed in 0..30 {
        let (length, stiffness) = [(5e-5, 1e-2), (1e-2, 1e7), (1e-8, 1e-6)][seed as usize % 3];
        for fast in [true, false] {
            let (mut particles, mut constraints) = problem(seed, length, stiffness);
            let outcome = if fast {
                admm(&mut particles, &mut constraints, limits)
            } else {
                gauss_seidel(&mut particles, &mut constraints, limits)
            };
            assert!(outcome.residual <= limits.tolerance, "seed {seed}, ADMM {fast}: {outcome:?}");
            check_law(&particles, &constraints.concat(), &mut regimes);
        }
    }
    assert!(regimes.iter().all(|&count| count > 50), "{regimes:?}");
}

#[test]
fn a_solve_that_is_cut_short_says_so() {
    let limits = Limits { tolerance: 1e-5, relative_iterations: 1, max_iterations: 2 };
    let (mut particles, mut constraints) = problem(0, 1.0, 1.0);
    let slow = gauss_seidel(&mut particles.clone(), &mut constraints.clone(), limits);
    let fast = admm(&mut particles, &mut constraints, limits);
    assert!(
        [slow, fast].iter().all(|outcome| outcome.iterations == 2 && outcome.residual > 0.01),
        "{slow:?} {fast:?}"
    );
}
