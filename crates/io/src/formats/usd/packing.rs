//! How binary USD compresses: LZ4 blocks, and integers as differences of varying width.

use tress_base::limits;

use crate::input::{Cursor, Parsed, at_most};

/// No byte of an LZ4 block stands for more than this.
const LZ4_RATIO: u64 = 255;

/// Passes over a block, which must be able to unpack to `least` bytes.
pub(super) fn skip_block(cursor: &mut Cursor, least: u64) -> Parsed<()> {
    let (place, size) = (cursor.place(), cursor.u64()?);
    cursor.take(size, 1, "compressed bytes")?;
    if least > limits::GEOMETRY_BYTES.min(size * LZ4_RATIO) {
        return Err(place.fault(format!("a compressed block of {size} bytes cannot hold {least}")));
    }
    Ok(())
}

/// A block that unpacks to at most `most` bytes.
pub(super) fn block(cursor: &mut Cursor, most: u64) -> Parsed<Vec<u8>> {
    let (place, size) = (cursor.place(), cursor.u64()?);
    let damaged = || place.fault("a compressed block is damaged");
    // The first byte counts further chunks, which only data beyond 2 GB has.
    let [0, packed @ ..] = cursor.take(size, 1, "compressed bytes")? else { return Err(damaged()) };
    let mut bytes = vec![0; most.min(size * LZ4_RATIO).min(limits::GEOMETRY_BYTES) as usize];
    let unpacked = lz4_flex::block::decompress_into(packed, &mut bytes).map_err(|_| damaged())?;
    bytes.truncate(unpacked);
    Ok(bytes)
}

/// The block holds the commonest difference, two bits for each integer, and then the other differences.
pub(super) fn integers(cursor: &mut Cursor, count: u64) -> Parsed<Vec<i32>> {
    let place = cursor.place();
    at_most(usize::try_from(count).unwrap_or(usize::MAX), limits::USD_ENTRIES, "entries in a table", place)?;
    let bytes = block(cursor, 4 + count.div_ceil(4) + 4 * count)?;
    if count == 0 {
        return Ok(Vec::new());
    }
    let decode = || -> Parsed<Vec<i32>> {
        let mut data = Cursor::new(&bytes);
        let (commonest, widths) = (data.u32()? as i32, data.take(count.div_ceil(4), 1, "widths")?);
        let mut value = 0_i32;
        let values = (0..count as usize).map(|index| {
            value = value.wrapping_add(match (widths[index / 4] >> (2 * (index % 4))) & 3 {
                0 => commonest,
                1 => i8::from_le_bytes(data.array()?).into(),
                2 => i16::from_le_bytes(data.array()?).into(),
                _ => i32::from_le_bytes(data.array()?),
            });
            Ok(value)
        });
        values.collect()
    };
    decode().map_err(|_| place.fault(format!("a compressed block holds fewer than its {count} integers")))
}
