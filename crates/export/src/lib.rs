//! Internals of `tress`: from a run's stored frames to files for other tools. Not a stable interface.

mod column;
mod contacts;
mod csv;
mod hair;
mod job;
mod note;
mod obj;
mod ply;
mod pvd;
mod sampling;
mod usd;
mod vtp;

use std::ops::RangeInclusive;
use std::path::Path;

use tress_base::{Error, Result};
use tress_record::{Frames, Selection, StoredRun, check_output};

pub use self::column::Column;
use self::job::Job;
use self::sampling::Sampling;

/// What to export.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// `None` means all of them, or the last if the format holds only one.
    pub frames: Option<Selection>,
    /// Points per strand.
    pub samples: u64,
    /// Whether to write the contacts in place of the strands.
    pub contacts: bool,
    /// What a table of strands has after its plain columns, in this order.
    pub columns: Vec<Column>,
}

impl Default for Options {
    fn default() -> Self {
        Self { frames: None, samples: 100, contacts: false, columns: Vec::new() }
    }
}

/// What an export has written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exported {
    /// Counted from 0.
    pub frames: RangeInclusive<u64>,
    /// What it had to leave out, for the user.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
enum Writer {
    /// Works even where the scene can no longer be read.
    FromFrames(fn(&mut Frames, &mut Job) -> Result<()>),
    FromRun(fn(&mut StoredRun, &mut Job) -> Result<()>),
}

#[derive(Clone, Copy)]
struct Format {
    extension: &'static str,
    is_animated: bool,
    writer: Writer,
}

const FORMATS: [Format; 8] = [
    Format { extension: "csv", is_animated: true, writer: Writer::FromFrames(csv::write) },
    Format { extension: "usda", is_animated: true, writer: Writer::FromRun(usd::write) },
    Format { extension: "usd", is_animated: true, writer: Writer::FromRun(usd::write) },
    Format { extension: "pvd", is_animated: true, writer: Writer::FromRun(pvd::write) },
    Format { extension: "vtp", is_animated: false, writer: Writer::FromRun(vtp::write) },
    Format { extension: "obj", is_animated: false, writer: Writer::FromFrames(obj::write) },
    Format { extension: "ply", is_animated: false, writer: Writer::FromFrames(ply::write) },
    Format { extension: "hair", is_animated: false, writer: Writer::FromRun(hair::write) },
];

/// Exports the run in `folder`, in the format that the extension of `file` names.
pub fn export(folder: &Path, file: &Path, options: &Options) -> Result<Exported> {
    let format = Format::of(file, options.contacts)?;
    let sampling = Sampling::new(options.samples)?;
    check_output(file)?;
    if !options.columns.is_empty() && (format.extension != "csv" || options.contacts) {
        return Err(Error::input(
            "--with adds columns to a table of strands",
            "name a .csv file, without --contacts; USD and VTK have tension and stress anyway",
        ));
    }
    let job_among = |frames: &mut Frames| -> Result<Job> {
        let warnings = Vec::from_iter(frames.shortfall());
        let frames = format.select(options.frames.as_ref(), frames.count(), folder)?;
        let mut columns = Vec::new();
        for &column in &options.columns {
            columns.extend((!columns.contains(&column)).then_some(column));
        }
        Ok(Job { folder, file, frames, sampling, columns, warnings, lacks: Vec::new() })
    };
    let mut job;
    match format.writer {
        Writer::FromFrames(write) => {
            let mut frames = Frames::open(folder)?;
            job = job_among(&mut frames)?;
            write(&mut frames, &mut job)?;
        }
        Writer::FromRun(write) => {
            let mut run = StoredRun::open(folder, &[])?;
            job = job_among(&mut run.frames)?;
            write(&mut run, &mut job)?;
        }
    }
    Ok(Exported { frames: job.frames, warnings: job.warnings })
}

impl Format {
    fn of(file: &Path, contacts: bool) -> Result<Self> {
        let extension = file.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        match (FORMATS.into_iter().find(|format| format.extension == extension), contacts) {
            (Some(format), false) => Ok(format),
            (Some(format), true) if extension == "csv" => {
                Ok(Self { writer: Writer::FromRun(contacts::write), ..format })
            }
            (_, true) => Err(Error::input(
                format!("--contacts writes a table, but {} does not end in .csv", file.display()),
                "name a .csv file; or leave out --contacts and export .pvd, which has the force along each strand",
            )),
            (None, false) => Err(Error::input(
                format!("{} does not end in a format that this version exports", file.display()),
                advice_for(&extension),
            )),
        }
    }

    fn select(&self, wanted: Option<&Selection>, count: u64, folder: &Path) -> Result<RangeInclusive<u64>> {
        let default = if self.is_animated { Selection::All } else { Selection::Last };
        let frames = wanted.unwrap_or(&default).among(count, folder)?;
        let (first, last) = (frames.start(), frames.end());
        if first != last && !self.is_animated {
            return Err(Error::input(
                format!("a .{} file holds one frame, not {first}..{last}", self.extension),
                format!("choose one, as in --frames {last}, or export several to .usda, .pvd or .csv"),
            ));
        }
        Ok(frames)
    }
}

fn advice_for(extension: &str) -> String {
    match extension {
        "usdc" => "export to .usda, and convert that with `usdcat hair.usda -o hair.usdc`".into(),
        "usdz" => "export to .usda, and pack that with `usdzip hair.usdz hair.usda`".into(),
        "abc" => "export to .usda, import that into Blender, and export Alembic from there".into(),
        _ => {
            format!("the formats are: {}", FORMATS.map(|format| format!(".{}", format.extension)).join(", "))
        }
    }
}
