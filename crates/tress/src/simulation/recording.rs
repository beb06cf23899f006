//! A simulation's recorder, and when it writes a checkpoint.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tress_base::{Error, Result};
use tress_record::{Bookmark, Plot, Recorder, Status, Summary, Target};
use tress_scene::Scene;
use tress_sim::{Forces, State, World};

use crate::Existing;

#[cfg(feature = "pictures")]
const PLOT: Option<Plot> = Some(tress_plot::plot_forces);
#[cfg(not(feature = "pictures"))]
const PLOT: Option<Plot> = None;

pub(crate) struct Recording {
    pub recorder: Recorder,
    /// The summary of a run that had already come to its end when it was resumed.
    pub finished: Option<Summary>,
    interval: Duration,
    saved: Instant,
    /// Whether the summary says how the run ended, and the checkpoint holds the final state.
    is_closed: bool,
    /// Why the files lack a step, if they do. The last checkpoint must then stay.
    failure: Option<String>,
}

impl Recording {
    pub fn open(
        scene: &Arc<Scene>,
        (path, existing): &(PathBuf, Existing),
        interval: Duration,
    ) -> Result<(Self, World)> {
        let target = Target { path, existing: existing.for_recorder() };
        let (mut recorder, world) = Recorder::open(scene, target, rayon::current_num_threads())?;
        recorder.plot = PLOT;
        let finished = recorder.finished(&world);
        Ok((
            Self {
                recorder,
                is_closed: finished.is_some(),
                finished,
                interval,
                saved: Instant::now(),
                failure: None,
            },
            world,
        ))
    }

    /// Writes the first summary, which says whether the back end has `started`.
    pub fn begin(&mut self, world: &World, device: Option<&str>, started: &Result<()>) -> Result<()> {
        self.recorder.name_device(device, &[]);
        let status = if started.is_ok() { Status::Running } else { Status::Failed };
        self.recorder.summarize(world, status, started.as_ref().err()).map(drop)
    }

    /// Whether it is time for a checkpoint.
    pub fn is_due(&self) -> bool {
        self.saved.elapsed() >= self.interval
    }

    /// Whether the final checkpoint is still to be written, and still can be.
    pub fn is_open(&self) -> bool {
        !self.is_closed && self.failure.is_none()
    }

    /// Notes that the world is about to differ from the checkpoint.
    pub fn reopen(&mut self) {
        self.is_closed = false;
    }

    /// Fails if an earlier write has failed.
    pub fn check(&self) -> Result<()> {
        let help = "resume it from its last checkpoint";
        self.failure.as_ref().map_or(Ok(()), |cause| {
            Err(Error::failure(format!("the recording has stopped: {cause}")).with_help(help))
        })
    }

    pub fn add_steps(&mut self, world: &World, steps: &[(f64, Forces)]) -> Result<()> {
        self.reopen();
        self.recorder.record(world, steps).inspect_err(|error| self.fail(world, error))
    }

    pub fn save(&mut self, world: &World, status: Status, error: Option<&Error>) -> Result<Summary> {
        self.check()?;
        let summary =
            self.recorder.save(world, status, error).inspect_err(|error| self.fail(world, error))?;
        (self.saved, self.is_closed) = (Instant::now(), status != Status::Running);
        Ok(summary)
    }

    pub fn save_before_end(&mut self, world: &World) -> Result<()> {
        self.recorder.save_before_end(world).inspect_err(|error| self.fail(world, error))
    }

    /// Takes the folder back to `state`. Call it before the world itself goes back.
    pub fn go_back(&mut self, world: &World, state: &State, bookmark: Option<Bookmark>) -> Result<()> {
        self.check()?;
        // A state that is refused as bad input has changed no file, so recording can go on.
        self.recorder.go_back(world, state.clone(), bookmark).inspect_err(|error| {
            if !error.is_bad_input() {
                self.fail(world, error);
            }
        })
    }

    fn fail(&mut self, world: &World, error: &Error) {
        self.failure = Some(error.to_string());
        // The disk may not take a summary either.
        let _ = self.recorder.summarize(world, Status::Failed, Some(error));
    }
}
