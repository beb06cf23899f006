//! `tress bench`.

use std::iter::successors;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, value_parser};
use tress_base::text::counted;
use tress_base::{Error, Result};
use tress_gpu::{Backend, Choice};
use tress_record::last_state;
use tress_scene::{Scene, Schedule, Source};
use tress_sim::{Model, StageTimes, State, World};

use crate::cases::{self, Case, Lead};
use crate::report::processor;
use crate::threads::Threads;
use crate::timing::{Timing, as_json, as_table};
use crate::{backend, output};

/// The paper's manner.
const BASELINE: [&str; 3] =
    ["time.step=1ms", "solver.detection=branch-and-bound", "solver.method=gauss-seidel"];
/// The steps that are timed after a run's checkpoint.
const RUN_STEPS: u64 = 20;
/// A baseline first takes the one number of steps to get used to its own, and is timed for the other share.
const BASELINE_STEPS: (u64, u64) = (3, 10);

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
    /// Which device to time beside the CPU: auto takes a GPU, gpu a software device too, and cpu none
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
    source: Source,
    state: &'a State,
    /// Of its copies, if it has any.
    offsets: Vec<[f64; 3]>,
    steps: u64,
}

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
        // A case that fails must not cost those before it.
        if !timings.is_empty() {
            let has_baseline = arguments.baseline && outcome.is_ok();
            output::result(&if arguments.json {
                as_json(&timings)
            } else {
                as_table(&timings, has_baseline)
            })?;
        }
        outcome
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
    let (source, state) = last_state(folder)?;
    Subject { name, source, state: &state, offsets: Vec::new(), steps: RUN_STEPS }.time(arguments, timings)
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
        let state = after(scene.start()?, scene.schedule, (time / scene.schedule.step()).round() as u64)?;
        for case in alike {
            let (name, source) = (case.name.into(), source.clone());
            Subject { name, source, state: &state, offsets: case.offsets(), steps: case.steps }
                .time(arguments, timings)?;
        }
    }
    Ok(())
}

impl Subject<'_> {
    /// Adds its timing on the CPU, and those on a device and in the baseline's manner if they are asked for.
    fn time(&self, arguments: &Arguments, timings: &mut Vec<Timing>) -> Result<()> {
        let (model, state, schedule) = self.with(&[])?;
        let chosen = Backend::choose(arguments.backend.into(), &model)?;
        chosen.explanation().inspect(|words| output::message(words));
        let cpu = || Backend::choose(Choice::Cpu, &model);
        for backend in [cpu()?].into_iter().chain(chosen.device().is_some().then_some(chosen)) {
            timings.push(time(
                &self.name,
                backend,
                (&model, &state),
                (schedule, self.steps),
                arguments.repeats,
            )?);
        }
        if arguments.baseline {
            let (model, state, schedule) = self.with(&BASELINE)?;
            let state = after(restore(&model, &state)?, schedule, BASELINE_STEPS.0)?;
            let (name, steps) = (format!("{}, baseline", self.name), self.steps.div_ceil(BASELINE_STEPS.1));
            timings.push(time(&name, cpu()?, (&model, &state), (schedule, steps), arguments.repeats)?);
        }
        Ok(())
    }

    /// Its model with some overrides, its state, and its steps and frames.
    fn with(&self, overrides: &[&str]) -> Result<(Model, State, Schedule)> {
        let scene = Scene::read(self.source.clone().with_overrides(overrides)?)?;
        let (model, state) = match &self.offsets[..] {
            [] => (scene.model.clone(), self.state.clone()),
            offsets => self.state.side_by_side(&scene.model, offsets),
        };
        Ok((model, state, scene.schedule))
    }
}

fn time(
    name: &str,
    mut backend: Backend,
    (model, state): (&Model, &State),
    (schedule, steps): (Schedule, u64),
    repeats: u32,
) -> Result<Timing> {
    let mut world = restore(model, state)?;
    backend.start(&world)?;
    output::message(&format!(
        "{name}: timing {}, {}, on {}",
        counted(steps as usize, "step"),
        counted(repeats as usize, "time"),
        processor(backend.device(), rayon::current_num_threads()),
    ));
    let repeat = |_| {
        backend.go_back(&mut world, state.clone())?;
        // The first step has nothing to keep from one before.
        take_steps(&mut world, &mut backend, schedule, 1)?;
        backend.take_traffic();
        let (time, phases, counts, start) = (world.time(), world.phases(), world.counts(), Instant::now());
        let stages = take_steps(&mut world, &mut backend, schedule, steps)?;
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
        })
    };
    let mut all = (0..repeats).map(repeat).collect::<Result<Vec<_>>>()?;
    let repeats = all.iter().map(|timing| timing.seconds).collect();
    all.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(Timing { repeats, ..all.swap_remove((all.len() - 1) / 2) })
}

fn restore(model: &Model, state: &State) -> Result<World> {
    World::restore(model.clone(), state.clone()).map_err(Error::failure)
}

/// They may go on past the scene's end. A device hands over the state as often as a run stores a frame.
fn take_steps(
    world: &mut World,
    backend: &mut Backend,
    schedule: Schedule,
    steps: u64,
) -> Result<StageTimes> {
    let (last, mut stages) = (world.statistics().steps + steps, StageTimes::default());
    let per_frame = (schedule.step() * schedule.frame_rate()).recip().round() as u64;
    while let left @ 1.. = last - world.statistics().steps {
        let ends = successors(Some(world.time()), |time| Some(time + schedule.step()));
        let error = backend.advance(world, ends.skip(1).take(left.min(per_frame) as usize)).error;
        error.map_or(Ok(()), Err)?;
        stages.add(world.stages());
    }
    Ok(stages)
}

fn after(mut world: World, schedule: Schedule, steps: u64) -> Result<State> {
    let mut cpu = Backend::choose(Choice::Cpu, world.model())?;
    take_steps(&mut world, &mut cpu, schedule, steps).map(|_| world.state())
}
