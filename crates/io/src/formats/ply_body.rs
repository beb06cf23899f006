//! The rows of a PLY file, from text or from binary data.

use std::str::{Lines, SplitWhitespace};

use super::ply_header::Element;
use crate::input::{Cursor, Parsed, Place, Scalar, number, quoted};

/// The numbers after the header.
pub(super) trait Body {
    /// Refuses at once a count that the rest of the file cannot hold.
    fn check_room(&self, element: &Element) -> Parsed<()>;
    fn start_row(&mut self) -> Parsed<Place>;
    fn number(&mut self, scalar: Scalar) -> Parsed<f64>;
    fn end_row(&mut self) -> Parsed<()>;
    /// Where data follows that the header does not account for.
    fn surplus(&mut self) -> Option<Place>;
}

pub(super) struct Ascii<'a> {
    lines: Lines<'a>,
    line: usize,
    words: SplitWhitespace<'a>,
}

impl<'a> Ascii<'a> {
    /// The `text` after its first lines.
    pub fn after(text: &'a str, line: usize) -> Self {
        let mut lines = text.lines();
        lines.nth(line - 1);
        Self { lines, line, words: "".split_whitespace() }
    }
}

impl Body for Ascii<'_> {
    fn check_room(&self, element: &Element) -> Parsed<()> {
        let rows = self.lines.clone().take(element.count as usize).count();
        if (rows as u64) < element.count {
            let (count, name) = (element.count, quoted(&element.name));
            return Err(element
                .place
                .fault(format!("{name} has {count} rows, but the file ends after {rows}")));
        }
        Ok(())
    }

    fn start_row(&mut self) -> Parsed<Place> {
        self.surplus().ok_or_else(|| Place::Line(self.line).fault("the file ends too soon"))
    }

    fn number(&mut self, _: Scalar) -> Parsed<f64> {
        let place = Place::Line(self.line);
        number(
            self.words.next().ok_or_else(|| place.fault("the row has fewer values than it should"))?,
            place,
        )
    }

    fn end_row(&mut self) -> Parsed<()> {
        let fault = |_| Err(Place::Line(self.line).fault("the row has more values than it should"));
        self.words.next().map_or(Ok(()), fault)
    }

    fn surplus(&mut self) -> Option<Place> {
        let row = self.lines.by_ref().inspect(|_| self.line += 1).find(|line| !line.trim().is_empty())?;
        self.words = row.split_whitespace();
        Some(Place::Line(self.line))
    }
}

pub(super) struct Binary<'a> {
    pub cursor: Cursor<'a>,
    pub is_big_endian: bool,
}

impl Body for Binary<'_> {
    fn check_room(&self, element: &Element) -> Parsed<()> {
        let least = element.properties.iter().map(|it| it.length.unwrap_or(it.scalar).size()).sum();
        self.cursor.room_for(element.count, least, &format!("rows of {}", quoted(&element.name))).map(drop)
    }

    fn start_row(&mut self) -> Parsed<Place> {
        Ok(self.cursor.place())
    }

    fn number(&mut self, scalar: Scalar) -> Parsed<f64> {
        self.cursor.number(scalar, self.is_big_endian)
    }

    fn end_row(&mut self) -> Parsed<()> {
        Ok(())
    }

    fn surplus(&mut self) -> Option<Place> {
        // Some writers end the data with a line break.
        (self.cursor.remaining() > 2).then(|| self.cursor.place())
    }
}

pub(super) struct Row {
    pub place: Place,
    /// By property; of a list, its length.
    pub scalars: Vec<f64>,
    /// The element's list of vertices.
    pub list: Vec<f64>,
}

pub(super) fn each_row(
    body: &mut impl Body,
    element: &Element,
    mut take: impl FnMut(&Row) -> Parsed<()>,
) -> Parsed<()> {
    body.check_room(element)?;
    let (mut row, kept) =
        (Row { place: element.place, scalars: Vec::new(), list: Vec::new() }, element.list());
    for _ in 0..element.count {
        row.place = body.start_row()?;
        row.scalars.clear();
        row.list.clear();
        for (position, property) in element.properties.iter().enumerate() {
            let first = body.number(property.length.unwrap_or(property.scalar))?;
            row.scalars.push(first);
            if property.length.is_none() {
                continue;
            }
            if first < 0.0 || first.fract() != 0.0 {
                return Err(row.place.fault(format!("{first:?} is not the length of a list")));
            }
            for _ in 0..first as u64 {
                let item = body.number(property.scalar)?;
                row.list.extend((kept == Some(position)).then_some(item));
            }
        }
        body.end_row()?;
        take(&row)?;
    }
    Ok(())
}
