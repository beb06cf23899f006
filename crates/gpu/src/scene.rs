//! A world's model as the device holds it.

use bytemuck::Zeroable;
use glam::DVec3;
use tress_collide::CUBIC_ERROR;
use tress_sim::{Integrator, Partition, Search, World};

use crate::layout::{self, INDEX};
use crate::obstacles::{OF_MATERIALS, Obstacles, largest_part, pivot};
use crate::units::Units;
use crate::{Error, Features};

/// A cell's width, in lengths of the longest piece.
const CELL_WIDTH: f64 = 1.25;
/// The pieces to each place in the hash table of the cells.
const PIECES_PER_CELL: u32 = 8;

/// What the host keeps of the device's model.
#[derive(Clone)]
pub(crate) struct Scene {
    pub units: Units,
    pub model: layout::Model,
    /// The slots that each strand has ahead of its elements.
    pub lead: usize,
    /// The points about which the device turns frames: one for each collider, and then one among each group's roots.
    pub pivots: Vec<DVec3>,
    /// Without the tables that have been uploaded.
    pub obstacles: Obstacles,
    /// Whether the strands have the elements and the lengths that they started with.
    pub is_steady: bool,
}

impl Scene {
    /// All that stays as it is while the strands change. They have yet to be [counted](Self::count).
    pub fn new(world: &World) -> Self {
        let (source, units, solver) = (world.model(), Units::of(world.model()), &world.model().solver);
        let friction = if world.tables().has_friction { OF_MATERIALS } else { source.friction as f32 };
        let obstacles = Obstacles::new(source, &units, friction);
        let of_collider = (0..source.colliders.len()).map(|collider| pivot(source, collider, &units));
        let of_group =
            source.groups.iter().map(|group| group.roots.first().map_or(DVec3::ZERO, |root| root.position));
        let pivots = Vec::from_iter(of_collider.chain(of_group));
        let model = layout::Model {
            gravity: units.vector(source.gravity),
            air_drag: units.resistance(source.air_drag),
            friction,
            tolerance: solver.tolerance as f32,
            newton_tolerance: solver.newton_tolerance() as f32,
            settled: solver.settled() as f32,
            accuracy: solver.accuracy as f32,
            max_overlap: solver.max_overlap as f32,
            cubic_error: if solver.detection == Search::Cubics { CUBIC_ERROR } else { -1.0 },
            thinnest: units.distance(world.detector().thinnest()),
            largest_part: units.distance(largest_part(source, &units)),
            is_bdf2: u32::from(solver.integrator == Integrator::Bdf2),
            has_limited_tools: world.has_limited_tools().into(),
            max_iterations: solver.max_iterations.try_into().unwrap_or(u32::MAX),
            capsules: obstacles.capsules as u32,
            parts: obstacles.parts.len() as u32,
            colliders: source.colliders.len() as u32,
            movers: pivots.len() as u32,
            ..Zeroable::zeroed()
        };
        Self { units, model, lead: 0, pivots, obstacles, is_steady: true }
    }

    /// Takes the numbers of the world's present strands, elements and `pieces`.
    pub fn count(&mut self, world: &World, pieces: &[Partition], features: Features) -> Result<(), Error> {
        let width = |(pieces, tube): (&Partition, &tress_collide::Tube)| pieces.longest() + 2.0 * tube.radius;
        let widest = pieces.iter().zip(world.detector().tubes()).map(width).fold(0.0, f64::max);
        let count = pieces.iter().map(Partition::count).sum::<usize>();
        let count = u32::try_from(count).ok().filter(|&count| count < INDEX - self.model.parts);
        let count =
            count.ok_or_else(|| Error::Unsupported(format!("strands of more than {INDEX} pieces in all")))?;
        self.lead = features.has("CLOTHOIDS").into();
        self.is_steady = !world.is_adaptive() && !features.has("STRETCH") && world.breaks().is_empty();
        self.model = layout::Model {
            cells_per_length: self.units.distance(CELL_WIDTH * widest).recip(),
            strands: pieces.len() as u32,
            slots: world.rods().map(|rod| self.lead + rod.elements()).sum::<usize>() as u32,
            pieces: count,
            cells: (count / PIECES_PER_CELL).max(layout::FEWEST_CELLS).next_power_of_two(),
            pairs: (2 * count).next_power_of_two(),
            ..self.model
        };
        Ok(())
    }

    /// The device's number for one of the world's bodies.
    pub fn body_on_device(&self, body: u32) -> u32 {
        let strands = self.model.strands;
        body.checked_sub(strands).map_or(body, |part| strands + self.obstacles.numbers[part as usize])
    }

    /// The world's number for one of the device's bodies.
    pub fn body_in_world(&self, body: u32) -> u32 {
        let strands = self.model.strands;
        body.checked_sub(strands)
            .map_or(body, |part| strands + self.obstacles.sources[part as usize].1 as u32)
    }
}
