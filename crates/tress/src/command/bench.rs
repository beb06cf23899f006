//! `tress bench`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use clap::{Args, value_parser};
use tress_base::text::counted;
use tress_base::{Error, Result};
use tress_gpu::{Backend, Choice};
use tress_record::last_state;
use tress_scene::{Scene, Source};
use tress_sim::{Forces, Model, StageTimes, State, World};

use super::agreement::{Outcome, tips};
use super::cases::{self, Case, Lead};
use super::threads::Threads;
use super::timing::{Timing, as_json, as_table};
use super::words::processor;
use super::{backend, output, progress};
use crate::error::of_backend;
use crate::{Options, Simulation};

/// Overrides that give the paper's method.
const BASELINE: [&str; 3] =
    ["time.step=1ms", "solver.detection=branch-and-bound", "solver.method=gauss-seidel"];
/// The steps that are timed after a run's checkpoint.
const RUN_STEPS: u64 = 20;
/// A baseline first takes so many steps, to get used to their length.
const BASELINE_LEAD: u64 = 3;
/// It is then timed for its case's steps divided by this.
const BASELINE_DIVISOR: u64 = 10;

#[derive(Args)]
pub struct Arguments {
    /// One of hair, comb-1, comb-100, wisp-2025, wisps-20k and wisps-100k, or a run's folder [default: the first five]
    #[arg(value_name = "NAME|DIR")]
    name: Option<PathBuf>,
    /// How often the same steps are timed
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u32).range(1..=1000))]
    repeats: u32,
    /// Also time the paper's manner from the same state: 1 ms steps, branch and bound, and Gauss-Seidel
    #[arg(long, requires = "name")]
    baseline: bool,
    /// Which device to time and check against the CPU: auto takes a GPU, gpu a software device too, and cpu none
    #[arg(long, value_enum, default_value = "auto")]
    backend: backend::Flag,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
}

/// Steps to time.
struct Subject<'a> {
    name: String,
    start: &'a Start<'a>,
    steps: u64,
}

/// Gives a scene with some overrides, and the state to start from.
type Start<'a> = dyn Fn(&[&str]) -> Result<(Scene, State)> + 'a;

pub fn bench(arguments: &Arguments) -> Result<()> {
    arguments.threads.install(|| {
        let name = arguments.name.as_deref();
        let is_chosen = |case: &&Case| name.map_or(case.is_usual, |name| name == Path::new(case.name));
        let chosen = Vec::from_iter(cases::ALL.iter().filter(is_chosen));
        let mut timings = Vec::new();
        let outcome = match name.filter(|_| chosen.is_empty()) {
            Some(folder) => time_run(folder, arguments, &mut timings),
            None => time_cases(&chosen, arguments, &mut timings),
        };
        // Report the finished cases even if a later one fails.
        if !timings.is_empty() {
            let has_baseline = arguments.baseline && outcome.is_ok();
            output::result(&if arguments.json {
                as_json(&timings)
            } else {
                as_table(&timings, has_baseline)
            })?;
        }
        let wrong = timings.iter().find(|timing| timing.agreement.is_some_and(|own| !own.is_right));
        let failure = |timing: &Timing| {
            Error::failure(format!("in {}, the device's results are not the CPU's", timing.name))
        };
        outcome.and(wrong.map(failure).map_or(Ok(()), Err))
    })
}

fn time_run(folder: &Path, arguments: &Arguments, timings: &mut Vec<Timing>) -> Result<()> {
    let name = folder.display().to_string();
    if !folder.is_dir() {
        let names = cases::ALL.map(|case| case.name).join(", ");
        return Err(Error::input(
            format!("{name} is neither a case nor a folder"),
            format!("the cases are {names}"),
        ));
    }
    Subject { name, start: &|overrides| last_state(folder, overrides), steps: RUN_STEPS }
        .time(arguments, timings)
}

fn time_cases(cases: &[&Case], arguments: &Arguments, timings: &mut Vec<Timing>) -> Result<()> {
    for alike in cases.chunk_by(|a, b| a.lead == b.lead) {
        let Lead { scene, overrides, time } = alike[0].lead;
        let source = Source::builtin(scene)?.with_overrides(overrides)?;
        let scene = Scene::read(source.clone())?;
        output::message(&format!(
            "{}: taking {} to {time} s",
            alike[0].name,
            counted(scene.strands(), "strand")
        ));
        let steps = (time / scene.schedule.step()).round() as u64;
        let state = after(Simulation::open(Arc::new(scene), &Options::default())?, steps)?;
        for case in alike {
            let start = |overrides: &[&str]| {
                let (mut scene, mut state) =
                    (Scene::read(source.clone().with_overrides(overrides)?)?, state.clone());
                if let offsets @ [_, ..] = &case.offsets()[..] {
                    (scene.model, state) = state.side_by_side(&scene.model, offsets);
                }
                Ok((scene, state))
            };
            Subject { name: case.name.into(), start: &start, steps: case.steps }.time(arguments, timings)?;
        }
    }
    Ok(())
}

