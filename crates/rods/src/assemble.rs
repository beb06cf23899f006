//! Each element's stiffness and load, linearised about the trial shape.

use fearless_simd::{f64x8, prelude::*};
use glam::DVec3;
use tress_curves::helix::Arc;
use tress_lanes::{LANES, Lanes, Matrix, Real, Stored, Vector};

use crate::blocks::{Generalised, Section, Stiffness};
use crate::{Goal, QUADRATURE, Rod, Step};

/// One element of each rod of a batch.
#[derive(Default)]
pub(crate) struct Element {
    rods: Constants,
    start: Vector<Lanes>,
    frame: Matrix<Lanes>,
    curvature: Vector<Lanes>,
    /// At the step's start: the curvature, and where the Gauss points are and how fast they go.
    former: Vector<Lanes>,
    positions: [Vector<Lanes>; 4],
    velocities: [Vector<Lanes>; 4],
    /// To coast, the curvature's rate; for a balance, the natural curvature.
    aim: Vector<Lanes>,
}

/// What is the same all along each rod.
#[derive(Default)]
struct Constants {
    is_balance: bool,
    /// 1 + λ, for Levenberg and Marquardt's damping.
    firmness: Lanes,
    duration: f64,
    length: Lanes,
    stiffness: Vector<Lanes>,
    /// The internal damping's time, in steps.
    viscosity: Lanes,
    curl: Lanes,
    /// Inertia and drag pull each Gauss point towards its target, with this stiffness per weight.
    pull: Lanes,
    /// The target is where the point gets to if it coasts for this time, and then falls so far.
    coast: Lanes,
    fall: Vector<Lanes>,
}

impl Element {
    pub fn new(rods: &[&Rod; LANES], step: &Step, goal: Goal) -> Self {
        let is_balance = goal != Goal::Coast;
        let mut all = Constants { is_balance, duration: step.duration, ..Constants::default() };
        for (lane, rod) in rods.iter().enumerate() {
            let step = &rod.euler_step(step);
            all.firmness.0[lane] = goal.firmness(rod);
            let (model, length) = (rod.model(), rod.trial.element_length());
            let foundation = model.foundation(step);
            let reach = model.mass_per_length / foundation;
            let (coast, fall) = match goal {
                Goal::Coast => (step.duration, DVec3::ZERO),
                Goal::Balance { .. } => {
                    (reach / step.duration, reach * step.gravity + step.air_drag / foundation * step.wind)
                }
            };
            (all.length.0[lane], all.pull.0[lane], all.coast.0[lane]) = (length, foundation * length, coast);
            (all.viscosity.0[lane], all.curl.0[lane]) = (model.damping / step.duration, model.curl(step.end));
            all.stiffness.set(lane, model.stiffness);
            all.fall.set(lane, fall);
        }
        Self { rods: all, ..Self::default() }
    }

    /// Puts an element of `rod` into `lane`.
    #[inline(always)]
    pub fn gather(&mut self, lane: usize, rod: &Rod, element: usize) {
        let (pose, curvature) = &rod.trial.elements()[element];
        self.start.set(lane, pose.position);
        self.frame.set(lane, pose.frame);
        self.curvature.set(lane, *curvature);
        self.former.set(lane, rod.former_ends(element)[1]);
        for point in 0..QUADRATURE.len() {
            let [position, velocity] = rod.departure(element, point);
            self.positions[point].set(lane, position);
            self.velocities[point].set(lane, velocity);
        }
        let aims = if self.rods.is_balance { rod.model().natural_curvature() } else { &rod.rate };
        self.aim.set(lane, aims[element]);
    }

