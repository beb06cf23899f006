//! Claiming a folder, without harm to what it holds.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tress_base::binary::Format;
use tress_base::{Error, Result, files};
use tress_scene::INPUTS;

/// The checkpoint before the last step, from which a run is lengthened.
pub(crate) const BEFORE_END: &str = "before-end.bin";
pub(crate) const CHECKPOINT: &str = "checkpoint.bin";
pub(crate) const COLLIDERS: &str = "colliders.csv";
pub(crate) const CONSTRAINTS: &str = "constraints.csv";
pub(crate) const CONTACTS: &str = "contacts.bin";
pub(crate) const FORCES: &str = "forces.csv";
pub(crate) const FRAMES: &str = "frames.bin";
/// The plot of the forces.
pub const PLOT: &str = "forces.png";
/// The picture of the last frame.
pub const PREVIEW: &str = "preview.png";
pub(crate) const SCENE: &str = "scene.toml";
pub(crate) const STRANDS: &str = "strands.csv";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const TENSION: &str = "tension.bin";
/// The format of the frames file, which marks a folder as a run's.
pub(crate) const FRAMES_FORMAT: Format = Format { mark: *b"TRESSFRM", version: 5 };
const LOCK: &str = ".tress-lock";

/// In the order of removal, so that no checkpoint outlasts the files that it describes.
const FILES: [&str; 13] = [
    BEFORE_END,
    SUMMARY,
    CHECKPOINT,
    PLOT,
    PREVIEW,
    STRANDS,
    COLLIDERS,
    CONSTRAINTS,
    TENSION,
    CONTACTS,
    FORCES,
    FRAMES,
    SCENE,
];
/// A run with no [`TENSION`] is of an earlier version, which wrote none of these. Any that it has are its user's.
const LATER_TABLES: [&str; 3] = [STRANDS, COLLIDERS, CONSTRAINTS];

/// What to do about a run that is already in the folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    /// Leave it, and fail.
    Refuse,
    /// Continue it from its checkpoint.
    Resume,
    /// Remove its files, and start again.
    Overwrite,
}

/// Where a run is to go.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    /// The folder, which is made if need be.
    pub path: &'a Path,
    /// What to do if it is taken.
    pub existing: Existing,
}

impl Target<'_> {
    /// Checks that the run may go there, and writes nothing.
    pub(crate) fn check(&self) -> Result<()> {
        let names = self.names()?;
        let refuse = |holds: &str, help| Err(Error::input(format!("{} {holds}", self.path.display()), help));
        let clash = FILES.iter().find(|file| names.iter().any(|name| name.eq_ignore_ascii_case(file)));
        match (holds_run(self.path), self.existing, clash) {
            _ if names.is_empty() => Ok(()),
            (true, Existing::Refuse, _) => refuse(
                "already holds a run",
                "add --resume to continue it, --overwrite to replace it, or --out with another folder",
            ),
            (true, ..) | (false, Existing::Overwrite, None) => Ok(()),
            (false, _, Some(file)) => {
                refuse(&format!("holds a {file} that is not part of a run"), "give --out another folder")
            }
            (false, _, None) => refuse(
                "is not empty, and holds no run",
                "give --out another folder, or use --overwrite to put the run beside those files",
            ),
        }
    }

    fn names(&self) -> Result<Vec<String>> {
        match fs::read_dir(self.path) {
            Ok(entries) => {
                let names = entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
                Ok(names.filter(|name| name != LOCK).collect())
            }
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            Err(cause) => Err(Error::input(
                format!("cannot use {} as a folder: {cause}", self.path.display()),
                "give --out another folder",
            )),
        }
    }
}

/// Either file marks a run, since a copy may lack the hidden one.
fn holds_run(path: &Path) -> bool {
    path.join(LOCK).exists() || FRAMES_FORMAT.marks(&path.join(FRAMES))
}

/// Whether a folder holds the frames of a run.
pub fn has_frames(path: &Path) -> bool {
    path.join(FRAMES).exists()
}

