//! `--backend`.

use clap::ValueEnum;
use tress_gpu::Choice;

#[derive(Clone, Copy, ValueEnum)]
pub enum Flag {
    Auto,
    Cpu,
    Gpu,
}

impl From<Flag> for Choice {
    fn from(flag: Flag) -> Self {
        match flag {
            Flag::Auto => Self::Auto,
            Flag::Cpu => Self::Cpu,
            Flag::Gpu => Self::Gpu,
        }
    }
}
