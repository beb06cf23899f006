//! A strand or a rigid body of the world, with all that a step keeps of it.

use std::sync::Arc;

use glam::DVec3;
use tress_collide::Strand;
use tress_curves::{Chain, Curve, Partition, Pose};
use tress_rods::{
    Dynamics, ErrorEstimate, Loading, Member, Mount, Peak, PointForce, Projection, Reaction, Support,
};

use super::residual::Residual;
use crate::{StrandId, Verdict};

/// Bodies are numbered as in [`Tables::bodies`](crate::Tables::bodies).
#[derive(Debug)]
pub(crate) struct Body {
    pub dynamics: Dynamics,
    /// The strand itself, or for a rigid body the strand that carries it.
    pub strand: StrandId,
    /// Where it is mounted on its parent, if it has one.
    pub branch: Option<Mount>,
    /// The bodies that the general solver takes together with it, parents first. `None` for a lone rod that the chain
    /// solver takes.
    pub articulation: Option<Arc<[usize]>>,
    /// The pieces that detection cuts the natural shape into, and how often they are halved for the present shape.
    pub pieces: Partition,
    pub piece_halvings: u8,
    /// Newton's progress in the present attempt.
    pub newton: Progress,
    /// Whether attempts at the present substep start from a bent guess, so that the strand can buckle.
    pub buckles: bool,
    /// The fast projection of the last predictor, if it used one.
    pub projection: Option<Projection>,
    /// The forces of the last correction on colliders.
    pub reactions: Vec<(usize, DVec3)>,
    /// What its constraints exerted when its residual was last measured.
    pub held: Vec<Reaction>,
    /// The last estimate of its elements' errors.
    pub error: ErrorEstimate,
    /// As last gathered: the forces of its closest points from root to tip, and those of its impacts; and whether
    /// colliders pinch it.
    pub contact_forces: Vec<PointForce>,
    pub deflections: Vec<PointForce>,
    pub is_pinched: bool,
    /// All other forces on it, as last found.
    pub loading: Loading,
    /// The most that it has borne since it was whole, or last broke; and the same with the trial shape.
    pub borne: Peak,
    pub bears: Peak,
}

/// How far Newton's method has come with one strand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub residual: Residual,
    /// The least residual before the last correction.
    pub least: f64,
    /// The largest rotation that the last correction asked for.
    pub correction: f64,
    /// That rotation as a share of the one before, and at most 1.
    pub contraction: f64,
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
        Self {
            loading: dynamics.rod().map(Loading::of_strains).unwrap_or_default(),
            dynamics,
            strand,
            pieces,
            branch: None,
            articulation: None,
            piece_halvings: 0,
            newton: Progress::default(),
            buckles: false,
            projection: None,
            reactions: Vec::new(),
            held: Vec::new(),
            error: ErrorEstimate::default(),
            contact_forces: Vec::new(),
            deflections: Vec::new(),
            is_pinched: false,
            borne: Peak::default(),
            bears: Peak::default(),
        }
    }

    /// Its shape at the step's start.
    #[inline]
    pub fn start(&self) -> &Chain {
        self.dynamics.trajectory().start()
    }

    /// Its trial shape for the step's end.
    #[inline]
    pub fn trial(&self) -> &Chain {
        self.dynamics.trajectory().trial()
    }

    /// Whether its root is clamped or pinned to the world.
    pub fn is_held(&self) -> bool {
        self.branch.is_none() && self.dynamics.support() != Support::Free
    }

    /// Whether its root is clamped, to the world or to its parent.
    pub fn is_clamped(&self) -> bool {
        self.dynamics.support() == Support::Clamped
    }

    /// The root pose of the trial shape.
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
