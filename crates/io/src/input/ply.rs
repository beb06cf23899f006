//! PLY, as text or binary: vertices, edges and faces. Other elements are passed over.

use std::collections::HashMap;
use std::str::{Lines, SplitWhitespace};

use tress_base::text;

use super::ply_header::{Element, Encoding, Header, Scalar};
use super::{Cursor, Geometry, Input, Parsed, Place, face, number, point, quoted};

pub(crate) fn parse(input: &Input) -> Parsed<Geometry> {
    if !input.opens_with("ply") {
        return Err(Place::Line(1).fault("it does not start with `ply`, so it is not a PLY file"));
    }
    if let Some(end) = header_end(&input.bytes) {
        let header = Header::parse(&text::normalize(&String::from_utf8_lossy(&input.bytes[..end])))?;
        if header.encoding != Encoding::Ascii {
            let cursor = Cursor::new(&input.bytes).to(end as u64, "the body")?;
            return read(&header, Binary { cursor, big_endian: header.encoding == Encoding::BigEndian });
        }
    }
    let text = input.text()?;
    let header = Header::parse(&text)?;
    let mut lines = text.lines();
    lines.nth(header.lines - 1);
    read(&header, Ascii { lines, line: header.lines, words: "".split_whitespace() })
}

/// The byte after the line `end_header`.
fn header_end(bytes: &[u8]) -> Option<usize> {
    let mut end = 0;
    bytes.split_inclusive(|&byte| byte == b'\n').find_map(|line| {
        end += line.len();
        line.trim_ascii().eq_ignore_ascii_case(b"end_header").then_some(end)
    })
}

/// The numbers after the header.
trait Body {
    /// Refuses at once a count that the rest of the file cannot hold.
    fn check_room(&self, element: &Element) -> Parsed<()>;
    fn start_row(&mut self) -> Parsed<Place>;
    fn number(&mut self, scalar: Scalar) -> Parsed<f64>;
    fn end_row(&mut self) -> Parsed<()>;
    /// Where data follows that the header does not account for.
    fn surplus(&mut self) -> Option<Place>;
}

struct Ascii<'a> {
    lines: Lines<'a>,
    line: usize,
    words: SplitWhitespace<'a>,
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

struct Binary<'a> {
    cursor: Cursor<'a>,
    big_endian: bool,
}

impl Binary<'_> {
    fn little_endian<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let mut bytes = self.cursor.array()?;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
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
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.little_endian()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.little_endian()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.little_endian()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.little_endian()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.little_endian()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.little_endian()?).into(),
            Scalar::F32 => f32::from_le_bytes(self.little_endian()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.little_endian()?),
        })
    }

    fn end_row(&mut self) -> Parsed<()> {
        Ok(())
    }

    fn surplus(&mut self) -> Option<Place> {
        // Some writers end the data with a line break.
        (self.cursor.remaining() > 2).then(|| self.cursor.place())
    }
}

struct Row {
    place: Place,
    /// By property; of a list, its length.
    scalars: Vec<f64>,
    /// The element's list of vertices.
    list: Vec<f64>,
}

fn each_row(body: &mut impl Body, element: &Element, mut take: impl FnMut(&Row) -> Parsed<()>) -> Parsed<()> {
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

/// What the vertices say of themselves.
#[derive(Default)]
struct Marks {
    is_padding: Vec<bool>,
    strands: Vec<Vec<u32>>,
}

fn read(header: &Header, mut body: impl Body) -> Parsed<Geometry> {
    let mut geometry = Geometry { format: "PLY", note: header.note.clone(), ..Geometry::default() };
    let mut marks = Marks::default();
    let vertices = header.elements.iter().find(|element| element.name == "vertex").map_or(0, |it| it.count);
    let indices = |values: &[f64], place: Place| -> Parsed<Vec<u32>> {
        match values.iter().find(|&&value| value.fract() != 0.0 || !(0.0..vertices as f64).contains(&value)) {
            Some(value) => {
                Err(place.fault(format!("index {value} is out of range: there are {vertices} vertices")))
            }
            None => Ok(values.iter().map(|&value| value as u32).collect()),
        }
    };
    for element in header.elements.iter().filter(|element| element.count > 0) {
        let lacks = |what| element.place.fault(format!("{} has no {what}", quoted(&element.name)));
        let ends = element.scalar(&["vertex1"]).zip(element.scalar(&["vertex2"]));
        match (element.name.as_str(), ends, element.list()) {
            _ if element.properties.is_empty() => return Err(lacks("properties")),
            ("vertex", ..) if geometry.vertices.is_empty() => {
                marks = read_vertices(&mut body, element, &mut geometry)?
            }
            ("edge", Some((from, to)), _) => each_row(&mut body, element, |row| {
                geometry.lines.push(indices(&[row.scalars[from], row.scalars[to]], row.place)?);
                Ok(())
            })?,
            ("edge" | "line", _, Some(_)) => each_row(&mut body, element, |row| {
                geometry.lines.push(indices(&row.list, row.place)?);
                Ok(())
            })?,
            ("face", _, Some(_)) => each_row(&mut body, element, |row| {
                geometry.faces.push(face(indices(&row.list, row.place)?, row.place)?);
                Ok(())
            })?,
            ("edge", ..) => return Err(lacks("`vertex1` and `vertex2`")),
            ("face", ..) => return Err(lacks("list `vertex_indices`")),
            _ => each_row(&mut body, element, |_| Ok(()))?,
        }
    }
    if let Some(place) = body.surplus() {
        return Err(place.fault("there is more data than the header's counts allow for"));
    }
    let is_actual = |vertex: &u32| !marks.is_padding[*vertex as usize];
    geometry.lines.retain(|line| line.len() != 2 || line.iter().all(is_actual));
    // On a mesh, `segment` numbers regions.
    if geometry.lines.is_empty() && geometry.faces.is_empty() {
        geometry.lines = marks.strands;
    }
    geometry.lines.retain_mut(|line| {
        line.retain(is_actual);
        !line.is_empty()
    });
    Ok(geometry)
}

fn read_vertices(body: &mut impl Body, element: &Element, geometry: &mut Geometry) -> Parsed<Marks> {
    let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(|axis| element.scalar(&[axis])) else {
        return Err(element.place.fault("`vertex` needs the properties `x`, `y` and `z`"));
    };
    let (strand, actual) = (element.scalar(&["strand", "segment"]), element.scalar(&["actual"]));
    let (mut marks, mut positions) = (Marks::default(), HashMap::new());
    each_row(body, element, |Row { place, scalars, .. }| {
        if let Some(label) = strand.map(|strand| scalars[strand]) {
            if !label.is_finite() {
                return Err(place.fault(format!("{label} is not the number of a strand")));
            }
            let position = *positions.entry(label.to_bits()).or_insert(marks.strands.len());
            if position == marks.strands.len() {
                marks.strands.push(Vec::new());
            }
            marks.strands[position].push(geometry.vertices.len() as u32);
        }
        marks.is_padding.push(actual.is_some_and(|actual| scalars[actual] == 0.0));
        geometry.vertices.push(point([scalars[x], scalars[y], scalars[z]], *place)?);
        Ok(())
    })?;
    Ok(marks)
}
