//! An append-only file that can be cut back to what it held at a checkpoint.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tress_base::{Error, Result};

/// The length and the CRC-32 of all that a journal held at one time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    bytes: u64,
    checksum: u32,
}

impl Extent {
    /// Whether the file at `path` is shorter.
    pub fn exceeds(self, path: &Path) -> bool {
        path.metadata().is_ok_and(|file| file.len() < self.bytes)
    }

    fn extend(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(bytes);
        *self = Self { bytes: self.bytes + bytes.len() as u64, checksum: hasher.finalize() };
    }

    fn of(reader: impl Read) -> io::Result<Self> {
        let (mut reader, mut extent) = (BufReader::with_capacity(1 << 20, reader), Self::default());
        while let chunk @ [_, ..] = reader.fill_buf()? {
            extent.extend(chunk);
            let length = chunk.len();
            reader.consume(length);
        }
        Ok(extent)
    }
}

pub(crate) struct Journal {
    path: PathBuf,
    file: BufWriter<File>,
    extent: Extent,
}

impl Journal {
    /// Creates an empty journal.
    pub fn create(path: PathBuf) -> Result<Self> {
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(true)
            .open(&path)
            .map_err(|cause| Error::writing(&path, cause))?;
        Ok(Self { path, file: BufWriter::new(file), extent: Extent::default() })
    }

    /// Checks that the file still begins with `extent`. It must be [cut back](Self::cut_back) to that before it grows.
    pub fn reopen(path: PathBuf, extent: Extent) -> Result<Self> {
        let file =
            File::options().read(true).write(true).open(&path).map_err(|cause| match cause.kind() {
                io::ErrorKind::NotFound => Error::damaged(&path, "it is missing"),
                _ => Error::writing(&path, cause),
            })?;
        if Extent::of((&file).take(extent.bytes)).map_err(|cause| Error::reading(&path, cause))? != extent {
            return Err(Error::damaged(&path, "it no longer holds what it did at the checkpoint"));
        }
        Ok(Self { path, file: BufWriter::new(file), extent })
    }

    /// The journal's present extent.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// Whether it begins with `extent`.
    pub fn begins_with(&self, extent: Extent) -> Result<bool> {
        // By its handle, since the folder may have been renamed. Nothing is buffered between two records.
        let mut file = self.file.get_ref();
        let found = file.rewind().and_then(|()| Extent::of(file.take(extent.bytes)));
        let found = file.seek(SeekFrom::Start(self.extent.bytes)).and(found);
        Ok(found.map_err(|cause| Error::reading(&self.path, cause))? == extent)
    }

    /// Drops all that follows an extent that it [begins with](Self::begins_with).
    pub fn cut_back(&mut self, extent: Extent) -> Result<()> {
        let cut = self
            .file
            .seek(SeekFrom::Start(extent.bytes))
            .and_then(|_| self.file.get_ref().set_len(extent.bytes));
        self.extent = extent;
        cut.map_err(|cause| Error::writing(&self.path, cause))
    }

    /// Adds a record, and lets other processes see it.
    pub fn append(&mut self, record: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<()> {
        record(self).and_then(|()| self.flush()).map_err(|cause| Error::writing(&self.path, cause))
    }

    /// Waits until every record is on the disk.
    pub fn sync(&self) -> Result<()> {
        self.file.get_ref().sync_data().map_err(|cause| Error::writing(&self.path, cause))
    }
}

impl Write for Journal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect(|&written| self.extent.extend(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
