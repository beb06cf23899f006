//! AMD's TressFX `.tfx`, version 4.

use tress_base::limits;

use super::Groom;
use crate::input::{Cursor, Input, Parsed, Place, at_most};

const HEADER_BYTES: u32 = 160;

pub(super) fn parse(input: &Input) -> Parsed<Groom> {
    let mut cursor = Cursor::new(&input.bytes);
    check_version(cursor.f32()?, input)?;
    let [strands, size, offset] = [cursor.u32()?, cursor.u32()?, cursor.u32()?];
    if size == 0 {
        return Err(Place::Byte(8).fault("its strands have no points"));
    }
    if offset < HEADER_BYTES {
        return Err(
            Place::Byte(12).fault(format!("the points should be at byte {offset}, inside the header"))
        );
    }
    let mut cursor = cursor.to(offset.into(), "the points")?;
    let points = cursor.room_for(u64::from(strands) * u64::from(size), 16, "points")?;
    at_most(points, limits::GROOM_POINTS, "points", Place::Byte(4))?;
    let mut point = || {
        let (point, _inverse_mass) = (cursor.point()?, cursor.f32()?);
        Ok(point)
    };
    let strands = (0..strands).map(|_| (0..size).map(|_| point()).collect());
    Groom::of_polylines("TressFX", strands.collect::<Parsed<_>>()?)
}

fn check_version(version: f32, input: &Input) -> Parsed<()> {
    let found = match (version, version.to_bits()) {
        (4.0..5.0, _) => return Ok(()),
        (1.0..100.0, _) => format!("it is of TressFX version {version}"),
        (_, whole @ 1..4) => format!("it is of TressFX version {whole}"),
        _ if input.opens_with("version") => "it is the text of TressFX version 3 or older".into(),
        _ => "it is of TressFX version 3 or older, or no TressFX file".into(),
    };
    let fault = Place::Byte(0).fault(format!("{found}; only version 4 is read"));
    Err(fault.help("export it again with the TressFX 4 exporter, or as USD curves or OBJ lines"))
}
