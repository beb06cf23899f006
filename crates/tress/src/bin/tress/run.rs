//! `tress run`.

use std::iter::successors;
use std::path::{Path, PathBuf, absolute};
use std::time::{Duration, Instant};

use clap::Args;
use tress_base::text::{counted, rounded, shell_word};
use tress_base::{Error, Result};
use tress_gpu::{Backend, Steps};
use tress_plot::plot_forces;
use tress_record::{Existing, PREVIEW, Recorder, Status, Target, Trace, has_frames};
use tress_scene::{Scene, Schedule, Source};
use tress_sim::World;

use crate::progress::Progress;
use crate::signals::StopRequest;
use crate::threads::Threads;
use crate::{backend, output, render, report};

#[derive(Args)]
pub struct Arguments {
    /// A scene file, a groom file, or the name of a built-in scene
    scene: PathBuf,
    /// The run's folder [default: runs/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override one key of the scene, such as time.duration=2
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Where to compute; auto takes a GPU that can run the scene, and gpu a software device too
    #[arg(long, value_enum, default_value = "auto")]
    backend: backend::Flag,
    #[command(flatten)]
    threads: Threads,
    /// Continue the run in the folder from its checkpoint
    #[arg(long)]
    resume: bool,
    /// Replace the run in the folder; other files stay
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    /// Wall-clock seconds between checkpoints
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    checkpoint_every: u64,
    /// Do not draw preview.png at the end
    #[arg(long)]
    no_preview: bool,
    /// Write the stages of every step to a file that ui.perfetto.dev opens
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl Arguments {
    fn existing(&self) -> Existing {
        match (self.resume, self.overwrite) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Overwrite,
            _ => Existing::Refuse,
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let source = Source::find(&arguments.scene)?.with_overrides(&arguments.set)?;
    let folder = arguments.out.clone().unwrap_or_else(|| Path::new("runs").join(source.name()));
    let source = if arguments.resume { source.with_fits_of(&folder) } else { source };
    arguments.threads.install(|| simulate(&Scene::read(source)?, &folder, arguments))
}

fn simulate(scene: &Scene, folder: &Path, arguments: &Arguments) -> Result<()> {
    let stop = StopRequest::listen()?;
    let mut backend = Backend::choose(arguments.backend.into(), &scene.model)?;
    let threads = rayon::current_num_threads();
    let target = Target { path: folder, existing: arguments.existing() };
    // A trace that cannot be written must cost no earlier run, but one in the run's folder has to wait for that.
    let is_inside =
        |path: &&Path| path.parent().is_some_and(|parent| absolute(parent).ok() == absolute(folder).ok());
    let (inside, outside) = (
        arguments.trace.as_deref().filter(is_inside),
        arguments.trace.as_deref().filter(|path| !is_inside(path)),
    );
    let early = outside.or(inside.filter(|_| has_frames(folder))).map(Trace::create).transpose()?;
    let (mut recorder, mut world) = Recorder::open(scene, target, threads)?;
    recorder.plot = Some(plot_forces);
    let mut trace = if early.is_some() { early } else { inside.map(Trace::create).transpose()? };
    if let Some(summary) = recorder.finished(&world) {
        output::message(&format!("The run in {} has finished: there is nothing to do.", folder.display()));
        if !folder.join(PREVIEW).exists() {
            preview(folder, arguments);
        }
        return output::result(&report::summary(&summary, folder));
    }
    let started = backend.start(&world).map_err(Error::from);
    recorder.name_device(backend.device());
    recorder.summarize(
        &world,
        if started.is_ok() { Status::Running } else { Status::Failed },
        started.as_ref().err(),
    )?;
    started?;
    announce(scene, &world, folder, &report::processor(backend.device(), threads));
    backend.explanation().inspect(|words| output::message(words));
    scene.notes(&world).iter().for_each(|note| output::message(note));
    let interval = Duration::from_secs(arguments.checkpoint_every);
    let saved =
        advance((&mut world, &mut backend), (&mut recorder, &mut trace), scene.schedule, &stop, interval)
            .and_then(|(status, error)| Ok((recorder.save(&world, status, error.as_ref())?, error)));
    let (summary, error) = saved.inspect_err(|error| {
        // The files may lack a step, so the last checkpoint stays. The disk may not take a summary either.
        let _ = recorder.summarize(&world, Status::Failed, Some(error));
    })?;
    output::result(&report::summary(&summary, folder))?;
    trace.map_or(Ok(()), Trace::finish)?;
    if summary.status != Status::Interrupted {
        preview(folder, arguments);
    }
    error.map_or(Ok(()), Err)
}

/// The results are safe by now, and a run must succeed on a machine that cannot draw.
fn preview(folder: &Path, arguments: &Arguments) {
    if !arguments.no_preview {
        render::preview(folder)
            .unwrap_or_else(|cause| output::message(&format!("No preview, since {cause}.")));
    }
}

fn announce(scene: &Scene, world: &World, folder: &Path, processor: &str) {
    let from =
        if world.time() > 0.0 { format!(", resumed at {} s", rounded(world.time())) } else { String::new() };
    output::message(&format!(
        "{}: {} for {} s{from}, on {processor}, into {}",
        scene.name(),
        counted(scene.strands(), "strand"),
        rounded(scene.schedule.duration()),
        folder.display(),
    ));
}

/// Steps until the end, a signal or a failed step. `Err` is for files that could not be written.
fn advance(
    (world, backend): (&mut World, &mut Backend),
    (recorder, trace): (&mut Recorder, &mut Option<Trace>),
    schedule: Schedule,
    stop: &StopRequest,
    interval: Duration,
) -> Result<(Status, Option<Error>)> {
    let words = |done| format!("{:.3} of {} s", schedule.end_of(done), rounded(schedule.duration()));
    let mut progress = Progress::new(schedule.steps(), world.statistics().steps, words);
    let (mut saved, mut warned) = (Instant::now(), 0);
    warn(world, &mut warned, &progress);
    while world.statistics().steps < schedule.steps() {
        if stop.is_made() {
            return Ok((Status::Interrupted, Some(interrupted(world.time(), schedule))));
        }
        if saved.elapsed() >= interval {
            let start = Instant::now();
            recorder.save(world, Status::Running, None)?;
            trace.iter_mut().try_for_each(|trace| trace.add_writing("checkpoint", start))?;
            saved = Instant::now();
        }
        // A device keeps the state until a frame or a checkpoint needs it.
        let goes_on = |step| !schedule.stores_frame(step) && !stop.is_made() && saved.elapsed() < interval;
        let numbers =
            successors(Some(world.statistics().steps + 1), |&step| goes_on(step).then_some(step + 1));
        let start = Instant::now();
        let Steps { forces, error } = backend.advance(world, numbers.map(|step| schedule.end_of(step)));
        trace.iter_mut().try_for_each(|trace| trace.add_step(world, start))?;
        if !forces.is_empty() {
            let start = Instant::now();
            recorder.record(world, &forces)?;
            trace.iter_mut().try_for_each(|trace| trace.add_writing("record", start))?;
        }
        warn(world, &mut warned, &progress);
        if let Some(cause) = error {
            let help = match cause {
                tress_gpu::Error::Step(_) => {
                    "everything before that step is stored, and `tress export` can read it"
                }
                _ => "the run is stored so far: continue it with --resume, and if need be --backend cpu",
            };
            return Ok((Status::Failed, Some(Error::failure(cause).with_help(help))));
        }
        progress.update(world.statistics().steps);
    }
    Ok((Status::Finished, None))
}

/// Gives each warning once, when it comes up. The summary has them with their counts.
fn warn(world: &World, given: &mut usize, progress: &Progress<impl Fn(u64) -> String>) {
    for warning in world.warnings().iter().skip(*given) {
        progress.message(&format!("Warning: {warning}"));
        *given += 1;
    }
}

fn interrupted(time: f64, schedule: Schedule) -> Error {
    let words = std::env::args_os().map(|word| shell_word(&word.to_string_lossy()));
    let mut command: Vec<_> = words.filter(|word| word != "--resume" && word != "--overwrite").collect();
    // Before any `--`, after which it would be taken for a file.
    command.insert(command.iter().position(|word| word == "--").unwrap_or(command.len()), "--resume".into());
    Error::failure(format!("interrupted at {} s of {} s", rounded(time), rounded(schedule.duration())))
        .with_help(format!("continue with: {}", command.join(" ")))
}
