//! `forces.csv`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use glam::DVec3;
use tress_base::{Error, Result, text};
use tress_sim::{Forces, Model};

use crate::folder::FORCES;
use crate::history::{ForceHistory, bodies};

/// Longer than the header or a row of any scene.
const LINE_BYTES: u64 = 4 << 20;

/// The header of a table with a row for each step: `time`, and then a column for each name and each suffix.
pub(crate) fn write_columns(
    file: &mut impl Write,
    names: impl Iterator<Item = String>,
    suffixes: &[&str],
) -> io::Result<()> {
    let columns = names.flat_map(|name| {
        suffixes.iter().map(move |suffix| format!("{}_{suffix}", text::spreadsheet_text(&name)))
    });
    let mut writer = csv::Writer::from_writer(file);
    writer.write_record(["time".into()].into_iter().chain(columns))?;
    writer.flush()
}

/// A row of such a table. `{:?}` gives the fewest digits that read back as the same number.
pub(crate) fn write_vectors(
    file: &mut impl Write,
    time: f64,
    vectors: impl Iterator<Item = DVec3>,
) -> io::Result<()> {
    write!(file, "{time:?}")?;
    for vector in vectors {
        write!(file, ",{:?},{:?},{:?}", vector.x, vector.y, vector.z)?;
    }
    writeln!(file)
}

pub(crate) fn write_header(file: &mut impl Write, model: &Model) -> io::Result<()> {
    write_columns(file, bodies(model).map(String::from), &["fx", "fy", "fz"])
}

pub(crate) fn write_row(file: &mut impl Write, time: f64, forces: &Forces) -> io::Result<()> {
    write_vectors(file, time, forces.colliders.iter().copied().chain([forces.roots]))
}

/// Follows the table of a run that may still be going.
#[derive(Debug)]
pub struct ForceReader {
    path: PathBuf,
    /// The bytes and the lines that have been read.
    offset: u64,
    lines: u64,
}

impl ForceReader {
    /// For the run in `folder`.
    pub fn new(folder: &Path) -> Self {
        Self { path: folder.join(FORCES), offset: 0, lines: 0 }
    }

    /// Adds the whole rows that have come since the last call. If a resumed run has cut the table back,
    /// `history` starts again.
    pub fn read_on(&mut self, history: &mut ForceHistory) -> Result<()> {
        let failed = |cause| Error::reading(&self.path, cause);
        let mut file = BufReader::new(File::open(&self.path).map_err(failed)?);
        if file.seek(SeekFrom::End(0)).map_err(failed)? < self.offset {
            (self.offset, self.lines) = (0, 0);
            history.clear();
        }
        file.seek(SeekFrom::Start(self.offset)).map_err(failed)?;
        let mut line = Vec::new();
        loop {
            line.clear();
            file.by_ref().take(LINE_BYTES).read_until(b'\n', &mut line).map_err(failed)?;
            if !line.ends_with(b"\n") && line.len() < LINE_BYTES as usize {
                return Ok(());
            }
            if self.lines > 0 && !line.trim_ascii().is_empty() {
                let columns = 1 + 3 * history.names().len();
                let row = parse_row(&line).filter(|row| row.len() == columns).ok_or_else(|| {
                    Error::damaged(&self.path, format!("line {} is not {columns} numbers", self.lines + 1))
                })?;
                history.add(row[0], row[1..].iter().copied());
            }
            (self.offset, self.lines) = (self.offset + line.len() as u64, self.lines + 1);
        }
    }
}

fn parse_row(line: &[u8]) -> Option<Vec<f64>> {
    let number = |field: &str| field.trim().trim_matches('"').parse().ok().filter(|x: &f64| x.is_finite());
    str::from_utf8(line).ok()?.split(',').map(number).collect()
}
