//! Where steps are taken: on a device, or on the CPU.

use tress_device::{Device, DeviceError, Shapes};
use tress_sim::{Model, State, World};

use crate::{Error, ListCapacity, Stepper, Steps, Traffic, check_support, self_check};

/// What the user asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choice {
    /// A GPU that can run the scene and passes the self-check, or else the CPU.
    Auto,
    /// The CPU.
    Cpu,
    /// The best device, even a software one.
    Gpu,
}

/// A choice that has been made.
pub struct Backend {
    choice: Choice,
    device: Option<Device>,
    stepper: Option<Stepper>,
    reason: Option<String>,
}

impl Backend {
    /// Chooses where to run. It needs no world, so that a refusal comes before any work.
    pub fn choose(choice: Choice, model: &Model) -> Result<Self, Error> {
        let (device, reason) = match choice {
            Choice::Cpu => (None, None),
            Choice::Gpu => (Some(check_support(model).and_then(|()| Ok(Device::open()?))?), None),
            Choice::Auto => match trusted_gpu(model) {
                Ok(gpu) => (Some(gpu), Some("it can run the scene, and has passed a self-check".into())),
                Err(reason) => (None, Some(reason)),
            },
        };
        Ok(Self { choice, device, stepper: None, reason })
    }

    /// Gives the device a world. `Auto` falls back to the CPU if the world does not fit.
    pub fn start(&mut self, world: &World) -> Result<(), Error> {
        match self.device.as_ref().map(|gpu| Stepper::new(gpu, world, ListCapacity::default())).transpose() {
            Ok(stepper) => self.stepper = stepper,
            Err(error) if self.choice == Choice::Auto => {
                (self.device, self.stepper, self.reason) = (None, None, Some(error.to_string()))
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// The device, or `None` for the CPU.
    pub fn gpu(&self) -> Option<&Device> {
        self.device.as_ref()
    }

    /// The device's name, or `None` for the CPU.
    pub fn device(&self) -> Option<&str> {
        self.device.as_ref().map(|gpu| gpu.name.as_str())
    }

    /// Whether the device has taken the last step. It leaves a few steps to the CPU.
    pub fn has_stepped(&self) -> bool {
        self.stepper.as_ref().is_some_and(Stepper::has_stepped)
    }

    /// A sentence that says what `Auto` has taken, and why.
    pub fn explanation(&self) -> Option<String> {
        Some(format!("Using {}, since {}.", self.device().unwrap_or("the CPU"), self.reason.as_ref()?))
    }

    /// Steps to some increasing times. The CPU takes only the first step; a device goes on to the last.
    pub fn advance(&mut self, world: &mut World, mut ends: impl Iterator<Item = f64>) -> Steps {
        assert_eq!(self.device.is_some(), self.stepper.is_some(), "a device is started before it steps");
        match &mut self.stepper {
            Some(stepper) => stepper.advance(world, ends),
            None => ends.next().map_or_else(Steps::default, |end| Steps::on_cpu(world, end)),
        }
    }

    /// Takes the world and the device back to an earlier state.
    pub fn go_back(&mut self, world: &mut World, state: State) -> Result<(), Error> {
        world.go_back(state);
        match &mut self.stepper {
            Some(stepper) => stepper.load(world),
            None => self.start(world),
        }
    }

    /// The world's strands, if the device has taken the last step.
    pub fn shapes(&self) -> Option<Shapes> {
        self.stepper.as_ref()?.shapes()
    }

    /// The device's traffic since the last call.
    pub fn take_traffic(&mut self) -> Option<Traffic> {
        self.stepper.as_mut().map(Stepper::take_traffic)
    }
}

fn trusted_gpu(model: &Model) -> Result<Device, String> {
    let gpu = check_support(model).and_then(|()| Ok(Device::open()?)).map_err(|error| match error {
        Error::Device(DeviceError::Missing) => "there is no GPU".into(),
        other => other.to_string(),
    })?;
    if !gpu.is_hardware {
        return Err("there is no GPU, only a software device".into());
    }
    match self_check(&gpu, model) {
        Ok(()) => Ok(gpu),
        Err(cause) => Err(format!("{} has failed a self-check: {cause}", gpu.name)),
    }
}
