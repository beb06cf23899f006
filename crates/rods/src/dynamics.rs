//! What a step does alike with rods and rigid bodies.

use glam::DVec3;
use tress_curves::{Chain, Curve, Pose};

use crate::{BodyState, Loading, RigidBody, Rod, RodModel, Step, Support, Trajectory};

/// A body that moves under forces.
#[derive(Clone, Debug)]
pub enum Dynamics {
    /// An elastic rod, which bends and twists.
    Rod(Rod),
    /// A rigid body, which a rod carries.
    Rigid(RigidBody),
}

impl Dynamics {
    /// `None` for a rigid body.
    #[inline]
    pub fn rod(&self) -> Option<&Rod> {
        if let Self::Rod(rod) = self { Some(rod) } else { None }
    }

    /// The rod, mutably. `None` for a rigid body.
    #[inline]
    pub fn rod_mut(&mut self) -> Option<&mut Rod> {
        if let Self::Rod(rod) = self { Some(rod) } else { None }
    }

    /// Its shapes and its velocities.
    #[inline]
    pub fn trajectory(&self) -> &Trajectory {
        let (Self::Rod(Rod { trajectory, .. }) | Self::Rigid(RigidBody { trajectory, .. })) = self;
        trajectory
    }

    /// Its shapes and its velocities, mutably.
    #[inline]
    pub fn trajectory_mut(&mut self) -> &mut Trajectory {
        let (Self::Rod(Rod { trajectory, .. }) | Self::Rigid(RigidBody { trajectory, .. })) = self;
        trajectory
    }

    /// How its root is held. A rigid body is clamped to its rod.
    pub fn support(&self) -> Support {
        self.rod().map_or(Support::Clamped, |rod| rod.model.rigging.support)
    }

    /// Its state at the step's start.
    pub fn state(&self) -> BodyState {
        match self {
            Self::Rod(rod) => rod.state(),
            Self::Rigid(body) => body.state(),
        }
    }

    /// Puts it into another state, which must [fit](BodyState::fits) it, with no history and no steered loads.
    pub fn set_state(&mut self, state: BodyState) {
        match self {
            Self::Rod(rod) => {
                *rod =
                    Rod::new(RodModel::with_levels(&rod.model, &state.levels).expect("the state fits"), state)
            }
            Self::Rigid(body) => *body = RigidBody::new(body.model, state.root, state.velocity[0]),
        }
    }

    /// A copy whose root is at `root`, with the same shape and motion.
    pub fn carried_to(&self, root: Pose) -> Self {
        let mut moved = self.clone();
        moved.set_state(BodyState { root, ..self.state() });
        moved.trajectory_mut().history.clone_from(&self.trajectory().history);
        if let (Self::Rod(moved), Self::Rod(rod)) = (&mut moved, self) {
            moved.steered_loads.clone_from(&rod.steered_loads);
        }
        moved
    }

    /// Its mechanical energy at the step's start, as for a [rod](Rod::energy).
    pub fn energy(&self, gravity: DVec3, time: f64) -> f64 {
        match self {
            Self::Rod(rod) => rod.energy(gravity, time),
            Self::Rigid(RigidBody { model, trajectory, .. }) => {
                let points = trajectory.position[0].iter().zip(trajectory.velocity[0]);
                0.25 * model.mass
                    * points.map(|(at, speed)| 0.5 * speed.length_squared() - gravity.dot(*at)).sum::<f64>()
            }
        }
    }

    /// Whether its elements' ends and middles, at the step's start, are within a `distance` of those on another `shape`.
    pub fn is_within(&self, distance: f64, shape: &Chain) -> bool {
        let own = self.trajectory().start();
        let mut arcs = (0..own.elements().len())
            .flat_map(|element| [0.5, 1.0].map(|at| own.partition().at(element, at)));
        arcs.all(|s| own.point(s).distance(shape.point(s)) <= distance)
    }

    /// Roughly the force per displacement with which a point of it resists a push within one step.
    pub fn point_stiffness(&self, step: &Step) -> f64 {
        match self {
            Self::Rod(rod) => rod.model.point_stiffness(step),
            Self::Rigid(body) => body.point_stiffness(step),
        }
    }

    /// From the centreline to where a contact that pushes along `normal` acts: on a rigid body's surface, but on a
    /// rod's centreline.
    pub fn contact_lever(&self, normal: DVec3) -> DVec3 {
        if let Self::Rigid(body) = self { -body.model.radius * normal } else { DVec3::ZERO }
    }

    /// How far the trial shape has moved the material point at that `lever` from its `position` at `s`.
    pub fn travel(&self, s: f64, position: DVec3, lever: DVec3) -> DVec3 {
        let Trajectory { start, trial, .. } = self.trajectory();
        let swing = || lever - start.root().frame * (trial.root().frame.transpose() * lever);
        position - start.point(s) + if self.rod().is_none() { swing() } else { DVec3::ZERO }
    }

    /// Where the points that carry its mass are on a shape, from root to tip.
    pub(crate) fn mass_points<'a>(&'a self, shape: &'a Chain) -> impl Iterator<Item = DVec3> + 'a {
        (0..shape.elements().len()).flat_map(move |element| match self {
            Self::Rod(rod) => {
                rod.model.mass_points(shape, element).into_iter().take(rod.model.quadrature().len())
            }
            Self::Rigid(body) => body.mass_points(shape).into_iter().take(4),
        })
    }

    /// Starts the `loading` of the trial shape, with all that the body knows of: its weight, its drag, its inertia and
    /// its loads. The trial shape must not change before it is accepted or reverted.
    pub fn weigh(&mut self, step: &Step, loading: &mut Loading) {
        match self {
            Self::Rod(rod) => rod.weigh(step, loading),
            Self::Rigid(body) => {
                loading.distribute(body.trajectory.trial.partition(), |_| body.weigh(step));
            }
        }
    }

    /// Ends the step at the trial shape. Returns the force that it passes on to all that holds or touches it: its
    /// weight and its loads, less drag and what accelerates it.
    pub fn accept(&mut self, step: &Step) -> DVec3 {
        match self {
            Self::Rod(rod) => rod.accept(step),
            Self::Rigid(body) => body.accept(step),
        }
    }

    /// Zeroes its velocities.
    pub fn stop(&mut self) {
        if let Some(rod) = self.rod_mut() {
            rod.rate.fill(DVec3::ZERO);
            rod.extensions.iter_mut().for_each(|extension| extension.rate = 0.0);
        }
        self.trajectory_mut().velocity.fill(Default::default());
        self.trajectory_mut().forget_history();
    }
}
