//! Where steps are taken: on a device, or on the CPU.

use tress_device::{Device, DeviceError, Shapes};
use tress_sim::{Model, State, World};

use crate::race::{FEWEST_ELEMENTS, race};
use crate::{
    CompileProgress, Compiler, Deferral, Error, ListCapacity, Stepper, Steps, Traffic, check_support,
    self_check,
};

/// What the user asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choice {
    /// A GPU that can run the scene, passes the self-check and is the quicker; or else the CPU.
    Auto,
    /// The CPU.
    Cpu,
    /// The best device, even a software one.
    Gpu,
}

/// A choice that has been made.
pub struct Backend {
    choice: Choice,
    compiler: Option<Compiler>,
    stepper: Option<Stepper>,
    /// Why `Auto` has taken what it has. `None` until that is settled.
    reason: Option<String>,
    /// What has happened since, in sentences.
    notes: Vec<String>,
    deferrals: Vec<Deferral>,
}

impl Backend {
    /// Chooses where to run, as far as the model tells. It needs no world, so that a refusal comes before any work.
    pub fn choose(choice: Choice, model: &Model) -> Result<Self, Error> {
        Self::choose_from(choice, model, None, Compiler::open)
    }

    /// The same, with the device that `open` gives. `Auto` takes what an `earlier` part of the run has: the device of
    /// that name, or the CPU.
    pub fn choose_from(
        choice: Choice,
        model: &Model,
        earlier: Option<Option<&str>>,
        open: impl FnOnce() -> Result<Compiler, Error>,
    ) -> Result<Self, Error> {
        let open = || check_support(model).and_then(|()| open());
        let (compiler, reason) = match choice {
            Choice::Cpu => (None, None),
            Choice::Gpu => (Some(open()?), None),
            Choice::Auto => match candidate(model, earlier, open) {
                Ok((compiler, reason)) => (Some(compiler), reason),
                Err(reason) => (None, Some(reason)),
            },
        };
        Ok(Self { choice, compiler, stepper: None, reason, notes: Vec::new(), deferrals: Vec::new() })
    }

    /// Has `progress` told of the kernels that are compiled from now on.
    pub fn watch_compiling(&mut self, progress: Option<CompileProgress>) {
        self.compiler.iter_mut().for_each(|compiler| compiler.progress = progress);
    }

    /// Gives the device a world. `Auto` first tries both on the steps to some `ends`, and leaves the world as it was.
    pub fn start(&mut self, world: &mut World, ends: impl Iterator<Item = f64>) -> Result<(), Error> {
        let Some(compiler) = &self.compiler else { return Ok(()) };
        let started = match (self.choice, &self.reason) {
            (Choice::Auto, None) => {
                race(compiler, world, ends).map(|(stepper, reason)| (stepper, Some(reason)))
            }
            _ => Stepper::new(compiler, world, ListCapacity::default())
                .map(|own| (Some(own), self.reason.take())),
        };
        (self.stepper, self.reason) = match started {
            Err(error) if self.choice == Choice::Auto => (None, Some(error.to_string())),
            other => other?,
        };
        self.compiler = self.compiler.take().filter(|_| self.stepper.is_some());
        Ok(())
    }

    /// Has the device, if there is one, take the [self-check](self_check) with the kernels that a world needs.
    pub fn check(&self, world: &World) -> Result<(), Error> {
        self.compiler.iter().try_for_each(|compiler| self_check(compiler, world))
    }

    /// The device, or `None` for the CPU.
    pub fn gpu(&self) -> Option<&Device> {
        self.compiler.as_ref().map(|compiler| &compiler.gpu)
    }

    /// The device's name, or `None` for the CPU.
    pub fn device(&self) -> Option<&str> {
        self.gpu().map(|gpu| gpu.name.as_str())
    }

    /// Whether the device has taken the last step. It leaves a few steps to the CPU.
    pub fn has_stepped(&self) -> bool {
        self.stepper.as_ref().is_some_and(Stepper::has_stepped)
    }

    /// A sentence that says what `Auto` has taken, and why.
    pub fn explanation(&self) -> Option<String> {
        Some(format!("Using {}, since {}.", self.device().unwrap_or("the CPU"), self.reason.as_ref()?))
    }

    /// Sentences on the steps that the CPU has taken in place of the device. A note keeps its index as more are added.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Steps to some increasing times. The CPU takes only the first step. A device goes on as
    /// [`Stepper::advance_ahead`] does. If it fails, `Auto` goes on with the CPU for good.
    pub fn advance(
        &mut self,
        world: &mut World,
        ends: impl Iterator<Item = f64>,
        later: impl FnOnce(u64) -> Vec<f64>,
    ) -> Steps {
        assert_eq!(self.compiler.is_some(), self.stepper.is_some(), "a device is started before it steps");
        let mut ends = ends.peekable();
        let Some(&first) = ends.peek() else { return Steps::default() };
        let Some(stepper) = &mut self.stepper else { return Steps::on_cpu(world, first) };
        let mut steps = stepper.advance_ahead(world, ends, later);
        if let Some(reason) = steps.deferral.filter(|reason| !self.deferrals.contains(reason)) {
            self.deferrals.push(reason);
            self.notes.push(format!(
                "The CPU takes the steps in which {reason}, first that to {:.6} s.",
                world.time()
            ));
        }
        steps.error = steps.error.and_then(|error| self.survive(world, error).err());
        if self.stepper.is_none() && steps.forces.is_empty() { Steps::on_cpu(world, first) } else { steps }
    }

    /// Lets `Auto` give up its device, after an error that is the device's own.
    fn survive(&mut self, world: &World, error: Error) -> Result<(), Error> {
        if self.choice != Choice::Auto || matches!(error, Error::Step(_)) {
            return Err(error);
        }
        self.notes.push(format!("The CPU goes on from {:.6} s, since {error}.", world.time()));
        (self.compiler, self.stepper, self.reason) = (None, None, Some(error.to_string()));
        Ok(())
    }

    /// Takes the world and the device back to an earlier state.
    pub fn go_back(&mut self, world: &mut World, state: State) -> Result<(), Error> {
        world.go_back(state);
        match &mut self.stepper {
            Some(stepper) => stepper.load(world).or_else(|error| self.survive(world, error)),
            None => self.start(world, std::iter::empty()),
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

/// The device that `Auto` may take, with its reason if it needs no race; or the reason for the CPU.
fn candidate(
    model: &Model,
    earlier: Option<Option<&str>>,
    open: impl FnOnce() -> Result<Compiler, Error>,
) -> Result<(Compiler, Option<String>), String> {
    const SO_FAR: &str = "the run has used it so far";
    check_support(model).map_err(|error| error.to_string())?;
    let of_group = |group: &tress_sim::StrandGroup| {
        (0..group.roots.len()).map(|own| group.partition(own).count()).sum::<usize>()
    };
    match earlier {
        Some(None) => return Err(SO_FAR.into()),
        None if model.groups.iter().map(of_group).sum::<usize>() < FEWEST_ELEMENTS => {
            return Err("the scene is too small for a GPU".into());
        }
        _ => {}
    }
    let compiler = open().map_err(|error| match error {
        Error::Device(DeviceError::Missing) => "there is no GPU".into(),
        other => other.to_string(),
    })?;
    if earlier.flatten() == Some(&compiler.gpu.name) {
        return Ok((compiler, Some(SO_FAR.into())));
    }
    if compiler.gpu.is_hardware {
        Ok((compiler, None))
    } else {
        Err("there is no GPU, only a software device".into())
    }
}
