//! `--backend`.

use clap::ValueEnum;

use super::progress;
use crate::{Backend, Options};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Flag {
    Auto,
    Cpu,
    Gpu,
}

impl Flag {
    /// Options with this back end, which show the compiling of a device's kernels.
    pub fn options(self) -> Options {
        let backend = match self {
            Self::Auto => Backend::Auto,
            Self::Cpu => Backend::Cpu,
            Self::Gpu => Backend::Gpu,
        };
        Options { backend, compiling: Some(progress::compiling), ..Options::default() }
    }
}
