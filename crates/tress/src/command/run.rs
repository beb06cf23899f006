//! `tress run`.

use std::ffi::OsString;
use std::path::{Path, PathBuf, absolute};
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use tress_base::text::{counted, rounded, shell_word};
use tress_base::{Error, Result};
use tress_record::{PREVIEW, Status, Trace, has_frames, last_world, restore_scene};
use tress_scene::{Scene, Source};

use super::progress::Progress;
use super::signals::StopRequest;
use super::threads::Threads;
use super::{backend, output, words};
use crate::error::is_interruption;
use crate::options::CHECKPOINT_SECONDS;
use crate::{Existing, Options, Simulation};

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
    /// Where to compute; auto takes a GPU that can run the scene and is the quicker, and gpu a software device too
    #[arg(long, value_enum, default_value = "auto")]
    backend: backend::Flag,
    #[command(flatten)]
    threads: Threads,
    /// Continue the run in the folder from its checkpoint; the scene may be longer, with later keyframes
    #[arg(long)]
    resume: bool,
    /// Start with the strands as the run in this folder left them
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// Replace the run in the folder; other files stay
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    /// Wall-clock seconds between checkpoints
    #[arg(long, value_name = "SECONDS", default_value_t = CHECKPOINT_SECONDS)]
    checkpoint_every: u64,
    /// Do not draw preview.png at the end
    #[arg(long)]
    no_preview: bool,
    /// Write the stages of every step to a file that ui.perfetto.dev opens
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// The whole command line.
    #[arg(skip)]
    words: Vec<OsString>,
}

impl Arguments {
    pub fn given_as(self, words: &[OsString]) -> Self {
        Self { words: words.into(), ..self }
    }

