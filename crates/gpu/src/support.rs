//! Which scenes the device can run.

use tress_sim::{Basis, InitialShape, Method, Model, Search, StrandGroup};

use crate::Error;
use crate::layout::MAX_COLLIDERS;
use crate::obstacles::largest_part;
use crate::units::Units;

/// One thread walks a strand's elements, and each of those its loads.
pub(crate) const MAX_ELEMENTS: usize = 1024;
pub(crate) const MAX_LOADS: usize = 1024;
/// Each piece is compared with a box around every few parts.
const MAX_PARTS: usize = 16_384;
/// How far strands may reach from the middle of the roots, in their radii. Single precision is then good to r/50.
pub(crate) const MAX_REACH: f64 = 4e4;
/// The same for a free strand that touches nothing.
pub(crate) const MAX_FREE_REACH: f64 = 100.0 * MAX_REACH;

/// Names the first feature of a model that only the CPU has.
pub fn check_support(model: &Model) -> Result<(), Error> {
    let parts: usize = model.colliders.iter().map(|collider| collider.shape.parts().len()).sum();
    let of_scene = [
        (model.solver.method == Method::GaussSeidel, "solver.method = \"gauss-seidel\"".to_owned()),
        (model.solver.segments.is_some(), "solver.detection = \"segments\"".to_owned()),
        (model.solver.detection == Search::Off, "solver.detection = \"none\"".to_owned()),
        (model.colliders.len() > MAX_COLLIDERS, format!("more than {MAX_COLLIDERS} colliders")),
        (parts > MAX_PARTS, format!("more than {MAX_PARTS} colliders and teeth")),
        (
            exceeds_precision(model),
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
    let has_loop =
        matches!(&group.start, InitialShape::Individual(shapes) if shapes.iter().any(|own| own.is_closed));
    let features = [
        (group.basis == Basis::Segment, "model = \"der\""),
        (!group.bodies.is_empty(), "rigid bodies"),
        (group.branching.is_some(), "branches"),
        (rigging.closed || has_loop, "a closed loop"),
        (!rigging.constraints.is_empty(), "constraints"),
        (rigging.planar, "a strand that keeps to a plane"),
        (group.growth.is_some(), "growth"),
        (group.elements > MAX_ELEMENTS, &format!("more than {MAX_ELEMENTS} elements to a strand")),
    ];
    features
        .iter()
        .find(|feature| feature.0)
        .map(|feature| format!("{}, as in the strands {:?}", feature.1, group.name))
}

/// Whether single precision is too coarse for the thinnest strand: for where roots go by their keyframes, or for the
/// size of a collider.
fn exceeds_precision(model: &Model) -> bool {
    let units = Units::of(model);
    let of_group = |group: &StrandGroup| {
        let motion = model.carrier(group);
        let roots = motion.key_times().chain([0.0]).flat_map(|time| {
            let frame = motion.pose(time);
            group.roots.iter().map(move |root| frame.point(root.position).distance(units.origin))
        });
        roots.fold(0.0, f64::max) + group.length
    };
    let reach = model.groups.iter().map(of_group).fold(largest_part(model, &units), f64::max);
    reach > MAX_REACH * model.groups.iter().map(StrandGroup::contact_radius).fold(f64::MAX, f64::min)
}