/// Checks that a result may be written to `file`: its folder is there, and it is none of a run's own.
pub fn check_output(file: &Path) -> Result<()> {
    if is_run_file(file) || file.is_dir() {
        let what = if file.is_dir() { "a folder" } else { "one of a run's own files" };
        return Err(Error::input(format!("{} is {what}", file.display()), "choose another name"));
    }
    let parent = files::parent(file);
    if !parent.is_dir() {
        return Err(Error::input(format!("there is no folder {}", parent.display()), "make it first"));
    }
    Ok(())
}

fn is_run_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let folder = files::parent(path);
    let is_input = std::path::absolute(folder)
        .is_ok_and(|folder| folder.ends_with(INPUTS) && holds_run(files::parent(&folder)));
    is_input || (FILES.iter().any(|file| name.eq_ignore_ascii_case(file)) && holds_run(folder))
}

/// A folder that this process alone may write, until it drops this or ends.
pub(crate) struct Folder {
    /// Where it was claimed.
    path: PathBuf,
    /// The folder itself, on systems where it can be opened, and so renamed while it is in use.
    handle: Option<File>,
    _lock: File,
}

impl Folder {
    pub fn claim(target: Target) -> Result<Self> {
        let path = target.path;
        let lock = fs::create_dir_all(path)
            .and_then(|()| File::options().create(true).append(true).open(path.join(LOCK)))
            .map_err(|cause| Error::writing(path, cause))?;
        if !files::try_lock(&lock).map_err(|cause| Error::writing(&path.join(LOCK), cause))? {
            let message = format!("another process is running in {}", path.display());
            return Err(Error::input(message, "wait for it, stop it, or give --out another folder"));
        }
        // Again, since another process may have come and gone before the lock was taken.
        target.check()?;
        Ok(Self { path: path.into(), handle: File::open(path).ok(), _lock: lock })
    }

    /// Where it is now. Another run may have taken its former name.
    pub fn path(&self) -> Result<PathBuf> {
        let Some(handle) = self.handle.as_ref().filter(|handle| !files::is_at(handle, &self.path)) else {
            return Ok(self.path.clone());
        };
        present_path(handle).filter(|path| files::is_at(handle, path)).ok_or_else(|| {
            Error::failure(format!("the run's folder {} has been moved or deleted", self.path.display()))
                .with_help("if it was moved, resume the run where it is now")
        })
    }

    pub fn file(&self, name: &str) -> Result<PathBuf> {
        Ok(self.path()?.join(name))
    }

    /// Renames a user's files that have the names of the tables which the run is about to gain, to `NAME.kept`.
    pub fn keep_users_tables(&self) -> Result<()> {
        let folder = self.path()?;
        let is_earlier = !folder.join(TENSION).exists();
        for name in LATER_TABLES.into_iter().filter(|name| is_earlier && folder.join(name).exists()) {
            let mut names = (1..).map(|count| folder.join(format!("{name}{}", ".kept".repeat(count))));
            let kept = names.find(|path| !path.exists()).expect("the names have no end");
            fs::rename(folder.join(name), &kept).map_err(|cause| Error::writing(&kept, cause))?;
        }
        Ok(())
    }

    /// Removes what a run has produced, and nothing else. The scene stays until it is replaced,
    /// since it may be the user's only copy.
    pub fn clear(&self) -> Result<()> {
        self.keep_users_tables()?;
        let (folder, outputs) = (self.path()?, FILES.iter().filter(|&&name| name != SCENE));
        for path in outputs.flat_map(|name| [folder.join(name), files::partial(&folder.join(name))]) {
            match fs::remove_file(&path) {
                Err(cause) if cause.kind() != ErrorKind::NotFound => {
                    return Err(Error::writing(&path, cause));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

#[cfg(target_os = "linux")]
fn present_path(handle: &File) -> Option<PathBuf> {
    fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(handle))).ok()
}

#[cfg(not(target_os = "linux"))]
fn present_path(_: &File) -> Option<PathBuf> {
    None
}
