//! `tress validate`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Instant;

use clap::Args;
use tress_base::text::{counted, rounded, suggest, table};
use tress_base::{Error, Result};
use tress_gpu::Compiler;
use tress_plot::chart;
use tress_validate::{ALL, Check, Expected, Experiment, Report, StepCounts};

use super::threads::Threads;
use super::words::duration;
use super::{backend, output};
use crate::error::of_backend;

#[derive(Args)]
pub struct Arguments {
    /// One experiment [default: all]
    name: Option<String>,
    /// List the experiments, and run none
    #[arg(long, conflicts_with_all = ["name", "out"])]
    list: bool,
    /// The folder for the plots, each NAME.png
    #[arg(long, value_name = "DIR", default_value = "runs/validation")]
    out: PathBuf,
    /// Where to take the steps; gpu leaves to the CPU the scenes that only it can run, and auto is cpu for scenes so
    /// small
    #[arg(long, value_enum, default_value = "cpu")]
    backend: backend::Flag,
    #[command(flatten)]
    threads: Threads,
}

pub fn validate(Arguments { name, list, out, backend, threads }: &Arguments) -> Result<()> {
    if *list {
        let rows = ALL.iter().map(|experiment| vec![experiment.name.into(), experiment.title.into()]);
        return output::result(&table(&Vec::from_iter(rows), &[0, 1]));
    }
    let chosen = Vec::from_iter(
        ALL.iter().filter(|experiment| name.as_ref().is_none_or(|name| name == experiment.name)),
    );
    if let (Some(name), []) = (name, &chosen[..]) {
        let names = Vec::from_iter(ALL.iter().map(|experiment| experiment.name));
        return Err(Error::input(format!("there is no experiment `{name}`"), suggest(name, &names)));
    }
    let device = (*backend == backend::Flag::Gpu).then(Compiler::open).transpose().map_err(of_backend)?;
    device.iter().for_each(|compiler| output::message(&format!("Using {}.", compiler.gpu.name)));
    std::fs::create_dir_all(out).map_err(|cause| Error::writing(out, cause))?;
    let start = Instant::now();
    let reports = perform(&chosen, device.as_ref(), threads.install(|| Ok(rayon::current_num_threads()))?);

    let mut rows =
        vec![["experiment", "check", "expected", "measured", "error", "verdict"].map(String::from).to_vec()];
    for (experiment, report) in chosen.iter().zip(&reports) {
        let stop = report
            .error
            .iter()
            .map(|error| [format!("stopped: {error}"), "".into(), "".into(), "".into(), "MISS".into()]);
        for (index, cells) in report.checks.iter().map(cells).chain(stop).enumerate() {
            rows.push(
                [if index == 0 { experiment.name } else { "" }.into()].into_iter().chain(cells).collect(),
            );
        }
    }
    output::result(&table(&rows, &[0, 1, 5]))?;
    for (experiment, report) in chosen.iter().zip(&reports).filter(|(_, report)| !report.panels.is_empty()) {
        chart::write(&report.panels, &out.join(experiment.name).with_extension("png"))?;
    }
    let missed = Vec::from_iter(
        chosen.iter().zip(&reports).filter(|(_, report)| !report.passes()).map(|missed| missed.0.name),
    );
    let (all, time) = (counted(chosen.len(), "experiment"), duration(start.elapsed().as_secs_f64()));
    output::result(&format!(
        "\n{} of {all} passed, in {time}. The plots are in {}.\n",
        chosen.len() - missed.len(),
        out.display()
    ))?;
    if missed.is_empty() {
        Ok(())
    } else {
        Err(Error::failure(format!("these missed: {}", missed.join(", "))))
    }
}

/// Runs each experiment on a thread of its own, `threads` at a time.
fn perform(experiments: &[&Experiment], device: Option<&Compiler>, threads: usize) -> Vec<Report> {
    let (next, (sender, done)) = (&AtomicUsize::new(0), mpsc::channel());
    let mut reports = Vec::new();
    std::thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, threads) {
            scope.spawn(move || {
                let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for index in numbers.take_while(|&index| index < experiments.len()) {
                    let start = Instant::now();
                    let _ = sender.send((index, experiments[index].perform(device), start.elapsed()));
                }
            });
        }
        for (index, report, time) in done {
            let StepCounts { all, on_device } = report.steps;
            let share = device
                .map(|_| format!(", with {on_device} of {all} steps on the device"))
                .unwrap_or_default();
            reports.push((index, report));
            let (name, time) = (experiments[index].name, duration(time.as_secs_f64()));
            output::message(&format!(
                "{:2} of {}: {name}, in {time}{share}",
                reports.len(),
                experiments.len()
            ));
        }
    });
    reports.sort_by_key(|report| report.0);
    reports.into_iter().map(|report| report.1).collect()
}

fn cells(check: &Check) -> [String; 5] {
    let expected = match check.expected {
        Expected::Near(value, tolerance) => format!("{} ± {} %", rounded(value), rounded(100.0 * tolerance)),
        Expected::AtMost(limit) => format!("≤ {}", rounded(limit)),
        Expected::AtLeast(limit) => format!("≥ {}", rounded(limit)),
    };
    let measured = if check.measured.is_nan() { "not found".into() } else { rounded(check.measured) };
    let error =
        check.error().filter(|error| error.is_finite()).map(|error| format!("{:+.2} %", 100.0 * error));
    [
        check.what.clone(),
        expected,
        measured,
        error.unwrap_or_default(),
        if check.passes() { "ok" } else { "MISS" }.into(),
    ]
}
