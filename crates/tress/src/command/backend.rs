//! `--backend`.

use clap::ValueEnum;

use crate::Backend;

#[derive(Clone, Copy, ValueEnum)]
pub enum Flag {
    Auto,
    Cpu,
    Gpu,
}

impl Flag {
    pub fn backend(self) -> Backend {
        match self {
            Self::Auto => Backend::Auto,
            Self::Cpu => Backend::Cpu,
            Self::Gpu => Backend::Gpu,
        }
    }
}
