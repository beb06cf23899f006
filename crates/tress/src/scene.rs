//! A scene, as the library offers it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use tress_scene::Source;

use crate::Error;
use crate::error::bad_input;

/// A checked description of strands, colliders and time.
///
/// Each constructor takes overrides of the form `KEY=VALUE`, as `tress run --set` does, and fails if
/// the result is not a valid scene.
#[derive(Clone)]
pub struct Scene(pub(crate) Arc<tress_scene::Scene>);

impl Scene {
    /// Reads a scene file, or a groom file as `tress run` does.
    pub fn from_file(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        Self::read(Source::file(path.as_ref()), overrides)
    }

    /// Reads the text of a scene file. Its paths are relative to the working folder.
    pub fn from_toml(text: &str, overrides: &[&str]) -> Result<Self, Error> {
        Self::read(Ok(Source::text("scene", text)), overrides)
    }

    /// One of the scenes that `tress scenes` lists.
    pub fn builtin(name: &str, overrides: &[&str]) -> Result<Self, Error> {
        Self::read(Source::builtin(name), overrides)
    }

    /// The same scene with more overrides. A groom that they leave alone is not fitted again.
    pub fn with_overrides(&self, overrides: &[&str]) -> Result<Self, Error> {
        self.0.with_overrides(overrides).map(|scene| Self(Arc::new(scene))).map_err(Error)
    }

    /// Writes `scene.toml` into a folder that is new or empty, and beside it copies of the files that it names.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        if folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(bad_input(format!("{} is not empty", folder.display()), "give another folder"));
        }
        std::fs::create_dir_all(folder).map_err(|cause| Error(tress_base::Error::writing(folder, cause)))?;
        tress_record::store_scene(&self.0, folder).map_err(Error)
    }

    /// The text that [`save`](Self::save) writes: with the overrides, and with paths that lead to the copies.
    pub fn toml(&self) -> &str {
        self.0.text()
    }

    /// The built-in name, or that of its file without the extension.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The simulated time, in seconds.
    pub fn duration(&self) -> f64 {
        self.0.schedule.duration()
    }

    /// The length of each step but the last, in seconds.
    pub fn time_step(&self) -> f64 {
        self.0.schedule.step()
    }

    /// How many steps reach its end.
    pub fn steps(&self) -> u64 {
        self.0.schedule.steps()
    }

    /// Each group's name and its number of strands, in the order of the strands.
    pub fn groups(&self) -> impl ExactSizeIterator<Item = (&str, usize)> {
        self.0.model.groups.iter().map(|group| (group.name.as_str(), group.roots.len()))
    }

    /// The colliders' names, in their order.
    pub fn colliders(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.model.colliders.iter().map(|collider| collider.name.as_str())
    }

    fn read(source: tress_base::Result<Source>, overrides: &[&str]) -> Result<Self, Error> {
        let source = source.and_then(|source| source.with_overrides(overrides));
        source.and_then(tress_scene::Scene::read).map(|scene| Self(Arc::new(scene))).map_err(Error)
    }
}

/// Two scenes are equal if they simulate the same. Their spelling, their colours and their cameras do not count.
impl PartialEq for Scene {
    fn eq(&self, other: &Self) -> bool {
        self.0.difference(&other.0).is_none()
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Scene").field("name", &self.0.name()).finish_non_exhaustive()
    }
}
