//! Keeps the device supplied with ticks, and brings the world up to date with it.

use std::mem::offset_of;

use bytemuck::Zeroable;
use glam::DVec3;
use tress_sim::{Basis, Cause, Effort, Forces, Pace, Profile, State, Statistics, StepError, World};

use crate::buffers::Buffers;
use crate::layout::{
    self, Control, Element, FAILED, FULL, INDEX, Lengths, MAX_COLLIDERS, OVERLAP_STEPS, ROWS, Record,
};
use crate::program::{Kernel, Program};
use crate::scene::Scene;
use crate::tick::{Clock, Tick};
use crate::{Device, Error, Room, Traffic, check_support};

/// Ticks that are on their way at once. The device works on one while the host reads the report of the other.
const IN_FLIGHT: usize = 2;

/// The steps that were taken.
#[derive(Debug, Default)]
pub struct Steps {
    /// Each one's end, and its forces.
    pub forces: Vec<(f64, Forces)>,
    /// What stopped the next one.
    pub error: Option<Error>,
}

/// A world's model and state on a device.
pub struct Stepper {
    pub(crate) gpu: Device,
    pub(crate) scene: Scene,
    pub(crate) kernels: Vec<Kernel>,
    pub(crate) buffers: Buffers,
    /// How many steps the device has been told of since it was given a state.
    pub(crate) announced: u32,
    pub(crate) traffic: Traffic,
}

impl Stepper {
    /// Compiles the kernels, and gives the device the world's model and state.
    pub fn new(gpu: &Device, world: &World, room: Room) -> Result<Self, Error> {
        check_support(world.model())?;
        let has_clothoids = world.model().groups.iter().any(|group| group.basis == Basis::Clothoid);
        let (program, scene) =
            (Program::new(has_clothoids).map_err(|cause| gpu.failed(cause))?, Scene::new(world));
        let buffers = Buffers::new(gpu, &program.variables, (&scene.model, scene.slots as u64), room)?;
        scene.upload(world, &buffers);
        let (kernels, traffic) = (program.compile(gpu)?, Traffic::default());
        let mut stepper = Self { gpu: gpu.clone(), scene, kernels, buffers, announced: 0, traffic };
        stepper.load(world).map(|()| stepper)
    }

    /// Since it was last asked.
    pub fn take_traffic(&mut self) -> Traffic {
        std::mem::take(&mut self.traffic)
    }

    /// Gives the device the world's state, after that has been changed by anything but [`advance`](Self::advance).
    pub fn load(&mut self, world: &World) -> Result<(), Error> {
        let state = world.state();
        let lengths = Lengths { lasting: state.contacts.len() as u32, ..Zeroable::zeroed() };
        self.buffers.grow(&lengths, &self.kernels)?;
        self.announced = 0;
        self.buffers.write("timetable", 0, &[0u32]);
        let pace = [state.pace.halvings, state.pace.credit];
        self.buffers.write("control", 0, &[Control { lengths, pace, ..Zeroable::zeroed() }]);
        self.buffers.write("elements", 0, &self.scene.elements(world, &state));
        self.buffers.write("lasting", 0, &self.scene.stored_contacts(&state.contacts));
        Ok(())
    }

    /// Takes a step to each of some increasing times, which are asked for a few steps ahead. The world is then in the
    /// state after the last that was taken.
    pub fn advance(&mut self, world: &mut World, ends: impl Iterator<Item = f64>) -> Steps {
        let (mut forces, mut times) = (Vec::new(), vec![world.time()]);
        let error = match self.run(world, ends, &mut times, &mut forces) {
            Ok(()) => return Steps { forces, error: None },
            Err(error) => error,
        };
        // The device may be halfway through the step that failed. It repeats itself, so the others can be taken again.
        let (taken, mut forces) = (&times[1..=forces.len()], Vec::new());
        if matches!(error, Error::Device { .. })
            || self.load(world).is_err()
            || self.run(world, taken.iter().copied(), &mut vec![times[0]], &mut forces).is_err()
        {
            forces.clear();
        }
        Steps { forces, error: Some(error) }
    }

