//! A world's model as the device holds it, and the rows of its timetable.

use std::mem::offset_of;

use bytemuck::Zeroable;
use glam::{DMat3, DQuat, DVec3, Vec3, Vec4};
use tress_collide::{CUBIC_ERROR, Tube};
use tress_sim::{Basis, Integrator, Motion, Part, Pose, Search, StrandGroup, World};

use crate::buffers::{Buffers, UNIFORM_ALIGNMENT};
use crate::layout::{self, Mover, ROWS, Row, STAGE, Timetable};
use crate::support::reach;
use crate::units::Units;

/// A cell's width, in lengths of the longest piece.
const CELL_WIDTH: f64 = 1.25;

/// What the host keeps of it.
pub(crate) struct Scene {
    pub units: Units,
    pub model: layout::Model,
    /// 1 where there are clothoids, since each strand then has a slot ahead of its elements.
    pub lead: usize,
    /// Of all strands.
    pub slots: usize,
    /// Each group's first strand. A group with none has the next one's.
    firsts: Vec<usize>,
    /// A point of each collider's frame that is near the collider, and one of each group's that is among its roots.
    /// The device turns frames about those.
    pivots: Vec<DVec3>,
}

impl Scene {
    pub fn new(world: &World) -> Self {
        let (source, units) = (world.model(), Units::of(world.model()));
        let (strands, tubes) = (world.strands().len(), world.tubes());
        let lead = usize::from(source.groups.iter().any(|group| group.basis == Basis::Clothoid));
        let firsts = Vec::from_iter(
            source
                .groups
                .iter()
                .scan(0, |next, group| Some(std::mem::replace(next, *next + group.roots.len()))),
        );
        let (mut groups, mut widest) = (<[layout::Group; _]>::zeroed(), 0.0f64);
        for ((group, &first), stored) in source.groups.iter().zip(&firsts).zip(&mut groups) {
            if let Some(tube) = tubes[..strands].get(first).filter(|_| !group.roots.is_empty()) {
                *stored = self::group(group, tube, &units);
                widest = widest.max(group.length / tube.pieces as f64 + 2.0 * tube.radius);
            }
        }
        let (pieces, solver) =
            (tubes[..strands].iter().map(|tube| tube.pieces as u32).sum::<u32>(), &source.solver);
        let model = layout::Model {
            gravity: units.vector(source.gravity),
            air_drag: units.resistance(source.air_drag),
            friction: source.friction as f32,
            tolerance: solver.tolerance as f32,
            max_overlap: solver.max_overlap as f32,
            cubic_error: if solver.detection == Search::Cubics { CUBIC_ERROR } else { -1.0 },
            cells_per_length: units.distance(CELL_WIDTH * widest).recip(),
            resolution: 4.0 * f32::EPSILON * units.distance(reach(source)),
            not_a_number: f32::NAN,
            is_bdf2: u32::from(solver.integrator == Integrator::Bdf2),
            max_iterations: solver.max_iterations.try_into().unwrap_or(u32::MAX),
            strands: strands as u32,
            pieces,
            parts: (tubes.len() - strands) as u32,
            colliders: source.colliders.len() as u32,
            cells: (pieces / 8).max(2).next_power_of_two(),
            pairs: (2 * pieces).next_power_of_two(),
            newton_tolerance: solver.newton_tolerance() as f32,
            groups,
            outlines: Zeroable::zeroed(),
        };
        let of_collider = source.colliders.iter().map(|collider| match collider.shape.parts()[0] {
            Part::Capsule { ends: [point, _], .. } | Part::Plane { point, .. } => point,
        });
        let of_group =
            source.groups.iter().map(|group| group.roots.first().map_or(DVec3::ZERO, |root| root.position));
        let slots = world.rods().map(|(rod, ..)| lead + rod.elements()).sum();
        Self { units, model, lead, slots, firsts, pivots: of_collider.chain(of_group).collect() }
    }

