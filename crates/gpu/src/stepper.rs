//! Keeps the device supplied with ticks, and brings the world up to date with it.

use std::mem::offset_of;

use bytemuck::Zeroable;
use tress_device::Device;
use tress_sim::{Basis, Cause, Controller, Forces, Loading, Profile, State, StepError, World};

use crate::accumulator::StepAccumulator;
use crate::buffers::Buffers;
use crate::constants::verdict;
use crate::layout::{self, BENT, Control, Element, FAILED, FULL, INDEX, Lengths, ROWS};
use crate::program::{Kernel, Program, Variable};
use crate::scene::Scene;
use crate::support::{MAX_ELEMENTS, exceeds_precision, reach_of};
use crate::tables::Tables;
use crate::tick::{Clock, Tick};
use crate::{Error, ListCapacity, Traffic, check_support};

/// Ticks in flight at once. The device works on one while the host reads the report of the other.
const IN_FLIGHT: usize = 2;

/// The steps that were taken.
#[derive(Debug, Default)]
pub struct Steps {
    /// Each step's end time and forces.
    pub forces: Vec<(f64, Forces)>,
    /// The error that stopped the next step.
    pub error: Option<Error>,
}

impl Steps {
    /// Takes one step on the CPU.
    pub(crate) fn on_cpu(world: &mut World, end: f64) -> Self {
        match world.advance_to(end) {
            Ok(forces) => Self { forces: vec![(end, forces)], error: None },
            Err(error) => Self { forces: Vec::new(), error: Some(error.into()) },
        }
    }
}

/// A world's model and state on a device.
pub struct Stepper {
    pub(crate) gpu: Device,
    pub(crate) scene: Scene,
    pub(crate) kernels: Vec<Kernel>,
    pub(crate) buffers: Buffers,
    /// How many rows the device has been told of since it was given a state.
    pub(crate) announced: u32,
    pub(crate) traffic: Traffic,
    pub(crate) is_adaptive: bool,
    has_stepped: bool,
    /// What the buffers are made from again when the elements change.
    variables: Vec<Variable>,
    room: ListCapacity,
    /// The levels of each strand's elements on the device.
    levels: Vec<Vec<u8>>,
}

/// Makes buffers for the world's present elements, and writes its model to them.
fn upload(
    gpu: &Device,
    world: &World,
    variables: &[Variable],
    room: ListCapacity,
) -> Result<(Scene, Buffers), Error> {
    let scene = Scene::new(world);
    let tables = Tables::new(world, &scene.units, scene.lead);
    let buffers = Buffers::new(gpu, variables, (&scene.model, &tables), room)?;
    scene.upload(world, tables, &buffers);
    Ok((scene, buffers))
}

fn levels(world: &World) -> Vec<Vec<u8>> {
    world.rods().map(|rod| rod.model().levels().to_vec()).collect()
}

impl Stepper {
    /// Compiles the kernels, and gives the device the world's model and state.
    pub fn new(gpu: &Device, world: &World, room: ListCapacity) -> Result<Self, Error> {
        check_support(world.model())?;
        let has_clothoids = world.model().groups.iter().any(|group| group.basis == Basis::Clothoid);
        let program = Program::new(has_clothoids).map_err(|cause| gpu.failed(cause))?;
        let (scene, buffers) = upload(gpu, world, &program.variables, room)?;
        let mut stepper = Self {
            gpu: gpu.clone(),
            scene,
            variables: program.variables.clone(),
            kernels: program.compile(gpu)?,
            buffers,
            announced: 0,
            traffic: Traffic::default(),
            is_adaptive: world.is_adaptive() || world.model().solver.has_automatic_steps,
            has_stepped: false,
            room,
            levels: levels(world),
        };
        stepper.load(world).map(|()| stepper)
    }

    /// The traffic since the last call.
    pub fn take_traffic(&mut self) -> Traffic {
        std::mem::take(&mut self.traffic)
    }

    /// Gives the device the world's state, after that has been changed by anything but [`advance`](Self::advance).
    pub fn load(&mut self, world: &World) -> Result<(), Error> {
        let (state, levels) = (world.state(), levels(world));
        if levels != self.levels {
            (self.scene, self.buffers) = upload(&self.gpu, world, &self.variables, self.room)?;
            self.levels = levels;
        }
        let lengths = Lengths { cached: state.contacts.len() as u32, ..Zeroable::zeroed() };
        self.buffers.grow(&lengths, &self.kernels)?;
        (self.announced, self.has_stepped) = (0, false);
        self.buffers.write("timetable", 0, &[0u32]);
        let Controller { level, credit } = state.controller;
        let mut control =
            Control { lengths, controller: layout::Controller { level, credit }, ..Zeroable::zeroed() };
        control.accepted.duration = state.histories.first().map_or(0.0, |history| history.duration as f32);
        self.buffers.write("control", 0, &[control]);
        self.buffers.write("elements", 0, &self.scene.elements(world, &state));
        self.buffers.write("cached", 0, &self.scene.stored_contacts(&state.contacts));
        Ok(())
    }

