//! AMD's TressFX `.tfx`, versions 3 and 4.

use tress_base::limits;

use crate::input::{Cursor, Fault, Input, Parsed, Place, at_most, opens_with};
use crate::{Content, Request};

/// No version has a shorter header.
const HEADER_BYTES: u32 = 160;

pub(super) fn parse(input: &Input, _: &Request) -> Parsed<Content> {
    let mut cursor = Cursor::new(&input.bytes);
    // Where the header has the offset of the points, and the numbers of a point. The fourth is an inverse mass.
    let (field, floats) = match cursor.f32()? {
        3.0..4.0 => (144, 3),
        4.0..5.0 => (12, 4),
        version => {
            let found = match version {
                1.0..100.0 => format!("it is of TressFX version {version}"),
                _ if opens_with(&input.bytes, "version") => "it is the text of an early TressFX".into(),
                _ => return Err(Fault::foreign("it does not start with a version of TressFX")),
            };
            let fault = Place::Byte(0).fault(format!("{found}; the binary versions 3 and 4 are read"));
            return Err(
                fault.help("export it again with the TressFX 4 exporter, or as USD curves or OBJ lines")
            );
        }
    };
    let [strands, size, offset] =
        [cursor.u32()?, cursor.u32()?, cursor.to(field, "the header's end")?.u32()?];
    if size == 0 {
        return Err(Place::Byte(8).fault("its strands have no points"));
    }
    if offset < HEADER_BYTES {
        let cause = format!("the points should be at byte {offset}, inside the header");
        return Err(Place::Byte(field as usize).fault(cause));
    }
    let mut cursor = cursor.to(offset.into(), "the points")?;
    let points = cursor.room_for(u64::from(strands) * u64::from(size), 4 * floats, "points")?;
    at_most(points, limits::GROOM_POINTS, "points", Place::Byte(4))?;
    let mut content = Content::new("TressFX");
    for _ in 0..strands {
        content.add_polyline(None, cursor.points(size.into(), floats)?)?;
    }
    Ok(content)
}
