//! Reading binary data without ever leaving it. It is little-endian unless a method asks.

use glam::DVec3;

use super::{Parsed, Place};

/// The type of a binary number.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
}

impl Scalar {
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    pub fn place(&self) -> Place {
        Place::Byte(self.at)
    }

    pub fn offset(&self) -> u64 {
        self.at as u64
    }

    pub fn remaining(&self) -> usize {
        self.bytes.len() - self.at
    }

    /// A cursor at `offset` from the start, where `what` should be.
    pub fn to(&self, offset: u64, what: &str) -> Parsed<Self> {
        let size = self.bytes.len();
        if offset > size as u64 {
            let cause = format!("{what} should be at byte {offset}, but the file ends at byte {size}");
            return Err(self.place().fault(cause));
        }
        Ok(Self { at: offset as usize, ..*self })
    }

    /// Checks that `count` items of `size` bytes can follow, so that it is safe to allocate for them.
    pub fn room_for(&self, count: u64, size: usize, what: &str) -> Parsed<usize> {
        let (needed, left) = (u128::from(count) * size as u128, self.remaining());
        if needed > left as u128 {
            let cause = format!("{count} {what} need {needed} bytes, but the file ends after {left}");
            return Err(self.place().fault(cause));
        }
        Ok(count as usize)
    }

    pub fn take(&mut self, count: u64, size: usize, what: &str) -> Parsed<&'a [u8]> {
        let start = self.at;
        self.at += self.room_for(count, size, what)? * size;
        Ok(&self.bytes[start..self.at])
    }

    /// Takes the next `size` bytes, as a cursor that cannot leave them.
    pub fn part(&mut self, size: u64, what: &str) -> Parsed<Self> {
        let at = self.at;
        self.take(size, 1, what)?;
        Ok(Self { bytes: &self.bytes[..self.at], at })
    }

    pub fn number(&mut self, scalar: Scalar, is_big_endian: bool) -> Parsed<f64> {
        macro_rules! read {
            ($type:ty) => {
                self.array().map(if is_big_endian {
                    <$type>::from_be_bytes
                } else {
                    <$type>::from_le_bytes
                })?
            };
        }
        Ok(match scalar {
            Scalar::I8 => read!(i8).into(),
            Scalar::U8 => read!(u8).into(),
            Scalar::I16 => read!(i16).into(),
            Scalar::U16 => read!(u16).into(),
            Scalar::I32 => read!(i32).into(),
            Scalar::U32 => read!(u32).into(),
            Scalar::I64 => read!(i64) as f64,
            Scalar::U64 => read!(u64) as f64,
            Scalar::F16 => read!(half::f16).into(),
            Scalar::F32 => read!(f32).into(),
            Scalar::F64 => read!(f64),
        })
    }

    pub fn array<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let bytes = self.bytes[self.at..].first_chunk();
        let bytes = *bytes.ok_or_else(|| Place::Byte(self.bytes.len()).fault("the file ends too soon"))?;
        self.at += N;
        Ok(bytes)
    }

    pub fn u32(&mut self) -> Parsed<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Parsed<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn f32(&mut self) -> Parsed<f32> {
        self.array().map(f32::from_le_bytes)
    }

    /// So many points, each of which is the first three of `floats` numbers of type `f32`.
    pub fn points(&mut self, count: u64, floats: usize) -> Parsed<Vec<DVec3>> {
        let point = |bytes: &[u8]| {
            DVec3::from_array([0, 1, 2].map(|axis| f32::from_le_bytes(bytes.as_chunks().0[axis]).into()))
        };
        Ok(self.take(count, 4 * floats, "points")?.chunks(4 * floats).map(point).collect())
    }
}
