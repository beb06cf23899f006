//! `tress::Scene`.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::threads::{ALL_CORES, detached};

#[pyclass(frozen, eq, module = "tress._core")]
#[derive(PartialEq)]
pub struct Scene(pub tress::Scene);

pub fn borrowed(overrides: &[String]) -> Vec<&str> {
    overrides.iter().map(String::as_str).collect()
}

#[pymethods]
impl Scene {
    #[staticmethod]
    fn builtin(py: Python, name: &str, overrides: Vec<String>) -> PyResult<Self> {
        detached(py, ALL_CORES, || tress::Scene::builtin(name, &borrowed(&overrides))).map(Self)
    }

    #[staticmethod]
    fn from_file(py: Python, path: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        detached(py, ALL_CORES, || tress::Scene::from_file(path, &borrowed(&overrides))).map(Self)
    }

    #[staticmethod]
    fn from_toml(py: Python, text: &str, overrides: Vec<String>) -> PyResult<Self> {
        detached(py, ALL_CORES, || tress::Scene::from_toml(text, &borrowed(&overrides))).map(Self)
    }

    fn with_overrides(&self, py: Python, overrides: Vec<String>) -> PyResult<Self> {
        detached(py, ALL_CORES, || self.0.with_overrides(&borrowed(&overrides))).map(Self)
    }

    fn save(&self, py: Python, folder: PathBuf) -> PyResult<()> {
        detached(py, ALL_CORES, || self.0.save(folder))
    }

    fn toml(&self) -> &str {
        self.0.toml()
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn duration(&self) -> f64 {
        self.0.duration()
    }

    fn time_step(&self) -> f64 {
        self.0.time_step()
    }

    fn steps(&self) -> u64 {
        self.0.steps()
    }

    fn groups(&self) -> Vec<(&str, usize)> {
        self.0.groups().collect()
    }

    fn colliders(&self) -> Vec<&str> {
        self.0.colliders().collect()
    }
}