    /// The stiffness and the load of elasticity and internal damping; and |M|²/EI, which bounds the geometric stiffness
    /// that the moment M gives to the frame.
    #[inline(always)]
    fn joint<S: Simd>(&self, simd: S) -> (Vector<f64x8<S>>, Vector<f64x8<S>>, f64x8<S>) {
        let Constants { length, stiffness, viscosity, curl, .. } = &self.rods;
        let (length, own, viscosity) = (length.load(simd), stiffness.load(simd), viscosity.load(simd));
        let (stiffness, aim) = (own * (length * (viscosity + 1.0)), self.aim.load(simd));
        if !self.rods.is_balance {
            let load = by_axis(stiffness, aim) * length.constant(self.rods.duration);
            return (stiffness, load, length.constant(0.0));
        }
        let curvature = self.curvature.load(simd);
        let strain = curvature - aim * curl.load(simd) + (curvature - self.former.load(simd)) * viscosity;
        let moment = by_axis(own, strain);
        (stiffness, moment * -length, moment.dot(moment) / own.0.min(own.1).min(own.2))
    }

    /// The element's end, its stiffness and its load.
    ///
    /// `pushes` are the contact forces on all of the element, and then those beyond each Gauss point.
    /// `tension` comes in as the force on all that lies beyond the element, and leaves with the element's.
    #[inline(always)]
    pub fn linearise<S: Simd>(
        &self,
        simd: S,
        pushes: &[Vector<Lanes>; 5],
        tension: &mut Vector<f64x8<S>>,
    ) -> (Section<Lanes>, Stiffness<Lanes>, Generalised<Lanes>) {
        let (rods, frame, curvature) = (&self.rods, self.frame.load(simd), self.curvature.load(simd));
        let (length, (joint_stiffness, joint_load, moment_stiffness)) =
            (rods.length.load(simd), self.joint(simd));
        let mut stiffness = Stiffness::nothing(length);
        let mut load = Generalised::<Lanes>::default().load(simd);
        let firmness = rods.firmness.load(simd);
        let zero = load.position;
        stiffness.curvature = Matrix::diagonal(joint_stiffness * firmness);
        load.curvature = joint_load;

        for point in (0..QUADRATURE.len()).rev() {
            let (place, weight) = QUADRATURE[point];
            let arc = Arc::new(curvature, length * place);
            let section = Section::new(frame, &arc);
            let coasted = self.velocities[point].load(simd) * rods.coast.load(simd);
            let target =
                self.positions[point].load(simd) - self.start.load(simd) + coasted + rods.fall.load(simd);
            let pull = rods.pull.load(simd) * weight;
            let force = (target - section.lever) * pull;
            section.add_load(&mut load, zero, force);

            let beyond = *tension + pushes[point + 1].load(simd);
            *tension = *tension + force;
            if rods.is_balance {
                let here = beyond + force * length.constant(0.5);
                let rotation = geometric_stiffness(frame.apply(arc.tangent()), here, moment_stiffness)
                    * (length * firmness * weight);
                let moment = rotation.product(section.turn);
                stiffness.rotation = stiffness.rotation + rotation;
                stiffness.rotation_curvature = stiffness.rotation_curvature + moment;
                stiffness.curvature = stiffness.curvature + section.turn.transposed_product(moment);
            }
            let spring = pull * firmness;
            let position = Matrix::diagonal(Vector::splat(spring));
            stiffness.add_spring(section.lever, section.shift, position, section.shift * spring);
        }
        *tension = *tension + pushes[0].load(simd);
        (Section::new(frame, &Arc::new(curvature, length)).store(), stiffness.store(), load.store())
    }
}

#[inline(always)]
fn by_axis<T: Real>(a: Vector<T>, b: Vector<T>) -> Vector<T> {
    Vector(a.0 * b.0, a.1 * b.1, a.2 * b.2)
}

/// A positive bound, per length, of the stiffness against rotation that tension and moment give.
/// It only shapes Newton's corrections, so it moves no solution.
#[inline(always)]
fn geometric_stiffness<S: Simd>(
    tangent: Vector<f64x8<S>>,
    tension: Vector<f64x8<S>>,
    of_moment: f64x8<S>,
) -> Matrix<f64x8<S>> {
    let taut = tension.dot(tangent).max(0.0);
    Matrix::diagonal(Vector::splat(taut + of_moment)) - (tangent * taut).outer(tangent)
}
