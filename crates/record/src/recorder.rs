//! Keeping a run's folder in step with its world.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use tress_base::text::shell_word;
use tress_base::{Error, Result, files};
use tress_scene::{Scene, Source};
use tress_sim::{Forces, Model, State, World};

use crate::checkpoint::Checkpoint;
use crate::folder::{self, Existing, Folder, Target};
use crate::frames::Frames;
use crate::journal::{Extent, Journal};
use crate::summary::{Cost, Process, Status, Summary};
use crate::{contacts, forces, frame_layout};

/// Draws the forces of the run in a folder.
pub type Plot = fn(&Path, &World) -> Result<()>;

/// How far a run's files had come at one time.
#[derive(Clone, Copy, Debug)]
pub struct Bookmark([Extent; 3]);

/// Writes a run's files.
pub struct Recorder {
    scene: Arc<Scene>,
    folder: Folder,
    forces: Journal,
    frames: Journal,
    contacts: Journal,
    /// Whether the frames hold the poses of colliders. Those of version 1 do not.
    has_poses: bool,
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
        if resumes && target.path.join(folder::CHECKPOINT).exists() {
            return Self::resume(scene, Folder::claim(target)?, process, opened);
        }
        // Start before anything is written, so that a scene that cannot start does not destroy an earlier run.
        let world = scene.start()?;
        let folder = Folder::claim(target)?;
        let scene_file = folder.file(folder::SCENE);
        if resumes && scene_file.exists() {
            check_same(scene, Source::file(&scene_file)?, folder.path(), |model| model)?;
        }
        folder.clear()?;
        scene.store_inputs(folder.path())?;
        files::replace(&scene_file, scene.text().as_bytes())?;
        let mut forces = Journal::create(folder.file(folder::FORCES))?;
        forces.append(|file| forces::write_header(file, &scene.model))?;
        let mut frames = Journal::create(folder.file(folder::FRAMES))?;
        frames.append(|file| frame_layout::write_header(file, &world))?;
        let contacts = new_contacts(&folder)?;
        let earlier = Default::default();
        let mut recorder = Self {
            scene: Arc::clone(scene),
            folder,
            forces,
            frames,
            contacts,
            has_poses: true,
            may_adapt: true,
            plot: None,
            process,
            opened,
            earlier,
        };
        recorder.store_frame(&world)?;
        Ok((recorder, world))
    }

    fn resume(
        scene: &Arc<Scene>,
        folder: Folder,
        process: Process,
        opened: Instant,
    ) -> Result<(Self, World)> {
        let path = folder.file(folder::CHECKPOINT);
        let checkpoint = Checkpoint::read(&path)?;
        let may_adapt = checkpoint.may_adapt;
        let as_run = |model: Model| if may_adapt { model } else { model.with_elements_of(&checkpoint.state) };
        check_same(
            scene,
            Source::text(&path.display().to_string(), &checkpoint.scene),
            folder.path(),
            as_run,
        )?;
        let world = World::restore(as_run(scene.model.clone()), checkpoint.state)
            .map_err(|cause| Error::damaged(&path, cause))?;
        let forces = Journal::reopen(folder.file(folder::FORCES), checkpoint.forces)?;
        let frames = Journal::reopen(folder.file(folder::FRAMES), checkpoint.frames)?;
        let contacts = match checkpoint.contacts {
            Some(extent) => Journal::reopen(folder.file(folder::CONTACTS), extent)?,
            None => new_contacts(&folder)?,
        };
        let Checkpoint { wall_seconds, phases, counts, .. } = checkpoint;
        let earlier = Cost { wall_seconds, phases, counts: counts.unwrap_or_default() };
        let (scene, has_poses) = (Arc::clone(scene), Frames::open(folder.path())?.colliders().is_some());
        Ok((
            Self {
                scene,
                folder,
                forces,
                frames,
                contacts,
                has_poses,
                may_adapt,
                plot: None,
                process,
                opened,
                earlier,
            },
            world,
        ))
    }

    /// The summary of a run that an earlier process has brought to its end.
    pub fn finished(&self, world: &World) -> Option<Summary> {
        let summary = Summary::read(&self.folder.file(folder::SUMMARY))?;
        (summary.finished && summary.steps == world.statistics().steps).then_some(summary)
    }

    /// Names the graphics device that takes the steps, if one does.
    pub fn name_device(&mut self, device: Option<&str>) {
        self.process.device = device.map(String::from);
    }

    /// Stores the steps that the world has just taken, by their ends and forces. Only the last may be due a frame.
    pub fn record(&mut self, world: &World, steps: &[(f64, Forces)]) -> Result<()> {
        self.forces.append(|file| {
            steps.iter().try_for_each(|(end, forces)| forces::write_row(file, *end, forces))
        })?;
        self.process.stages.add(world.stages());
        if self.scene.schedule.stores_frame(world.statistics().steps) {
            self.store_frame(world)?;
        }
        Ok(())
    }

    /// The contacts go first, so that a reader who sees a frame finds them too.
    fn store_frame(&mut self, world: &World) -> Result<()> {
        self.contacts.append(|file| contacts::write_record(file, world))?;
        self.frames.append(|file| frame_layout::write_frame(file, world, self.has_poses))
    }

    /// Writes the checkpoint, the plot and the summary. Every step so far must have been recorded.
    pub fn save(&self, world: &World, status: Status, error: Option<&Error>) -> Result<Summary> {
        self.write_checkpoint(world, world.state(), self.bookmark())?;
        self.plot.map_or(Ok(()), |plot| plot(self.folder.path(), world))?;
        self.summarize(world, status, error)
    }

    fn journals(&self) -> [&Journal; 3] {
        [&self.forces, &self.frames, &self.contacts]
    }

    fn write_checkpoint(
        &self,
        world: &World,
        state: State,
        Bookmark([forces, frames, contacts]): Bookmark,
    ) -> Result<()> {
        self.journals().into_iter().try_for_each(Journal::sync)?;
        let Cost { wall_seconds, phases, counts } = self.cost(world);
        let (scene, contacts, counts) = (self.scene.text().into(), Some(contacts), Some(counts));
        Checkpoint {
            scene,
            forces,
            frames,
            wall_seconds,
            phases,
            state,
            contacts,
            counts,
            may_adapt: self.may_adapt,
        }
        .write(&self.folder.file(folder::CHECKPOINT))
    }

    /// How far the files have come.
    pub fn bookmark(&self) -> Bookmark {
        Bookmark(self.journals().map(Journal::extent))
    }

    /// Takes the folder back to a `bookmark`, at which the world had this `state`. If the files no longer begin as they
    /// did then, it fails and changes nothing.
    pub fn go_back(&mut self, world: &World, state: State, bookmark: Option<Bookmark>) -> Result<()> {
        let refusal = || {
            let message =
                format!("the run in {} has not passed through that state", self.folder.path().display());
            Error::input(message, "restore a state that this run has saved, and has not gone back beyond")
        };
        let bookmark = bookmark.ok_or_else(refusal)?;
        for (journal, extent) in self.journals().into_iter().zip(bookmark.0) {
            journal.begins_with(extent)?.then_some(()).ok_or_else(refusal)?;
        }
        // The checkpoint goes first, so that the folder can be resumed whenever this is cut short.
        self.write_checkpoint(world, state, bookmark)?;
        let journals = [&mut self.forces, &mut self.frames, &mut self.contacts];
        journals.into_iter().zip(bookmark.0).try_for_each(|(journal, extent)| journal.cut_back(extent))
    }

    /// Fails if the frames could not show where colliders are steered.
    pub fn check_steering(&self) -> Result<()> {
        let message = || {
            format!(
                "the frames in {} are of version 1, which has no place for steered colliders",
                self.folder.path().display()
            )
        };
        self.has_poses.then_some(()).ok_or_else(|| Error::input(message(), "record a new run"))
    }

    /// Writes the summary alone.
    pub fn summarize(&self, world: &World, status: Status, error: Option<&Error>) -> Result<Summary> {
        let mut summary = Summary::new(world, status, &self.process, self.cost(world));
        summary.notes = self.scene.notes(world);
        summary.error = error.map(Error::to_string);
        summary.write(&self.folder.file(folder::SUMMARY)).map(|()| summary)
    }

    fn cost(&self, world: &World) -> Cost {
        Cost {
            wall_seconds: self.earlier.wall_seconds + self.opened.elapsed().as_secs_f64(),
            phases: self.earlier.phases + world.phases(),
            counts: self.earlier.counts + world.counts(),
        }
    }
}

fn new_contacts(folder: &Folder) -> Result<Journal> {
    let mut journal = Journal::create(folder.file(folder::CONTACTS))?;
    journal.append(contacts::write_header).map(|()| journal)
}

/// Both scenes' models are compared `as_run`.
fn check_same(scene: &Scene, earlier: Source, folder: &Path, as_run: impl Fn(Model) -> Model) -> Result<()> {
    if earlier.original() == scene.text() {
        return Ok(());
    }
    let [scene, earlier] = [scene.clone(), Scene::read(earlier.within(folder))?].map(|mut scene| {
        scene.model = as_run(scene.model);
        scene
    });
    let Some(difference) = scene.difference(&earlier) else { return Ok(()) };
    let message = format!("the run in {} is of another scene: {difference}", folder.display());
    let stored = shell_word(&folder.join(folder::SCENE).to_string_lossy());
    let help = format!("resume with the scene as it was run ({stored}), or start again with --overwrite");
    Err(Error::input(message, help))
}
