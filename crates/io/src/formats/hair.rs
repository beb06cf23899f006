//! Cem Yuksel's `.hair`.

use tress_base::limits;

use crate::drawn::{self, Attributes};
use crate::input::{Cursor, Fault, Input, Parsed, Place, at_most};
use crate::{Content, Request};

const HAS_SEGMENTS: u32 = 1;
const HAS_POINTS: u32 = 2;
/// The flag, the numbers per point and the name of each array that follows the points.
const ARRAYS: [(u32, usize, &str); 3] = [(4, 1, "thicknesses"), (8, 1, "transparencies"), (16, 3, "colours")];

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

    let mut rest = cursor;
    rest.take(total, 12, "points")?;
    at_most(points as usize, limits::GROOM_POINTS, "points", Place::Byte(8))?;
    let [widths, transparencies, colours] = ARRAYS.map(|(flag, numbers, what)| {
        let bytes = rest.take(if flags & flag == 0 { 0 } else { total }, 4 * numbers, what)?;
        Parsed::Ok(Vec::from_iter(bytes.as_chunks().0.iter().map(|&own| f64::from(f32::from_le_bytes(own)))))
    });
    let ((widths, _, colours), mut first) = ((widths?, transparencies?, colours?), 0);
    let attributes = Attributes { widths, colours: (colours, 3), ..Attributes::default() };

    let mut content = Content::new("HAIR");
    content.take_note(String::from_utf8_lossy(&note).trim_end_matches('\0'));
    for strand in 0..strands as usize {
        content.add_polyline(None, cursor.points(size(strand), 3)?)?;
        let own = first..first + size(strand) as usize;
        first = own.end;
        let place =
            drawn::Place { curve: [strand, strands as usize], points: own, all_points: total as usize };
        content.draw_last(&attributes, &place, None, 1.0);
    }
    Ok(content)
}
