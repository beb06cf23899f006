//! A strand or a rigid body of the world, with all that a step keeps of it.

use std::sync::Arc;

use glam::DVec3;
use tress_collide::Strand;
use tress_curves::{Chain, Curve, Partition, Pose};
use tress_rods::{Dynamics, Member, Mount, Projection, Support};

use super::residual::Residual;
use crate::{StrandId, Verdict};

/// They are numbered as in the table of bodies.
#[derive(Debug)]
pub(crate) struct Body {
    pub dynamics: Dynamics,
    /// For a rigid body, the one that carries it.
    pub strand: StrandId,
    /// Where on its parent it grows.
    pub branch: Option<Mount>,
    /// The bodies that the general solver takes together with it, parents first. `None` for a lone rod that the chain
    /// solver takes.
    pub articulation: Option<Arc<[usize]>>,
    /// The pieces that detection cuts its natural shape into, and how often those are halved for its present one.
    pub pieces: Partition,
    pub piece_halvings: u8,
    /// In the present attempt.
    pub newton: Progress,
    /// Whether the attempts at the present substep start from a guess that is bent.
    pub buckles: bool,
    /// That of the last prediction, if it took one.
    pub projection: Option<Projection>,
    /// The forces of the last correction on colliders.
    pub reactions: Vec<(usize, DVec3)>,
}

/// How far Newton's method has come with one strand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub residual: Residual,
    /// The least value that its residual had before the last correction.
    pub least: f64,
    /// The largest rotation that this correction asked for.
    pub correction: f64,
    /// Whether its solve of Coulomb's law gave up above the tolerance.
    pub is_unsolved: bool,
    /// The sum of its contacts' forces, each times the square of its arc length.
    pub thrust: DVec3,
    pub verdict: Verdict,
}

impl Strand for Body {
    type Curve = Chain;

    fn centrelines(&self) -> [&Chain; 2] {
        [self.start(), self.trial()]
    }

    fn pieces(&self, _: usize) -> Partition {
        self.pieces.of_length(self.start().length()).subdivided(|_| 1 << self.piece_halvings)
    }
}

impl Body {
    pub fn new(dynamics: Dynamics, strand: StrandId, pieces: Partition) -> Self {
        let (branch, articulation, piece_halvings, newton, buckles, projection, reactions) =
            Default::default();
        Self {
            dynamics,
            strand,
            branch,
            articulation,
            pieces,
            piece_halvings,
            newton,
            buckles,
            projection,
            reactions,
        }
    }

    /// Its shape at the step's start.
    #[inline]
    pub fn start(&self) -> &Chain {
        self.dynamics.trajectory().start()
    }

    /// Its shape at the step's end, as far as that is known.
    #[inline]
    pub fn trial(&self) -> &Chain {
        self.dynamics.trajectory().trial()
    }

    /// Whether its root is clamped or pinned to the world.
    pub fn is_held(&self) -> bool {
        self.branch.is_none() && self.dynamics.support() != Support::Free
    }

    /// Where the trial shape starts.
    pub fn root(&self) -> Pose {
        self.trial().root()
    }
}

/// The bodies of an articulation, for the general solver. The root of the first is to go to `root`.
pub(crate) fn members<'a>(
    bodies: &'a [Body],
    articulation: &[usize],
    root: impl Fn(&Body) -> Pose,
) -> Vec<Member<'a>> {
    let member = |body: &'a Body| Member {
        body: &body.dynamics,
        mount: body.branch.unwrap_or_else(|| Mount::Ground(root(body))),
    };
    articulation.iter().map(|&body| member(&bodies[body])).collect()
}