impl Subject<'_> {
    /// Adds its timing on the CPU, and those on a device and in the baseline's manner if they are asked for.
    fn time(&self, arguments: &Arguments, timings: &mut Vec<Timing>) -> Result<()> {
        let (scene, state) = self.with(&[])?;
        let device = device(arguments.backend, &scene.model)?;
        let cpu = || Backend::choose(Choice::Cpu, &scene.model).map_err(of_backend);
        let on_cpu = time(&self.name, resumed(&scene, &state, cpu()?)?, self.steps, arguments.repeats)?;
        let expected = on_cpu.outcome.clone();
        timings.push(on_cpu);
        if let Some(backend) = device {
            let simulation = resumed(&scene, &state, backend)?;
            simulation.backend.check(&simulation.world).map_err(of_backend)?;
            let timing = time(&self.name, simulation, self.steps, arguments.repeats)?;
            timings.push(Timing { agreement: Some(timing.outcome.against(&expected)), ..timing });
        }
        if arguments.baseline {
            let (scene, state) = self.with(&BASELINE)?;
            let state = after(resumed(&scene, &state, cpu()?)?, BASELINE_LEAD)?;
            let (name, steps) = (format!("{}, baseline", self.name), self.steps.div_ceil(BASELINE_DIVISOR));
            timings.push(time(&name, resumed(&scene, &state, cpu()?)?, steps, arguments.repeats)?);
        }
        Ok(())
    }

    /// Its scene with some overrides, and its state.
    fn with(&self, overrides: &[&str]) -> Result<(Arc<Scene>, State)> {
        (self.start)(overrides).map(|(scene, state)| (Arc::new(scene), state))
    }
}

/// The device to time, however small the scene is.
fn device(flag: backend::Flag, model: &Model) -> Result<Option<Backend>> {
    if flag == backend::Flag::Cpu {
        return Ok(None);
    }
    let reason = match Backend::choose(Choice::Gpu, model) {
        Ok(mut backend) if flag == backend::Flag::Gpu || backend.gpu().is_some_and(|gpu| gpu.is_hardware) => {
            backend.watch_compiling(Some(progress::compiling));
            return Ok(Some(backend));
        }
        Err(error) if flag == backend::Flag::Gpu => return Err(of_backend(error)),
        Err(error) => error.to_string(),
        Ok(_) => "there is no GPU, only a software device".into(),
    };
    output::message(&format!("Using the CPU, since {reason}."));
    Ok(None)
}

fn time(name: &str, mut simulation: Simulation, steps: u64, repeats: u32) -> Result<Timing> {
    let first = simulation.save();
    output::message(&format!(
        "{name}: timing {}, {}, on {}",
        counted(steps as usize, "step"),
        counted(repeats as usize, "time"),
        processor(simulation.backend.device(), rayon::current_num_threads()),
    ));
    let repeat = |_| {
        simulation.restore(&first).map_err(|error| error.0)?;
        // The first step is not timed, since it has nothing cached from a step before.
        take_steps(&mut simulation, 1)?;
        simulation.backend.take_traffic();
        let world = &simulation.world;
        let before = tips(world);
        let (time, phases, counts, start) = (world.time(), world.phases(), world.counts(), Instant::now());
        let (stages, forces) = take_steps(&mut simulation, steps)?;
        let Simulation { world, backend, schedule, .. } = &mut simulation;
        Ok(Timing {
            seconds: start.elapsed().as_secs_f64(),
            name: name.into(),
            device: backend.device().map(String::from).zip(backend.take_traffic()),
            strands: world.strands().len(),
            start: time,
            step: schedule.step(),
            repeats: Vec::new(),
            phases: world.phases() - phases,
            stages,
            work: world.counts() - counts,
            contacts: world.contacts().count(),
            outcome: Outcome::new(world, &before, &forces),
            agreement: None,
        })
    };
    let mut all = (0..repeats).map(repeat).collect::<Result<Vec<_>>>()?;
    let repeats = all.iter().map(|timing| timing.seconds).collect();
    all.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(Timing { repeats, ..all.swap_remove((all.len() - 1) / 2) })
}

/// A simulation from a state on, which may go past the scene's end.
fn resumed(scene: &Arc<Scene>, state: &State, mut backend: Backend) -> Result<Simulation> {
    let mut world = World::restore(scene.model.clone(), state.clone()).map_err(Error::failure)?;
    backend.start(&mut world, std::iter::empty()).map_err(of_backend)?;
    let mut simulation = Simulation::assemble(Arc::clone(scene), world, backend, None);
    simulation.schedule = scene.schedule.endless(state.statistics.steps, state.time);
    Ok(simulation)
}

/// A device hands over the state as often as a run stores a frame.
fn take_steps(simulation: &mut Simulation, steps: u64) -> Result<(StageTimes, Vec<Forces>)> {
    let (last, mut stages, mut forces) = (simulation.steps_done() + steps, StageTimes::default(), Vec::new());
    while simulation.steps_done() < last {
        let steps = simulation.advance(|step| step < last)?;
        steps.error.map_or(Ok(()), |cause| Err(of_backend(cause)))?;
        forces.extend(steps.forces.into_iter().map(|step| step.1));
        stages.add(simulation.world.stages());
    }
    Ok((stages, forces))
}

fn after(mut simulation: Simulation, steps: u64) -> Result<State> {
    take_steps(&mut simulation, steps).map(|_| simulation.world.state())
}
