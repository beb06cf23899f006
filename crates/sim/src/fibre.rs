//! A strand or a rigid body of the world: its rod, its clamp, and its size for detection.

use std::sync::Arc;

use glam::DVec3;
use tress_collide::{Strand, Tube};
use tress_curves::{Basis, Chain, Pose};
use tress_rods::{Member, Mount, Projection, Rod};

use crate::step::Progress;
use crate::{Model, Start, StrandGroup, Support};

/// A piece is at most this many radii long, and in the natural shape turns by at most this many radians.
const PIECE_RADII: f64 = 85.0;
const PIECE_TURN: f64 = 0.26;
/// Strands are in contact when their gap is less than this share of their radii together.
const MARGIN: f64 = 0.2;
/// Solids have few contacts, so they can afford to see them coming from so many times further away.
const SOLID_MARGIN: f64 = 3.0;

/// The strands come first, and then the bodies.
#[derive(Debug)]
pub(crate) struct Fibre {
    pub rod: Rod,
    /// For a body, that of the strand that carries it.
    pub group: usize,
    /// In the frame of its group's motion, or of its parent's section.
    pub clamp: Pose,
    /// Where on its parent it grows.
    pub branch: Option<Mount>,
    /// The strands of its tree, parents first. `None` for a lone rod that a batch can solve.
    pub family: Option<Arc<[usize]>>,
    /// How many pieces detection cuts its natural shape into, and how often those are halved for its present one.
    pub pieces: usize,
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

impl Strand for Fibre {
    type Curve = Chain;

    fn centrelines(&self) -> [&Chain; 2] {
        [self.rod.start(), self.rod.trial()]
    }
}

impl Fibre {
    pub fn new(rod: Rod, group: usize, clamp: Pose) -> Self {
        Self {
            rod,
            group,
            clamp,
            branch: None,
            family: None,
            pieces: 0,
            piece_halvings: 0,
            newton: Progress::default(),
            buckles: false,
            projection: None,
            reactions: Vec::new(),
        }
    }

    /// Whether its root is clamped or pinned to the world.
    pub fn is_held(&self) -> bool {
        self.branch.is_none() && self.rod.model().rigging.support != Support::Free
    }

    /// Where the trial shape starts.
    pub fn root(&self) -> Pose {
        self.rod.trial().root()
    }
}

/// A family's rods. Its trunk's root is to go to `root`.
pub(crate) fn members<'a>(
    fibres: &'a [Fibre],
    family: &[usize],
    root: impl Fn(&Fibre) -> Pose,
) -> Vec<Member<'a>> {
    let member = |fibre: &'a Fibre| Member {
        rod: &fibre.rod,
        mount: fibre.branch.unwrap_or_else(|| Mount::Ground(root(fibre))),
    };
    family.iter().map(|&strand| member(&fibres[strand])).collect()
}

/// The size of each strand of a group.
pub(crate) fn tube(model: &Model, group: &StrandGroup) -> Tube {
    let (radius, faceted) = (group.contact_radius(), group.basis == Basis::Segment);
    if let Some(pieces) = model.solver.segments.filter(|_| !faceted) {
        return Tube { radius, margin: MARGIN * radius, pieces, faceted: true };
    }
    let start = if let Start::Shaped { curvature, .. } = &group.start { &curvature[..] } else { &[] };
    let curvature =
        group.curvature.iter().chain(start).map(|curvature| curvature.length()).fold(0.0, f64::max);
    let piece = (PIECE_RADII * radius).min(if faceted { f64::MAX } else { PIECE_TURN / curvature });
    // A smooth strand that lies on something could sag and arch by turns between contacts at its elements' ends alone.
    let least = if faceted { 1.0 } else { 2.0 };
    let per_element = (group.length / group.elements as f64 / piece).ceil().clamp(least, f64::from(u32::MAX));
    Tube { radius, margin: MARGIN * radius, pieces: group.elements * per_element as usize, faceted }
}

/// The size of each strand and body, and the margin of solids.
pub(crate) fn tubes(model: &Model) -> (Vec<Tube>, f64) {
    let mut tubes: Vec<_> =
        model.groups.iter().flat_map(|group| vec![tube(model, group); group.roots.len()]).collect();
    let margin = SOLID_MARGIN * tubes.iter().map(|tube| tube.margin).fold(0.0, f64::max);
    tubes.extend(model.bodies().map(|(_, body)| Tube {
        radius: body.radius,
        margin,
        pieces: 1,
        faceted: false,
    }));
    (tubes, margin)
}
