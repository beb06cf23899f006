//! `contacts.bin`: for each stored frame, a record of the contacts that carry load.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use glam::DVec3;
use tress_base::binary::{Format, Opened, take};
use tress_base::{Error, Result};
use tress_sim::{LoadedContact, StrandId, Touched, World};

use crate::folder::CONTACTS;

const FORMAT: Format = Format { mark: *b"TRESSCON", version: 1 };

/// Bytes of a record's time and count, of each contact, and of the checksum.
const HEAD: usize = 8 + 4;
const CONTACT: usize = 7 * 4 + 1;
const CHECKSUM: usize = 4;

pub(crate) fn write_header(file: &mut impl Write) -> io::Result<()> {
    FORMAT.write(file, &[])
}

pub(crate) fn write_record(file: &mut impl Write, world: &World) -> io::Result<()> {
    let count = world.contacts().count();
    let mut bytes = Vec::with_capacity(HEAD + count * CONTACT + CHECKSUM);
    bytes.extend(world.time().to_le_bytes());
    bytes.extend((count as u32).to_le_bytes());
    for LoadedContact { strand, s: first, other, force, sliding } in world.contacts() {
        // In the file, colliders are numbered on from the last strand.
        let (other, second) = match other {
            Touched::Strand(strand, s) => (strand.0, s),
            Touched::Collider(collider) => ((world.strands().len() + collider) as u32, 0.0),
        };
        bytes.extend([strand.0, other].map(u32::to_le_bytes).as_flattened());
        bytes.extend(
            [first, second, force.x, force.y, force.z].map(|x| (x as f32).to_le_bytes()).as_flattened(),
        );
        bytes.push(sliding.into());
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    file.write_all(&bytes)
}

/// `None` unless the contact is finite, and its indices are within these counts of strands and colliders.
fn decode(bytes: &[u8; CONTACT], [strands, colliders]: [usize; 2]) -> Option<LoadedContact> {
    let words = bytes.as_chunks().0;
    let [strand, other] = [words[0], words[1]].map(u32::from_le_bytes);
    let [s, other_s, x, y, z] = [2, 3, 4, 5, 6].map(|word| f64::from(f32::from_le_bytes(words[word])));
    let is_sound = (strand as usize) < strands
        && (other as usize) < strands + colliders
        && (s + other_s + x + y + z).is_finite();
    let other = (other as usize)
        .checked_sub(strands)
        .map_or(Touched::Strand(StrandId(other), other_s), Touched::Collider);
    is_sound.then(|| LoadedContact {
        strand: StrandId(strand),
        s,
        other,
        force: DVec3::new(x, y, z),
        sliding: bytes[CONTACT - 1] != 0,
    })
}

/// The records that a run had stored when they were opened.
pub(crate) struct Contacts {
    path: PathBuf,
    file: File,
    /// The offset and the length of each record, keyed by the bytes of its time.
    records: HashMap<[u8; 8], (u64, usize)>,
}

impl Contacts {
    /// `None` if the folder has no such file.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(CONTACTS);
        if !path.exists() {
            return Ok(None);
        }
        let Opened { mut file, rest: start, .. } = FORMAT.open(&path)?;
        let records = index(&mut file, start).map_err(|cause| Error::reading(&path, cause))?;
        Ok(Some(Self { path, file, records }))
    }

    /// The contacts at `time`, if they are stored. `counts` are the scene's strands and colliders.
    pub fn read(&mut self, time: f64, counts: [usize; 2]) -> Result<Option<Vec<LoadedContact>>> {
        let Some(&(offset, length)) = self.records.get(&time.to_le_bytes()) else { return Ok(None) };
        let mut bytes = vec![0; length];
        (self.file.seek(SeekFrom::Start(offset)).and_then(|_| self.file.read_exact(&mut bytes)))
            .map_err(|cause| Error::reading(&self.path, cause))?;
        let (record, checksum) = bytes.split_at(length - CHECKSUM);
        let contacts: Option<Vec<_>> =
            record[HEAD..].as_chunks().0.iter().map(|bytes| decode(bytes, counts)).collect();
        if crc32fast::hash(record).to_le_bytes() != checksum || contacts.is_none() {
            return Err(Error::damaged(&self.path, format!("its record at {time} s fails its check")));
        }
        Ok(contacts)
    }
}

fn index(file: &mut File, mut offset: u64) -> io::Result<HashMap<[u8; 8], (u64, usize)>> {
    let (size, mut records) = (file.metadata()?.len(), HashMap::new());
    while offset + HEAD as u64 <= size {
        file.seek(SeekFrom::Start(offset))?;
        let (time, count) = (take(file)?, u32::from_le_bytes(take(file)?));
        let length = (HEAD + CHECKSUM) as u64 + u64::from(count) * CONTACT as u64;
        if offset + length <= size {
            records.entry(time).or_insert((offset, length as usize));
        }
        offset += length;
    }
    Ok(records)
}
