//! `tress::Simulation` and `tress::State`.

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use tress::{Backend, Existing, Options, Pose};

use crate::arrays::{self, Contacts, Flat};
use crate::error::{InputError, raised, raised_by_step};
use crate::scene::Scene;
use crate::threads::{ALL_CORES, detached, interruptibly};

type Vector = [f64; 3];

#[pyclass(module = "tress._core")]
pub struct Simulation {
    inner: tress::Simulation,
    threads: usize,
    interrupt: Arc<AtomicBool>,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        py: Python,
        scene: &Scene,
        backend: &str,
        threads: usize,
        record: Option<(PathBuf, bool, bool)>,
    ) -> PyResult<Self> {
        let mut options = Options::default().backend(match backend {
            "auto" => Backend::Auto,
            "cpu" => Backend::Cpu,
            "gpu" => Backend::Gpu,
            _ => return Err(InputError::new_err(format!("there is no back end `{backend}`"))),
        });
        if let Some((folder, resume, overwrite)) = record {
            let existing = match (resume, overwrite) {
                (true, _) => Existing::Resume,
                (_, true) => Existing::Overwrite,
                _ => Existing::Refuse,
            };
            options = options.record(folder, existing);
        }
        let mut inner = detached(py, threads, || tress::Simulation::with_options(&scene.0, &options))?;
        let interrupt = Arc::default();
        inner.interrupt_on(Arc::clone(&interrupt));
        Ok(Self { inner, threads, interrupt })
    }

    fn take_steps(&mut self, py: Python, count: u64, poll: Option<Py<PyAny>>) -> PyResult<u64> {
        let Self { inner, threads, interrupt } = self;
        interruptibly(py, (*threads, interrupt), poll, || inner.take_steps(count))?.map_err(raised_by_step)
    }

    fn time(&self) -> f64 {
        self.inner.time()
    }

    fn steps_done(&self) -> u64 {
        self.inner.steps_done()
    }

    fn strands(&self) -> usize {
        self.inner.strands().len()
    }

    fn device(&self) -> Option<&str> {
        self.inner.device()
    }

    fn notes(&self) -> Vec<String> {
        self.inner.notes().into()
    }

    fn warnings(&self) -> Vec<String> {
        self.inner.warnings()
    }

    fn sample<'py>(&self, py: Python<'py>, field: &str, points: usize) -> PyResult<Flat<'py>> {
        let field = arrays::field(field)?;
        Ok(detached(py, self.threads, || self.inner.sample(field, points))?.into_pyarray(py))
    }

    fn contacts<'py>(&self, py: Python<'py>) -> Contacts<'py> {
        arrays::contacts(py, &py.detach(|| self.inner.contacts()))
    }

    fn collider_force(&self, name: &str) -> Option<Vector> {
        self.inner.collider_force(name)
    }

    fn root_force(&self) -> Vector {
        self.inner.root_force()
    }

    fn collider_pose(&self, name: &str) -> Option<(Vector, Vector)> {
        self.inner.collider_pose(name).map(|pose| (pose.position, pose.rotation))
    }

    fn roots_pose(&self, group: &str) -> Option<(Vector, Vector)> {
        self.inner.roots_pose(group).map(|pose| (pose.position, pose.rotation))
    }

    fn move_collider(&mut self, name: &str, position: Vector, rotation: Vector) -> PyResult<()> {
        self.inner.move_collider(name, Pose { position, rotation }).map_err(raised)
    }

    fn move_roots(&mut self, group: &str, position: Vector, rotation: Vector) -> PyResult<()> {
        self.inner.move_roots(group, Pose { position, rotation }).map_err(raised)
    }

    fn set_load(&mut self, strand: usize, s: f64, force: Vector, torque: Vector) -> PyResult<()> {
        self.inner.set_load(strand, s, force, torque).map_err(raised)
    }

    fn save(&self, py: Python) -> PyResult<State> {
        detached(py, self.threads, || Ok(State(self.inner.save())))
    }

    fn restore(&mut self, py: Python, state: &State) -> PyResult<()> {
        detached(py, self.threads, || self.inner.restore(&state.0))
    }

    fn checkpoint(&mut self, py: Python) -> PyResult<()> {
        detached(py, self.threads, || self.inner.checkpoint())
    }

    fn stop_recording(&mut self, py: Python) -> PyResult<()> {
        detached(py, self.threads, || self.inner.stop_recording())
    }

    /// Keeps it for good, so that a forked process does not write its parent's checkpoint.
    fn leak(this: Py<Self>) {
        let _ = ManuallyDrop::new(this);
    }
}

#[pyclass(frozen, module = "tress._core")]
pub struct State(tress::State);

#[pymethods]
impl State {
    #[new]
    fn new(py: Python, scene: &Scene, bytes: &[u8]) -> PyResult<Self> {
        detached(py, ALL_CORES, || tress::State::from_bytes(&scene.0, bytes)).map(Self)
    }

    fn to_bytes(&self, py: Python) -> Vec<u8> {
        py.detach(|| self.0.to_bytes())
    }

    fn time(&self) -> f64 {
        self.0.time()
    }
}
