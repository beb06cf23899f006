//! Finding the header of a table, and what its columns mean.

use crate::input::{Parsed, Place, quoted};

/// Lines that are searched for the header.
const TITLE_LINES: usize = 100;
const DELIMITERS: [u8; 5] = *b",;\t| ";
/// In order of preference, and without spaces or punctuation.
const STRAND_NAMES: [&str; 5] = ["strand", "curve", "hair", "fibre", "fiber"];
const NUMBER_SUFFIXES: [&str; 6] = ["", "id", "index", "no", "nr", "number"];
const UNITS: [(&str, f64); 7] =
    [("m", 1.0), ("cm", 1e-2), ("mm", 1e-3), ("um", 1e-6), ("µm", 1e-6), ("μm", 1e-6), ("in", 0.0254)];

pub(super) struct Columns {
    pub delimiter: u8,
    /// Of the header, from 1.
    pub line: usize,
    pub cells: Vec<String>,
    pub axes: [usize; 3],
    pub strand: Option<usize>,
    pub frame: Option<usize>,
    pub arc: Option<usize>,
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
            for delimiter in DELIMITERS {
                let Some(Ok(record)) = reader(line, delimiter).into_records().next() else { continue };
                let cells: Vec<_> = record.iter().map(|cell| cell.trim().to_owned()).collect();
                if let Some(columns) = Self::named(cells, delimiter, number, text)? {
                    return Ok(columns);
                }
            }
        }
        let fault = Place::Line(1).fault("no header names the columns `x`, `y` and `z`");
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
        let names =
            STRAND_NAMES.iter().flat_map(|name| NUMBER_SUFFIXES.map(|suffix| format!("{name}{suffix}")));
        let strand = names.chain(["id".into()]).find_map(|name| position(&name));
        let known = |name: &str| ["x", "y", "z", "s", "frame", "time", ""].contains(&name);
        if let Some(other) = headings.iter().position(|(name, _)| !known(name)).filter(|_| strand.is_none()) {
            let fault =
                place.fault(format!("there is a column {}, but none named `strand`", quoted(&cells[other])));
            return Err(fault.help("give the name `strand` to the column that tells the strands apart"));
        }
        let unit = headings[x].1;
        if headings[y].1 != unit || headings[z].1 != unit {
            return Err(place.fault("x, y and z have different units").help("give all three in one unit"));
        }
        let is_export = ["frame", "time", "strand", "s"].into_iter().all(|name| position(name).is_some());
        let (frame, arc) = (position("frame"), position("s"));
        Ok(Some(Self { delimiter, line, cells, axes: [x, y, z], strand, frame, arc, unit, is_export }))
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