    /// Writes all that never changes.
    pub fn upload(&self, world: &World, buffers: &Buffers) {
        let (source, units, tubes) = (world.model(), &self.units, world.tubes());
        let (mut strands, mut addresses, mut pieces, mut slots) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (((rod, group, clamp), tube), body) in world.rods().zip(&tubes).zip(0..) {
            let position = clamp.position - self.pivots[source.colliders.len() + group];
            strands.push(layout::Strand {
                clamp: units.local_pose(Pose { position, ..clamp }),
                ..Zeroable::zeroed()
            });
            addresses.push([group as u32, slots, pieces.len() as u32, 0]);
            pieces.extend(std::iter::repeat_n(layout::Trail { body, ..Zeroable::zeroed() }, tube.pieces));
            slots += (self.lead + rod.elements()) as u32;
        }
        let (mut parts, mut model) = (Vec::new(), self.model);
        for (index, collider) in source.colliders.iter().enumerate() {
            let first = parts.len();
            for part in collider.shape.parts() {
                let body = strands.len() + parts.len();
                let local = |point: DVec3| units.vector(point - self.pivots[index]);
                let (base, tip, length) = match part {
                    Part::Capsule { ends: [from, to], .. } => (local(from), local(to), from.distance(to)),
                    Part::Plane { point, normal } => (local(point), normal.as_vec3(), 0.0),
                };
                let friction = collider.friction.unwrap_or(source.friction) as f32;
                let tube = tube(&tubes[body], length, units);
                parts.push(layout::Part { tube, base, collider: index as u32, tip, friction });
                pieces.push(layout::Trail { body: body as u32, ..Zeroable::zeroed() });
            }
            model.outlines[index] = outline(&parts[first..], first);
        }
        buffers.write("model", 0, &[model]);
        buffers.write("parts", 0, &parts);
        buffers.write("strands", 0, &strands);
        buffers.write("addresses", 0, &addresses);
        buffers.write("trails", 0, &pieces);
        for iteration in 0..STAGE {
            buffers.write("iteration", iteration * UNIFORM_ALIGNMENT, &[iteration as u32]);
        }
    }

    /// Tells the device of the row that has this number, from 0, and lasts for a `share` of its step. Returns how
    /// many bytes that takes.
    pub fn announce(
        &self,
        world: &World,
        step: u32,
        (times, share): ([f64; 2], f64),
        buffers: &Buffers,
    ) -> u64 {
        let (model, units) = (world.model(), &self.units);
        let (of_colliders, of_groups) = self.pivots.split_at(model.colliders.len());
        let colliders = model.colliders.iter().zip(of_colliders);
        let colliders =
            Vec::from_iter(colliders.map(|(collider, &pivot)| self.mover(&collider.motion, pivot, times)));
        let groups = model.groups.iter().zip(of_groups).zip(&self.firsts).map(|((group, &pivot), &first)| {
            let mut mover = self.mover(&group.motion, pivot, times);
            if let Some((rod, ..)) = world.rods().nth(first) {
                [mover.origins[0].w, mover.origins[1].w] = times.map(|time| rod.model().curl(time) as f32);
            }
            mover
        });
        let [from, to] = times.map(|time| units.vector(model.wind.at(time)).extend(0.0));
        let row = offset_of!(Timetable, rows) + step as usize % ROWS * size_of::<Row>();
        buffers.write(
            "timetable",
            row,
            &[from, to, Vec4::new((times[1] - times[0]) as f32, share as f32, 0.0, 0.0)],
        ) + buffers.write("timetable", row + offset_of!(Row, movers), &colliders)
            + buffers.write("timetable", row + offset_of!(Row, _groups), &Vec::from_iter(groups))
            + buffers.write("timetable", 0, &[step + 1])
    }

    fn mover(&self, motion: &Motion, pivot: DVec3, times: [f64; 2]) -> Mover {
        let [start, end] = times.map(|time| motion.pose(time));
        let attitude = |frame: &DMat3| DQuat::from_mat3(frame).as_quat();
        let turn = if start.frame == end.frame { DVec3::ZERO } else { end.rotation_from(&start) };
        Mover {
            origins: [start, end].map(|pose| self.units.point(pose.point(pivot)).extend(0.0)),
            attitudes: [attitude(&start.frame), attitude(&end.frame)],
            turn: turn.as_vec3().extend(0.0),
            shift: self.units.vector(end.point(pivot) - start.point(pivot)).extend(0.0),
        }
    }
}

fn tube(tube: &Tube, length: f64, units: &Units) -> layout::Tube {
    layout::Tube {
        radius: units.distance(tube.radius),
        margin: units.distance(tube.margin),
        piece_length: units.distance(length / tube.pieces.max(1) as f64),
        pieces: tube.pieces as u32,
    }
}

/// Of one collider's parts, which come after `first` others. A plane reaches everywhere.
fn outline(parts: &[layout::Part], first: usize) -> layout::Outline {
    let (mut low, mut high) = (Vec3::MAX, Vec3::MIN);
    for &layout::Part { tube, base, tip, .. } in parts {
        let reach = if tube.pieces == 0 { 1e30 } else { tube.radius + tube.margin };
        (low, high) = (low.min(base.min(tip) - reach), high.max(base.max(tip) + reach));
    }
    layout::Outline { low, first: first as u32, high, end: (first + parts.len()) as u32 }
}

fn group(group: &StrandGroup, size: &Tube, units: &Units) -> layout::Group {
    layout::Group {
        tube: tube(size, group.length, units),
        stiffness: (group.material.stiffness() / (units.force * units.length * units.length)).as_vec3(),
        mass_per_length: units.resistance(group.material.mass_per_length()),
        damping: group.material.damping as f32,
        element_length: units.distance(group.length / group.elements as f64),
        elements: group.elements as u32,
        is_clothoid: u32::from(group.basis == Basis::Clothoid),
    }
}
