//! Writing a file so that it is either whole or as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Ends the name of a file that is still being written.
const PARTIAL: &str = ".tress-partial";

/// The name that a file has while it is written.
pub fn partial(path: &Path) -> PathBuf {
    let mut partial = PathBuf::from(path);
    partial.as_mut_os_string().push(PARTIAL);
    partial
}

/// Why the content of a file could not be written.
pub enum Unwritten {
    /// The system has refused a write.
    Disk(io::Error),
    /// The content could not be made.
    Content(Error),
}

impl From<io::Error> for Unwritten {
    fn from(cause: io::Error) -> Self {
        Self::Disk(cause)
    }
}

/// Writes beside `path`, flushes to the disk, and only then takes its name.
pub fn write_atomically(
    path: &Path,
    content: impl FnOnce(&mut BufWriter<File>) -> Result<(), Unwritten>,
) -> Result<()> {
    let partial = partial(path);
    let write = || -> Result<(), Unwritten> {
        let mut file = BufWriter::new(File::create(&partial)?);
        content(&mut file)?;
        file.into_inner().map_err(io::Error::from)?.sync_all()?;
        Ok(fs::rename(&partial, path)?)
    };
    write().map_err(|cause| {
        let _ = fs::remove_file(&partial);
        match cause {
            Unwritten::Disk(cause) => Error::writing(path, cause),
            Unwritten::Content(error) => error,
        }
    })?;
    // This makes the new name last, but not every system can flush a folder.
    let _ = File::open(parent(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// [`write_atomically`], for content that is at hand.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    write_atomically(path, |file| Ok(io::Write::write_all(file, bytes)?))
}

/// The folder that holds a file.
pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
