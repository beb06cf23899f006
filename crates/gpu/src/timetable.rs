//! The rows of the device's timetable: the intervals to come, and how the frames move in each.

use std::mem::offset_of;

use bytemuck::Zeroable;
use glam::{DMat3, DQuat, DVec3};
use tress_sim::{Motion, MotionId, Track, World};

use crate::accumulator::Interval;
use crate::buffers::Buffers;
use crate::layout::{self, Mover, ROWS, Row};
use crate::scene::Scene;

pub(crate) struct Timetable {
    wind: Track,
    /// The motion of each mover.
    motions: Vec<MotionId>,
    /// How many rows have been written since the device was given a state.
    pub written: u32,
}

impl Timetable {
    pub fn new(world: &World) -> Self {
        let motions = [&world.tables().collider_motions[..], &world.tables().group_motions].concat();
        Self { wind: world.model().wind.clone(), motions, written: 0 }
    }

    /// Writes the next row. Returns the number of bytes written.
    pub fn add(&mut self, scene: &Scene, buffers: &Buffers, interval: Interval, motions: &[Motion]) -> u64 {
        let (index, times @ [start, end]) = (self.written as usize % ROWS, interval.times);
        let row = Row {
            winds: times.map(|time| scene.units.vector(self.wind.at(time)).extend(0.0)),
            duration: (end - start) as f32,
            share: interval.share() as f32,
            start: start as f32,
            interval: interval.equal as f32,
            ends_step: interval.ends_step().into(),
            ..Zeroable::zeroed()
        };
        self.written += 1;
        buffers.write("timetable", offset_of!(layout::Timetable, rows) + index * size_of::<Row>(), &[row])
            + buffers.write("timetable", 0, &[self.written])
            + self.set_movers(scene, buffers, (index, times), motions)
    }

    /// Writes how the frames move between two times, for the row at an index. Returns the number of bytes written.
    pub fn set_movers(
        &self,
        scene: &Scene,
        buffers: &Buffers,
        (index, times): (usize, [f64; 2]),
        motions: &[Motion],
    ) -> u64 {
        let mover = |(id, &pivot): (&MotionId, &DVec3)| {
            let [start, end] = times.map(|time| motions[id.index()].pose(time));
            let attitude = |frame: &DMat3| DQuat::from_mat3(frame).as_quat();
            let turn = if start.frame == end.frame { DVec3::ZERO } else { end.rotation_from(&start) };
            Mover {
                origins: [start, end].map(|pose| scene.units.point(pose.point(pivot)).extend(0.0)),
                attitudes: [attitude(&start.frame), attitude(&end.frame)],
                turn: turn.as_vec3().extend(0.0),
                shift: scene.units.vector(end.point(pivot) - start.point(pivot)).extend(0.0),
            }
        };
        let movers = Vec::from_iter(self.motions.iter().zip(&scene.pivots).map(mover));
        buffers.write("movers", index * size_of_val(&movers[..]), &movers)
    }
}
