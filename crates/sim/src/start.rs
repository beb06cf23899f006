//! What a model must meet before it is simulated.

use crate::colliders::Colliders;
use crate::fibre::{Fibre, tube};
use crate::{Model, StartError, StrandGroup};

/// About 20 GB with their contacts.
const MAX_PIECES: usize = 30_000_000;
/// How far strands may reach from the first root, in their radii. Beyond it, single precision blurs them.
const MAX_REACH: f64 = 2e6;
/// How far a clamp may start inside a collider, in radii of its strand.
pub(crate) const ROOT_OVERLAP: f64 = 0.01;

/// Refuses a model that detection cannot hold, before anything is allocated for it.
pub(crate) fn check_size(model: &Model) -> Result<(), StartError> {
    let first_root = |group: &StrandGroup| {
        Some(
            group.motion.pose(0.0).point(group.roots.first().filter(|_| group.branching.is_none())?.position),
        )
    };
    let origin = model.groups.iter().find_map(first_root).unwrap_or_default();
    let mut pieces = 0usize;
    for (index, group) in model.groups.iter().enumerate() {
        let frame = group.motion.pose(0.0);
        let apart = group
            .roots
            .iter()
            .filter(|_| group.branching.is_none())
            .map(|root| frame.point(root.position).distance(origin));
        let reach = apart.fold(0.0, f64::max) + group.length;
        let limit = MAX_REACH * group.contact_radius();
        if reach > limit {
            return Err(StartError::TooFar { group: index, name: group.name.clone(), reach, limit });
        }
        pieces = pieces.saturating_add(
            (tube(model, group).pieces + group.bodies.len()).saturating_mul(group.roots.len()),
        );
    }
    if pieces > MAX_PIECES { Err(StartError::TooLarge { pieces, limit: MAX_PIECES }) } else { Ok(()) }
}

/// Refuses a held root inside one of the placed convex colliders, unless it is a groom's.
pub(crate) fn check_roots(model: &Model, fibres: &[Fibre], colliders: &Colliders) -> Result<(), StartError> {
    let is_checked = |fibre: &Fibre| fibre.is_held() && !model.groups[fibre.group].is_groomed;
    for (strand, fibre) in fibres.iter().enumerate().filter(|(_, fibre)| is_checked(fibre)) {
        let root = fibre.rod.start().root().position;
        let depths = (0..colliders.obstacles.len())
            .filter_map(|part| Some((colliders.owner(part), colliders.depth(part, root)?)));
        let Some((collider, depth)) = depths.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let radius = model.groups[fibre.group].contact_radius();
        let (depth, name) = (depth + radius, &model.colliders[collider].name);
        if depth > ROOT_OVERLAP * radius {
            return Err(StartError::RootInCollider {
                strand,
                group: fibre.group,
                collider,
                name: name.clone(),
                depth,
            });
        }
    }
    Ok(())
}
