//! `.data` of USC-HairSalon and Hair20k, and `.bin` of CT2Hair: a count of strands, then each one's count of points
//! and its points.

use tress_base::limits;

use crate::input::{Cursor, Input, Parsed, Place, at_most};
use crate::{Content, Request};

/// The numbers that a point may have: its position; then its tangent; then a label.
const FLOATS: [usize; 3] = [3, 7, 6];

pub(super) fn parse(input: &Input, _: &Request) -> Parsed<Content> {
    let mut cursor = Cursor::new(&input.bytes);
    let strands = cursor.u32()?;
    // Nothing but the file's size tells the layouts apart, or a groom from any other file of this name.
    let layout = FLOATS.into_iter().find_map(|floats| Some((floats, count_points(cursor, strands, floats)?)));
    let (floats, points) = layout.ok_or_else(|| {
        let cause = format!("its size does not fit {strands} strands, each with a count and its points");
        Place::File.fault(cause).help("it is not a groom of USC-HairSalon or CT2Hair, or it is not whole")
    })?;
    at_most(points, limits::GROOM_POINTS, "points", Place::File)?;
    let mut content = Content::new(if floats == 3 { "HairSalon" } else { "CT2Hair" });
    for _ in 0..strands {
        let size = cursor.u32()?;
        content.add_polyline(None, cursor.points(size.into(), floats)?)?;
    }
    Ok(content)
}

/// `None` unless the strands end with the file.
fn count_points(mut cursor: Cursor, strands: u32, floats: usize) -> Option<usize> {
    let mut points = 0;
    for _ in 0..strands {
        let size = cursor.u32().ok()?;
        cursor.take(size.into(), 4 * floats, "points").ok()?;
        points += size as usize;
    }
    (cursor.remaining() == 0).then_some(points)
}
