//! Keeping a run's folder in step with its world.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tress_base::{Error, Result, files};
use tress_scene::Scene;
use tress_sim::{Forces, State, World};

use crate::checkpoint::Checkpoint;
use crate::folder::{self, Existing, Folder, Target};
use crate::frame_layout::Form;
use crate::frames::Frames;
use crate::journals::{Extents, Journals};
use crate::resume::{Resumption, check_restart, has_checkpoint};
use crate::summary::{Cost, Process, Status, Summary};
use crate::tables;

/// Draws the forces of the run in a folder.
pub type Plot = fn(&Path, &World) -> Result<()>;

/// How far a run's files had come at one time.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Bookmark(Extents);

/// Writes a run's files.
pub struct Recorder {
    scene: Arc<Scene>,
    folder: Folder,
    journals: Journals,
    form: Form,
    /// Whether the run began with a version of Tress whose elements can adapt.
    may_adapt: bool,
    /// What draws the forces at each checkpoint, if anything does.
    pub plot: Option<Plot>,
    process: Process,
    opened: Instant,
    /// The cost of the earlier processes of a resumed run.
    earlier: Cost,
}

impl Recorder {
    /// Claims the folder, and gives the world at time 0 or at the checkpoint.
    pub fn open(scene: &Arc<Scene>, target: Target, threads: usize) -> Result<(Self, World)> {
        let opened = Instant::now();
        target.check()?;
        let process = Process { threads, ..Process::default() };
        let resumes = target.existing == Existing::Resume;
        let (folder, world, journals, checkpoint) = if resumes && has_checkpoint(target.path) {
            let folder = Folder::claim(target)?;
            let (world, journals, checkpoint) = reopen(scene, &folder)?;
            (folder, world, journals, Some(checkpoint))
        } else {
            // Start before anything is written, so that a scene that cannot start does not destroy an earlier run.
            let (world, folder) = (scene.start()?, Folder::claim(target)?);
            if resumes {
                check_restart(scene, &folder.path()?)?;
            }
            folder.clear()?;
            let (path, mut journals) = (folder.path()?, Journals::default());
            store_scene(scene, &path).and_then(|()| journals.complete(&path, &world))?;
            (folder, world, journals, None)
        };
        let cost = |checkpoint: &Checkpoint| Cost {
            wall_seconds: checkpoint.wall_seconds,
            phases: checkpoint.phases,
            counts: checkpoint.counts.unwrap_or_default(),
        };

        let mut recorder = Self {
            scene: Arc::clone(scene),
            form: if checkpoint.is_none() { Form::of(&world) } else { Frames::open(&folder.path()?)?.form() },
            may_adapt: checkpoint.as_ref().is_none_or(|checkpoint| checkpoint.may_adapt),
            earlier: checkpoint.as_ref().map(cost).unwrap_or_default(),
            folder,
            journals,
            plot: None,
            process,
            opened,
        };
        if checkpoint.is_none() {
            recorder.journals.add_frame(&world, recorder.form, false)?;
        }
        Ok((recorder, world))
    }

    /// What has taken the last steps of a run that can be resumed: the device of this name, or the CPU.
    pub fn last_device(path: &Path) -> Option<Option<String>> {
        Summary::read(&path.join(folder::SUMMARY))
            .filter(|_| has_checkpoint(path))
            .map(|summary| summary.device)
    }

    /// Where the run's folder is now.
    pub fn folder(&self) -> Result<PathBuf> {
        self.folder.path()
    }

    /// The summary of a run that an earlier process has brought to its end.
    pub fn finished(&self, world: &World) -> Option<Summary> {
        let summary = Summary::read(&self.folder.file(folder::SUMMARY).ok()?)?;
        let steps = [summary.steps, self.scene.schedule.steps()];
        (summary.finished && steps == [world.statistics().steps; 2]).then_some(summary)
    }

    /// Names the graphics device that takes the steps, if one does, with `notes` on those that it has not.
    pub fn name_device(&mut self, device: Option<&str>, notes: &[String]) {
        (self.process.device, self.process.notes) = (device.map(String::from), notes.into());
    }

    /// Stores the steps that the world has just taken, by their ends and forces. Only the last may be due a frame.
    pub fn record(&mut self, world: &World, steps: &[(f64, Forces)]) -> Result<()> {
        self.journals.add_steps(world, steps)?;
        self.process.stages.add(world.stages());
        let (schedule, step) = (&self.scene.schedule, world.statistics().steps);
        if schedule.stores_frame(step) {
            // The last frame is exact, like the first, since other work starts from them.
            self.journals.add_frame(world, self.form, step < schedule.steps())?;
        }
        Ok(())
    }

