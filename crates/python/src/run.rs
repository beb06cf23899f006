//! `tress::Run`, its pictures and its report.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use tress::{Column, Look, Picture};

use crate::arrays::{self, Contacts, Flat};
use crate::error::Error;
use crate::scene::{Scene, borrowed};
use crate::threads::{ALL_CORES, detached};

#[pyclass(module = "tress._core")]
pub struct Run(tress::Run);

#[pymethods]
impl Run {
    #[new]
    fn new(py: Python, folder: PathBuf) -> PyResult<Self> {
        detached(py, ALL_CORES, || tress::Run::open(folder)).map(Self)
    }

    fn scene(&self) -> Scene {
        Scene(self.0.scene())
    }

    fn summary(&self, py: Python) -> PyResult<String> {
        detached(py, ALL_CORES, || self.0.summary())
    }

    fn table(&self, py: Python, name: &str) -> PyResult<Vec<(String, Py<PyAny>)>> {
        let convert = |(name, column)| match column {
            Column::Numbers(numbers) => Ok((name, numbers.into_pyarray(py).into_py_any(py)?)),
            Column::Words(words) => Ok((name, words.into_py_any(py)?)),
            _ => Err(Error::new_err(format!("the column `{name}` is of an unknown kind"))),
        };
        detached(py, ALL_CORES, || self.0.table(name))?.into_iter().map(convert).collect()
    }

    fn frames(&self) -> u64 {
        self.0.frames()
    }

    fn shortfall(&mut self, py: Python) -> PyResult<Option<String>> {
        detached(py, ALL_CORES, || Ok(self.0.shortfall()))
    }

    fn time(&mut self, py: Python, frame: u64) -> PyResult<f64> {
        detached(py, ALL_CORES, || self.0.time(frame))
    }

    fn sample<'py>(
        &mut self,
        py: Python<'py>,
        frame: u64,
        field: &str,
        points: usize,
    ) -> PyResult<Flat<'py>> {
        let field = arrays::field(field)?;
        Ok(detached(py, ALL_CORES, || self.0.sample(frame, field, points))?.into_pyarray(py))
    }

    fn contacts<'py>(&mut self, py: Python<'py>, frame: u64) -> PyResult<Contacts<'py>> {
        Ok(arrays::contacts(py, &detached(py, ALL_CORES, || self.0.contacts(frame))?))
    }
}

#[pyclass(frozen, module = "tress._core")]
pub struct Renderer(Mutex<tress::Renderer>);

impl Renderer {
    fn draw(&self, frame: u64) -> Result<Picture, tress::Error> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).draw(frame)
    }
}

#[pymethods]
impl Renderer {
    #[new]
    fn new(
        py: Python,
        folder: PathBuf,
        size: [u32; 2],
        color_by: Option<(String, Option<[f64; 2]>)>,
        contacts: bool,
        overrides: Vec<String>,
    ) -> PyResult<Self> {
        let mut look = Look::default().size(size).contacts(contacts).overrides(&borrowed(&overrides));
        if let Some((quantity, range)) = color_by {
            look = look.color_by(&quantity, range);
        }
        detached(py, ALL_CORES, || tress::Renderer::new(folder, &look)).map(|own| Self(own.into()))
    }

    fn pixels<'py>(&self, py: Python<'py>, frame: u64) -> PyResult<Flat<'py, u8>> {
        Ok(PyArray1::from_slice(py, detached(py, ALL_CORES, || self.draw(frame))?.pixels().as_flattened()))
    }

    fn png(&self, py: Python, frame: u64) -> PyResult<Vec<u8>> {
        detached(py, ALL_CORES, || Ok(self.draw(frame)?.to_png()))
    }
}

#[pyfunction]
pub fn report(
    py: Python,
    runs: Vec<PathBuf>,
    against: Vec<PathBuf>,
    colliders: Vec<String>,
) -> PyResult<String> {
    detached(py, ALL_CORES, || tress::report(&runs, &against, &colliders))
}
