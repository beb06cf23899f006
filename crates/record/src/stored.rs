//! A run's folder as a whole, for reading: its scene, its frames and their contacts.

use std::path::{Path, PathBuf};

use tress_base::{Error, Result, text};
use tress_scene::Scene;
use tress_sim::{LoadedContact, Loading, Tables};

use crate::folder::{COLLIDERS, CONSTRAINTS, CONTACTS, FORCES, FRAMES, SCENE, STRANDS, SUMMARY, TENSION};
use crate::frames::Frames;
use crate::history::bodies;
use crate::records::Records;
use crate::resume::stored_scene;
use crate::summary::SUMMARY_BYTES;
use crate::tables::{STRAND_COLUMNS, WRENCH, constraint_names};
use crate::{Column, Frame, Summary, Table, contacts, tension};

/// A run, which may still be going.
pub struct StoredRun {
    /// The scene as it was run, except for overrides of its look.
    pub scene: Scene,
    /// The frames that were stored at the last [refresh](Self::refresh).
    pub frames: Frames,
    folder: PathBuf,
    /// Each is opened when first needed.
    contacts: Option<Records>,
    tension: Option<Records>,
}

impl StoredRun {
    /// Opens the run in `folder`. The `overrides` may change the scene's look, and nothing else.
    pub fn open(folder: &Path, overrides: &[String]) -> Result<Self> {
        let frames = Frames::open(folder)?;
        let source = stored_scene(folder)?;
        let mut scene = Scene::read(source.clone())?;
        check_match(&scene, &frames, folder)?;
        if !overrides.is_empty() {
            let changed = Scene::read(source.with_overrides(overrides)?)?;
            if let Some(difference) = changed.difference(&scene) {
                let message = format!("--set would change what was simulated: {difference}");
                return Err(Error::input(
                    message,
                    "here it sets only colours, the background and the camera",
                ));
            }
            scene = changed;
        }
        Ok(Self { scene, frames, folder: folder.into(), contacts: None, tension: None })
    }

    /// The run's folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Takes in the frames that have been stored since.
    pub fn refresh(&mut self) -> Result<()> {
        let frames = Frames::open(&self.folder)?;
        check_match(&self.scene, &frames, &self.folder)?;
        if frames.count() != self.frames.count() {
            (self.contacts, self.tension) = (None, None);
        }
        self.frames = frames;
        Ok(())
    }

    /// The contacts of one of its frames, or `None` if the run has not stored them.
    pub fn contacts(&mut self, frame: &Frame) -> Result<Option<Vec<LoadedContact>>> {
        if self.contacts.is_none() {
            self.contacts = contacts::LAYOUT.open(&self.folder)?;
        }
        let colliders = self.scene.model.colliders.len();
        self.contacts.as_mut().map_or(Ok(None), |records| {
            records.read(frame.time, |content| contacts::decode(content, frame, colliders))
        })
    }

    /// All forces on each strand of one of its frames, which give its [tension](Loading::tension). `None` if the run has
    /// not stored them.
    pub fn loadings(&mut self, frame: &Frame) -> Result<Option<Vec<Loading>>> {
        if self.tension.is_none() {
            self.tension = tension::LAYOUT.open(&self.folder)?;
        }
        let Some(records) = &mut self.tension else { return Ok(None) };
        let loadings = records.read(frame.time, |content| tension::decode(content, frame.strands.len()))?;
        Ok(loadings
            .zip(self.contacts(frame)?)
            .map(|(loadings, contacts)| tension::with_contacts(loadings, contacts)))
    }

    /// The columns of one of its tables, by the file's name without `.csv`.
    pub fn table(&self, name: &str) -> Result<Vec<(String, Column)>> {
        let (file, names) = (format!("{name}.csv"), [FORCES, COLLIDERS, CONSTRAINTS, STRANDS]);
        if !names.contains(&file.as_str()) {
            let help = text::suggest(name, &names.map(|own| own.trim_end_matches(".csv")));
            return Err(Error::input(format!("a run has no table `{name}`"), help));
        }
        let is_finished = Summary::read(&self.folder.join(SUMMARY)).is_some_and(|summary| summary.finished);
        let (model, is_of_steps) = (&self.scene.model, file != STRANDS);
        let owners = bodies(model).map(String::from).chain(constraint_names(model, &Tables::of(model)));
        let vectors = owners.flat_map(|own| {
            ["x", "y", "z"].into_iter().chain(WRENCH).map(move |axis| format!("{own}_{axis}"))
        });
        let known =
            Vec::from_iter(STRAND_COLUMNS.into_iter().chain(["time"]).map(String::from).chain(vectors));
        let table = Table::read(&self.folder.join(file), is_of_steps && !is_finished)?;
        table.column(if is_of_steps { "time" } else { "strand" })?;
        table.columns(&known)
    }

    /// The text of its summary.
    pub fn summary(&self) -> Result<String> {
        let path = self.folder.join(SUMMARY);
        let json = text::normalize(&text::read(&path, SUMMARY_BYTES)?);
        serde_json::from_str::<Summary>(&json).map(|_| json).map_err(|cause| Error::damaged(&path, cause))
    }

    /// The error for a frame whose tension is needed but not stored.
    pub fn lacks_tension(&self, frame: u64) -> Error {
        let message = format!(
            "{} has no tension of frame {frame}: that needs both {TENSION} and {CONTACTS}",
            self.folder.display()
        );
        Error::input(
            message,
            "restore those files, or run the scene again; earlier versions of Tress stored no tension",
        )
    }

    /// The error for a frame whose contacts are needed but not stored.
    pub fn lacks_contacts(&self, frame: u64) -> Error {
        let message = format!("{} has no contacts of frame {frame}", self.folder.join(CONTACTS).display());
        Error::input(
            message,
            "restore that file or run the scene again; views without contacts do not need it",
        )
    }
}

fn check_match(scene: &Scene, frames: &Frames, folder: &Path) -> Result<()> {
    let what = match frames.colliders() {
        _ if !frames.are_of(&scene.model) => "strands",
        Some(count) if count != scene.model.colliders.len() => "colliders",
        _ => return Ok(()),
    };
    let message = format!("{} has other {what} than {FRAMES} beside it", folder.join(SCENE).display());
    Err(Error::input(message, "undo the change to it; its colours and its camera may be edited"))
}
