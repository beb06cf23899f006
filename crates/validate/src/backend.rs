//! Where an experiment's steps are taken. Each experiment has a thread to itself, which holds the choice.

use std::cell::{Cell, OnceCell, RefCell};

use tress_base::{Error, Result};
use tress_gpu::{Compiler, ListCapacity, Stepper, check_support};
use tress_sim::{Forces, World};

thread_local! {
    static DEVICE: RefCell<Option<Compiler>> = const { RefCell::new(None) };
    static STEPS: Cell<StepCounts> = Cell::default();
}

/// The steps of an experiment's runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepCounts {
    /// All of them.
    pub all: u64,
    /// Those that a device has taken.
    pub on_device: u64,
}

/// Has a `device` take the steps of all the runs in `work` that it supports.
pub(crate) fn on<T>(device: Option<&Compiler>, work: impl FnOnce() -> T) -> (T, StepCounts) {
    DEVICE.set(device.cloned());
    let result = work();
    DEVICE.set(None);
    (result, STEPS.take())
}

/// The back end of one run. A device is given the world at the first step.
#[derive(Default)]
pub(crate) struct Backend(OnceCell<Option<Stepper>>);

impl Backend {
    pub fn step(&mut self, world: &mut World, end: f64) -> Result<Forces> {
        if self.0.get().is_none() {
            let device = DEVICE.with_borrow(Clone::clone).filter(|_| check_support(world.model()).is_ok());
            let stepper = device.map(|compiler| Stepper::new(&compiler, world, ListCapacity::default()));
            self.0 = stepper.transpose().map_err(Error::failure)?.into();
        }
        let mut counts = STEPS.get();
        counts.all += 1;
        let forces = match self.0.get_mut().and_then(Option::as_mut) {
            None => world.advance_to(end).map_err(Error::failure),
            Some(stepper) => {
                let mut steps = stepper.advance(world, [end].into_iter());
                counts.on_device += u64::from(stepper.has_stepped());
                steps.error.map_or_else(|| Ok(steps.forces.remove(0).1), |error| Err(Error::failure(error)))
            }
        };
        STEPS.set(counts);
        forces
    }
}
