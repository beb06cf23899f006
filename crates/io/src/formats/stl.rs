//! STL, as text or binary.

use glam::DVec3;
use tress_base::limits;

use crate::input::{
    Cursor, Fault, Input, Parsed, Place, at_most, bounded, decoded, is_wide, opens_with, quoted,
    spelled_point,
};
use crate::{Content, Request};

const TITLE_BYTES: usize = 80;
const TRIANGLE_BYTES: usize = 50;

pub(super) fn parse(input: &Input, _: &Request) -> Parsed<Content> {
    // Some writers end their text with zeros, or with the end-of-file mark of DOS.
    let padding = input.bytes.iter().rev().take_while(|byte| [0, 0x1a].contains(byte)).count();
    let text = &input.bytes[..input.bytes.len() - if is_wide(&input.bytes) { 0 } else { padding }];
    // A binary file may start with `solid` too, but then its count or its triangles hold a zero byte.
    let is_text = opens_with(text, "solid") && (is_wide(text) || !text.contains(&0));
    let mut content = Content::new("STL");
    content.vertices = if is_text { from_text(&decoded(text)?)? } else { from_binary(&input.bytes)? };
    let triangles = 0..content.vertices.len() as u32 / 3;
    content.triangles = triangles.map(|triangle| [0, 1, 2].map(|corner| 3 * triangle + corner)).collect();
    Ok(content)
}

fn from_binary(bytes: &[u8]) -> Parsed<Vec<DVec3>> {
    // Nothing but its size tells a binary STL file from any other.
    let unfit = |fault: Fault| fault.help("it is not an STL file, or it is not whole");
    let mut cursor = Cursor::new(bytes);
    let count = cursor.array::<TITLE_BYTES>().and_then(|_| cursor.u32()).map_err(unfit)?;
    let count = cursor.room_for(count.into(), TRIANGLE_BYTES, "triangles").map_err(unfit)?;
    at_most(count, limits::MESH_TRIANGLES, "triangles", Place::Byte(TITLE_BYTES))?;
    let mut vertices = Vec::with_capacity(3 * count);
    for _ in 0..count {
        let _normal: [u8; 12] = cursor.array()?;
        let place = cursor.place();
        for corner in cursor.points(3, 3)? {
            vertices.push(bounded(corner, place)?);
        }
        let _colour: [u8; 2] = cursor.array()?;
    }
    let surplus = &bytes[bytes.len() - cursor.remaining()..];
    if surplus.len() >= TRIANGLE_BYTES && surplus.iter().any(|&byte| byte != 0) {
        return Err(cursor.place().fault(format!("there is more data than the header's {count} triangles")));
    }
    Ok(vertices)
}

fn from_text(text: &str) -> Parsed<Vec<DVec3>> {
    let facets = text.lines().filter(|line| line.trim().eq_ignore_ascii_case("endfacet")).count();
    at_most(facets, limits::MESH_TRIANGLES, "triangles", Place::File)?;
    let (mut vertices, mut corners, mut is_closed) = (Vec::new(), Vec::new(), false);
    for (line, number) in text.lines().zip(1..) {
        let (place, mut words) = (Place::Line(number), line.split_whitespace());
        let Some(keyword) = words.next() else { continue };
        is_closed = false;
        match keyword.to_ascii_lowercase().as_str() {
            "vertex" => corners.push(bounded(spelled_point(words, place)?, place)?),
            "endfacet" if corners.len() == 3 => vertices.append(&mut corners),
            "endfacet" => return Err(place.fault(format!("a facet has {} vertices, not 3", corners.len()))),
            "endsolid" => is_closed = corners.is_empty(),
            "solid" | "facet" | "outer" | "endloop" | "color" => {}
            _ => return Err(place.fault(format!("{} is not a keyword of STL", quoted(keyword)))),
        }
    }
    if !is_closed {
        return Err(Place::Line(text.lines().count()).fault("the file ends before `endfacet` and `endsolid`"));
    }
    Ok(vertices)
}
