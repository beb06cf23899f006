//! A model as flat tables. An id is the index of a row, and stays the same throughout a run.

use std::ops::{Index, Range};

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tress_curves::{Partition, Pose};
use tress_rods::Material;

use crate::{Model, Motion, Shape};

/// A strand's number, in the scene's order. Fragments follow, in the order in which they broke off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct StrandId(pub u32);

/// A moving frame: that of a collider, or one that carries roots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct MotionId(u32);

/// Something that can be in contact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BodyId {
    /// A strand.
    Strand(StrandId),
    /// A rigid body.
    Rigid {
        /// The strand that carries it.
        carrier: StrandId,
        /// The arc length on the carrier at which it is fixed.
        s: f64,
    },
    /// A convex part of a collider, or its mesh.
    Part {
        /// The collider's index.
        collider: usize,
    },
}

/// One strand.
#[derive(Clone, Debug)]
pub struct StrandRow {
    /// The group that describes it.
    pub group: usize,
    /// Its index within that group.
    pub place: usize,
    /// The root's pose in the frame of `motion`, or for a branch in the frame of its parent's section.
    pub root: Pose,
    /// The moving frame that carries its root.
    pub motion: MotionId,
    /// Its length and those of its first elements, when it is fully grown.
    pub elements: Partition,
    /// Its rows among the materials, which are evenly spaced from root to tip.
    pub materials: Range<usize>,
    /// The scene's strand that it is, or that it has broken off from.
    pub origin: StrandId,
    /// The arc length on that strand at which it starts.
    pub offset: f64,
    /// The length of that strand.
    pub full_length: f64,
}

/// The strands, materials, motions and bodies of a model.
#[derive(Clone, Debug)]
pub struct Tables {
    /// By [`StrandId`].
    pub strands: Vec<StrandRow>,
    /// The materials of all strands. Strands of one group share their rows, unless they vary.
    pub materials: Vec<Material>,
    /// Whether any of those has a friction of its own.
    pub has_friction: bool,
    /// Where each group's constraints start among those that report their forces, and then how many do.
    pub constraints: Vec<usize>,
    /// The motions as the scene gives them, by [`MotionId`].
    pub motions: Vec<Motion>,
    /// The motion of each collider.
    pub collider_motions: Vec<MotionId>,
    /// The motion that carries each group's roots.
    pub group_motions: Vec<MotionId>,
    /// Indexed as in contacts: the strands, the rigid bodies, and then the colliders' parts.
    pub bodies: Vec<BodyId>,
}

impl Tables {
    /// Flattens a model.
    pub fn of(model: &Model) -> Self {
        let mut motions = Vec::new();
        let mut add_motion = |motion: &Motion| {
            motions.push(motion.clone());
            MotionId(motions.len() as u32 - 1)
        };
        let collider_motions =
            Vec::from_iter(model.colliders.iter().map(|collider| add_motion(&collider.motion)));
        let (mut strands, mut materials, mut group_motions) = (Vec::new(), Vec::new(), Vec::new());
        let mut constraints = vec![0];
        for (index, group) in model.groups.iter().enumerate() {
            let (motion, first) = (
                group.on.map_or_else(|| add_motion(&group.motion), |on| collider_motions[on]),
                materials.len(),
            );
            group_motions.push(motion);
            materials.extend(group.materials());
            for (place, &root) in group.roots.iter().enumerate() {
                let first = if group.variants.is_empty() { first } else { materials.len() };
                materials.extend(group.variants.get(place).iter().flat_map(|own| &own.materials));
                let (elements, origin) = (group.partition(place), StrandId(strands.len() as u32));
                let (materials, full_length) = (first..materials.len(), elements.length());
                strands.push(StrandRow {
                    group: index,
                    place,
                    root,
                    motion,
                    elements,
                    materials,
                    origin,
                    offset: 0.0,
                    full_length,
                });
            }
            let entries = group.rigging.constraints.iter().map(|constraint| constraint.entry + 1).max();
            constraints.push(constraints[index] + entries.unwrap_or(0));
        }
        let rigid = model.bodies().map(|(strand, body)| BodyId::Rigid {
            carrier: StrandId(strand as u32),
            s: body.s.min(strands[strand].full_length),
        });
        let parts = model.colliders.iter().enumerate().flat_map(|(collider, own)| {
            let count = if matches!(own.shape, Shape::Mesh(_)) { 1 } else { own.shape.parts().len() };
            std::iter::repeat_n(BodyId::Part { collider }, count)
        });
        let bodies = (0..strands.len() as u32)
            .map(|strand| BodyId::Strand(StrandId(strand)))
            .chain(rigid)
            .chain(parts)
            .collect();
        let has_friction = materials.iter().any(|material| material.friction.is_some());
        Self {
            strands,
            materials,
            has_friction,
            constraints,
            motions,
            collider_motions,
            group_motions,
            bodies,
        }
    }

    /// What a strand is made of at arc length `s`.
    pub fn material(&self, strand: &StrandRow, s: f64) -> Material {
        Material::along(&self.materials[strand.materials.clone()], (strand.offset + s) / strand.full_length)
    }

    /// Where a strand's root is at time 0, unless it is a branch.
    pub fn first_root(&self, strand: &StrandRow) -> DVec3 {
        self.motions[strand.motion].pose(0.0).point(strand.root.position)
    }

    /// The collider that the body with this number is a part of, if it is one.
    #[inline]
    pub fn collider_of(&self, body: usize) -> Option<usize> {
        if let BodyId::Part { collider } = self.bodies[body] { Some(collider) } else { None }
    }
}

impl StrandId {
    /// Its row.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl MotionId {
    /// Its row.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl<T> Index<MotionId> for Vec<T> {
    type Output = T;

    fn index(&self, motion: MotionId) -> &T {
        &self[motion.index()]
    }
}