    fn existing(&self) -> Existing {
        match (self.resume, self.overwrite) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Overwrite,
            _ => Existing::Refuse,
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    restore_scene(&arguments.scene)?;
    let mut source = Source::find(&arguments.scene)?.with_overrides(&arguments.set)?;
    let folder = arguments.out.clone().unwrap_or_else(|| Path::new("runs").join(source.name()));
    arguments.threads.install(|| {
        if let Some(from) = &arguments.from {
            if from.canonicalize().is_ok_and(|from| folder.canonicalize().is_ok_and(|folder| folder == from))
            {
                let message = format!("the new run would replace {}, which it starts from", from.display());
                return Err(Error::input(message, "give --out another folder"));
            }
            source = source.starting_from(from, last_world(from)?.handover());
        }
        let source = if arguments.resume { source.with_fits_of(&folder) } else { source };
        simulate(Scene::read(source)?, &folder, arguments)
    })
}

fn simulate(scene: Scene, folder: &Path, arguments: &Arguments) -> Result<()> {
    // Open the trace first, so that its failure spares an earlier run. One inside the run's folder has to wait.
    let is_inside =
        |path: &&Path| path.parent().is_some_and(|parent| absolute(parent).ok() == absolute(folder).ok());
    let (inside, outside) = (
        arguments.trace.as_deref().filter(is_inside),
        arguments.trace.as_deref().filter(|path| !is_inside(path)),
    );
    let early = outside.or(inside.filter(|_| has_frames(folder))).map(Trace::create).transpose()?;
    let options = Options {
        checkpoint_every: Duration::from_secs(arguments.checkpoint_every),
        ..arguments.backend.options()
    };
    let options = options.record(folder, arguments.existing());
    let mut simulation = Simulation::open(Arc::new(scene), &options)?;
    simulation.trace = if early.is_some() { early } else { inside.map(Trace::create).transpose()? };
    if let Some(summary) = simulation.finished() {
        output::message(&format!("The run in {} has finished: there is nothing to do.", folder.display()));
        if !folder.join(PREVIEW).exists() {
            preview(folder, arguments);
        }
        return output::result(&words::summary(summary, folder));
    }
    announce(&simulation, folder);
    let stop = StopRequest::take_over();
    let (status, error) = advance(&mut simulation, &stop, folder, &arguments.words)?;
    let summary = simulation.write_checkpoint(status, error.as_ref())?.expect("the run is recorded");
    let folder = &simulation.folder().unwrap_or(folder.into());
    let traced = simulation.trace.take().map_or(Ok(()), |trace| trace.finish(folder));
    drop(stop);
    output::result(&words::summary(&summary, folder)).and(traced)?;
    if status != Status::Interrupted {
        preview(folder, arguments);
    }
    error.map_or(Ok(()), Err)
}

/// The results are safe by now, and a run must succeed on a machine that cannot draw.
fn preview(folder: &Path, arguments: &Arguments) {
    #[cfg(feature = "pictures")]
    let draw = || super::render::preview(folder);
    #[cfg(not(feature = "pictures"))]
    let draw = || Err(format!("this build cannot draw the run in {}", folder.display()));
    if !arguments.no_preview {
        draw().unwrap_or_else(|cause| output::message(&format!("No preview, since {cause}.")));
    }
}

fn announce(simulation @ Simulation { scene, world, backend, .. }: &Simulation, folder: &Path) {
    let processor = words::processor(backend.device(), rayon::current_num_threads());
    let from =
        if world.time() > 0.0 { format!(", resumed at {} s", rounded(world.time())) } else { String::new() };
    output::message(&format!(
        "{}: {} for {} s{from}, on {processor}, into {}",
        scene.name(),
        counted(scene.strands(), "strand"),
        rounded(scene.schedule.duration()),
        folder.display(),
    ));
    backend.explanation().iter().chain(simulation.notes()).for_each(|words| output::message(words));
}

/// Steps until the end, a signal or a failed step. `Err` is for files that could not be written.
fn advance(
    simulation: &mut Simulation,
    stop: &StopRequest,
    folder: &Path,
    command: &[OsString],
) -> Result<(Status, Option<Error>)> {
    let (schedule, mut said) = (simulation.schedule, [simulation.notes().len(), 0]);
    simulation.looks_ahead = true;
    let words = |done| format!("{:.3} of {} s", schedule.end_of(done), rounded(schedule.duration()));
    let mut progress = Progress::new(schedule.steps(), simulation.steps_done(), words);
    say_news(simulation, &mut said, &progress);
    simulation.interrupt_on(stop.flag());
    while !simulation.is_over() {
        if stop.is_made() {
            let moved =
                simulation.folder().filter(|now| now.canonicalize().ok() != folder.canonicalize().ok());
            return Ok((Status::Interrupted, Some(interrupted(simulation, moved, command))));
        }
        let stopped = simulation.advance(|_| !stop.is_made())?.error;
        say_news(simulation, &mut said, &progress);
        if let Some(cause) = stopped {
            let help = match &cause {
                _ if is_interruption(&cause) => continue,
                tress_gpu::Error::Step(_) => {
                    "everything before that step is stored, and `tress export` can read it"
                }
                _ => "the run is stored so far: continue it with --resume, and if need be --backend cpu",
            };
            return Ok((Status::Failed, Some(Error::failure(cause).with_help(help))));
        }
        progress.update(simulation.steps_done());
    }
    Ok((Status::Finished, None))
}

/// Gives each note and each warning once, when it comes up. The summary has the warnings with their counts.
fn say_news(
    simulation: &Simulation,
    [notes, warnings]: &mut [usize; 2],
    progress: &Progress<impl Fn(u64) -> String>,
) {
    for note in &simulation.notes()[*notes..] {
        progress.message(note);
        *notes += 1;
    }
    for warning in simulation.warnings().iter().skip(*warnings) {
        progress.message(&format!("Warning: {warning}"));
        *warnings += 1;
    }
}

/// `moved` is the run's folder, if that has been renamed.
fn interrupted(simulation: &Simulation, moved: Option<PathBuf>, command: &[OsString]) -> Error {
    let words = command.iter().map(|word| shell_word(&word.to_string_lossy()));
    let mut command: Vec<_> = words.filter(|word| word != "--resume" && word != "--overwrite").collect();
    let mut added = vec!["--resume".to_owned()];
    if let Some(folder) = moved {
        if let Some(at) = command.iter().position(|word| word.trim_start_matches('\'').starts_with("--out")) {
            command.drain(at..=at + usize::from(command[at] == "--out"));
        }
        added.extend(["--out".into(), shell_word(&folder.to_string_lossy())]);
    }
    // Before any `--`, after which they would be taken for files.
    let end = command.iter().position(|word| word == "--").unwrap_or(command.len());
    command.splice(end..end, added);
    simulation.interruption().with_help(format!("continue with: {}", command.join(" ")))
}