    /// Takes a step to each of some increasing times, which are asked for a few steps ahead. The world is then in the
    /// state after the last that was taken. A step that only the CPU can take is taken there, and is the last.
    ///
    /// The host adapts the elements and automatic steps, so a world with either takes only the first step.
    pub fn advance(&mut self, world: &mut World, mut ends: impl Iterator<Item = f64>) -> Steps {
        if !self.follow_controls(world) || world.rods().any(|rod| rod.elements() > MAX_ELEMENTS) {
            return ends.next().map_or_else(Steps::default, |end| self.advance_on_cpu(world, end));
        }
        let (start, before) = (world.time(), self.is_adaptive.then(|| world.state()));
        let mut steps = self.take_steps(world, ends.take(if self.is_adaptive { 1 } else { usize::MAX }));
        if !self.has_stepped || steps.forces.is_empty() {
            return steps;
        }
        if let Some(before) = before {
            let (end, forces) = &steps.forces[0];
            let substeps = world.statistics().subdivisions - before.statistics.subdivisions + 1;
            if !world.choose_intervals(start, forces, (substeps, 0)) || world.is_underresolved() {
                world.reject(before);
                return self.advance_on_cpu(world, *end);
            }
        }
        if world.adapt(steps.forces.iter().nth_back(1).map_or(start, |step| step.0)) {
            steps.error = steps.error.or(self.load(world).err());
            self.has_stepped = true;
        }
        steps
    }

    /// Takes steps with the present elements.
    fn take_steps(&mut self, world: &mut World, ends: impl Iterator<Item = f64>) -> Steps {
        let (mut ends, mut forces) = (ends.peekable(), Vec::new());
        let mut taken = Ok(());
        if let Some(&end) = ends.peek().filter(|_| world.time() == 0.0) {
            world.part_overlaps(end);
            taken = self.load(world);
        }
        let error = match taken.and_then(|()| self.run(world, ends, &mut forces)) {
            Ok(()) => return Steps { forces, error: None },
            Err(error) => error,
        };
        // The device may be halfway through the failed step. It is deterministic, so the earlier steps can be replayed.
        let (taken, mut forces) = (forces.into_iter().map(|step| step.0), Vec::new());
        if matches!(error, Error::Device(_)) {
            return Steps { forces, error: Some(error) };
        }
        let again = self.load(world).and_then(|()| self.run(world, taken, &mut forces));
        match (again, error) {
            (Err(error), _) => Steps { forces: Vec::new(), error: Some(error) },
            (Ok(()), Error::Bent { end }) => {
                let last = self.advance_on_cpu(world, end);
                Steps { forces: [forces, last.forces].concat(), error: last.error }
            }
            (Ok(()), error) => Steps { forces, error: Some(error) },
        }
    }

    /// Tells the device how far roots have been steered. Returns whether the device can go on: it supports no loads and
    /// no hand, and lacks precision far from its origin.
    fn follow_controls(&mut self, world: &World) -> bool {
        let (controls, model, units) = (world.controls(), world.model(), &self.scene.units);
        let groups = model.groups.iter().zip(&world.tables().group_motions);
        let steered = groups.filter(|(_, motion)| controls.motions.contains_key(motion));
        let reach = steered
            .map(|(group, &motion)| reach_of(group, world.motion(motion), units.origin))
            .fold(self.scene.reach, f64::max);
        if std::mem::replace(&mut self.scene.model.resolution, units.resolution(reach))
            != units.resolution(reach)
        {
            self.buffers.write("model", offset_of!(layout::Model, resolution), &[units.resolution(reach)]);
        }
        controls.loads.is_empty() && controls.hand.is_none() && !exceeds_precision(model, reach)
    }

    /// Whether the device took the last step itself.
    pub fn has_stepped(&self) -> bool {
        self.has_stepped
    }

    /// Takes one step on the CPU, and gives the device its result.
    fn advance_on_cpu(&mut self, world: &mut World, end: f64) -> Steps {
        let steps = Steps::on_cpu(world, end);
        Steps { error: steps.error.or_else(|| self.load(world).err()), ..steps }
    }

