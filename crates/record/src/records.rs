//! A file with a record for each stored frame: its time, a count, that many items of one size, and a checksum.
//! In a [compact](crate::compact) record, the count is of bytes.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tress_base::binary::{Format, Opened, take};
use tress_base::{Error, Result};

/// Bytes of a record's time and count, and of its checksum.
const HEAD: usize = 8 + 4;
const CHECKSUM: usize = 4;
/// The bit of a count that marks a compact record.
const COMPACT: u32 = 1 << 31;

/// What a record holds.
pub(crate) enum Content<Bytes> {
    Items(Bytes),
    Compact(Bytes),
}

/// One such file.
pub(crate) struct Layout {
    pub name: &'static str,
    pub format: Format,
    /// The bytes of an item.
    pub item: usize,
}

impl Layout {
    pub fn write_header(&self, file: &mut impl Write) -> io::Result<()> {
        self.format.write(file, &[])
    }

    /// The record of a `time`.
    pub fn record(&self, time: f64, content: Content<Vec<u8>>) -> Vec<u8> {
        let (count, content) = match content {
            Content::Items(bytes) => ((bytes.len() / self.item) as u32, bytes),
            Content::Compact(bytes) => (bytes.len() as u32 | COMPACT, bytes),
        };
        let mut bytes = [&time.to_le_bytes()[..], &count.to_le_bytes(), &content].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// `None` if the folder has no such file.
    pub fn open(&self, folder: &Path) -> Result<Option<Records>> {
        let path = folder.join(self.name);
        if !path.exists() {
            return Ok(None);
        }
        let Opened { mut file, rest: start, .. } = self.format.open(&path)?;
        let records = self.index(&mut file, start).map_err(|cause| Error::reading(&path, cause))?;
        Ok(Some(Records { path, file, records }))
    }

    fn index(&self, file: &mut File, mut offset: u64) -> io::Result<HashMap<[u8; 8], (u64, usize)>> {
        let (size, mut records) = (file.metadata()?.len(), HashMap::new());
        while offset + HEAD as u64 <= size {
            file.seek(SeekFrom::Start(offset))?;
            let (time, count) = (take(file)?, u32::from_le_bytes(take(file)?));
            let item = if count & COMPACT == 0 { self.item as u64 } else { 1 };
            let length = (HEAD + CHECKSUM) as u64 + u64::from(count & !COMPACT) * item;
            if offset + length <= size {
                records.entry(time).or_insert((offset, length as usize));
            }
            offset += length;
        }
        Ok(records)
    }
}

/// The records that a run had stored when they were opened.
pub(crate) struct Records {
    path: PathBuf,
    file: File,
    /// The offset and the length of each record, keyed by the bytes of its time.
    records: HashMap<[u8; 8], (u64, usize)>,
}

impl Records {
    /// What `decode` makes of the content at `time`, if that is stored. It gives `None` for content that is not sound.
    pub fn read<T>(
        &mut self,
        time: f64,
        decode: impl FnOnce(Content<&[u8]>) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(&(offset, length)) = self.records.get(&time.to_le_bytes()) else { return Ok(None) };
        let mut bytes = vec![0; length];
        (self.file.seek(SeekFrom::Start(offset)).and_then(|_| self.file.read_exact(&mut bytes)))
            .map_err(|cause| Error::reading(&self.path, cause))?;
        let (record, checksum) = bytes.split_at(length - CHECKSUM);
        let is_compact = u32::from_le_bytes(record.as_chunks().0[2]) & COMPACT != 0;
        let content = if is_compact { Content::Compact } else { Content::Items }(&record[HEAD..]);
        let decoded = (crc32fast::hash(record).to_le_bytes() == checksum).then(|| decode(content)).flatten();
        decoded
            .map(Some)
            .ok_or_else(|| Error::damaged(&self.path, format!("its record at {time} s fails its check")))
    }
}
