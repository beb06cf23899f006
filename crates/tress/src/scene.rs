//! A scene, as the library offers it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use tress_scene::Source;

use crate::Error;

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

    fn read(source: tress_base::Result<Source>, overrides: &[&str]) -> Result<Self, Error> {
        let source = source.and_then(|source| source.with_overrides(overrides));
        source.and_then(tress_scene::Scene::read).map(|scene| Self(Arc::new(scene))).map_err(Error)
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Scene").field("name", &self.0.name()).finish_non_exhaustive()
    }
}
