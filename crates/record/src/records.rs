//! A file with a record for each stored frame: its time, a count, that many items of one size, and a checksum.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tress_base::binary::{Format, Opened, take};
use tress_base::{Error, Result};

/// Bytes of a record's time and count, and of its checksum.
const HEAD: usize = 8 + 4;
const CHECKSUM: usize = 4;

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

    /// Appends the record of a `time`, whose items `fill` adds to some bytes.
    pub fn write(&self, file: &mut impl Write, time: f64, fill: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        let mut bytes = [&time.to_le_bytes()[..], &[0; 4]].concat();
        fill(&mut bytes);
        let count = ((bytes.len() - HEAD) / self.item) as u32;
        bytes[8..HEAD].copy_from_slice(&count.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        file.write_all(&bytes)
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
            let length = (HEAD + CHECKSUM) as u64 + u64::from(count) * self.item as u64;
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
    /// What `decode` makes of the items at `time`, if they are stored. It gives `None` for items that are not sound.
    pub fn read<T>(&mut self, time: f64, decode: impl FnOnce(&[u8]) -> Option<T>) -> Result<Option<T>> {
        let Some(&(offset, length)) = self.records.get(&time.to_le_bytes()) else { return Ok(None) };
        let mut bytes = vec![0; length];
        (self.file.seek(SeekFrom::Start(offset)).and_then(|_| self.file.read_exact(&mut bytes)))
            .map_err(|cause| Error::reading(&self.path, cause))?;
        let (record, checksum) = bytes.split_at(length - CHECKSUM);
        let decoded =
            (crc32fast::hash(record).to_le_bytes() == checksum).then(|| decode(&record[HEAD..])).flatten();
        decoded
            .map(Some)
            .ok_or_else(|| Error::damaged(&self.path, format!("its record at {time} s fails its check")))
    }
}
