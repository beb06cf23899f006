//! Which scenes the device can run.

use glam::DVec3;
use tress_sim::{Basis, Method, Model, Motion, Part, Search, Shape, StrandGroup, Support};

use crate::Error;
use crate::layout::{MAX_COLLIDERS, MAX_GROUPS, MAX_PARTS};
use crate::units::Units;

/// Rounding errors add up along a strand, and one thread walks it.
pub(crate) const MAX_ELEMENTS: usize = 128;
/// How far strands may reach from the middle of the roots, in their radii. Single precision is then good to r/50.
const MAX_REACH: f64 = 4e4;

/// Names the first feature of a model that only the CPU has.
pub fn check_support(model: &Model) -> Result<(), Error> {
    let parts: usize = model.colliders.iter().map(|collider| collider.shape.parts().len()).sum();
    let of_scene = [
        (model.solver.method == Method::GaussSeidel, "solver.method = \"gauss-seidel\"".to_owned()),
        (model.solver.segments.is_some(), "solver.detection = \"segments\"".to_owned()),
        (model.solver.detection == Search::Off, "solver.detection = \"none\"".to_owned()),
        (
            model.colliders.iter().any(|collider| matches!(collider.shape, Shape::Mesh(_))),
            "a mesh".to_owned(),
        ),
        (
            model.colliders.iter().any(|collider| collider.max_force.is_some()),
            "a collider with a max_force".to_owned(),
        ),
        (
            model.handover.as_ref().is_some_and(|handover| handover.has_breaks()),
            "strands that have broken".to_owned(),
        ),
        (model.groups.len() > MAX_GROUPS, format!("more than {MAX_GROUPS} groups of strands")),
        (model.colliders.len() > MAX_COLLIDERS, format!("more than {MAX_COLLIDERS} colliders")),
        (parts > MAX_PARTS, format!("more than {MAX_PARTS} colliders and teeth")),
        (
            exceeds_precision(model, reach(model)),
            format!("a scene that is over {MAX_REACH} radii of its thinnest strand in size"),
        ),
    ];
    let of_scene = of_scene.into_iter().find(|feature| feature.0).map(|feature| feature.1);
    model
        .groups
        .iter()
        .find_map(feature_of)
        .or(of_scene)
        .map_or(Ok(()), |feature| Err(Error::Unsupported(feature)))
}

fn feature_of(group: &StrandGroup) -> Option<String> {
    let rigging = &group.rigging;
    let features = [
        (group.is_groomed, "a groom"),
        (group.basis == Basis::Segment, "model = \"der\""),
        (!group.bodies.is_empty(), "rigid bodies"),
        (group.branching.is_some(), "branches"),
        (rigging.closed, "a closed loop"),
        (!rigging.constraints.is_empty(), "constraints"),
        (!rigging.loads.is_empty(), "loads"),
        (rigging.support != Support::Clamped, "a root that is not clamped"),
        (rigging.planar, "a strand that keeps to a plane"),
        (group.growth.is_some(), "growth"),
        (group.tensile.is_some(), "stretch"),
        (group.material.strength.is_some(), "a strength"),
        (group.elements > MAX_ELEMENTS, &format!("more than {MAX_ELEMENTS} elements to a strand")),
    ];
    features
        .iter()
        .find(|feature| feature.0)
        .map(|feature| format!("{}, as in the strands {:?}", feature.1, group.name))
}

/// The largest length that enters a gap: how far strands get from the device's origin, or the size of a collider.
pub(crate) fn reach(model: &Model) -> f64 {
    let origin = Units::of(model).origin;
    let of_group = |group| reach_of(group, model.carrier(group), origin);
    let of_part = |part: Part| match part {
        Part::Capsule { ends: [from, to], radius } => from.distance(to) + radius,
        Part::Plane { .. } => 0.0,
    };
    let parts = model.colliders.iter().flat_map(|collider| collider.shape.parts());
    model.groups.iter().map(of_group).chain(parts.map(of_part)).fold(0.0, f64::max)
}

/// How far the strands of a group get from `origin`, at the keys of a `motion`.
pub(crate) fn reach_of(group: &StrandGroup, motion: &Motion, origin: DVec3) -> f64 {
    let roots = motion.key_times().chain([0.0]).flat_map(|time| {
        let frame = motion.pose(time);
        group.roots.iter().map(move |root| frame.point(root.position).distance(origin))
    });
    roots.fold(0.0, f64::max) + group.length
}

/// Whether single precision is too coarse for a model's strands, among lengths up to `reach`.
pub(crate) fn exceeds_precision(model: &Model, reach: f64) -> bool {
    reach > MAX_REACH * model.groups.iter().map(StrandGroup::contact_radius).fold(f64::MAX, f64::min)
}
