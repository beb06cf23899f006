//! What the binary files share: they open with a mark, a version and one checksummed block.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use crate::{Error, Result};

/// The mark, the version, the block's length and its CRC-32.
const PREAMBLE: u64 = 8 + 4 + 8 + 4;

/// A kind of binary file.
pub struct Format {
    /// Its first eight bytes.
    pub mark: [u8; 8],
    /// The one that is written. Earlier ones are read too.
    pub version: u32,
}

/// A file whose block has passed its check.
pub struct Opened {
    /// Of its format.
    pub version: u32,
    /// The checksummed bytes.
    pub block: Vec<u8>,
    /// For reading on.
    pub file: File,
    /// The offset of what follows the block.
    pub rest: u64,
}

impl Format {
    /// Whether a file begins with this format's mark.
    pub fn marks(&self, path: &Path) -> bool {
        File::open(path).and_then(|mut file| take(&mut file)).is_ok_and(|mark| mark == self.mark)
    }

    /// Writes the mark, the version and the block.
    pub fn write(&self, file: &mut impl Write, block: &[u8]) -> io::Result<()> {
        file.write_all(&self.mark)?;
        file.write_all(&self.version.to_le_bytes())?;
        file.write_all(&(block.len() as u64).to_le_bytes())?;
        file.write_all(&crc32fast::hash(block).to_le_bytes())?;
        file.write_all(block)
    }

    /// Reads a file up to the end of its block.
    pub fn open(&self, path: &Path) -> Result<Opened> {
        let mut file = File::open(path).map_err(|cause| Error::reading(path, cause))?;
        let size = file.metadata().map_err(|cause| Error::reading(path, cause))?.len();
        let (version, block) = self.read(&mut file, size, path)?;
        Ok(Opened { version, rest: PREAMBLE + block.len() as u64, block, file })
    }

    /// The block of a file that is in memory. Messages call it `path`.
    pub fn block_of(&self, mut bytes: &[u8], path: &Path) -> Result<Vec<u8>> {
        let size = bytes.len() as u64;
        self.read(&mut bytes, size, path).map(|(_, block)| block)
    }

    /// The version and the block of a file of this `size`.
    fn read(&self, mut file: impl Read, size: u64, path: &Path) -> Result<(u32, Vec<u8>)> {
        let failed = |cause: io::Error| match cause.kind() {
            io::ErrorKind::UnexpectedEof => Error::damaged(path, "it is cut short"),
            _ => Error::reading(path, cause),
        };
        if take(&mut file).map_err(failed)? != self.mark {
            return Err(Error::damaged(path, "it does not begin as Tress writes it"));
        }
        let version = u32::from_le_bytes(take(&mut file).map_err(failed)?);
        if !(1..=self.version).contains(&version) {
            let message = format!(
                "{} has format version {version}, but this Tress reads up to {}",
                path.display(),
                self.version
            );
            return Err(Error::input(message, "use the version of Tress that wrote it"));
        }
        let length = u64::from_le_bytes(take(&mut file).map_err(failed)?);
        let checksum = u32::from_le_bytes(take(&mut file).map_err(failed)?);
        if length > size {
            return Err(Error::damaged(path, "it is cut short"));
        }
        let mut block = vec![0; length as usize];
        file.read_exact(&mut block).map_err(failed)?;
        if crc32fast::hash(&block) != checksum {
            return Err(Error::damaged(path, "its checksum does not match"));
        }
        Ok((version, block))
    }
}

/// Reads the next `N` bytes.
pub fn take<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}
