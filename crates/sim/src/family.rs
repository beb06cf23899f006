//! Making a model's strands at time 0, tree by tree: placing them, meeting their holds, and inverse statics.

use std::sync::Arc;

use glam::DVec3;
use tress_curves::{Basis, Curve};
use tress_rods::{Assembly, Goal, Imposed, Mount, Rod, RodModel, RodState, Step, Track};
use tress_rods::{VIOLATION, sag_free_curvatures, stabilising_factor};

use crate::fibre::{Fibre, members};
use crate::{Model, Start, StartError, StrandGroup, Unstable};

/// Corrections by which the start must meet its holds.
const SETTLING: usize = 200;
/// The stiffness that is suggested is this much more than the least that is stable.
const MARGIN: f64 = 1.1;

/// All strands and bodies of a model, and the groups whose rest is unstable.
pub(crate) fn build(model: &Model) -> Result<(Vec<Fibre>, Vec<Unstable>), StartError> {
    let mut fibres = Vec::new();
    let firsts: Vec<_> =
        model.groups.iter().enumerate().map(|(index, group)| add_group(&mut fibres, index, group)).collect();
    let mut children = vec![Vec::new(); fibres.len()];
    for (group, &first) in model.groups.iter().zip(&firsts) {
        let Some(branching) = &group.branching else { continue };
        for index in 0..group.roots.len() {
            let parent = firsts[branching.parent] + index / branching.arcs.len();
            children[parent].push((first + index, branching.arcs[index % branching.arcs.len()]));
        }
    }
    let (strands, mut unstable) = (fibres.len(), Vec::<Unstable>::new());
    for (strand, body) in model.bodies() {
        children[strand].push((fibres.len(), body.s));
        children.push(Vec::new());
        let state = RodState::at_rest(Basis::Helix, body.axis().0, vec![DVec3::ZERO]);
        fibres.push(Fibre::new(
            Rod::new(Arc::new(RodModel::rigid(body)), state),
            fibres[strand].group,
            body.axis().0,
        ));
    }
    for trunk in 0..strands {
        let (fibre, group) = (&fibres[trunk], &model.groups[fibres[trunk].group]);
        if group.branching.is_some()
            || (children[trunk].is_empty() && fibre.rod.model().is_plain() && !group.sag_free)
        {
            continue;
        }
        let family = graft(&mut fibres, trunk, &children);
        fill_holds(&mut fibres, &family);
        meet_holds(&mut fibres, &family).map_err(|strand| {
            let group = fibres[strand].group;
            StartError::Unreachable { group, name: model.groups[group].name.clone() }
        })?;
        let factor = remove_sag(model, &mut fibres, &family);
        if let Some(factor) = factor {
            // Of the strands under one name, the worst speaks for all.
            let earlier = unstable.pop_if(|last| last.name == group.name).map_or(0.0, |last| last.factor);
            let factor = factor.max(earlier);
            unstable.push(Unstable {
                name: group.name.clone(),
                factor,
                young: MARGIN * factor * group.material.young,
            });
        }
        if family.len() > 1 || !fibres[trunk].rod.model().is_plain() {
            family.iter().for_each(|&strand| fibres[strand].family = Some(Arc::clone(&family)));
        }
    }
    Ok((fibres, unstable))
}

/// Returns the number of its first strand.
fn add_group(fibres: &mut Vec<Fibre>, index: usize, group: &StrandGroup) -> usize {
    let curl_time = if let Start::Straight { curl_time } = group.start { curl_time } else { 0.0 };
    let whole = RodModel::new(&group.material, group.length, group.elements, &group.curvature, curl_time);
    let mut model = whole
        .with(group.basis, &group.curvature, &group.taper)
        .grown_to(group.length_at(0.0), &group.curvature);
    model.rigging = group.rigging.clone();
    let curvature = match &group.start {
        Start::Natural => model.natural_curvature().to_vec(),
        Start::Straight { .. } => vec![DVec3::ZERO; group.basis.values(group.elements)],
        Start::Shaped { curvature, .. } => curvature.clone(),
    };
    if let Start::Shaped { is_natural: true, .. } = group.start {
        model.set_natural_curvature(&curvature);
    }
    let (model, frame, first) = (Arc::new(model), group.motion.pose(0.0), fibres.len());
    fibres.extend(group.roots.iter().map(|clamp| {
        let state = RodState::at_rest(group.basis, frame.pose(clamp), curvature.clone());
        Fibre::new(Rod::new(Arc::clone(&model), state), index, *clamp)
    }));
    first
}

