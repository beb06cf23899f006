//! NumPy's `.npy`: an array of shape (strands, points, 3), or (points, 3).

use glam::DVec3;
use tress_base::limits;

use super::keys::{POINTS_PER_STRAND, needless};
use crate::input::{Cursor, Fault, Input, Parsed, Place, Scalar, at_most, quoted};
use crate::{Content, Request};

const MAGIC: [u8; 6] = *b"\x93NUMPY";
const TYPES: [(&str, Scalar); 6] = [
    ("f2", Scalar::F16),
    ("f4", Scalar::F32),
    ("f8", Scalar::F64),
    ("i2", Scalar::I16),
    ("i4", Scalar::I32),
    ("i8", Scalar::I64),
];

struct Header {
    scalar: Scalar,
    is_big_endian: bool,
    /// Whether the first index runs fastest.
    is_fortran: bool,
    shape: Vec<u64>,
}

pub(super) fn parse(input: &Input, request: &Request) -> Parsed<Content> {
    let mut cursor = Cursor::new(&input.bytes);
    let Header { scalar, is_big_endian, is_fortran, shape } = Header::read(&mut cursor)?;
    let [strands, size] = match shape[..] {
        [size, 3] => [1, size],
        [_, _, 3] if request.points_per_strand.is_some() => return Err(needless(POINTS_PER_STRAND)),
        [strands, size, 3] => [strands, size],
        _ => return Err(unsuited(format!("its array has the shape {shape:?}"))),
    };
    let count = cursor.room_for(strands.saturating_mul(size), 3 * scalar.size(), "points")?;
    at_most(count, limits::GROOM_POINTS, "points", cursor.place())?;
    if cursor.remaining() > 3 * count * scalar.size() {
        return Err(cursor.place().fault(format!("there is more data than the header's {count} points")));
    }
    let number = |strand: u64, point: u64, axis: u64| {
        let index = if is_fortran {
            strand + strands * (point + size * axis)
        } else {
            axis + 3 * (point + size * strand)
        };
        cursor.to(cursor.offset() + index * scalar.size() as u64, "a point")?.number(scalar, is_big_endian)
    };
    let mut content = Content::new("NumPy");
    for strand in (0..strands).take(count) {
        let point =
            |at| Ok(DVec3::new(number(strand, at, 0)?, number(strand, at, 1)?, number(strand, at, 2)?));
        let mut points = (0..size).map(point).collect::<Parsed<Vec<_>>>()?;
        if let Some(size) = request.points_per_strand {
            return content.add_bare_points(&points, size).map(|()| content);
        }
        let padding = points.iter().rev().take_while(|point| point.is_nan_mask().all()).count();
        if padding > 0 {
            content.notes.add("Cut the padding of NaN from the end of {}", "strand", strand);
            points.truncate(points.len() - padding);
        }
        content.add_polyline(None, points)?;
    }
    content.check_strides();
    Ok(content)
}

fn unsuited(cause: String) -> Fault {
    Place::File
        .fault(cause)
        .help("save an array of floats, of shape (strands, points, 3); pad short strands with NaN")
}

impl Header {
    /// It is a Python dictionary: `{'descr': '<f4', 'fortran_order': False, 'shape': (2, 5, 3), }`.
    fn read(cursor: &mut Cursor) -> Parsed<Self> {
        if cursor.array()? != MAGIC {
            return Err(Fault::foreign("it does not start as a NumPy array does"));
        }
        let [major, _minor] = cursor.array()?;
        let size = cursor.number(if major == 1 { Scalar::U16 } else { Scalar::U32 }, false)?;
        let place = cursor.place();
        let text = String::from_utf8_lossy(cursor.take(size as u64, 1, "bytes of the header")?);
        let text = text.replace('"', "'").replace(' ', "");
        let lacks = |key: &str| place.fault(format!("the header has no good `{key}`"));
        let value = |key: &str, end: char| {
            let rest =
                text.split_once(&format!("'{key}':")).map(|parts| parts.1).ok_or_else(|| lacks(key))?;
            Ok(rest.split([end, '}']).next().unwrap_or(rest).trim_matches(['\'', '(']))
        };
        let kind = value("descr", ',')?;
        let (_, scalar) = (TYPES.into_iter().find(|(name, _)| kind.strip_prefix(['<', '>']) == Some(name)))
            .ok_or_else(|| unsuited(format!("its array is of the type {}", quoted(kind))))?;
        let is_fortran =
            value("fortran_order", ',')?.to_lowercase().parse().map_err(|_| lacks("fortran_order"))?;
        let sizes = value("shape", ')')?.split_terminator(',').map(|size| size.trim_end_matches('L').parse());
        let shape = sizes.collect::<Result<_, _>>().map_err(|_| lacks("shape"))?;
        Ok(Self { scalar, is_big_endian: kind.starts_with('>'), is_fortran, shape })
    }
}
