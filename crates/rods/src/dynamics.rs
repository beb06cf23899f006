//! What a step does alike with rods and rigid bodies.

use std::sync::Arc;

use glam::DVec3;
use tress_curves::{Chain, Curve};

use crate::{BodyState, RigidBody, Rod, Step, Support, Trajectory};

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
            Self::Rod(rod) => *rod = Rod::new(Arc::clone(&rod.model), state),
            Self::Rigid(body) => *body = RigidBody::new(body.model, state.root, state.velocity[0]),
        }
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
        self.rod_mut().into_iter().for_each(|rod| rod.rate.fill(DVec3::ZERO));
        self.trajectory_mut().velocity.fill(Default::default());
        self.trajectory_mut().forget_history();
    }
}
