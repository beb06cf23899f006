//! `tress._core`: the public library, for the Python package in `python/tress`. That package checks the types of its
//! arguments and gives the arrays their shapes. `_core.pyi` there lists what this offers.

#![cfg(feature = "extension")]

mod arrays;
mod error;
mod run;
mod scene;
mod simulation;
mod threads;
mod toml;

use pyo3::prelude::*;

/// The command's allocator, so that a step takes as long as it does there.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _core {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::run::{Renderer, Run, report};
    #[pymodule_export]
    use crate::scene::Scene;
    #[pymodule_export]
    use crate::simulation::{Simulation, State};
    #[pymodule_export]
    use crate::toml::{toml_document, toml_value};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn run_command(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| tress::run_command(&words))
    }
}
