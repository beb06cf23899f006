//! A run's CSV files, as written or as a spreadsheet has saved them again.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use csv::{ReaderBuilder, StringRecord, Trim};
use glam::DVec3;
use tress_base::{Error, Result, text};

const MAX_BYTES: u64 = 2 << 30;

/// A table with a row of names.
pub struct Table {
    path: PathBuf,
    content: String,
    delimiter: u8,
    header: StringRecord,
}

/// Vectors against time.
pub struct Series {
    /// They rise, from above 0.
    pub times: Vec<f64>,
    /// For each body, its vector at each time.
    pub vectors: Vec<Vec<DVec3>>,
}

/// The cells of one column of a run's table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// In SI units. An empty cell, as `broken_at` has for a strand that is whole, is NaN.
    Numbers(Vec<f64>),
    /// Names.
    Words(Vec<String>),
}

impl Table {
    /// In a file that `may_grow`, a last line with no end is still being written, and is left out.
    pub fn read(path: &Path, may_grow: bool) -> Result<Self> {
        let mut content = text::normalize(&text::read(path, MAX_BYTES)?);
        if let Some(end) = content.rfind('\n').filter(|_| may_grow) {
            content.truncate(end);
        }
        // The first column's name holds none of these.
        let delimiter = content.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
        let mut table = Self { path: path.into(), content, delimiter, header: StringRecord::new() };
        table.header = table.reader().headers().map_err(|cause| table.damaged(cause))?.clone();
        Ok(table)
    }

    fn reader(&self) -> csv::Reader<&[u8]> {
        let mut builder = ReaderBuilder::new();
        builder
            .delimiter(self.delimiter)
            .flexible(true)
            .trim(Trim::Headers)
            .from_reader(self.content.as_bytes())
    }

    /// The error for a fault in it.
    pub fn damaged(&self, cause: impl Display) -> Error {
        Error::damaged(&self.path, cause)
    }

    /// The column with a name. A spreadsheet may keep or drop the mark that guards a name.
    pub fn find(&self, name: &str) -> Option<usize> {
        let guarded = text::spreadsheet_text(name);
        // Two colliders' names may differ in letter case alone, so an exact match goes first.
        let find = |is_same: fn(&str, &str) -> bool| {
            self.header.iter().position(|own| is_same(own, name.trim()) || is_same(own, &guarded))
        };
        find(|a, b| a == b).or_else(|| find(|a, b| a.to_lowercase() == b.to_lowercase()))
    }

    /// As [`find`](Self::find), for a column that it must have.
    pub fn column(&self, name: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| self.damaged(format!("it has no column `{name}`")))
    }

    /// Visits each row that is not blank.
    pub fn for_each(&self, mut visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let (mut reader, mut cells) = (self.reader(), StringRecord::new());
        while reader.read_record(&mut cells).map_err(|cause| self.damaged(cause))? {
            let row = Row { table: self, cells: &cells };
            if cells.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            }
            if cells.len() != self.header.len() {
                return Err(row.damaged(format!("has {} cells, not {}", cells.len(), self.header.len())));
            }
            visit(row)?;
        }
        Ok(())
    }

    /// The column `time`, and the three columns `NAME_AXIS` of each of `names`.
    pub fn series(&self, names: &[&str], axes: [&str; 3]) -> Result<Series> {
        let time = self.column("time")?;
        let columns = names.iter().flat_map(|name| axes.map(|axis| self.column(&format!("{name}_{axis}"))));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let mut series = Series { times: Vec::new(), vectors: vec![Vec::new(); names.len()] };
        self.for_each(|row| {
            let time = row.number(time)?;
            if time <= series.times.last().copied().unwrap_or(0.0) {
                return Err(row.damaged("has a time that is no later than the one before"));
            }
            series.times.push(time);
            for (vectors, &[x, y, z]) in series.vectors.iter_mut().zip(columns.as_chunks().0) {
                vectors.push(DVec3::new(row.number(x)?, row.number(y)?, row.number(z)?));
            }
            Ok(())
        })?;
        Ok(series)
    }

    /// Every column that has a name, as that is spelt among the `known` ones. `group` has words, and so has any that a user
    /// has added. A strand need have no `strength` or `broken_at`.
    pub fn columns(&self, known: &[String]) -> Result<Vec<(String, Column)>> {
        let mut names = Vec::from_iter(self.header.iter().map(String::from));
        for name in known {
            self.find(name).into_iter().for_each(|at| names[at].clone_from(name));
        }
        let empty = |name: &String| {
            let has_numbers = name != "group" && known.contains(name);
            if has_numbers { Column::Numbers(Vec::new()) } else { Column::Words(Vec::new()) }
        };
        let mut columns = Vec::from_iter(names.iter().map(empty));
        self.for_each(|row| {
            for (at, column) in columns.iter_mut().enumerate() {
                let is_absent = row.is_empty(at) && ["strength", "broken_at"].contains(&names[at].as_str());
                match column {
                    Column::Numbers(numbers) => {
                        numbers.push(if is_absent { f64::NAN } else { row.number(at)? })
                    }
                    Column::Words(words) => words.push(row.word(at).into()),
                }
            }
            Ok(())
        })?;
        Ok(names.into_iter().zip(columns).filter(|own| !own.0.is_empty()).collect())
    }
}

/// One row of a [`Table`].
pub struct Row<'a> {
    table: &'a Table,
    cells: &'a StringRecord,
}

impl Row<'_> {
    /// The error for a fault in it.
    pub fn damaged(&self, fault: impl Display) -> Error {
        let line = self.cells.position().map_or(0, csv::Position::line);
        self.table.damaged(format!("line {line} {fault}"))
    }

    /// A name, without the mark that guards it.
    fn word(&self, column: usize) -> &str {
        let cell = self.cells[column].trim();
        cell.strip_prefix('\'').filter(|name| text::spreadsheet_text(name) == cell).unwrap_or(cell)
    }

    /// Whether a cell is blank.
    pub fn is_empty(&self, column: usize) -> bool {
        self.cells[column].trim().is_empty()
    }

    /// With a decimal point, or a decimal comma.
    pub fn number(&self, column: usize) -> Result<f64> {
        let cell = self.cells[column].trim();
        let number = cell.parse().or_else(|_| cell.replace(',', ".").parse::<f64>());
        (number.ok().filter(|number| number.is_finite()))
            .ok_or_else(|| self.damaged(format!("has no number under `{}`", &self.table.header[column])))
    }
}
