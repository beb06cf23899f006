//! Where a simulation runs, and where it is recorded.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tress_gpu::{Choice, CompileProgress};

/// The wall-clock seconds between checkpoints, unless the command is told otherwise.
pub(crate) const CHECKPOINT_SECONDS: u64 = 60;

/// How to start a [`Simulation`](crate::Simulation). By default it runs on the CPU and writes no file.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) backend: Backend,
    pub(crate) record: Option<(PathBuf, Existing)>,
    pub(crate) checkpoint_every: Duration,
    pub(crate) compiling: Option<CompileProgress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: Backend::Cpu,
            record: None,
            checkpoint_every: Duration::from_secs(CHECKPOINT_SECONDS),
            compiling: None,
        }
    }
}

impl Options {
    /// Chooses where the steps are taken.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Records the run in a folder, as `tress run --out` does.
    #[must_use]
    pub fn record(self, folder: impl AsRef<Path>, existing: Existing) -> Self {
        Self { record: Some((folder.as_ref().into(), existing)), ..self }
    }
}

/// Where the steps are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// On a GPU that can run the scene, passes a self-check and is the quicker; or else on the CPU, which also goes on
    /// if the GPU fails.
    Auto,
    /// On all cores of the CPU.
    Cpu,
    /// On the best graphics device, even a software one.
    Gpu,
}

impl Backend {
    pub(crate) fn choice(self) -> Choice {
        match self {
            Self::Auto => Choice::Auto,
            Self::Cpu => Choice::Cpu,
            Self::Gpu => Choice::Gpu,
        }
    }
}

/// What to do about a run that is already in the folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Leave it, and fail.
    Refuse,
    /// Continue it from its checkpoint, with all that had been steered by then.
    Resume,
    /// Remove its files, and start again.
    Overwrite,
}

impl Existing {
    pub(crate) fn for_recorder(self) -> tress_record::Existing {
        match self {
            Self::Refuse => tress_record::Existing::Refuse,
            Self::Resume => tress_record::Existing::Resume,
            Self::Overwrite => tress_record::Existing::Overwrite,
        }
    }
}
