//! The header of a PLY file, which lays out its body.

use crate::input::{Parsed, Place, Scalar, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

fn named(name: &str, place: Place) -> Parsed<Scalar> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "int64" => Scalar::I64,
        "uint64" => Scalar::U64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err(place.fault(format!("{} is not a type of PLY", quoted(name)))),
    })
}

pub(super) struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// The type of the length, if it is a list.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
    pub place: Place,
}

impl Element {
    /// The position of the first of `names` that is a single number here.
    pub fn scalar(&self, names: &[&str]) -> Option<usize> {
        let named = |name| self.properties.iter().position(|it| it.name == name && it.length.is_none());
        names.iter().copied().find_map(named)
    }

    /// The position of the list of vertices.
    pub fn list(&self) -> Option<usize> {
        self.properties.iter().position(|it| it.name.starts_with("vertex_ind") && it.length.is_some())
    }
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    pub note: String,
    pub lines: usize,
    /// The lines that start with no keyword, as some old exporters write their comments.
    pub remarks: Vec<usize>,
}

impl Header {
    /// Reads up to `end_header`.
    pub fn parse(text: &str) -> Parsed<Self> {
        let (mut encoding, mut elements, mut note) = (None, Vec::<Element>::new(), None);
        let mut remarks = Vec::new();
        for (line, number) in text.lines().zip(1..) {
            let (place, lower) = (Place::Line(number), line.to_ascii_lowercase());
            let mut add = |name: &str, scalar, length| {
                let element = elements.last_mut().ok_or_else(|| place.fault("a property has no element"))?;
                element.properties.push(Property { name: name.into(), scalar, length });
                Ok(())
            };
            match lower.split_whitespace().take(6).collect::<Vec<_>>()[..] {
                [] | ["ply"] | ["obj_info", ..] => {}
                ["comment", ..] => note = note.or(Some(line)),
                ["format", "ascii", ..] => encoding = Some(Encoding::Ascii),
                ["format", "binary_little_endian", ..] => encoding = Some(Encoding::LittleEndian),
                ["format", "binary_big_endian", ..] => encoding = Some(Encoding::BigEndian),
                ["property", "list", length, scalar, name] => {
                    add(name, named(scalar, place)?, Some(named(length, place)?))?;
                }
                ["property", scalar, name] => add(name, named(scalar, place)?, None)?,
                ["element", name, count] => {
                    let count = count
                        .parse()
                        .map_err(|_| place.fault(format!("{} is not a count", quoted(count))))?;
                    elements.push(Element { name: name.into(), count, properties: Vec::new(), place });
                }
                ["end_header"] => {
                    let encoding = encoding.ok_or_else(|| place.fault("the header has no `format` line"))?;
                    return Ok(Self {
                        encoding,
                        elements,
                        note: note.unwrap_or_default().into(),
                        lines: number,
                        remarks,
                    });
                }
                [word, ..]
                    if !["format", "element", "property"].contains(&word) && word.parse::<f64>().is_err() =>
                {
                    remarks.push(number)
                }
                _ => return Err(place.fault(format!("{} is not a line of a PLY header", quoted(line)))),
            }
        }
        Err(Place::Line(text.lines().count()).fault("the file ends before `end_header`"))
    }
}
