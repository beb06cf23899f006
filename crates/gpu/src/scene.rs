//! A world's model as the device holds it, and the rows of its timetable.

use std::mem::offset_of;

use bytemuck::Zeroable;
use glam::{DMat3, DQuat, DVec3, Vec3, Vec4};
use tress_collide::{CUBIC_ERROR, Tube};
use tress_sim::{Basis, Integrator, Motion, MotionId, Part, Partition, Pose, Search, World};

use crate::buffers::{Buffers, UNIFORM_ALIGNMENT};
use crate::layout::{self, Mover, ROWS, Row, TICK_ITERATIONS, Timetable};
use crate::support::reach;
use crate::tables::{Tables, tube};
use crate::units::Units;

/// A cell's width, in lengths of the longest piece.
const CELL_WIDTH: f64 = 1.25;

/// A coefficient of friction that is negative, and so stands for that of the strands' materials.
const OF_MATERIALS: f32 = -1.0;

/// What the host keeps of the device's model.
pub(crate) struct Scene {
    pub units: Units,
    pub model: layout::Model,
    /// 1 where there are clothoids, since each strand then has a slot ahead of its elements.
    pub lead: usize,
    /// The number of slots of all strands.
    pub slots: usize,
    /// The largest length that enters a gap, before anything is steered.
    pub reach: f64,
    /// The points about which the device turns frames: one near each collider, and then one among each group's roots.
    pivots: Vec<DVec3>,
}

impl Scene {
    pub fn new(world: &World) -> Self {
        let (source, units) = (world.model(), Units::of(world.model()));
        let (strands, tubes) = (world.strands().len(), world.tubes());
        let lead = usize::from(source.groups.iter().any(|group| group.basis == Basis::Clothoid));
        let width = |(pieces, tube): (&Partition, &Tube)| pieces.longest() + 2.0 * tube.radius;
        let (widest, reach) = (world.pieces().zip(&tubes).map(width).fold(0.0, f64::max), reach(source));
        let (pieces, solver) =
            (tubes[..strands].iter().map(|tube| tube.pieces as u32).sum::<u32>(), &source.solver);
        let model = layout::Model {
            gravity: units.vector(source.gravity),
            air_drag: units.resistance(source.air_drag),
            friction: if world.tables().has_friction { OF_MATERIALS } else { source.friction as f32 },
            tolerance: solver.tolerance as f32,
            max_overlap: solver.max_overlap as f32,
            cubic_error: if solver.detection == Search::Cubics { CUBIC_ERROR } else { -1.0 },
            cells_per_length: units.distance(CELL_WIDTH * widest).recip(),
            resolution: units.resolution(reach),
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
            outlines: Zeroable::zeroed(),
        };
        let of_collider = source.colliders.iter().map(|collider| match collider.shape.parts()[0] {
            Part::Capsule { ends: [point, _], .. } | Part::Plane { point, .. } => point,
        });
        let of_group =
            source.groups.iter().map(|group| group.roots.first().map_or(DVec3::ZERO, |root| root.position));
        let slots = world.rods().map(|rod| lead + rod.elements()).sum();
        Self { units, model, lead, slots, reach, pivots: of_collider.chain(of_group).collect() }
    }

    /// Writes all that never changes.
    pub fn upload(&self, world: &World, mut tables: Tables, buffers: &Buffers) {
        let (source, units, tubes) = (world.model(), &self.units, world.tubes());
        let (mut strands, mut pieces) = (Vec::new(), Vec::new());
        for ((row, tube), body) in world.tables().strands.iter().zip(&tubes).zip(0..) {
            let position = row.root.position - self.pivots[source.colliders.len() + row.group];
            strands.push(layout::Strand {
                clamp: units.local_pose(Pose { position, ..row.root }),
                ..Zeroable::zeroed()
            });
            pieces.extend(std::iter::repeat_n(layout::Trail { body, ..Zeroable::zeroed() }, tube.pieces));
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
                let friction = collider.friction.map_or(self.model.friction, |own| own as f32);
                let tube = tube(&tubes[body], length, units);
                tables.add_cut([0.0, length], 0, units);
                parts.push(layout::Part { tube, base, collider: index as u32, tip, friction });
                pieces.push(layout::Trail { body: body as u32, ..Zeroable::zeroed() });
            }
            model.outlines[index] = outline(&parts[first..], first);
        }
        buffers.write("model", 0, &[model]);
        buffers.write("parts", 0, &parts);
        buffers.write("strands", 0, &strands);
        buffers.write("rods", 0, &tables.rods);
        buffers.write("extents", 0, &tables.extents);
        buffers.write("materials", 0, &tables.materials);
        buffers.write("cuts", 0, &tables.cuts);
        buffers.write("trails", 0, &pieces);
        for iteration in 0..TICK_ITERATIONS {
            buffers.write("iteration", iteration * UNIFORM_ALIGNMENT, &[iteration as u32]);
        }
    }

    /// Writes row number `step` of the timetable, counted from 0, which lasts for a `share` of its step. Returns the
    /// number of bytes written.
    pub fn announce(
        &self,
        world: &World,
        step: u32,
        (times, share): ([f64; 2], f64),
        buffers: &Buffers,
    ) -> u64 {
        let (model, units) = (world.model(), &self.units);
        let (of_colliders, of_groups) = self.pivots.split_at(model.colliders.len());
        let movers = |motions: &[MotionId], pivots: &[DVec3]| {
            Vec::from_iter(
                motions
                    .iter()
                    .zip(pivots)
                    .map(|(&motion, &pivot)| self.mover(world.motion(motion), pivot, times)),
            )
        };
        let (colliders, groups) = (
            movers(&world.tables().collider_motions, of_colliders),
            movers(&world.tables().group_motions, of_groups),
        );
        let [from, to] = times.map(|time| units.vector(model.wind.at(time)).extend(0.0));
        let row = offset_of!(Timetable, rows) + step as usize % ROWS * size_of::<Row>();
        buffers.write(
            "timetable",
            row,
            &[from, to, Vec4::new((times[1] - times[0]) as f32, share as f32, times[0] as f32, 0.0)],
        ) + buffers.write("timetable", row + offset_of!(Row, movers), &colliders)
            + buffers.write("timetable", row + offset_of!(Row, _groups), &groups)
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

/// The box around one collider's parts, which come after `first` others. A plane reaches everywhere.
fn outline(parts: &[layout::Part], first: usize) -> layout::Outline {
    let (mut low, mut high) = (Vec3::MAX, Vec3::MIN);
    for &layout::Part { tube, base, tip, .. } in parts {
        let reach = if tube.pieces == 0 { 1e30 } else { tube.radius + tube.margin };
        (low, high) = (low.min(base.min(tip) - reach), high.max(base.max(tip) + reach));
    }
    layout::Outline { low, first: first as u32, high, end: (first + parts.len()) as u32 }
}
