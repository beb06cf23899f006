//! The `tress` command.

mod backend;
mod bench;
mod cases;
mod looks;
mod output;
mod progress;
mod render;
mod report;
mod run;
mod signals;
mod threads;
mod timing;
mod validate;
mod view;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand, value_parser};
use tress_formats::run::Selection;
use tress_formats::{Result, Source, export, limits};

const EXAMPLES: &str = "\
Examples:
  tress run comb-wavy --set 'strands.wisp.grid.count=[10,10]' --out runs/small
  tress render runs/small --out combing.mp4
  tress view runs/small
  tress export runs/small hair.csv --frames last
  tress scenes comb-wavy > my-scene.toml";

/// Simulates hair on its exact curves, with exact Coulomb friction.
#[derive(Parser)]
#[command(name = "tress", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate a scene, and store its forces and frames in a folder
    Run(run::Arguments),
    /// Write a run's strands to a file for other tools
    Export(ExportArguments),
    /// Draw a run: one picture, a numbered sequence, or a video
    Render(render::Arguments),
    /// Open a window: play a run's folder, or simulate a scene live
    View(view::Arguments),
    /// Run experiments with known answers, and compare them with theory
    Validate(validate::Arguments),
    /// Time fixed cases, or the steps after a run's checkpoint
    Bench(bench::Arguments),
    /// List the built-in scenes, or print one to edit
    Scenes {
        /// The scene to print
        name: Option<String>,
    },
}

#[derive(Args)]
struct ExportArguments {
    /// The run's folder
    dir: PathBuf,
    /// The file to write; its extension picks the format: .usda, .usd, .pvd or .csv for many frames,
    /// and .vtp, .obj, .ply or .hair for one
    file: PathBuf,
    /// Which frames, counted from 0; a range includes both ends [default: all, or the last if the format
    /// holds one]
    #[arg(long, value_name = "last|A..B")]
    frames: Option<Selection>,
    /// Points per strand, evenly spaced from root to tip
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u64).range(2..=limits::SAMPLES))]
    samples: u64,
    /// Write the contacts that carry load in place of the strands; only to .csv
    #[arg(long)]
    contacts: bool,
}

fn main() -> ExitCode {
    output::quieten_mesa();
    let done = match Cli::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Export(arguments) => export(arguments),
        Command::Render(arguments) => render::render(&arguments),
        Command::View(arguments) => view::view(&arguments),
        Command::Validate(arguments) => validate::validate(&arguments),
        Command::Bench(arguments) => bench::bench(&arguments),
        Command::Scenes { name } => scenes(name.as_deref()),
    };
    let Err(error) = done else { return ExitCode::SUCCESS };
    output::error(&error);
    ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
}

fn export(ExportArguments { dir, file, frames, samples, contacts }: ExportArguments) -> Result<()> {
    let exported = export::export(&dir, &file, &export::Options { frames, samples, contacts })?;
    if let Some(warning) = &exported.warning {
        output::message(&format!("Warning: {warning}."));
    }
    output::result(&report::written(&exported.frames, &file))
}

fn scenes(name: Option<&str>) -> Result<()> {
    if let Some(name) = name {
        return output::result(Source::builtin(name)?.original());
    }
    let width = tress_scenes::ALL.iter().map(|scene| scene.name.len()).max().unwrap_or(0);
    let lines = tress_scenes::ALL.iter().map(|scene| format!("{:width$}  {}\n", scene.name, scene.title()));
    output::result(&lines.collect::<String>())
}
