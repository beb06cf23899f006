//! From a run's stored frames to files for other tools.

mod csv;

use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use crate::run::{self, Frames};
use crate::{Error, Result};

/// Writes some frames to a file, with so many points per strand.
type Exporter = fn(&mut Frames, RangeInclusive<u64>, u64, &Path) -> Result<()>;

/// By extension.
const FORMATS: [(&str, Exporter); 1] = [("csv", csv::write)];

/// Which frames are wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selection {
    /// Every one.
    All,
    /// The latest one stored.
    Last,
    /// These, counted from 0.
    Range(RangeInclusive<u64>),
}

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        match (text, first.trim().parse(), last.trim().parse()) {
            ("all", ..) => Ok(Self::All),
            ("last", ..) => Ok(Self::Last),
            (_, Ok(first), Ok(last)) if first <= last => Ok(Self::Range(first..=last)),
            (_, Ok(_), Ok(_)) => Err("the first frame comes after the last"),
            _ => Err("write `last`, `all`, one frame's number, or a range such as 0..10"),
        }
    }
}

impl Selection {
    fn among(&self, count: u64, folder: &Path) -> Result<RangeInclusive<u64>> {
        let folder = folder.display();
        match (self, count.checked_sub(1)) {
            (_, None) => {
                Err(Error::input(format!("{folder} holds no whole frame"), "run or resume it first"))
            }
            (Self::All, Some(last)) => Ok(0..=last),
            (Self::Last, Some(last)) => Ok(last..=last),
            (Self::Range(range), Some(last)) if *range.end() <= last => Ok(range.clone()),
            (Self::Range(range), Some(last)) => Err(Error::input(
                format!("{folder} has no frame {}", range.end()),
                format!("its frames are 0..{last}"),
            )),
        }
    }
}

/// Exports the run in `folder` in the format that the extension of `file` names, and gives the frames written.
pub fn export(
    folder: &Path,
    file: &Path,
    selection: &Selection,
    samples: u64,
) -> Result<RangeInclusive<u64>> {
    let extension = file.extension().unwrap_or_default();
    let Some((_, exporter)) = FORMATS.iter().find(|format| extension.eq_ignore_ascii_case(format.0)) else {
        let known = FORMATS.map(|format| format!(".{}", format.0)).join(", ");
        let message = format!("{} does not end in a format that this version exports", file.display());
        return Err(Error::input(message, format!("the formats are: {known}")));
    };
    if run::is_run_file(file) || file.is_dir() {
        let what = if file.is_dir() { "a folder" } else { "one of a run's own files" };
        return Err(Error::input(format!("{} is {what}", file.display()), "export under another name"));
    }
    let parent = crate::files::parent(file);
    if !parent.is_dir() {
        return Err(Error::input(format!("there is no folder {}", parent.display()), "make it first"));
    }
    let mut frames = Frames::open(folder)?;
    let range = selection.among(frames.count(), folder)?;
    exporter(&mut frames, range.clone(), samples, file).map(|()| range)
}
