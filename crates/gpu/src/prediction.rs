//! A look at the prediction of a step, so that each stage can be compared with the CPU's.

use glam::DVec3;
use tress_collide::Contact;
use tress_sim::{Chain, World};

use crate::driver::{Driver, Stop};
use crate::kernels::Pass;
use crate::layout::{self, Cubic, Element};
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
        let driver = self.driver();
        match driver.run(std::iter::once(end), None, Some(Pass::SCREEN)) {
            Ok(()) => {}
            Err(Stop::Error(error)) => return Err(error),
            Err(stop) => return Err(Error::Unsupported(format!("a prediction that ends with {stop:?}"))),
        }
        let Driver { scene, buffers, queue, .. } = driver;
        let (slots, lengths) = (scene.model.slots as usize, queue.control.lengths);
        let rods = scene.rods(world, &buffers.fetch::<Element>("elements", slots)()?, 1, end);
        let strands = rods.iter().zip(world.strands());
        let cubic = |Cubic { p0, error, p1, p2, p3 }| {
            let points = [p0, p1.truncate(), p2.truncate(), p3.truncate()];
            let points = points.map(|point| scene.units.position(point));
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
