//! A layer from binary USD. Only the values that curves need are decoded.

use std::collections::HashMap;

use half::f16;
use tress_base::limits;

use super::layer::{self, Layer, Prim, Value};
use super::packing::integers;
use super::tables::{Node, Tables};
use crate::input::{Cursor, Parsed, Place, at_most, quoted};

/// The codes of the types that are not floating-point numbers.
mod code {
    pub const INT: u8 = 3;
    pub const TOKEN: u8 = 11;
    pub const TOKEN_VECTOR: u8 = 41;
    pub const TIME_SAMPLES: u8 = 46;
    pub const BLOCK: u8 = 51;
    pub const PATH_LIST_EDIT: u8 = 34;
    pub const REFERENCE_LIST_EDIT: u8 = 35;
    pub const STRING_VECTOR: u8 = 50;
    pub const PAYLOAD_LIST_EDIT: u8 = 55;
}

/// Shorter arrays are never compressed.
const SHORTEST_COMPRESSED: u64 = 16;

/// A value's type, and either the value or its offset in the file.
#[derive(Clone, Copy)]
struct Handle {
    code: u8,
    is_array: bool,
    is_inline: bool,
    is_compressed: bool,
    payload: u64,
}

impl From<u64> for Handle {
    fn from(bits: u64) -> Self {
        let [is_array, is_inline, is_compressed] = [63, 62, 61].map(|bit| (bits >> bit) & 1 == 1);
        Self { code: (bits >> 48) as u8, is_array, is_inline, is_compressed, payload: bits & ((1 << 48) - 1) }
    }
}

impl Handle {
    /// Of a floating-point type: how many numbers, and the bytes of each.
    fn shape(self) -> Option<(usize, usize)> {
        Some(match self.code {
            7..=9 => (1, [2, 4, 8][usize::from(self.code - 7)]),
            15 => (16, 8),
            16..=18 => (4, [8, 4, 2][usize::from(self.code - 16)]),
            23..=25 => (3, [8, 4, 2][usize::from(self.code - 23)]),
            _ => return None,
        })
    }
}

pub(super) fn parse(bytes: &[u8]) -> Parsed<Layer> {
    let tables = Tables::read(bytes)?;
    let mut reader = Reader { file: Cursor::new(bytes), tables: &tables, layer: Layer::new(), numbers: 0 };
    reader.prim(&tables.nodes[0], 0)?;
    Ok(reader.layer)
}

struct Reader<'a> {
    file: Cursor<'a>,
    tables: &'a Tables,
    layer: Layer,
    /// Decoded so far. Prims may share an array, so the file's size does not bound this.
    numbers: usize,
}

impl<'a> Reader<'a> {
    fn prim(&mut self, node: &Node, index: usize) -> Parsed<()> {
        let (tables, mut prim) = (self.tables, std::mem::take(&mut self.layer.prims[index]));
        let (mut order, mut children) = (Vec::new(), HashMap::new());
        for (field, handle) in tables.fields(node) {
            let handle = Handle::from(handle);
            match field {
                "specifier" if index > 0 => prim.is_defined = handle.payload == 0,
                "active" => prim.is_active = handle.payload != 0,
                "typeName" => prim.kind = tables.token(handle.payload as u32, tables.place)?.into(),
                "primChildren" => order = self.tokens(handle)?,
                "metersPerUnit" | "upAxis" => prim.set(field, self.value(handle)?, self.place(handle)),
                _ if layer::arc(field).is_some() && !self.is_empty(handle)? => {
                    prim.arc = layer::arc(field).map(|arc| (arc, self.place(handle)));
                }
                _ => {}
            }
        }
        for child in node.children.iter().map(|&child| &tables.nodes[child]) {
            let name = tables.token(child.token, tables.place)?;
            if !child.is_property {
                children.insert(name, child);
            } else if prim.needs(name) {
                self.attribute(child, name, &mut prim)?;
            }
        }
        self.layer.prims[index] = prim;
        for name in order {
            let missing = || tables.place.fault(format!("the prim {} is listed, but missing", quoted(name)));
            let (child, added) =
                (children.remove(name).ok_or_else(missing)?, self.layer.add(index, name, tables.place)?);
            self.prim(child, added)?;
        }
        Ok(())
    }

    fn attribute(&mut self, node: &Node, name: &str, prim: &mut Prim) -> Parsed<()> {
        let field = |wanted| {
            self.tables.fields(node).find(|&(field, _)| field == wanted).map(|it| Handle::from(it.1))
        };
        if let Some(spline) = field("spline") {
            return Err(layer::spline(name, self.place(spline)));
        }
        let sample = field("timeSamples").map(|samples| self.earliest_sample(samples)).transpose()?;
        if let Some(handle) = sample.flatten().or(field("default")) {
            let value = self.value(handle).map_err(|fault| fault.within(quoted(name)))?;
            prim.set(name, value, self.place(handle));
        }
        Ok(())
    }

    fn place(&self, handle: Handle) -> Place {
        if handle.is_inline { self.tables.place } else { Place::Byte(handle.payload as usize) }
    }

