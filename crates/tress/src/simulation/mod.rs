//! The simulation: starting it, stepping it and reading it.

pub(crate) mod engine;
mod recording;
mod state;
mod steering;

use std::fmt;
use std::sync::Arc;

use tress_record::Status;

use crate::error::of_backend;
use crate::{Error, Existing, Options, Scene, Strand};

pub use engine::Simulation;
pub use state::State;
pub use steering::Pose;

impl Simulation {
    /// Starts at time 0, on the CPU, and writes no file. Fails if a root lies inside a collider, or if constraints
    /// cannot be met.
    pub fn new(scene: &Scene) -> Result<Self, Error> {
        Self::with_options(scene, &Options::default())
    }

    /// As [`new`](Self::new), with a choice of the back end and of a folder to record in. It also fails if the device
    /// cannot run the scene, or if the folder cannot be used.
    pub fn with_options(scene: &Scene, options: &Options) -> Result<Self, Error> {
        let is_fitted = scene.0.model.groups.iter().any(|group| group.is_groomed);
        let scene = match &options.record {
            Some((folder, Existing::Resume)) if is_fitted => {
                Arc::new(scene.0.with_fits_of(folder).map_err(Error)?)
            }
            _ => Arc::clone(&scene.0),
        };
        Self::open(scene, options).map_err(Error)
    }

    /// Takes the next step and returns `true`, or returns `false` if the scene's time is over.
    ///
    /// After a step that fails, the simulation is as it was before the call. After a file that cannot be written, it
    /// takes no more steps, and the run can be resumed from its last checkpoint.
    pub fn step(&mut self) -> Result<bool, Error> {
        let goes_on = !self.is_over();
        if goes_on && let Some(cause) = self.advance(|_| false).map_err(Error)?.error {
            let error = of_backend(cause);
            self.write_checkpoint(Status::Failed, Some(&error)).map_err(Error)?;
            return Err(Error(error));
        }
        if self.is_over() && self.recording.as_ref().is_some_and(|recording| recording.is_open()) {
            self.checkpoint()?;
        }
        Ok(goes_on)
    }

    /// Brings the checkpoint, the summary and the plot up to date. Does nothing if the run is not recorded.
    pub fn checkpoint(&mut self) -> Result<(), Error> {
        let status = if self.is_over() { Status::Finished } else { Status::Running };
        self.write_checkpoint(status, None).map(drop).map_err(Error)
    }

    /// What `tress run` says at the start, in sentences: how strands were fitted and repaired. Later it also says
    /// which steps the CPU has taken in place of a device.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What is in doubt so far, in sentences, as `tress run` warns of it: steps that did not converge, pinches, deep
    /// overlaps, crossings, a `sag_free` rest that is unstable, and likely slips in the scene. It is empty when nothing
    /// is.
    pub fn warnings(&self) -> Vec<String> {
        self.scene.warnings(&self.world)
    }

    /// Simulated seconds.
    pub fn time(&self) -> f64 {
        self.world.time()
    }

    /// The strands as they are now: first the scene's, in its order, and then any [fragments](Strand::origin).
    ///
    /// A strand that breaks keeps its number and the piece at its root. The piece towards its tip is added at the end.
    pub fn strands(&self) -> impl ExactSizeIterator<Item = Strand<'_>> {
        self.world.strands().enumerate().map(|(index, chain)| Strand { simulation: self, index, chain })
    }

    /// The mean force of the strands on a collider over the last step, in newtons, or zero before the
    /// first. `None` if no collider has that name.
    pub fn collider_force(&self, name: &str) -> Option<[f64; 3]> {
        let index = self.collider(name).ok()?;
        Some(self.forces.colliders[index].into())
    }

    /// The mean force of the strands on all their roots and constraints over the last step, in newtons, or zero
    /// before the first.
    pub fn root_force(&self) -> [f64; 3] {
        self.forces.roots.into()
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Simulation").field("time", &self.time()).finish_non_exhaustive()
    }
}