/// Puts all that grows from `trunk` in its place, and lists it with parents first.
fn graft(fibres: &mut [Fibre], trunk: usize, children: &[Vec<(usize, f64)>]) -> Arc<[usize]> {
    let (mut family, mut parent) = (vec![trunk], 0);
    while let Some(&strand) = family.get(parent) {
        for &(child, s) in &children[strand] {
            let (section, child_fibre) = (fibres[strand].rod.start().pose(s), &mut fibres[child]);
            child_fibre.branch = Some(Mount::Branch { parent, s, pose: child_fibre.clamp });
            child_fibre
                .rod
                .set_state(RodState { root: section.pose(&child_fibre.clamp), ..child_fibre.rod.state() });
            family.push(child);
        }
        parent += 1;
    }
    family.into()
}

/// Gives the holds without a value that of the start.
fn fill_holds(fibres: &mut [Fibre], family: &[usize]) {
    for &strand in family {
        let rod = &mut fibres[strand].rod;
        let (mut model, chain) = (rod.model().clone(), rod.start());
        for hold in model.rigging.holds.iter_mut().filter(|hold| hold.target.0.is_empty()) {
            let s = chain.span().clamp(hold.s);
            hold.target = Track::constant(match hold.imposed {
                Imposed::Position => chain.point(s),
                Imposed::Tangent => chain.pose(s).frame.x_axis,
                Imposed::Normal => chain.pose(s).frame.y_axis,
                Imposed::Curvature => chain.curvature(s),
            });
        }
        if model.rigging != rod.model().rigging {
            rod.remodel(Arc::new(model));
        }
    }
}

/// Bends a family as little as will meet its holds and close its loops, or gives a strand that cannot.
fn meet_holds(fibres: &mut [Fibre], family: &[usize]) -> Result<(), usize> {
    let is_held = |&&strand: &&usize| {
        let rigging = &fibres[strand].rod.model().rigging;
        rigging.closed || !rigging.holds.is_empty()
    };
    let Some(&held) = family.iter().find(is_held) else { return Ok(()) };
    // Over about one swing, inertia and stiffness have an equal say in the shape.
    let (length, material) = (fibres[held].rod.start().length(), fibres[held].rod.model().material(0.0));
    let duration = 0.1 * length * length * (material.mass_per_length() / material.stiffness().z).sqrt();
    let step = Step { end: 0.0, duration, gravity: DVec3::ZERO, air_drag: 0.0, wind: DVec3::ZERO };
    let mut assembly = Assembly::default();
    for _ in 0..SETTLING {
        let members = members(fibres, family, Fibre::root);
        assembly.reset(&members);
        assembly.linearise(&members, &step, Goal::Coast);
        assembly.factor(&[], &[]);
        assembly.respond(&mut []);
        let (_, error) = assembly.correct(&members);

        for (&strand, shape) in family.iter().zip(assembly.shapes()) {
            let curvature = shape.curvatures().collect();
            fibres[strand].rod.set_state(RodState::at_rest(shape.basis(), shape.root(), curvature));
        }
        if error <= VIOLATION {
            return Ok(());
        }
    }
    Err(held)
}

/// Returns how many times stiffer the family would have to be for its rest to be stable.
fn remove_sag(model: &Model, fibres: &mut [Fibre], family: &[usize]) -> Option<f64> {
    family.iter().find(|&&strand| model.groups[fibres[strand].group].sag_free)?;
    let members = members(fibres, family, Fibre::root);
    let (curvatures, factor) =
        (sag_free_curvatures(&members, model.gravity), stabilising_factor(&members, model.gravity));
    for (&strand, curvature) in family.iter().zip(curvatures) {
        let fibre = &mut fibres[strand];
        if model.groups[fibre.group].sag_free && !fibre.rod.model().is_rigid() {
            let mut own = fibre.rod.model().clone();
            own.set_natural_curvature(&curvature);
            fibre.rod.remodel(Arc::new(own));
        }
    }
    factor
}

/// Lengthens the strands that grow to what they are at `time`.
pub(crate) fn grow(model: &Model, fibres: &mut [Fibre], time: f64) {
    for fibre in fibres {
        let (group, rod) = (&model.groups[fibre.group], &mut fibre.rod);
        if group.growth.is_some() && group.length_at(time) != rod.start().length() {
            rod.remodel(Arc::new(rod.model().grown_to(group.length_at(time), &group.curvature)));
        }
    }
}
