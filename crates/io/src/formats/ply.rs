//! PLY, as text or binary: vertices, edges, faces and triangle strips. Other elements are passed over.

use std::collections::HashMap;

use glam::DVec3;
use tress_base::{limits, text};

use super::indexed::Geometry;
use super::lines::Line;
use super::ply_body::{Ascii, Binary, Body, Row, each_row};
use super::ply_header::{Element, Encoding, Header};
use crate::input::{Cursor, Fault, Input, Parsed, Place, at_most, decoded, opens_with, quoted, whole};
use crate::{Content, Request};

/// The properties that tell a vertex's strand, in order of preference.
const STRAND_IDS: [&str; 10] = [
    "strand",
    "strand_id",
    "strandid",
    "strand_index",
    "curve",
    "curve_id",
    "curveid",
    "hair",
    "hair_id",
    "segment",
];
/// Those that order a strand's vertices.
const POINT_IDS: [&str; 4] = ["point", "point_id", "pointid", "point_index"];

pub(super) fn parse(input: &Input, request: &Request) -> Parsed<Content> {
    if !opens_with(&input.bytes, "ply") {
        return Err(Fault::foreign("it does not start with `ply`, so it is not a PLY file"));
    }
    if let Some(end) = header_end(&input.bytes) {
        let header = Header::parse(&text::normalize(&String::from_utf8_lossy(&input.bytes[..end])))?;
        if header.encoding != Encoding::Ascii {
            let cursor = Cursor::new(&input.bytes).to(end as u64, "the body")?;
            let body = Binary { cursor, is_big_endian: header.encoding == Encoding::BigEndian };
            return read(&header, body)?.into_content(request);
        }
    }
    let text = decoded(&input.bytes)?;
    let header = Header::parse(&text)?;
    read(&header, Ascii::after(&text, header.lines))?.into_content(request)
}

/// The byte after the line `end_header`.
fn header_end(bytes: &[u8]) -> Option<usize> {
    let mut end = 0;
    bytes.split_inclusive(|&byte| byte == b'\n').find_map(|line| {
        end += line.len();
        line.trim_ascii().eq_ignore_ascii_case(b"end_header").then_some(end)
    })
}

