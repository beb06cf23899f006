//! The simulation: starting it, stepping it and reading it.

pub(crate) mod engine;
mod recording;
mod state;
mod steering;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tress_record::{Fragment, Status};

use crate::error::{is_interruption, of_backend};
use crate::field::Sampled;
use crate::{Contact, Error, Existing, Field, Options, Scene, Strand};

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
        self.take_steps(1).map(|taken| taken > 0)
    }

    /// Takes `count` steps, or as many as the scene has left, and returns their number. The result is that of as many
    /// calls of [`step`](Self::step), but a device reads its state back less often.
    pub fn take_steps(&mut self, count: u64) -> Result<u64, Error> {
        let (first, interrupt) = (self.steps_done(), Arc::clone(&self.interrupt));
        let last = first.saturating_add(count).min(self.schedule.steps());
        while self.steps_done() < last {
            let (status, error) = if interrupt.load(Relaxed) {
                (Status::Interrupted, self.interruption())
            } else {
                match self.advance(|step| step < last && !interrupt.load(Relaxed)).map_err(Error)?.error {
                    None => continue,
                    Some(cause) if is_interruption(&cause) => (Status::Interrupted, self.interruption()),
                    Some(cause) => (Status::Failed, of_backend(cause)),
                }
            };
            self.write_checkpoint(status, Some(&error)).map_err(Error)?;
            return Err(Error(error));
        }
        if self.is_over() && self.recording.as_ref().is_some_and(|recording| recording.is_open()) {
            self.checkpoint()?;
        }
        Ok(self.steps_done() - first)
    }

    /// Makes steps fail while `flag` is set, as by another thread. The CPU takes the present step back within one Newton
    /// iteration, and a device finishes it. Clear the flag only after the call has returned. The simulation then goes on
    /// as if it had not been stopped.
    pub fn interrupt_on(&mut self, flag: Arc<AtomicBool>) {
        // A device could not take back the part of a step that the host has done.
        if self.backend.device().is_none() {
            self.world.heed(Arc::clone(&flag));
        }
        self.interrupt = flag;
    }

    /// Writes the last checkpoint and frees the folder, as a drop does, but reports an error. Later steps are not recorded.
    pub fn stop_recording(&mut self) -> Result<(), Error> {
        self.end_recording().map_err(Error)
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

    /// A field at so many `points` on each of the [`strands`](Self::strands), evenly spaced in arc length from root to
    /// tip. It is flat: strand by strand, point by point, and then the [numbers](Field::width) of one point.
    pub fn sample(&self, field: Field, points: usize) -> Result<Vec<f64>, Error> {
        let loadings = if field == Field::Tension { self.loadings() } else { &[] };
        let strands = self.world.rods().zip(&self.world.tables().strands).enumerate();
        let strands = strands.map(|(index, (rod, row))| Sampled {
            chain: rod.start(),
            source: Fragment { origin: row.origin.index(), offset: row.offset },
            loading: loadings.get(index),
            rod: Some(rod),
        });
        field.sample(&Vec::from_iter(strands), points)
    }

    /// The contacts that carried load at the end of the last step.
    pub fn contacts(&self) -> Vec<Contact> {
        let strands = Vec::from_iter(self.world.strands());
        self.world.contacts().map(|contact| Contact::on(strands[contact.strand.index()], contact)).collect()
    }

    /// The name of the graphics device that takes the steps, or `None` for the CPU.
    pub fn device(&self) -> Option<&str> {
        self.backend.device()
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