    /// `times` start with the world's, and are given each end that is asked for.
    fn run(
        &mut self,
        world: &mut World,
        ends: impl Iterator<Item = f64>,
        times: &mut Vec<f64>,
        forces: &mut Vec<(f64, Forces)>,
    ) -> Result<(), Error> {
        let (mut ends, mut statistics) = (ends.fuse(), world.statistics().clone());
        let (mut ticks, mut clock) =
            ([(); IN_FLIGHT].map(|()| Tick::new(&self.gpu)), Clock::start(&self.gpu));
        let (mut profile, mut finished) = (Profile::default(), Control::zeroed());
        for turn in (0..IN_FLIGHT).cycle() {
            if let Some(report) = ticks[turn].receive(&self.gpu)? {
                clock.add(&report, &mut profile);
                let control = &report.control;
                let strands = Some(control.work.strands).filter(|&strands| strands > 0);
                self.traffic.narrowest = self.traffic.narrowest.into_iter().chain(strands).min();
                if control.faults & !FULL != 0 {
                    return Err(Error::CutShort);
                }
                if control.finishes != 0 {
                    forces
                        .push((times[forces.len() + 1], self.count(world, &control.record, &mut statistics)));
                    finished = *control;
                }
                if control.faults != 0 {
                    // The later ticks have found the device halted, and have done nothing.
                    ticks.iter_mut().try_for_each(|tick| tick.receive(&self.gpu).map(drop))?;
                    self.make_room(&control.lengths)?;
                } else if control.phase == FAILED {
                    return Err(failure(world, control, &times[forces.len()..]).into());
                }
            }
            while times.len() - forces.len() <= (IN_FLIGHT + 1).min(ROWS)
                && let Some(end) = ends.next()
            {
                times.push(end);
                self.announce(world, [times[times.len() - 2], end]);
            }
            if forces.len() + 1 == times.len() {
                break;
            }
            ticks[turn].submit(&self.gpu, &self.kernels, &self.buffers, &mut self.traffic);
        }
        if let Some(&(time, _)) = forces.last() {
            let state = self.read_state(world, (time, statistics), &finished)?;
            world.adopt(state, profile);
        }
        Ok(())
    }

    pub(crate) fn announce(&mut self, world: &World, times: [f64; 2]) {
        self.traffic.bytes += self.scene.announce(world, self.announced, times, &self.buffers);
        self.announced += 1;
    }

    /// Grows the lists, and lets the device start its attempt again. It has accepted nothing of that.
    pub(crate) fn make_room(&mut self, lengths: &Lengths) -> Result<(), Error> {
        self.buffers.grow(lengths, &self.kernels)?;
        const _: () = assert!(offset_of!(Control, faults) == offset_of!(Control, phase) + 4);
        self.buffers.write("control", offset_of!(Control, phase), &[0u32; 2]);
        self.traffic.growths += 1;
        self.traffic.read_backs += 1;
        Ok(())
    }

    /// Adds a finished step to the statistics, and returns its forces.
    fn count(&self, world: &World, record: &Record, statistics: &mut Statistics) -> Forces {
        let (model, units, overlaps) = (world.model(), &self.scene.units, record.overlaps);
        let (iterations, rounds) = (record.iterations as usize, record.rounds as usize);
        let effort = Effort { residual: record.residual.into(), iterations, rounds };
        statistics.count_step(effort, record.loaded as usize, model.solver.tolerance);
        statistics.subdivisions += u64::from(record.subdivisions);
        statistics.crossings += u64::from(record.crossings);
        let sum = (u64::from(overlaps.high) << 32 | u64::from(overlaps.low)) as f64 / OVERLAP_STEPS;
        statistics.overlap.add(
            sum * units.length,
            overlaps.count.into(),
            f64::from(record.deepest) * units.length,
        );
        let force = |body: usize| record.forces[body].truncate().as_dvec3() * units.force;
        let colliders = Vec::from_iter((0..model.colliders.len()).map(force));
        Forces { roots: force(MAX_COLLIDERS) - colliders.iter().sum::<DVec3>(), colliders }
    }

    fn read_state(
        &mut self,
        world: &World,
        (time, statistics): (f64, Statistics),
        control: &Control,
    ) -> Result<State, Error> {
        let elements = self.buffers.fetch::<Element>("elements", self.scene.slots);
        let contacts = self.buffers.fetch::<layout::Contact>("lasting", control.lengths.lasting as usize);
        let (elements, contacts) = (elements()?, contacts()?);
        self.traffic.read_backs += 1;
        self.traffic.state_bytes += (size_of_val(&elements[..]) + size_of_val(&contacts[..])) as u64;
        let (rods, contacts) = (self.scene.rods(world, &elements, 0, time), self.scene.contacts(contacts));
        let [halvings, credit] = control.pace;
        Ok(State { time, rods, contacts, statistics, pace: Pace { halvings, credit } })
    }
}

/// Of the step between the first two `times`.
fn failure(world: &World, control: &Control, times: &[f64]) -> StepError {
    let cause = match control.verdict >> 24 {
        layout::VIOLENT => Cause::TooViolent,
        layout::NOT_FINITE => Cause::NotFinite,
        trapped => {
            Cause::Trapped(world.model().colliders[(trapped - layout::VIOLENT - 1) as usize].name.clone())
        }
    };
    let time = times[0] + f64::from(control.now.shares.x) * (times[1] - times[0]);
    StepError { time, strand: (!control.verdict & INDEX) as usize, cause }
}