/// What the vertices say of themselves.
#[derive(Default)]
struct Marks {
    is_padding: Vec<bool>,
    strands: Vec<Line>,
    /// The properties that may tell the strands apart. The first is used.
    ids: Vec<&'static str>,
    /// The property that orders them, and its values.
    order: Option<(&'static str, Vec<f64>)>,
}

impl Marks {
    fn take_strands(&mut self, Geometry { content, vertices, .. }: &mut Geometry) -> Vec<Line> {
        if let [used, other, ..] = self.ids[..] {
            content.notes.say(format!("Took `{used}` to number the strands, and not `{other}`"));
        }
        if let Some((name, places)) = &self.order {
            for strand in &mut self.strands {
                let of = |vertex: u32| (places[vertex as usize], vertices[vertex as usize]);
                content.put_in_order(
                    (strand.id.as_deref().unwrap_or_default(), name),
                    &mut strand.vertices,
                    of,
                );
            }
        }
        std::mem::take(&mut self.strands)
    }
}

fn read(header: &Header, mut body: impl Body) -> Parsed<Geometry> {
    let (mut geometry, mut marks) = (Geometry::new("PLY", &header.note), Marks::default());
    for line in &header.remarks {
        geometry.content.notes.add("Took {} of the header for a comment", "line", line);
    }
    let count = |name| header.elements.iter().find(|element| element.name == name).map_or(0, |it| it.count);
    let (vertices, mut sizes) = (count("vertex") as usize, Vec::new());
    let indices = |values: &[f64], place: Place| -> Parsed<Vec<u32>> {
        let fault =
            |value| place.fault(format!("index {value} is out of range: there are {vertices} vertices"));
        values.iter().map(|&value| Ok(whole(value, vertices).ok_or_else(|| fault(value))? as u32)).collect()
    };
    at_most(count("face") as usize, limits::MESH_TRIANGLES, "faces", Place::File)?;
    for element in header.elements.iter().filter(|element| element.count > 0) {
        let lacks = |what| element.place.fault(format!("{} has no {what}", quoted(&element.name)));
        let ends = element.scalar(&["vertex1"]).zip(element.scalar(&["vertex2"]));
        match (element.name.as_str(), ends, element.list()) {
            _ if element.properties.is_empty() => return Err(lacks("properties")),
            ("vertex", ..) if geometry.vertices.is_empty() => {
                marks = read_vertices(&mut body, element, &mut geometry)?
            }
            ("edge", Some((from, to)), _) => each_row(&mut body, element, |row| {
                geometry.add_line(indices(&[row.scalars[from], row.scalars[to]], row.place)?)
            })?,
            ("edge" | "line", _, Some(_)) => {
                each_row(&mut body, element, |row| geometry.add_line(indices(&row.list, row.place)?))?
            }
            ("face", _, Some(_)) => each_row(&mut body, element, |row| {
                geometry.add_face(&indices(&row.list, row.place)?, row.place)
            })?,
            ("tristrips", _, Some(_)) => each_row(&mut body, element, |Row { list, place, .. }| {
                let mut strips = list.split(|&index| index == -1.0);
                strips.try_for_each(|strip| add_strip(&indices(strip, *place)?, *place, &mut geometry))
            })?,
            ("edge", ..) => return Err(lacks("`vertex1` and `vertex2`")),
            ("face" | "tristrips", ..) => return Err(lacks("list `vertex_indices`")),
            (name, ..) => {
                let segments = element.scalar(&["nsegs"]).filter(|_| name == "strand");
                each_row(&mut body, element, |row| {
                    sizes.extend(segments.map(|segments| row.scalars[segments] + 1.0));
                    Ok(())
                })?
            }
        }
    }
    if let Some(place) = body.surplus() {
        return Err(place.fault("there is more data than the header's counts allow for"));
    }
    let is_padding = std::mem::take(&mut marks.is_padding);
    let is_actual = |vertex: &u32| !is_padding[*vertex as usize];
    geometry.lines.retain(|line| line.vertices.len() != 2 || line.vertices.iter().all(is_actual));
    // On a mesh, `segment` numbers regions.
    if geometry.lines.is_empty() && !geometry.has_faces() {
        geometry.lines =
            if sizes.is_empty() { marks.take_strands(&mut geometry) } else { consecutive(&sizes, vertices)? };
    }
    geometry.lines.retain_mut(|line| {
        line.vertices.retain(is_actual);
        !line.vertices.is_empty()
    });
    geometry.accounted.extend((0..is_padding.len() as u32).filter(|vertex| !is_actual(vertex)));
    let padding = geometry.accounted.len();
    geometry.content.notes.count("Left out {} of padding, with `actual` = 0", "point", padding);
    Ok(geometry)
}

/// Every other triangle of a strip is wound backwards. Those with a repeated corner only link strips.
fn add_strip(strip: &[u32], place: Place, geometry: &mut Geometry) -> Parsed<()> {
    for (index, &[a, b, c]) in strip.array_windows().enumerate() {
        if a != b && b != c && c != a {
            geometry.add_face(&if index % 2 == 0 { [a, b, c] } else { [b, a, c] }, place)?;
        }
    }
    Ok(())
}

/// Strands of these sizes, which take all the vertices in turn.
fn consecutive(sizes: &[f64], vertices: usize) -> Parsed<Vec<Line>> {
    let (mut lines, mut end) = (Vec::new(), 0);
    let fault =
        || Place::File.fault(format!("the strands' `nsegs` do not add up to the {vertices} vertices"));
    for (index, &size) in sizes.iter().enumerate() {
        let start = end;
        end += whole(size, vertices - start + 1).ok_or_else(fault)?;
        lines.push(Line { id: Some(index.to_string()), vertices: (start as u32..end as u32).collect() });
    }
    if end == vertices { Ok(lines) } else { Err(fault()) }
}

fn read_vertices(body: &mut impl Body, element: &Element, geometry: &mut Geometry) -> Parsed<Marks> {
    let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(|axis| element.scalar(&[axis])) else {
        return Err(element.place.fault("`vertex` needs the properties `x`, `y` and `z`"));
    };
    let (strand, actual) = (element.scalar(&STRAND_IDS), element.scalar(&["actual"]));
    let present = |name: &&str| element.scalar(&[name]).is_some();
    let (order, mut positions) = (element.scalar(&POINT_IDS), HashMap::new());
    let mut marks = Marks {
        ids: STRAND_IDS.into_iter().filter(present).collect(),
        order: POINT_IDS.into_iter().find(present).map(|name| (name, Vec::new())),
        ..Marks::default()
    };
    body.check_room(element)?;
    at_most(element.count as usize, limits::MESH_VERTICES, "vertices", element.place)?;
    each_row(body, element, |Row { place, scalars, .. }| {
        if let Some(label) = strand.map(|strand| scalars[strand]) {
            if !label.is_finite() {
                return Err(place.fault(format!("{label} is not the number of a strand")));
            }
            let position = *positions.entry(label.to_bits()).or_insert(marks.strands.len());
            if position == marks.strands.len() {
                marks.strands.push(Line { id: Some(label.to_string()), vertices: Vec::new() });
            }
            marks.strands[position].vertices.push(geometry.vertices.len() as u32);
        }
        if let Some(((_, places), order)) = marks.order.as_mut().zip(order) {
            places.push(scalars[order]);
        }
        marks.is_padding.push(actual.is_some_and(|actual| scalars[actual] == 0.0));
        geometry.add_vertex(DVec3::new(scalars[x], scalars[y], scalars[z]), *place)
    })?;
    Ok(marks)
}
