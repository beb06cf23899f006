//! The ticks in flight. The host offers passes for as long as the device is likely to need them all.

use std::collections::VecDeque;

use bytemuck::Zeroable;
use tress_device::Device;
use tress_sim::{Counts, Profile};

use crate::buffers::Buffers;
use crate::compiler::Kernels;
use crate::forecast::{Forecast, Path};
use crate::kernels::Pass;
use crate::layout::{Control, Work};
use crate::tick::{Clock, Report, TICK_PASSES, Tick};
use crate::{Error, Traffic};

const IN_FLIGHT: usize = 3;
/// A pass is offered if it has at least this chance of being due.
const LEAST_CHANCE: f32 = 0.85;

pub(crate) struct Queue {
    gpu: Device,
    /// Each with the chance of its last pass, if the tick before it goes as expected.
    flying: VecDeque<(Tick, f32)>,
    spare: Vec<Tick>,
    forecast: Forecast,
    /// The passes that the device has taken; and those that it is expected to, or `None` after a wrong guess.
    taken: Path,
    expected: Option<Path>,
    /// The latest report.
    pub control: Control,
    clock: Clock,
    pub profile: Profile,
    pub traffic: Traffic,
}

impl Queue {
    pub fn new(gpu: &Device) -> Self {
        Self {
            gpu: gpu.clone(),
            flying: VecDeque::new(),
            spare: Vec::new(),
            forecast: Forecast::default(),
            taken: Path::default(),
            expected: None,
            control: Control::zeroed(),
            clock: Clock::start(gpu),
            profile: Profile::default(),
            traffic: Traffic::default(),
        }
    }

    /// The pass that was due at the latest report.
    pub fn next(&self) -> Pass {
        Pass::ALL[self.control.next as usize]
    }

    pub fn is_empty(&self) -> bool {
        self.flying.is_empty()
    }

    /// Starts the device's clock again, after a time in which it may have stood still.
    pub fn wake(&mut self) {
        self.clock = Clock::start(&self.gpu);
    }

    /// Offers the pass that is due if none is in flight, and those that are likely to follow. It guesses neither
    /// at the `last` nor at one that awaits the host. The device has so many `rows` to finish.
    pub fn offer(&mut self, kernels: &Kernels, buffers: &Buffers, rows: usize, last: Option<Pass>) {
        let mut due = self.is_empty().then(|| self.next());
        if due.is_some() {
            self.expected = Some(self.taken);
            self.traffic.waits += 1;
        }
        while let Some(mut path) = self.expected.filter(|_| self.flying.len() < IN_FLIGHT) {
            let ahead = || self.flying.iter().map(|own| &own.0.passes);
            let is_open = ahead().filter(|own| own.last() == Some(&Pass::ACCEPT)).count() < rows;
            let before: f32 = self.flying.iter().map(|own| own.1).product();
            let (mut passes, mut chance) = (Vec::new(), 1.0);
            // A report has room for one finished row, so a tick ends with it.
            while is_open && passes.len() < TICK_PASSES && passes.last() != Some(&Pass::ACCEPT) {
                let guess =
                    self.forecast.after(path).filter(|guess| !guess.0.awaits_host() && Some(guess.0) != last);
                let next = due.take().map(|pass| (pass, 1.0)).or(guess);
                let Some((pass, own)) = next.filter(|next| before * chance * next.1 >= LEAST_CHANCE) else {
                    break;
                };
                passes.push(pass);
                (path, chance) = (path.then(pass), chance * own);
            }
            if passes.is_empty() {
                return;
            }
            let mut tick = self.spare.pop().unwrap_or_else(|| Tick::new(&self.gpu));
            tick.passes = passes;
            tick.submit(&self.gpu, kernels, buffers);
            self.flying.push_back((tick, chance));
            self.expected = Some(path);
        }
    }

    /// Waits for the oldest tick's report. Returns whether it has accepted a substep.
    pub fn receive(&mut self) -> Result<bool, Error> {
        let Some((mut tick, _)) = self.flying.pop_front() else { return Ok(false) };
        let report = tick.receive(&self.gpu)?;
        let (before, control) = (self.control.work, report.control);
        // Metal counts a submission that it has aborted as completed.
        if control.work.passes != before.passes.wrapping_add(tick.passes.len() as u32) {
            return Err(self.gpu.failed("the device has dropped some of its work").into());
        }
        self.control = control;
        let mut has_accepted = false;
        for (pass, was_due) in tick.outcomes(&control) {
            let dispatches = pass.kernels().len() as u64 + 1;
            self.traffic.dispatches += dispatches;
            if was_due {
                self.forecast.learn(self.taken, pass);
                self.taken = self.taken.then(pass);
                has_accepted |= pass == Pass::ACCEPT;
            } else {
                self.traffic.empty_dispatches += dispatches;
                self.expected = None;
            }
        }
        self.expected = self.expected.filter(|_| control.halts == 0);
        self.traffic.ticks += 1;
        self.traffic.bytes += size_of::<Report>() as u64;
        self.traffic.narrowest = Some(self.traffic.narrowest.unwrap_or(u32::MAX).min(control.fewest));
        self.clock.add(&tick.passes, &report, &mut self.profile);
        self.profile.counts = self.profile.counts + counts_between(before, control.work);
        self.spare.push(tick);
        Ok(has_accepted)
    }

    /// Waits until no tick is in flight.
    pub fn drain(&mut self) -> Result<(), Error> {
        while !self.is_empty() {
            self.receive()?;
        }
        Ok(())
    }
}

fn counts_between(before: Work, after: Work) -> Counts {
    let gain = |of: fn(Work) -> u32| u64::from(of(after).wrapping_sub(of(before)));
    Counts {
        steps: 0,
        rounds: gain(|work| work.newton_iterations),
        corrections: gain(|work| work.corrections),
        sweeps: gain(|work| work.sweeps),
        box_pairs: gain(|work| work.box_pairs),
        candidate_pairs: gain(|work| work.candidate_pairs),
        examined_pairs: gain(|work| work.examined_pairs),
        contacts: gain(|work| work.contacts),
        iterations: gain(|work| work.iterations),
        strand_solves: gain(|work| work.strand_solves),
        contact_updates: gain(|work| work.contact_updates),
    }
}
