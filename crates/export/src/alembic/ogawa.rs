//! The objects and properties of an Alembic file in the Ogawa layout. Samples are written as they come, and the tree that
//! lists them at the end.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Seek, SeekFrom, Write};

/// Marks a child of a group as data. The other bits are its offset, or 0 if it is empty.
const DATA: u64 = 1 << 63;
/// In the place of an index of metadata: the text follows.
const INLINE: u8 = 0xff;
/// The release of Alembic whose layout this is.
const LIBRARY: i32 = 10803;

/// A number of one of Alembic's types.
pub(super) trait Number: Copy {
    const CODE: u32;
    const NAME: &str;
    fn append_to(self, bytes: &mut Vec<u8>);
}

macro_rules! numbers {
    ($($type:ty, $code:expr, $name:expr;)*) => {$(
        impl Number for $type {
            const CODE: u32 = $code;
            const NAME: &str = $name;
            fn append_to(self, bytes: &mut Vec<u8>) {
                bytes.extend(self.to_le_bytes());
            }
        }
    )*};
}

numbers! {
    u8, 1, "uint8_t";
    i8, 2, "int8_t";
    i16, 4, "int16_t";
    u32, 5, "uint32_t";
    i32, 6, "int32_t";
    f32, 10, "float32_t";
    f64, 11, "float64_t";
}

impl Number for bool {
    const CODE: u32 = 0;
    const NAME: &str = "bool_t";
    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.push(self.into());
    }
}

/// How a property's sample is laid out, by its code.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Scalar = 1,
    Array = 2,
}

/// A property that is still taking samples.
pub(super) struct Samples {
    kind: Kind,
    /// The code of its type, and the numbers in one item.
    item: [u32; 2],
    /// Each one's data.
    written: Vec<u64>,
    hash: u64,
}

/// A property or an object that has been written, for its parent to list.
pub(super) struct Child {
    group: u64,
    header: Vec<u8>,
    hash: u64,
}

