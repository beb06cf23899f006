//! `checkpoint.bin`: all that a run needs to continue.

use std::path::Path;

use serde::{Deserialize, Serialize};
use tress_sim::{Phases, State};

use super::binary::Format;
use super::journal::Extent;
use crate::{Error, Result, files};

/// The encoding has no field names, so any change to [`Checkpoint`] or to [`State`] needs a new version.
const FORMAT: Format = Format { mark: *b"TRESSCKP", version: 1 };

#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    /// Its own copy, since users edit scene.toml.
    pub scene: String,
    pub forces: Extent,
    pub frames: Extent,
    pub wall_seconds: f64,
    pub phases: Phases,
    pub state: State,
}

impl Checkpoint {
    pub fn write(&self, path: &Path) -> Result<()> {
        let block = postcard::to_stdvec(self).map_err(|cause| Error::writing(path, cause))?;
        files::write_atomically(path, |file| Ok(FORMAT.write(file, &block)?))
    }

    pub fn read(path: &Path) -> Result<Self> {
        postcard::from_bytes(&FORMAT.open(path)?.0).map_err(|cause| Error::damaged(path, cause))
    }
}
