//! Rigid bodies. The general solver takes one as a branch with no freedom of its own, and detection as a tube about
//! its axis.

mod model;

use glam::DVec3;
use tress_curves::{Chain, Curve, Pose};

use crate::step::APPARENT_MASS;
use crate::{BodyState, Step, Trajectory};

pub use model::RigidModel;

/// A rigid body in the course of a step.
#[derive(Clone, Debug)]
pub struct RigidBody {
    pub(crate) model: RigidModel,
    /// Where its four point masses lie, from the middle of its axis and in the frame of that.
    points: [DVec3; 4],
    pub(crate) trajectory: Trajectory,
}

impl RigidBody {
    /// With its axis starting at `root`, and these velocities of its point masses.
    pub fn new(model: RigidModel, root: Pose, velocity: [DVec3; 4]) -> Self {
        let (axis, points) = (Chain::new(root, model.axis().1, &[DVec3::ZERO]), model.mass_points());
        let trajectory = Trajectory::new(axis, Vec::new(), vec![velocity]);
        let mut body = Self { model, points, trajectory };
        body.trajectory.position.push(body.mass_points(body.trajectory.start()));
        body
    }

    pub(crate) fn state(&self) -> BodyState {
        let at_rest = BodyState::of_shape(&self.trajectory.start);
        BodyState { velocity: self.trajectory.velocity.clone(), ..at_rest }
    }

    /// From the middle of an `axis` to each point mass, in world axes.
    pub(crate) fn levers(&self, axis: &Chain) -> [DVec3; 4] {
        self.points.map(|point| axis.root().frame * point)
    }

    /// The world positions of the point masses.
    pub(crate) fn mass_points(&self, axis: &Chain) -> [DVec3; 4] {
        self.levers(axis).map(|lever| axis.point(0.5 * axis.length()) + lever)
    }

    /// The mass of each point mass, and its drag per speed. Drag acts over the whole length, caps included.
    pub(crate) fn resistance(&self, step: &Step) -> [f64; 2] {
        let length = self.trajectory.start.length() + 2.0 * self.model.radius;
        [self.model.mass, step.air_drag * length].map(|whole| 0.25 * whole)
    }

    /// Roughly the force per displacement with which a point of it resists a push within one step.
    pub(crate) fn point_stiffness(&self, step: &Step) -> f64 {
        let [mass, drag] = self.resistance(step);
        APPARENT_MASS * 4.0 * (mass / step.duration + drag) / step.duration
    }

    /// Its weight, less drag and what accelerates it, if the step ends at the trial pose.
    pub(crate) fn weigh(&self, step: &Step) -> DVec3 {
        let points = self.mass_points(&self.trajectory.trial).into_iter().enumerate();
        points
            .map(|(point, at)| self.trajectory.arrival([0, point], at, self.resistance(step), step)[1])
            .sum()
    }

    /// Ends the step at the trial pose. Returns its weight, less drag and what accelerates it.
    pub(crate) fn accept(&mut self, step: &Step) -> DVec3 {
        let (positions, resistance) = (self.mass_points(&self.trajectory.trial), self.resistance(step));
        let mut force = DVec3::ZERO;
        self.trajectory.move_points(0, &positions, |_| resistance, step, |_, own| force += own);
        self.trajectory.finish(step);
        force
    }
}
