//! A group of strands that has been read, but whose roots are not yet placed.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DMat3, DVec3, Vec3};
use tress_sim::{Pose, StrandGroup, Variant};

use crate::Pigment;
use crate::distribution::Distribution;
use crate::materials::Fibre;
use crate::node::Table;
use crate::prepare::Prepared;
use crate::roots::{Cap, GOLDEN_ANGLE, Grid};

/// Of a group: its pigments from root to tip, and the colours of its bodies.
pub(crate) type Colours = (Vec<Pigment>, Vec<Option<Vec3>>);

/// The laws of a group's lengths and natural curvatures.
#[derive(Default)]
pub(crate) struct Shapes {
    /// `None` unless the length varies.
    pub length: Option<Distribution>,
    pub curvature: Vec<[Distribution; 3]>,
    /// Whether each strand's first elements follow from those two.
    pub chooses_elements: bool,
}

impl Shapes {
    pub fn vary(&self) -> bool {
        self.length.is_some() || self.curvature.iter().flatten().any(Distribution::varies)
    }
}

/// A group that is checked, but whose roots are not yet allocated.
pub(crate) struct Plan<'a> {
    pub table: Table<'a>,
    pub group: StrandGroup,
    /// The root, or the grid's centre.
    pub centre: Pose,
    pub grid: Grid,
    pub cap: Option<Cap>,
    pub fork: Option<Fork>,
    pub groom: Option<Arc<Prepared>>,
    /// How many strands it has.
    pub count: u64,
    /// Its materials, from root to tip.
    pub fibres: Vec<Fibre<'a>>,
    pub shapes: Shapes,
    /// Whether each root is turned about its tangent at random.
    pub is_spun: bool,
    /// The scene's seed.
    pub seed: u64,
    pub colours: Colours,
}

impl Plan<'_> {
    /// None for a groom, whose roots may overlap, and so are placed after that check.
    pub fn roots(&self, variants: &[Variant]) -> Vec<Pose> {
        match (&self.groom, &self.fork, &self.cap) {
            (Some(_), ..) => Vec::new(),
            (_, Some(fork), _) => fork.roots(self),
            (.., Some(cap)) => cap.roots(&self.centre),
            _ => self
                .grid
                .roots(&self.centre, |strand| Some(variants.get(strand)?.materials[0].contact_radius())),
        }
    }
}

/// How a group's strands leave their parents.
pub(crate) struct Fork {
    /// About the parent's tangent, from one place to the next.
    pub turn: Option<f64>,
}

impl Fork {
    /// In the frames of the parents' sections.
    pub fn roots(&self, plan: &Plan) -> Vec<Pose> {
        let places = plan.group.branching.as_ref().map_or(1, |branching| branching.arcs.len());
        let turn = self.turn.unwrap_or(if plan.group.rigging.planar { PI } else { GOLDEN_ANGLE });
        let frame = |index: usize| DMat3::from_rotation_x((index % places) as f64 * turn) * plan.centre.frame;
        (0..plan.count as usize).map(|index| Pose { position: DVec3::ZERO, frame: frame(index) }).collect()
    }
}
