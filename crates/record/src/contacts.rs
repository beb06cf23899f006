//! `contacts.bin`: for each stored frame, a record of the contacts that carry load.
//!
//! Bodies are numbered as the scene's strands, then the colliders, and then the fragments.

use std::io::{self, Write};

use glam::DVec3;
use tress_base::binary::Format;
use tress_sim::{LoadedContact, StrandId, Touched, World};

use crate::folder::CONTACTS;
use crate::records::Layout;

const CONTACT: usize = 7 * 4 + 1;
pub(crate) const LAYOUT: Layout =
    Layout { name: CONTACTS, format: Format { mark: *b"TRESSCON", version: 2 }, item: CONTACT };

pub(crate) fn write_record(file: &mut impl Write, world: &World) -> io::Result<()> {
    let (strands, colliders) =
        ((world.strands().len() - world.breaks().len()) as u32, world.model().colliders.len() as u32);
    let number = |strand: StrandId| strand.0 + if strand.0 < strands { 0 } else { colliders };
    LAYOUT.write(file, world.time(), |bytes| {
        for LoadedContact { strand, s: first, other, force, sliding } in world.contacts() {
            let (other, second) = match other {
                Touched::Strand(strand, s) => (number(strand), s),
                Touched::Collider(collider) => (strands + collider as u32, 0.0),
            };
            bytes.extend([number(strand), other].map(u32::to_le_bytes).as_flattened());
            bytes.extend(
                [first, second, force.x, force.y, force.z].map(|x| (x as f32).to_le_bytes()).as_flattened(),
            );
            bytes.push(sliding.into());
        }
    })
}

/// `None` unless the contacts are finite, and within these counts of the scene's strands, colliders and fragments.
pub(crate) fn decode(
    bytes: &[u8],
    [strands, colliders, fragments]: [usize; 3],
) -> Option<Vec<LoadedContact>> {
    let body = |word: [u8; 4], s: f64| match u32::from_le_bytes(word) as usize {
        own if own < strands => Some(Touched::Strand(StrandId(own as u32), s)),
        own if own < strands + colliders => Some(Touched::Collider(own - strands)),
        own => (own < strands + colliders + fragments)
            .then(|| Touched::Strand(StrandId((own - colliders) as u32), s)),
    };
    let contact = |bytes: &[u8; CONTACT]| {
        let words = bytes.as_chunks().0;
        let [s, other_s, x, y, z] = [2, 3, 4, 5, 6].map(|word| f64::from(f32::from_le_bytes(words[word])));
        let (Touched::Strand(strand, s), other) = (body(words[0], s)?, body(words[1], other_s)?) else {
            return None;
        };
        let (force, sliding) = (DVec3::new(x, y, z), bytes[CONTACT - 1] != 0);
        (s + other_s + x + y + z).is_finite().then_some(LoadedContact { strand, s, other, force, sliding })
    };
    bytes.as_chunks().0.iter().map(contact).collect()
}
