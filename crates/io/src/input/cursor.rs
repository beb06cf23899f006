//! Reading little-endian binary data without ever leaving it.

use glam::DVec3;

use super::{Parsed, Place, point};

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

    /// Three `f32`.
    pub fn point(&mut self) -> Parsed<DVec3> {
        let place = self.place();
        point([self.f32()?, self.f32()?, self.f32()?].map(f64::from), place)
    }
}
