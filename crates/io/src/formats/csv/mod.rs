//! A table with a point in each row, as Tress exports it or a spreadsheet saves it.

mod columns;
mod table;

use csv::StringRecord;

use super::keys::{POINTS_PER_STRAND, needless};
use crate::input::{Input, Parsed, Place, decoded, number, quoted};
use crate::{Content, Request};
use columns::Columns;
use table::{Row, Table};

/// The first cells of rows that sum up others.
const SUMMARIES: [&str; 11] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "mean",
    "average",
    "summe",
    "gesamt",
    "somme",
    "moyenne",
];

pub(super) fn parse(input: &Input, request: &Request) -> Parsed<Content> {
    let text = decoded(&input.bytes)?;
    let (mut columns, mut guesses) = (Columns::find(&text)?, Vec::new());
    let (mut table, mut content) = loop {
        let mut content = Content::new("CSV");
        let table = read(&text, &columns, &mut content)?;
        if let Some(column) = columns.order.filter(|_| columns.strand.is_none() && table.has_few_places()) {
            (columns.strand, columns.order, columns.has_breaks) = (Some(column), None, false);
            guesses.push(format!("Took {} to number the strands", quoted(&columns.cells[column])));
            continue;
        }
        // A reading that leaves every point by itself has mistaken what a column means.
        if table.strands.iter().any(|strand| strand.points.len() > 1) || table.rows < 2 || columns.is_export {
            break (table, content);
        } else if let Some(column) = columns.frame.take() {
            guesses.push(format!("Took {} to run along each strand", quoted(&columns.cells[column])));
        } else if let Some(column) = columns.strand.take() {
            columns.has_breaks = true;
            guesses.push(format!(
                "Took {} to number the rows, since no two share it",
                quoted(&columns.cells[column])
            ));
        } else if !std::mem::take(&mut columns.has_breaks) {
            break (table, content);
        }
    };
    guesses.into_iter().for_each(|guess| content.notes.say(guess));
    let name = columns.order.map_or("", |column| &columns.cells[column]);
    for (place, strand) in table.strands.iter_mut().enumerate() {
        let id = strand.id.clone().unwrap_or(place.to_string());
        content.put_in_order((&id, name), &mut strand.points, |point| point);
    }
    let strands = table
        .strands
        .into_iter()
        .map(|strand| (strand.id, Vec::from_iter(strand.points.into_iter().map(|(_, point)| point))));
    match request.points_per_strand {
        Some(_) if strands.len() > 1 => return Err(needless(POINTS_PER_STRAND)),
        Some(size) => content.add_bare_points(&Vec::from_iter(strands.flat_map(|strand| strand.1)), size)?,
        None => {
            for (id, points) in strands {
                content.add_polyline(id, points)?;
            }
            content.check_strides();
        }
    }
    Ok(content)
}

/// Reads the rows. The `content` gets the unit and the remarks.
fn read(text: &str, columns: &Columns, content: &mut Content) -> Parsed<Table> {
    let start: usize = text.split_inclusive('\n').take(columns.line).map(str::len).sum();
    let (body, mut table) = (&text[start..], Table::default());
    let (mut reader, mut record) = (columns::reader(body, columns.delimiter), StringRecord::new());
    let (mut line, mut start) = (columns.line, 0);
    content.unit = columns.unit.or(columns.is_export.then_some(1.0));
    while reader.read_record(&mut record).map_err(|cause| Place::Line(line).fault(cause))? {
        // The reader passes over empty lines, and the position before a record does not count them.
        let end = reader.position();
        let bytes = &body.as_bytes()[std::mem::replace(&mut start, end.byte() as usize)..end.byte() as usize];
        line = columns.line + end.line() as usize - usize::from(bytes.ends_with(b"\n"));
        let cells: Vec<_> = record.iter().map(str::trim).collect();
        let first = cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell);
        let is_break = first.is_empty() || cells == columns.cells;
        table.is_broken |= columns.has_breaks && (is_break || bytes.starts_with(b"\n"));
        if SUMMARIES.iter().any(|word| first.trim_end_matches(':').eq_ignore_ascii_case(word)) {
            content.notes.add("Left out {} of totals, at these lines", "row", line);
        } else if let Some(unit) = (table.rows == 0).then(|| columns.unit_in(&cells)).flatten() {
            content.unit = Some(unit);
        } else if !is_break && !is_comment(first, &cells, columns) {
            table.add(&Row { cells, line }, columns)?;
        }
    }
    if columns.is_export && table.points < table.points_before {
        let (last, before) = (table.points, table.points_before);
        let cause = format!("the last frame ends after {last} points, and the one before has {before}");
        return Err(Place::Line(line).fault(cause));
    }
    if let Some((column, frame)) = columns.frame.zip(table.frame).filter(|_| table.points < table.rows) {
        let name = quoted(&columns.cells[column]);
        let words = format!("Only the last frame is used, where {name} is {frame}. That leaves out {{}}");
        content.warnings.count(&words, "row", table.rows - table.points);
    }
    for line in &table.cuts {
        content.notes.add(
            "Began {} after an empty row, or where the order of points starts again, at these lines",
            "strand",
            line,
        );
    }
    Ok(table)
}

/// A strand's name may start the same way, and so do a spreadsheet's errors, such as `#N/A` and `#REF!`.
fn is_comment(first: &str, cells: &[&str], columns: &Columns) -> bool {
    let Some(rest) = first.strip_prefix('#') else { return false };
    let axes = columns.axes.map(|axis| cells.get(axis).filter(|cell| !cell.is_empty()));
    let is_point = axes.iter().flatten().all(|cell| number(cell, Place::File).is_ok());
    let is_error = rest.starts_with(|c: char| c.is_uppercase() || c.is_numeric());
    axes.contains(&None) || rest.starts_with(' ') || !(is_point || is_error)
}
