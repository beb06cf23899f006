//! What a model must meet before it is simulated.

use tress_rods::{Imposed, Load, Support};

use crate::colliders::Colliders;
use crate::fibre::{Fibre, tube};
use crate::step::is_straight;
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

/// Refuses a torque about a straight strand that can spin. Its mass lies on its centreline, so nothing would resist it.
pub(crate) fn check_spin(model: &Model, fibres: &[Fibre]) -> Result<(), StartError> {
    let spins = |fibre: &&Fibre| {
        let (rod, tangent) = (fibre.rod.model(), fibre.rod.start().root().frame.x_axis);
        let torques = |time: f64| rod.rigging.loads.iter().map(move |load: &Load| load.torque.at(time));
        let is_twisted = |time: f64| {
            let sizes = torques(time).map(|torque| torque.length()).sum::<f64>();
            torques(time).map(|torque| torque.dot(tangent)).sum::<f64>().abs() > 1e-6 * sizes
        };
        rod.rigging.support != Support::Clamped
            && !rod.rigging.planar
            && rod.rigging.holds.iter().all(|hold| hold.imposed != Imposed::Normal)
            && fibre.family.as_ref().is_some_and(|family| family.len() == 1)
            && rod.natural_curvature().iter().all(|curvature| curvature.y == 0.0 && curvature.z == 0.0)
            && is_straight(fibre)
            && rod.rigging.loads.iter().flat_map(|load| &load.torque.0).any(|key| is_twisted(key.0))
    };
    let refusal = |fibre: &Fibre| StartError::FreeSpin {
        group: fibre.group,
        name: model.groups[fibre.group].name.clone(),
    };
    fibres.iter().find(spins).map(refusal).map_or(Ok(()), Err)
}
