//! A table with a point in each row, as Tress exports it or a spreadsheet saves it.

mod columns;

use std::collections::HashMap;

use csv::StringRecord;
use glam::DVec3;
use tress_base::limits;

use super::Groom;
use crate::input::{Input, Parsed, Place, at_most, number, point, quoted};
use columns::Columns;

pub(super) fn parse(input: &Input) -> Parsed<Groom> {
    let text = input.text()?;
    let columns = Columns::find(&text)?;
    let mut table = Table::default();
    let start: usize = text.split_inclusive('\n').take(columns.line).map(str::len).sum();
    let body = &text[start..];
    let (mut reader, mut record) = (columns::reader(body, columns.delimiter), StringRecord::new());
    let mut place = Place::Line(columns.line);
    while reader.read_record(&mut record).map_err(|cause| place.fault(cause))? {
        // The position before a record does not count the empty lines that lead up to it.
        let end = reader.position();
        let is_ended = body.as_bytes()[..end.byte() as usize].ends_with(b"\n");
        place = Place::Line(columns.line + end.line() as usize - usize::from(is_ended));
        let cells: Vec<_> = record.iter().map(str::trim).collect();
        let is_remark = cells.iter().find(|cell| !cell.is_empty()).is_none_or(|cell| is_comment(cell));
        if !is_remark && cells != columns.cells {
            table.add(&Row { cells, place }, &columns)?;
        }
    }
    if columns.is_export && table.points < table.points_before {
        let (last, before) = (table.points, table.points_before);
        return Err(
            place.fault(format!("the last frame ends after {last} points, and the one before has {before}"))
        );
    }
    let strands = table.strands.into_iter().map(|mut strand| {
        strand.sort_by(|a, b| a.0.total_cmp(&b.0));
        strand.into_iter().map(|(_, point)| point).collect()
    });
    let groom = Groom::of_polylines("CSV", strands.collect())?;
    let unit = columns.unit.or(columns.is_export.then_some(1.0));
    Ok(Groom { unit, ..groom })
}

/// A spreadsheet's errors, such as `#N/A` and `#REF!`, start the same way.
fn is_comment(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|rest| !rest.starts_with(|c: char| c.is_uppercase() || c.is_numeric()))
}

struct Row<'a> {
    cells: Vec<&'a str>,
    place: Place,
}

impl Row<'_> {
    fn cell(&self, column: usize, columns: &Columns) -> Parsed<&str> {
        self.cells.get(column).copied().filter(|cell| !cell.is_empty()).ok_or_else(|| {
            let fault =
                self.place.fault(format!("the row has no value for {}", quoted(&columns.cells[column])));
            fault.help("fill the cell or remove the row; if it is the last, the file may be cut short")
        })
    }
}

/// Of points, and of commas. Where both occur one may group thousands, and 1,234 could be either.
#[derive(Default)]
struct Marks {
    is_seen: [bool; 2],
    doubtful: [Option<(String, Place)>; 2],
}

impl Marks {
    fn check(&mut self, cell: &str, place: Place) -> Parsed<()> {
        for (index, mark) in ['.', ','].into_iter().enumerate() {
            let Some((whole, rest)) = cell.trim_start_matches('-').split_once(mark) else { continue };
            self.is_seen[index] = true;
            let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
            if digits == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0') {
                self.doubtful[index].get_or_insert_with(|| (cell.into(), place));
            }
        }
        match self.doubtful.iter().flatten().next() {
            Some((cell, place)) if self.is_seen == [true; 2] => Err(place
                .fault(format!("{} is ambiguous, as numbers have both points and commas", quoted(cell)))
                .help("use one decimal mark throughout, and no mark between thousands")),
            _ => Ok(()),
        }
    }
}

/// The rows of the highest frame so far.
#[derive(Default)]
struct Table {
    frame: Option<f64>,
    /// Each point follows its arc length, or 0.
    strands: Vec<Vec<(f64, DVec3)>>,
    positions: HashMap<String, usize>,
    points: usize,
    points_before: usize,
    marks: Marks,
    has_numbered_strands: Option<bool>,
}

impl Table {
    fn add(&mut self, row: &Row, columns: &Columns) -> Parsed<()> {
        if row.cells.iter().skip(columns.cells.len()).any(|cell| !cell.is_empty()) {
            let fault =
                row.place.fault(format!("the row has more cells than the header's {}", columns.cells.len()));
            return Err(fault.help("with decimal commas, separate the cells by semicolons"));
        }
        let [x, y, z] = columns.axes.map(|axis| self.number(row, axis, columns));
        let point = point([x?, y?, z?], row.place)?;
        let [frame, arc] = [columns.frame, columns.arc].map(|it| it.map(|it| self.number(row, it, columns)));
        let (frame, arc) = (frame.transpose()?, arc.transpose()?);
        if frame < self.frame {
            return Ok(());
        }
        if frame > self.frame {
            (self.frame, self.points_before, self.points) = (frame, self.points, 0);
            self.strands.clear();
            self.positions.clear();
        }
        let label = columns.strand.map(|column| self.label(row.cell(column, columns)?, row.place));
        let position =
            *self.positions.entry(label.transpose()?.unwrap_or_default()).or_insert(self.strands.len());
        if position == self.strands.len() {
            self.strands.push(Vec::new());
        }
        self.strands[position].push((arc.unwrap_or(0.0), point));
        self.points += 1;
        at_most(self.points, limits::GROOM_POINTS, "points", row.place)
    }

    fn number(&mut self, row: &Row, column: usize, columns: &Columns) -> Parsed<f64> {
        let cell = row.cell(column, columns)?;
        self.marks.check(cell, row.place)?;
        let help = "every row below the header must be a point, in plain numbers";
        match number(cell, row.place).map_err(|fault| fault.help(help))? {
            value if value.is_finite() => Ok(value),
            _ => Err(row.place.fault(format!("{} is not a finite number", quoted(cell))).help(help)),
        }
    }

    /// Strands have numbers or names. A word among numbers is a row of totals, or an error.
    fn label(&mut self, cell: &str, place: Place) -> Parsed<String> {
        let value = cell.parse::<f64>().ok().filter(|value| value.is_finite());
        match (*self.has_numbered_strands.get_or_insert(value.is_some()), value) {
            (true, Some(_)) => Ok(cell.strip_suffix(".0").unwrap_or(cell).into()),
            (true, None) => Err(place
                .fault(format!("{} is not the number of a strand", quoted(cell)))
                .help("every row below the header must be a point")),
            (false, _) => Ok(cell.into()),
        }
    }
}