    fn run(
        &mut self,
        world: &mut World,
        ends: impl Iterator<Item = f64>,
        forces: &mut Vec<(f64, Forces)>,
    ) -> Result<(), Error> {
        let (mut ends, mut accumulator) = (ends.fuse(), StepAccumulator::new(world));
        let (mut ticks, mut clock) =
            ([(); IN_FLIGHT].map(|()| Tick::new(&self.gpu)), Clock::start(&self.gpu));
        let (mut profile, mut finished) = (Profile::default(), Control::zeroed());
        for turn in (0..IN_FLIGHT).cycle() {
            if let Some(report) = ticks[turn].receive(&self.gpu)? {
                clock.add(&report, &mut profile);
                let control = &report.control;
                let strands = Some(control.work.strands).filter(|&strands| strands > 0);
                self.traffic.narrowest = self.traffic.narrowest.into_iter().chain(strands).min();
                if control.faults & !(FULL | BENT) != 0 {
                    return Err(Error::CutShort);
                }
                if control.finishes != 0 {
                    forces.extend(accumulator.finish(&control.record, &self.scene.units));
                    finished = *control;
                }
                if let Some(interval) = accumulator.present().filter(|_| control.faults & BENT != 0) {
                    return Err(Error::Bent { end: interval.step[1] });
                } else if control.faults != 0 {
                    // The later ticks have found the device halted, and have done nothing.
                    ticks.iter_mut().try_for_each(|tick| tick.receive(&self.gpu).map(drop))?;
                    self.make_room(&control.lengths)?;
                } else if let Some(interval) = accumulator.present().filter(|_| control.phase == FAILED) {
                    return Err(failure(world, control, interval.times).into());
                }
            }
            while accumulator.announced <= IN_FLIGHT.min(ROWS - 1)
                && let Some(interval) = accumulator.announce(world, &mut ends)
            {
                self.announce(world, interval.times, interval.share());
            }
            if accumulator.present().is_none() {
                break;
            }
            ticks[turn].submit(&self.gpu, &self.kernels, &self.buffers, &mut self.traffic);
        }
        if let Some(&(time, _)) = forces.last() {
            profile.counts.steps = forces.len() as u64;
            let (state, loadings) = self.read_state(world, (time, accumulator), &finished)?;
            world.adopt(state, profile);
            world.adopt_loadings(loadings);
        }
        Ok(())
    }

    /// Gives the device an interval that lasts for a `share` of its step.
    pub(crate) fn announce(&mut self, world: &World, times: [f64; 2], share: f64) {
        self.traffic.bytes += self.scene.announce(world, self.announced, (times, share), &self.buffers);
        (self.announced, self.has_stepped) = (self.announced + 1, true);
    }

    /// Grows the lists, and lets the device restart its attempt, of which it has accepted nothing.
    pub(crate) fn make_room(&mut self, lengths: &Lengths) -> Result<(), Error> {
        self.buffers.grow(lengths, &self.kernels)?;
        const _: () = assert!(offset_of!(Control, faults) == offset_of!(Control, phase) + 4);
        self.buffers.write("control", offset_of!(Control, phase), &[0u32; 2]);
        self.traffic.growths += 1;
        self.traffic.read_backs += 1;
        Ok(())
    }

    fn read_state(
        &mut self,
        world: &World,
        (time, StepAccumulator { statistics, doubts, .. }): (f64, StepAccumulator),
        control: &Control,
    ) -> Result<(State, Vec<Loading>), Error> {
        let elements = self.buffers.fetch::<Element>("elements", self.scene.slots);
        let contacts = self.buffers.fetch::<layout::Contact>("cached", control.lengths.cached as usize);
        let (elements, contacts) = (elements()?, contacts()?);
        self.traffic.read_backs += 1;
        self.traffic.state_bytes += (size_of_val(&elements[..]) + size_of_val(&contacts[..])) as u64;
        let (rods, contacts) = (self.scene.rods(world, &elements, 0, time), self.scene.contacts(contacts));
        let histories = self.scene.histories(world, &elements, control.accepted.duration.into());
        let controller = Controller { level: control.controller.level, credit: control.controller.credit };
        let (loadings, peaks): (_, Vec<_>) = self.scene.loadings(world, &elements, time).into_iter().unzip();
        let state = State {
            borne: peaks.into_iter().zip(world.fates()).map(|(peak, fate)| peak.max(fate.borne)).collect(),
            breaks: Vec::new(),
            lags: Vec::new(),
            wanted_intervals: world.wanted_intervals(),
            time,
            rods,
            contacts,
            statistics,
            controller,
            doubts,
            histories,
            piece_halvings: Vec::new(),
            controls: world.controls().clone(),
        };
        Ok((state, loadings))
    }
}

/// The error of a failure in the interval between two `times`.
fn failure(world: &World, control: &Control, times: [f64; 2]) -> StepError {
    let cause = Cause::of(verdict(control.verdict >> 24), world.model());
    let time = times[0] + f64::from(control.now.shares.x) * (times[1] - times[0]);
    StepError { time, strand: (!control.verdict & INDEX) as usize, cause }
}