    /// Writes the checkpoint, the strands' table, the plot and the summary. Every step so far must have been recorded.
    pub fn save(&self, world: &World, status: Status, error: Option<&Error>) -> Result<Summary> {
        self.write_checkpoint(folder::CHECKPOINT, world, world.state(), self.bookmark())?;
        tables::write_strands(&self.folder.file(folder::STRANDS)?, world)?;
        self.plot.map_or(Ok(()), |plot| plot(&self.folder.path()?, world))?;
        self.summarize(world, status, error)
    }

    /// Writes the checkpoint from which a longer run takes the last step again. The world must be about to take it.
    pub fn save_before_end(&self, world: &World) -> Result<()> {
        self.write_checkpoint(folder::BEFORE_END, world, world.state(), self.bookmark())
    }

    fn write_checkpoint(
        &self,
        name: &str,
        world: &World,
        state: State,
        Bookmark([tension, forces, frames, contacts, colliders, constraints]): Bookmark,
    ) -> Result<()> {
        self.journals.sync()?;
        let Cost { wall_seconds, phases, counts } = self.cost(world);
        let (scene, counts) = (self.scene.text().into(), Some(counts));
        Checkpoint {
            scene,
            forces: forces.unwrap_or_default(),
            frames: frames.unwrap_or_default(),
            wall_seconds,
            phases,
            state,
            contacts,
            counts,
            may_adapt: self.may_adapt,
            later_files: [tension, colliders, constraints],
        }
        .write(&self.folder.file(name)?)
    }

    /// How far the files have come.
    pub fn bookmark(&self) -> Bookmark {
        Bookmark(self.journals.extents())
    }

    /// Takes the folder back to a `bookmark`, at which the world had this `state`. If the files no longer begin as they
    /// did then, it fails and changes nothing.
    pub fn go_back(&mut self, world: &World, state: State, bookmark: Option<Bookmark>) -> Result<()> {
        let path = self.folder.path()?;
        let refusal = || {
            let message = format!("the run in {} has not passed through that state", path.display());
            Error::input(message, "restore a state that this run has saved, and has not gone back beyond")
        };
        let bookmark = bookmark.ok_or_else(refusal)?;
        self.journals.begin_with(bookmark.0)?.then_some(()).ok_or_else(refusal)?;
        // The checkpoint goes first, so that the folder can be resumed whenever this is cut short.
        self.write_checkpoint(folder::CHECKPOINT, world, state, bookmark)?;
        self.journals.cut_back(bookmark.0)
    }

    /// Fails if the frames could not show where colliders are steered.
    pub fn check_steering(&self) -> Result<()> {
        let message = || {
            format!(
                "the frames in {} are of version 1, which has no place for steered colliders",
                self.folder.path().unwrap_or_default().display()
            )
        };
        self.form.has_poses.then_some(()).ok_or_else(|| Error::input(message(), "record a new run"))
    }

    /// Writes the summary alone.
    pub fn summarize(&self, world: &World, status: Status, error: Option<&Error>) -> Result<Summary> {
        let mut summary = Summary::new(world, status, &self.process, self.cost(world));
        (summary.notes, summary.warnings) = (self.scene.notes(world), self.scene.warnings(world));
        summary.notes.extend_from_slice(&self.process.notes);
        summary.error = error.map(Error::to_string);
        summary.write(&self.folder.file(folder::SUMMARY)?).map(|()| summary)
    }

    fn cost(&self, world: &World) -> Cost {
        Cost {
            wall_seconds: self.earlier.wall_seconds + self.opened.elapsed().as_secs_f64(),
            phases: self.earlier.phases + world.phases(),
            counts: self.earlier.counts + world.counts(),
        }
    }
}

/// Writes a scene into a folder, with copies of the files that it names.
pub fn store_scene(scene: &Scene, folder: &Path) -> Result<()> {
    scene.store_inputs(folder)?;
    files::replace(&folder.join(folder::SCENE), scene.text().as_bytes())
}

/// Takes a run back to the checkpoint that it goes on from. Nothing is written until all has been checked.
fn reopen(scene: &Scene, claimed: &Folder) -> Result<(World, Journals, Checkpoint)> {
    let folder = &claimed.path()?;
    let Resumption { mut checkpoint, is_changed } = Resumption::find(scene, folder)?;
    let world = checkpoint.world(scene.model.clone(), folder)?;
    let mut journals = Journals::reopen(folder, checkpoint.extents())?;
    claimed.keep_users_tables()?;
    journals.complete(folder, &world)?;
    if is_changed || !folder.join(folder::SCENE).exists() {
        store_scene(scene, folder)?;
    } else if checkpoint.scene != scene.text() {
        // The next checkpoint's scene may name other copies.
        scene.store_inputs(folder)?;
    }
    if is_changed {
        // Before the journals, so that the folder can be resumed whenever this is cut short.
        checkpoint.scene = scene.text().into();
        checkpoint.write(&folder.join(folder::CHECKPOINT))?;
        let _ = std::fs::remove_file(folder.join(folder::BEFORE_END));
    }
    journals.cut_back(journals.extents())?;
    Ok((world, journals, checkpoint))
}
