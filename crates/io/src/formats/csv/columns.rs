//! Finding the header of a table, and what its columns mean.

use crate::input::{Fault, Parsed, Place, number, quoted};

/// Lines that are searched for the header.
const TITLE_LINES: usize = 100;
const DELIMITERS: [u8; 5] = *b",;\t| ";
/// In order of preference, and without spaces or punctuation.
const STRAND_NAMES: [&str; 5] = ["strand", "curve", "hair", "fibre", "fiber"];
/// The columns that order a strand's points, after `s`.
const POINT_NAMES: [&str; 5] = ["point", "vertex", "node", "pt", "vert"];
const NUMBER_SUFFIXES: [&str; 8] = ["", "id", "index", "idx", "no", "nr", "num", "number"];
const UNITS: [(&str, f64); 7] =
    [("m", 1.0), ("cm", 1e-2), ("mm", 1e-3), ("um", 1e-6), ("µm", 1e-6), ("μm", 1e-6), ("in", 0.0254)];

#[derive(Clone)]
pub(super) struct Columns {
    pub delimiter: u8,
    /// Of the header, from 1.
    pub line: usize,
    pub cells: Vec<String>,
    pub axes: [usize; 3],
    pub strand: Option<usize>,
    /// The frame's number, or else the time.
    pub frame: Option<usize>,
    /// The arc length, or else the point's number.
    pub order: Option<usize>,
    /// Whether an empty row ends a strand.
    pub has_breaks: bool,
    pub unit: Option<f64>,
    /// Whether it has all the columns of Tress's own export.
    pub is_export: bool,
}

pub(super) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

impl Columns {
    /// The header is the first line that names x, y and z.
    pub fn find(text: &str) -> Parsed<Self> {
        for (line, number) in text.lines().take(TITLE_LINES).zip(1..) {
            // NumPy writes its header as a comment.
            let line = line.strip_prefix("# ").unwrap_or(line);
            for delimiter in DELIMITERS {
                let Some(Ok(record)) = reader(line, delimiter).into_records().next() else { continue };
                let cells: Vec<_> = record.iter().map(|cell| cell.trim().to_owned()).collect();
                if let Some(columns) = Self::named(cells, delimiter, number, text)? {
                    return Ok(columns);
                }
            }
        }
        let fault = Fault::foreign("no header names the columns `x`, `y` and `z`");
        Err(fault.help("put the line `strand,x,y,z` above the rows, with one point in each row"))
    }

    fn named(cells: Vec<String>, delimiter: u8, line: usize, text: &str) -> Parsed<Option<Self>> {
        let headings: Vec<_> = cells.iter().map(|cell| heading(cell)).collect();
        let position = |name: &str| headings.iter().position(|(heading, _)| heading == name);
        let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(position) else { return Ok(None) };
        // A title may speak of x, y and z too, but no numbers follow it.
        let next = text.lines().skip(line).find(|line| line.contains(char::is_alphanumeric));
        if next.is_some_and(|next| names_axes(next) && !next.contains(|c: char| c.is_ascii_digit())) {
            return Ok(None);
        }
        let place = Place::Line(line);
        if headings.iter().filter(|(name, _)| ["x", "y", "z"].contains(&name.as_str())).count() > 3 {
            let fault = place.fault("more than one column is named `x`, `y` or `z`");
            return Err(fault.help("put one point in each row, under `strand,x,y,z`"));
        }
        let numbered = |names: &[&str]| {
            let mut names =
                names.iter().flat_map(|name| NUMBER_SUFFIXES.map(|suffix| format!("{name}{suffix}")));
            names.find_map(|name| position(&name))
        };
        let strand = numbered(&STRAND_NAMES).or(position("id"));
        // Such a column may hold labels or times of day, which order nothing.
        let rows = text
            .lines()
            .skip(line)
            .take(TITLE_LINES)
            .flat_map(|row| reader(row, delimiter).into_records().flatten());
        let is_number = |row: &csv::StringRecord, column: usize| {
            row.get(column).is_some_and(|cell| number(cell.trim(), place).is_ok())
        };
        let first = rows.into_iter().find(|row| is_number(row, x));
        let has_numbers = |&column: &usize| first.as_ref().is_none_or(|row| is_number(row, column));
        let order = position("s").or(numbered(&POINT_NAMES).or(position("index")).filter(has_numbers));
        // A bare `t` is often a thickness.
        let is_time = |cell: &String| {
            words(cell).next().is_some_and(|word| word == "time") || words(cell).eq(["t", "s"])
        };
        let time = cells.iter().position(is_time);
        let frame =
            position("frame").or(numbered(&["frame", "step", "timestep"]).or(time).filter(has_numbers));
        let is_known = |&column: &usize| {
            [Some(x), Some(y), Some(z), order, frame, time].contains(&Some(column))
                || headings[column].0.is_empty()
        };
        if let Some(other) = (0..cells.len()).find(|column| strand.is_none() && !is_known(column)) {
            let fault =
                place.fault(format!("there is a column {}, but none named `strand`", quoted(&cells[other])));
            return Err(fault.help("give the name `strand` to the column that tells the strands apart"));
        }
        let unit = headings[x].1;
        if headings[y].1 != unit || headings[z].1 != unit {
            return Err(place.fault("x, y and z have different units").help("give all three in one unit"));
        }
        let is_export = ["frame", "time", "strand", "s"].into_iter().all(|name| position(name).is_some());
        let (axes, has_breaks) = ([x, y, z], strand.is_none());
        Ok(Some(Self { delimiter, line, cells, axes, strand, frame, order, has_breaks, unit, is_export }))
    }

    /// The metres of a row that gives the unit of x, y and z, such as `mm` or `[mm]`.
    pub fn unit_in(&self, row: &[&str]) -> Option<f64> {
        let [x, y, z] = self.axes.map(|axis| heading(&format!("x {}", row.get(axis).unwrap_or(&""))));
        x.1.filter(|_| x.0 == "x" && x == y && x == z)
    }
}

fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

fn names_axes(line: &str) -> bool {
    ["x", "y", "z"].into_iter().all(|axis| words(line).any(|word| word == axis))
}

/// The name without spaces or punctuation, and the unit that follows it, as in `X (mm)` or `x_mm`.
fn heading(cell: &str) -> (String, Option<f64>) {
    // An old code page has no UTF-8 for the micro sign.
    let mut words: Vec<_> = words(&cell.replace("\u{fffd}m", "um")).collect();
    let unit = match &words[..] {
        [_, .., last] => UNITS.iter().find(|(name, _)| name == last).map(|&(_, metres)| metres),
        _ => None,
    };
    words.truncate(words.len() - usize::from(unit.is_some()));
    (words.concat(), unit)
}