    fn data(&self, handle: Handle) -> Parsed<Cursor<'a>> {
        self.file.to(handle.payload, "a value")
    }

    /// Whether a field that calls for composition names nothing.
    fn is_empty(&self, handle: Handle) -> Parsed<bool> {
        /// The flags of a list edit for explicit, added, prepended and appended items.
        const ADDS: u8 = 0b110_0110;
        Ok(match handle.code {
            code::PATH_LIST_EDIT | code::REFERENCE_LIST_EDIT | code::PAYLOAD_LIST_EDIT => {
                self.data(handle)?.array::<1>()?[0] & ADDS == 0
            }
            code::STRING_VECTOR | code::TOKEN_VECTOR => self.data(handle)?.u64()? == 0,
            _ => handle.is_inline,
        })
    }

    /// The times, which are sorted, and then the values each lie behind a relative jump.
    fn earliest_sample(&self, handle: Handle) -> Parsed<Option<Handle>> {
        if handle.code != code::TIME_SAMPLES {
            return Err(self.place(handle).fault("time samples have the wrong type"));
        }
        let jump = |mut from: Cursor<'a>| {
            let target = from.offset().wrapping_add(from.u64()?);
            from.to(target, "time samples")
        };
        let mut times = jump(self.data(handle)?)?;
        times.u64()?;
        let mut values = jump(times)?;
        Ok(if values.u64()? == 0 { None } else { Some(values.u64()?.into()) })
    }

    /// The length of an array, and its items.
    fn array(&self, handle: Handle) -> Parsed<(u64, Cursor<'a>)> {
        let mut data = self.data(handle)?;
        let count = match self.tables.minor_version {
            _ if handle.payload == 0 => 0,
            _ if handle.code == code::TOKEN_VECTOR => data.u64()?,
            // A rank comes first.
            ..5 => data.u64()? >> 32,
            5..7 => data.u32()?.into(),
            7.. => data.u64()?,
        };
        Ok((count, data))
    }

    fn tokens(&self, handle: Handle) -> Parsed<Vec<&'a str>> {
        let token = |index| self.tables.token(index, self.place(handle));
        if handle.is_inline {
            return Ok(vec![token(handle.payload as u32)?]);
        }
        let (count, mut data) = self.array(handle)?;
        data.take(count, 4, "tokens")?
            .as_chunks()
            .0
            .iter()
            .map(|&index| token(u32::from_le_bytes(index)))
            .collect()
    }

    fn value(&mut self, handle: Handle) -> Parsed<Option<Value>> {
        let place = self.place(handle);
        let mut numbers = match (handle.code, handle.shape()) {
            (code::BLOCK, _) => return Ok(None),
            (code::TOKEN, _) => {
                return Ok(Some(Value::Words(self.tokens(handle)?.into_iter().map(Into::into).collect())));
            }
            (code::INT, _) if handle.is_array => self.integers(handle)?.into_iter().map(f64::from).collect(),
            (_, Some(shape)) if handle.is_inline => inline(handle.payload as u32, shape),
            (_, Some((width, size))) if !handle.is_compressed => {
                let (count, mut data) =
                    if handle.is_array { self.array(handle)? } else { (1, self.data(handle)?) };
                data.take(count, width * size, "values")?.chunks(size).map(float).collect()
            }
            (code, _) => return Err(place.fault(format!("a value has the unexpected type {code}"))),
        };
        self.numbers += numbers.len();
        at_most(self.numbers / 4, limits::GROOM_POINTS, "points", place)?;
        if let Some(position) = numbers.iter().position(|number| !number.is_finite()) {
            return Err(
                place.fault(format!("number {position} is {}, not a finite number", numbers[position]))
            );
        }
        // A quaternion is stored with its real part last.
        if matches!(handle.shape(), Some((4, _))) && numbers.len() == 4 {
            numbers.rotate_right(1);
        }
        Ok(Some(Value::Numbers(numbers)))
    }

    fn integers(&self, handle: Handle) -> Parsed<Vec<i32>> {
        let (count, mut data) = self.array(handle)?;
        if handle.is_compressed && count >= SHORTEST_COMPRESSED {
            return integers(&mut data, count);
        }
        Ok(data.take(count, 4, "integers")?.as_chunks().0.iter().copied().map(i32::from_le_bytes).collect())
    }
}

/// Of 2, 4 or 8 bytes.
fn float(bytes: &[u8]) -> f64 {
    match *bytes {
        [a, b] => f16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => f32::from_le_bytes([a, b, c, d]).into(),
        _ => bytes.try_into().map_or(f64::NAN, f64::from_le_bytes),
    }
}

/// A double is narrowed to fit. Vectors, and the diagonals of matrices, are of signed bytes.
fn inline(payload: u32, (width, size): (usize, usize)) -> Vec<f64> {
    let bytes = payload.to_le_bytes();
    let small = |index: usize| f64::from(bytes[index] as i8);
    match width {
        1 => vec![float(&bytes[..size.min(4)])],
        16 => (0..16).map(|index| if index % 5 == 0 { small(index / 5) } else { 0.0 }).collect(),
        _ => (0..width).map(small).collect(),
    }
}
