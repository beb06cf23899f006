//! Cem Yuksel's `.hair`.

use tress_base::limits;

use crate::input::{Cursor, Fault, Input, Parsed, Place, at_most};
use crate::{Content, Request};

const HAS_SEGMENTS: u32 = 1;
const HAS_POINTS: u32 = 2;
/// The flag, the bytes per point and the name of each array that follows the points.
const UNUSED_ARRAYS: [(u32, usize, &str); 3] =
    [(4, 4, "thicknesses"), (8, 4, "transparencies"), (16, 12, "colours")];

pub(super) fn parse(input: &Input, _: &Request) -> Parsed<Content> {
    let mut cursor = Cursor::new(&input.bytes);
    if !cursor.array::<4>()?.eq_ignore_ascii_case(b"HAIR") {
        return Err(Fault::foreign("it does not start with `HAIR`, so it is not a .hair file"));
    }
    let [strands, points, flags, segments] = [cursor.u32()?, cursor.u32()?, cursor.u32()?, cursor.u32()?];
    let _defaults: [u8; 20] = cursor.array()?;
    let note: [u8; 88] = cursor.array()?;
    if flags & HAS_POINTS == 0 {
        return Err(Place::Byte(12).fault("its flags say that it has no points"));
    }

    let listed = if flags & HAS_SEGMENTS == 0 { 0 } else { strands };
    let listed = cursor.take(listed.into(), 2, "counts of segments")?.as_chunks().0;
    let size = |strand: usize| {
        listed.get(strand).map_or(u64::from(segments), |&count| u16::from_le_bytes(count).into()) + 1
    };
    let total =
        if listed.is_empty() { u64::from(strands) * size(0) } else { (0..listed.len()).map(size).sum() };
    if total != u64::from(points) {
        let cause = format!("the header counts {points} points, but its {strands} strands have {total}");
        return Err(Place::Byte(8).fault(cause));
    }

    // A file that is cut short in the other arrays is not to be trusted either.
    let mut rest = cursor;
    rest.take(total, 12, "points")?;
    for (_, bytes, what) in UNUSED_ARRAYS.into_iter().filter(|(flag, ..)| flags & flag != 0) {
        rest.take(total, bytes, what)?;
    }
    at_most(points as usize, limits::GROOM_POINTS, "points", Place::Byte(8))?;

    let mut content = Content::new("HAIR");
    content.take_note(String::from_utf8_lossy(&note).trim_end_matches('\0'));
    for strand in 0..strands as usize {
        content.add_polyline(None, cursor.points(size(strand), 3)?)?;
    }
    Ok(content)
}
