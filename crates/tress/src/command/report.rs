//! `tress report`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use tress_base::{Error, Result, files};
use tress_record::check_output;
use tress_report::Report;

use super::output;

#[derive(Args)]
pub struct Arguments {
    /// A run's folder, or those of replicates that differ in their seeds
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,
    /// The runs of a control; differences are the first runs less these
    #[arg(long, value_name = "DIR", num_args = 1..)]
    against: Vec<PathBuf>,
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
    /// The tool; name more to add their forces to its own [default: the comb or brush that makes strokes]
    #[arg(long, value_name = "NAME")]
    collider: Vec<String>,
    /// Write the force against distance to this file
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Where the plot goes [default: report.png in the first folder, or report-2.png and so on if that is taken]
    #[arg(long, value_name = "FILE.png")]
    plot: Option<PathBuf>,
    /// Draw no plot
    #[arg(long, conflicts_with = "plot")]
    no_plot: bool,
}

pub fn report(Arguments { dirs, against, json, collider, csv, plot, no_plot }: &Arguments) -> Result<()> {
    csv.iter().try_for_each(|file| check(file, "csv"))?;
    plot.iter().try_for_each(|file| check(file, "png"))?;
    let report = Report::read(dirs, against, collider)?;
    output::result(&if *json { report.json() } else { tress_report::text(&report) })?;
    if *json {
        report.warnings.iter().for_each(|warning| output::message(&format!("Warning: {warning}")));
    }
    let wrote = |what: &str, file: &Path| output::message(&format!("Wrote {what} to {}", file.display()));
    if let Some(file) = csv {
        files::replace(file, report.csv().as_bytes())?;
        wrote("the force against distance", file);
    }
    if let Some(file) = plot {
        tress_report::plot(&report)?.write(file)?;
        wrote("the plot", file);
    } else if !no_plot {
        match leave_plot(&report, &dirs[0]) {
            Ok(file) => wrote("the plot", &file),
            Err(error) => output::message(&format!("No plot: {error}. Give it a place with --plot.")),
        }
    }
    Ok(())
}

fn check(file: &Path, extension: &str) -> Result<()> {
    if !file.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)) {
        let help = format!("name it such as {}", file.with_extension(extension).display());
        return Err(Error::input(format!("{} does not end in .{extension}", file.display()), help));
    }
    check_output(file)
}

/// Takes the first name in `folder` that is free, or that holds the very same picture.
fn leave_plot(report: &Report, folder: &Path) -> Result<PathBuf> {
    let (mut file, mut bytes, mut number) = (folder.join("report.png"), Vec::new(), 1);
    tress_report::plot(report)?.encode(&mut bytes).map_err(|cause| Error::writing(&file, cause))?;
    let holds_it = |file: &Path| {
        fs::metadata(file).is_ok_and(|own| own.len() == bytes.len() as u64)
            && fs::read(file).is_ok_and(|own| own == bytes)
    };
    while !holds_it(&file) {
        match File::create_new(&file).map(|mut new| new.write_all(&bytes)) {
            Ok(Ok(())) => break,
            Ok(Err(cause)) => {
                let _ = fs::remove_file(&file);
                return Err(Error::writing(&file, cause));
            }
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(cause) => return Err(Error::writing(&file, cause)),
        }
        file.set_file_name(format!("report-{number}.png"));
    }
    Ok(file)
}
