//! Gathering a table's rows into strands.

use std::collections::{HashMap, HashSet};

use glam::DVec3;
use tress_base::limits;

use super::columns::Columns;
use crate::input::{Parsed, Place, at_most, number, quoted};

pub(super) struct Row<'a> {
    pub cells: Vec<&'a str>,
    pub line: usize,
}

impl Row<'_> {
    fn place(&self) -> Place {
        Place::Line(self.line)
    }

    fn cell(&self, column: usize, columns: &Columns) -> Parsed<&str> {
        self.cells.get(column).copied().filter(|cell| !cell.is_empty()).ok_or_else(|| {
            let fault =
                self.place().fault(format!("the row has no value for {}", quoted(&columns.cells[column])));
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

pub(super) struct Strand {
    pub id: Option<String>,
    /// Each point follows its place in the order, or 0.
    pub points: Vec<(f64, DVec3)>,
}

/// The rows of the highest frame so far.
#[derive(Default)]
pub(super) struct Table {
    pub frame: Option<f64>,
    pub strands: Vec<Strand>,
    /// Whether the next row begins a strand.
    pub is_broken: bool,
    /// The lines at which a strand began without a new id.
    pub cuts: Vec<usize>,
    /// Of all frames; of this one; and of the one before.
    pub rows: usize,
    pub points: usize,
    pub points_before: usize,
    /// The last strand of each id.
    positions: HashMap<Option<String>, usize>,
    /// The strands, each with the places in the order that it has.
    taken: HashSet<(usize, u64)>,
    marks: Marks,
    has_numbered_strands: Option<bool>,
}

impl Table {
    pub fn add(&mut self, row: &Row, columns: &Columns) -> Parsed<()> {
        if row.cells.iter().skip(columns.cells.len()).any(|cell| !cell.is_empty()) {
            let fault = row
                .place()
                .fault(format!("the row has more cells than the header's {}", columns.cells.len()));
            return Err(fault.help("with decimal commas, separate the cells by semicolons"));
        }
        let [x, y, z] = columns.axes.map(|axis| self.number(row, axis, columns));
        let point = DVec3::new(x?, y?, z?);
        let [frame, order] =
            [columns.frame, columns.order].map(|it| it.map(|it| self.number(row, it, columns)));
        let (frame, order) = (frame.transpose()?, order.transpose()?);
        self.rows += 1;
        if frame < self.frame {
            return Ok(());
        } else if frame > self.frame {
            (self.frame, self.points_before, self.points) = (frame, self.points, 0);
            (self.strands, self.positions, self.taken, self.cuts) = Default::default();
        }
        let id =
            columns.strand.map(|column| self.label(row.cell(column, columns)?, row.place())).transpose()?;
        let position = self.strand_of(id, order, row.line);
        self.strands[position].points.push((order.unwrap_or(0.0), point));
        self.taken.extend(order.map(|order| (position, order.to_bits())));
        self.points += 1;
        at_most(self.points, limits::GROOM_POINTS, "points", row.place())
    }

    /// Whether most points share their place in the order with another.
    pub fn has_few_places(&self) -> bool {
        self.points > 0 && 2 * self.taken.len() <= self.points
    }

    /// The strand that a row belongs to, which may be new.
    fn strand_of(&mut self, id: Option<String>, order: Option<f64>, line: usize) -> usize {
        let is_broken = std::mem::take(&mut self.is_broken);
        if let Some(&position) = self.positions.get(&id) {
            // Rounding may give two rows in turn the same place.
            let before = self.strands[position].points.last().map(|point| point.0);
            let repeats =
                order != before && order.is_some_and(|it| self.taken.contains(&(position, it.to_bits())));
            if !is_broken && !repeats {
                return position;
            }
            self.cuts.push(line);
        }
        self.positions.insert(id.clone(), self.strands.len());
        self.strands.push(Strand { id, points: Vec::new() });
        self.strands.len() - 1
    }

    /// Only a coordinate may be other than finite, which sets its strand aside.
    fn number(&mut self, row: &Row, column: usize, columns: &Columns) -> Parsed<f64> {
        let (cell, place) = (row.cell(column, columns)?, row.place());
        self.marks.check(cell, place)?;
        let help = "every row below the header must be a point, in plain numbers";
        match number(cell, place).map_err(|fault| fault.help(help))? {
            value if value.is_finite() || columns.axes.contains(&column) => Ok(value),
            _ => Err(place.fault(format!("{} is not a finite number", quoted(cell))).help(help)),
        }
    }

    /// Strands have numbers or names. A word among numbers is an error.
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
