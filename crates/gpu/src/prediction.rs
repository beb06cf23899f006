//! A look into the first tick of a step, so that each stage can be compared with the CPU's.

use glam::DVec3;
use tress_collide::Contact;
use tress_sim::{Chain, World};

use crate::layout::{self, Cubic, Element, FULL};
use crate::tick::Tick;
use crate::{Error, Stepper};

/// A step's first trial shapes, and what detection finds on them.
#[derive(Debug)]
pub struct Prediction {
    /// Rebuilt from the device's curvatures.
    pub strands: Vec<Chain>,
    /// Each piece's control points, and the bound of their error. The strands' pieces come first, from root to tip.
    pub cubics: Vec<([DVec3; 4], f64)>,
    /// The broad phase's candidate pairs of pieces.
    pub candidates: Vec<[u32; 2]>,
    /// The contacts, with their warm-start forces.
    pub contacts: Vec<Contact>,
}

impl Stepper {
    /// Predicts the world's step to `end`, and then restores the device's state.
    pub fn predict(&mut self, world: &World, end: f64) -> Result<Prediction, Error> {
        self.load(world)?;
        self.announce(world, [world.time(), end], 1.0);
        let mut tick = Tick::new(&self.gpu);
        let lengths = loop {
            tick.submit(&self.gpu, &self.kernels, &self.buffers, &mut self.traffic);
            let control = tick.receive(&self.gpu)?.expect("it was submitted").control;
            match control.faults {
                0 => break control.lengths,
                FULL => self.make_room(&control.lengths)?,
                _ => return Err(Error::CutShort),
            }
        };
        let (scene, buffers) = (&self.scene, &self.buffers);
        let rods = scene.rods(world, &buffers.fetch::<Element>("elements", scene.slots)()?, 1, end);
        let strands = rods.iter().zip(world.strands());
        let cubic = |Cubic { p0, error, p1, p2, p3 }| {
            let points = [p0, p1.truncate(), p2.truncate(), p3.truncate()];
            let points = points.map(|point| scene.units.origin + point.as_dvec3() * scene.units.length);
            (points, f64::from(error) * scene.units.length)
        };
        let cubics = buffers.fetch("ends", (scene.model.pieces + scene.model.parts) as usize)()?;
        let candidates = buffers.fetch::<[u32; 4]>("candidates", lengths.candidates as usize)()?;
        let prediction = Prediction {
            strands: strands
                .map(|(rod, old)| Chain::over(old.partition().clone(), old.basis(), rod.root, &rod.curvature))
                .collect(),
            cubics: cubics.into_iter().map(cubic).collect(),
            candidates: candidates.into_iter().map(|[first, second, ..]| [first, second]).collect(),
            contacts: scene
                .contacts(buffers.fetch::<layout::Contact>("contacts", lengths.contacts as usize)()?),
        };
        self.load(world).map(|()| prediction)
    }
}
