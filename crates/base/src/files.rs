//! Writing a file so that it is either whole or as it was, whatever other processes and signals do.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

/// Ends the name of a file that is still being written.
const PARTIAL: &str = ".tress-partial";

/// The paths of all that is [`Unfinished`]. A folder comes before its files.
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
}

/// Removes all that is unfinished, and then lets `quit` end the process. No file takes its name meanwhile.
pub fn abandon(quit: impl FnOnce()) {
    let paths = unfinished();
    paths.iter().rev().for_each(|path| remove(path));
    quit();
}

/// The name that a file has while it is written.
pub fn partial(path: &Path) -> PathBuf {
    let mut partial = PathBuf::from(path);
    partial.as_mut_os_string().push(PARTIAL);
    partial
}

/// A file, or an empty folder, that is removed when this is dropped or [abandoned](abandon).
pub struct Unfinished(PathBuf);

impl Unfinished {
    /// Nothing need be at `path` yet.
    pub fn at(path: PathBuf) -> Self {
        unfinished().insert(path.clone());
        Self(path)
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        if unfinished().remove(&self.0) {
            remove(&self.0);
        }
    }
}

/// A file that this process alone writes, beside the path that it will have.
pub struct Partial {
    path: PathBuf,
    /// Dropped before the file, so that it is removed while it is still locked.
    unfinished: Unfinished,
    /// Its content so far.
    pub file: BufWriter<File>,
}

impl Partial {
    /// Fails if another process is writing the same file.
    pub fn create(path: &Path) -> Result<Self> {
        let (partial, failed) = (partial(path), |cause| Error::writing(path, cause));
        let file = File::options().create(true).write(true).truncate(false).open(&partial).map_err(failed)?;
        // The other process may have finished between the two, so that this is now its result.
        if try_lock(&file).is_ok_and(|is_ours| !is_ours) || !is_at(&file, &partial) {
            let message = format!("another process is writing {}", path.display());
            return Err(Error::input(message, "wait for it, or choose another name"));
        }
        let unfinished = Unfinished::at(partial);
        file.set_len(0).map_err(failed)?;
        Ok(Self { path: path.into(), unfinished, file: BufWriter::new(file) })
    }

    /// If it has been moved to `folder`, it will take its name there.
    pub fn follow(&mut self, folder: &Path) {
        let (file, path) = (self.file.get_ref(), folder.join(self.path.file_name().unwrap_or_default()));
        if !is_at(file, self.unfinished.path()) && is_at(file, &partial(&path)) {
            // What is at the former path now is another's.
            unfinished().remove(self.unfinished.path());
            (self.unfinished, self.path) = (Unfinished::at(partial(&path)), path);
        }
    }

    /// Flushes it to the disk, and then gives it its name. The `others` take their names with it.
    pub fn finish(mut self, others: &[(Unfinished, PathBuf)]) -> Result<()> {
        let failed = |cause| Error::writing(&self.path, cause);
        io::Write::flush(&mut self.file).and_then(|()| self.file.get_ref().sync_all()).map_err(failed)?;
        let mut paths = unfinished();
        if !is_at(self.file.get_ref(), self.unfinished.path()) {
            // What is there now is another's.
            paths.remove(self.unfinished.path());
            return Err(Error::writing(&self.path, "it was moved or deleted while it was written"));
        }
        for (from, to) in others.iter().map(|(from, to)| (from, to)).chain([(&self.unfinished, &self.path)]) {
            fs::rename(from.path(), to).map_err(|cause| Error::writing(to, cause))?;
            paths.remove(from.path());
        }
        drop(paths);
        // This makes the new name last, but not every system can flush a folder.
        let _ = File::open(parent(&self.path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Returns false if another process has the lock. Some network file systems have no locks, and must work too.
pub fn try_lock(file: &File) -> io::Result<bool> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(cause)) if cause.kind() != ErrorKind::Unsupported => Err(cause),
        _ => Ok(true),
    }
}

/// Whether `path` still leads to an open file or folder.
#[cfg(unix)]
pub fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: io::Result<fs::Metadata>| metadata.ok().map(|own| (own.dev(), own.ino()));
    identity(file.metadata()) == identity(fs::metadata(path))
}

/// Whether `path` still leads to an open file. Here its folder cannot be moved.
#[cfg(not(unix))]
pub fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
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

impl Unwritten {
    /// The error for the file at `path`.
    pub fn of(self, path: &Path) -> Error {
        match self {
            Self::Disk(cause) => Error::writing(path, cause),
            Self::Content(error) => error,
        }
    }
}

/// Writes a [`Partial`], and finishes it.
pub fn write_atomically(
    path: &Path,
    content: impl FnOnce(&mut BufWriter<File>) -> Result<(), Unwritten>,
) -> Result<()> {
    let mut partial = Partial::create(path)?;
    content(&mut partial.file).map_err(|cause| cause.of(path))?;
    partial.finish(&[])
}

/// [`write_atomically`], for content that is at hand.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    write_atomically(path, |file| Ok(io::Write::write_all(file, bytes)?))
}

/// The folder that holds a file.
pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
