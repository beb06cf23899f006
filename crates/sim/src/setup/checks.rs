//! What a model must meet before it is simulated.

use glam::DVec3;
use tress_base::limits::can_allocate;
use tress_rods::{Imposed, Rod, Support};

use super::tubes::count_pieces;
use crate::step::body::Body;
use crate::step::checks::is_straight;
use crate::step::obstacles::Obstacles;
use crate::{Model, StartError, StrandRow, Tables};

/// This many pieces take about 20 GB with their contacts.
const MAX_PIECES: usize = 30_000_000;
/// Detection needs at least this much for each piece, and for each part of a collider.
const PIECE_BYTES: usize = 400;
/// How far strands may reach from the first root, in their radii. Beyond it, single precision blurs them.
const MAX_REACH: f64 = 2e6;
/// How far a clamp may start inside a collider, in radii of its strand.
pub(crate) const ROOT_OVERLAP: f64 = 0.01;

/// Refuses a model that detection cannot hold, before its pieces are allocated.
pub(crate) fn check_size(model: &Model, tables: &Tables) -> Result<(), StartError> {
    let root = |strand: &StrandRow| {
        model.groups[strand.group].branching.is_none().then(|| tables.first_root(strand))
    };
    let (origin, mut pieces) = (tables.strands.iter().find_map(root).unwrap_or_default(), 0usize);
    for strands in tables.strands.chunk_by(|a, b| a.group == b.group) {
        let (index, group) = (strands[0].group, &model.groups[strands[0].group]);
        let reach = |strand: &StrandRow| {
            root(strand).map_or(0.0, |root| root.distance(origin)) + strand.elements.length()
        };
        let (reach, limit) =
            (strands.iter().map(reach).fold(0.0, f64::max), MAX_REACH * group.contact_radius());
        if reach > limit {
            return Err(StartError::TooFar { group: index, name: group.name.clone(), reach, limit });
        }
        pieces = strands
            .iter()
            .fold(pieces, |sum, strand| sum.saturating_add(count_pieces(model, strand) + group.bodies.len()));
    }
    if pieces > MAX_PIECES {
        return Err(StartError::TooLarge { pieces, limit: MAX_PIECES });
    }
    let bytes = PIECE_BYTES * (pieces + tables.bodies.len());
    if can_allocate(bytes) { Ok(()) } else { Err(StartError::NoMemory { bytes }) }
}

/// Refuses a held root inside one of the placed convex colliders, unless it is a groom's.
pub(crate) fn check_roots(
    model: &Model,
    tables: &Tables,
    bodies: &[Body],
    colliders: &Obstacles,
) -> Result<(), StartError> {
    for (strand, (body, &StrandRow { group, place, .. })) in bodies.iter().zip(&tables.strands).enumerate() {
        if !body.is_held() || model.groups[group].is_groomed {
            continue;
        }
        let root = body.start().root().position;
        let depths = (0..colliders.placed.len())
            .filter_map(|part| Some((colliders.owner(part), colliders.depth(part, root)?)));
        let Some((collider, depth)) = depths.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let radius = model.groups[group].contact_radius_of(place);
        let (depth, name) = (depth + radius, &model.colliders[collider].name);
        if depth > ROOT_OVERLAP * radius {
            return Err(StartError::RootInCollider { strand, group, collider, name: name.clone(), depth });
        }
    }
    Ok(())
}

/// Refuses a torque about a straight strand that can spin.
pub(crate) fn check_spin(model: &Model, tables: &Tables, bodies: &[Body]) -> Result<(), StartError> {
    let spins = |(body, _): &(&Body, _)| {
        let loads = body.dynamics.rod().map_or(&[][..], |rod| &rod.model().rigging.loads);
        let mut times = loads.iter().flat_map(|load| &load.torque.0).map(|key| key.0);
        times.any(|time| is_spun(body, loads.iter().map(|load| load.torque.at(time))))
    };
    let refusal = |(_, &StrandRow { group, .. }): (_, &StrandRow)| StartError::FreeSpin {
        group,
        name: model.groups[group].name.clone(),
    };
    bodies.iter().zip(&tables.strands).find(spins).map(refusal).map_or(Ok(()), Err)
}

/// Whether some torques would spin a strand with nothing to resist them: it is straight, and its mass lies on its
/// centreline.
pub(crate) fn is_spun(body: &Body, torques: impl Iterator<Item = DVec3> + Clone) -> bool {
    let Some(model) = body.dynamics.rod().map(Rod::model) else { return false };
    let (sum, sizes) = (torques.clone().sum::<DVec3>(), torques.map(DVec3::length).sum::<f64>());
    model.rigging.support != Support::Clamped
        && !model.rigging.planar
        && model.rigging.constraints.iter().all(|constraint| constraint.imposed != Imposed::Normal)
        && body.articulation.as_ref().is_none_or(|articulation| articulation.len() == 1)
        && model.natural_curvature().iter().all(|curvature| curvature.y == 0.0 && curvature.z == 0.0)
        && is_straight(body)
        && sum.dot(body.start().root().frame.x_axis).abs() > 1e-6 * sizes
}