impl Samples {
    pub fn of<T: Number>(kind: Kind, extent: u32) -> Self {
        Self { kind, item: [T::CODE, extent], written: Vec::new(), hash: 0 }
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn text(words: &str) -> Vec<u8> {
    [&(words.len() as u32).to_le_bytes(), words.as_bytes()].concat()
}

pub(super) struct Archive<W> {
    file: W,
    size: u64,
}

impl<W: Write + Seek> Archive<W> {
    pub fn begin(mut file: W) -> io::Result<Self> {
        // Its mark, that it is finished, its version, and room for the offset of its root.
        let start = b"Ogawa\xff\x00\x01\0\0\0\0\0\0\0\0";
        file.write_all(start).map(|()| Self { file, size: start.len() as u64 })
    }

    /// Writes a count, and then some bytes. Gives their offset.
    fn put(&mut self, count: usize, parts: &[&[u8]]) -> io::Result<u64> {
        let offset = self.size;
        for part in [&(count as u64).to_le_bytes()[..]].iter().chain(parts) {
            self.file.write_all(part)?;
            self.size += part.len() as u64;
        }
        Ok(offset)
    }

    fn data(&mut self, parts: &[&[u8]]) -> io::Result<u64> {
        let size = parts.iter().map(|part| part.len()).sum();
        Ok(DATA | if size == 0 { 0 } else { self.put(size, parts)? })
    }

    fn group(&mut self, children: &[u64]) -> io::Result<u64> {
        let bytes = Vec::from_iter(children.iter().flat_map(|child| child.to_le_bytes()));
        if children.is_empty() { Ok(0) } else { self.put(children.len(), &[&bytes]) }
    }

    /// Adds a sample, which has the type that the property was made with.
    pub fn add<T: Number>(
        &mut self,
        samples: &mut Samples,
        numbers: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        assert_eq!(samples.item[0], T::CODE, "a property keeps its type");
        let mut bytes = Vec::new();
        numbers.into_iter().for_each(|number| number.append_to(&mut bytes));
        // Readers only compare these keys, to tell equal samples.
        let key = [0, 1].map(|half| hash((half, &bytes)));
        samples.hash = hash((samples.hash, key));
        samples.written.push(self.data(&[key.map(u64::to_le_bytes).as_flattened(), &bytes])?);
        Ok(())
    }

    /// It follows the archive's clock, even if it is constant. Otherwise Blender would start the shot at frame 0.
    pub fn property(&mut self, name: &str, metadata: &str, samples: Samples) -> io::Result<Child> {
        const WIDE_COUNTS: u32 = 2 << 2;
        const HAS_CLOCK: u32 = 0x100;
        const IS_HOMOGENEOUS: u32 = 0x400;
        const IS_CONSTANT: u32 = 0x800;
        let Samples { kind, item: [code, extent], written, hash } = samples;
        let (count, timing) = (written.len() as u32, if written.len() > 1 { 0 } else { IS_CONSTANT });
        let info = kind as u32
            | WIDE_COUNTS
            | code << 4
            | HAS_CLOCK
            | timing
            | IS_HOMOGENEOUS
            | extent << 12
            | u32::from(INLINE) << 20;
        let words = [info, count, 1].into_iter();
        let header = [words.flat_map(u32::to_le_bytes).collect(), text(name), text(metadata)].concat();
        // An array of one dimension needs no data for its sizes.
        let children = written
            .into_iter()
            .flat_map(|data| [data].into_iter().chain((kind == Kind::Array).then_some(DATA)));
        Ok(Child { group: self.group(&Vec::from_iter(children))?, header, hash })
    }

    /// A property with one sample.
    pub fn constant<T: Number>(
        &mut self,
        (name, metadata): (&str, &str),
        (kind, extent): (Kind, u32),
        numbers: impl IntoIterator<Item = T>,
    ) -> io::Result<Child> {
        let mut samples = Samples::of::<T>(kind, extent);
        self.add(&mut samples, numbers)?;
        self.property(name, metadata, samples)
    }

    /// A group of `first`, of some children, and of their headers with an `end`.
    fn listing(&mut self, first: Option<u64>, children: &[Child], end: &[u8]) -> io::Result<u64> {
        let headers = Vec::from_iter(children.iter().map(|child| &child.header[..]).chain([end]));
        let headers = Some(self.data(&headers)?).filter(|&data| data != DATA);
        self.group(&Vec::from_iter(
            first.into_iter().chain(children.iter().map(|child| child.group)).chain(headers),
        ))
    }

    pub fn compound(&mut self, name: &str, metadata: &str, members: &[Child]) -> io::Result<Child> {
        let info = 2 << 2 | u32::from(INLINE) << 20;
        let header = [info.to_le_bytes().into(), text(name), text(metadata)].concat();
        let hash = hash(Vec::from_iter(members.iter().map(|own| (&own.header, own.hash))));
        Ok(Child { group: self.listing(None, members, &[])?, header, hash })
    }

    pub fn object(
        &mut self,
        name: &str,
        metadata: &str,
        properties: &[Child],
        children: &[Child],
    ) -> io::Result<Child> {
        let own = self.compound("", "", properties)?;
        let below = hash(Vec::from_iter(children.iter().map(|child| (&child.header, child.hash))));
        let hashes = [own.hash, 0, below, 0].map(u64::to_le_bytes);
        let header = [text(name), vec![INLINE], text(metadata)].concat();
        let group = self.listing(Some(own.group), children, hashes.as_flattened())?;
        Ok(Child { group, header, hash: hash((own.hash, below)) })
    }

    /// Its clock has so many `frames` at a `rate`, and the first has this number.
    pub fn finish(mut self, top: &Child, (first, frames): (i64, u32), rate: f64) -> io::Result<()> {
        let clock = |samples: u32, period: f64, start: f64| {
            [&samples.to_le_bytes()[..], &period.to_le_bytes(), &1u32.to_le_bytes(), &start.to_le_bytes()]
                .concat()
        };
        let metadata = format!("FramesPerTimeUnit={rate};_ai_Application=Tress;_ai_DCC_FPS={rate}");
        let children = [
            self.data(&[&0i32.to_le_bytes()])?,
            self.data(&[&LIBRARY.to_le_bytes()])?,
            top.group,
            self.data(&[metadata.as_bytes()])?,
            self.data(&[&clock(1, 1.0, 0.0), &clock(frames, rate.recip(), first as f64 / rate)])?,
            DATA,
        ];
        let root = self.group(&children)?;
        self.file.seek(SeekFrom::Start(8))?;
        self.file.write_all(&root.to_le_bytes())
    }
}
