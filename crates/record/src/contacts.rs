//! `contacts.bin`: for each stored frame, a record of the contacts that carry load.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use glam::Vec3;
use tress_base::binary::{Format, take};
use tress_base::{Error, Result};
use tress_sim::{LoadedContact, World};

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
    for LoadedContact { bodies, arcs: [first, second], force, sliding } in world.contacts() {
        bytes.extend(bodies.map(u32::to_le_bytes).as_flattened());
        bytes.extend(
            [first, second, force.x, force.y, force.z].map(|x| (x as f32).to_le_bytes()).as_flattened(),
        );
        bytes.push(sliding.into());
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    file.write_all(&bytes)
}

fn decode(bytes: &[u8; CONTACT]) -> LoadedContact {
    let words = bytes.as_chunks().0;
    let number = |word: usize| f32::from_le_bytes(words[word]);
    LoadedContact {
        bodies: [words[0], words[1]].map(u32::from_le_bytes),
        arcs: [number(2).into(), number(3).into()],
        force: Vec3::new(number(4), number(5), number(6)).as_dvec3(),
        sliding: bytes[CONTACT - 1] != 0,
    }
}

/// The records that a run had stored when they were opened.
pub(crate) struct Contacts {
    path: PathBuf,
    file: File,
    /// The offset and the length of each, by the bytes of its time.
    records: HashMap<[u8; 8], (u64, usize)>,
}

impl Contacts {
    /// `None` if the folder has no such file.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(CONTACTS);
        if !path.exists() {
            return Ok(None);
        }
        let (_, mut file, start) = FORMAT.open(&path)?;
        let records = index(&mut file, start).map_err(|cause| Error::reading(&path, cause))?;
        Ok(Some(Self { path, file, records }))
    }

    /// Those at `time`, if they are stored. `counts` are the scene's strands, and all its bodies.
    pub fn read(&mut self, time: f64, counts: [usize; 2]) -> Result<Option<Vec<LoadedContact>>> {
        let Some(&(offset, length)) = self.records.get(&time.to_le_bytes()) else { return Ok(None) };
        let mut bytes = vec![0; length];
        (self.file.seek(SeekFrom::Start(offset)).and_then(|_| self.file.read_exact(&mut bytes)))
            .map_err(|cause| Error::reading(&self.path, cause))?;
        let (record, checksum) = bytes.split_at(length - CHECKSUM);
        let contacts: Vec<_> = record[HEAD..].as_chunks().0.iter().map(decode).collect();
        let is_sound = |contact: &LoadedContact| {
            contact.force.is_finite()
                && (0..2).all(|side| {
                    (contact.bodies[side] as usize) < counts[side] && contact.arcs[side].is_finite()
                })
        };
        if crc32fast::hash(record).to_le_bytes() != checksum || !contacts.iter().all(is_sound) {
            return Err(Error::damaged(&self.path, format!("its record at {time} s fails its check")));
        }
        Ok(Some(contacts))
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
