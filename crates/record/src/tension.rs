//! `tension.bin`: for each stored frame, the forces on each strand besides its contacts. The two give its tension.

use std::io::{self, Write};

use glam::Vec3;
use tress_base::binary::Format;
use tress_sim::{LoadedContact, Loading, PointForce, World};

use crate::folder::TENSION;
use crate::records::Layout;

pub(crate) const LAYOUT: Layout =
    Layout { name: TENSION, format: Format { mark: *b"TRESSTEN", version: 1 }, item: 4 };
/// A strand's distributed forces are stored to this share of the largest.
const PRECISION: f32 = 1e-3;

pub(crate) fn write_record(file: &mut impl Write, world: &World) -> io::Result<()> {
    LAYOUT.write(file, world.time(), |bytes| {
        for Loading { distributed, points } in world.loadings().map(|loading| loading.thinned(PRECISION)) {
            for list in [distributed, points] {
                bytes.extend((list.len() as u32).to_le_bytes());
                bytes.extend(
                    list.iter()
                        .flat_map(|own| [own.s, own.force.x, own.force.y, own.force.z])
                        .flat_map(f32::to_le_bytes),
                );
            }
        }
    })
}

/// `None` unless the bytes hold finite forces on so many strands.
pub(crate) fn decode(bytes: &[u8], strands: usize) -> Option<Vec<Loading>> {
    let mut words: &[[u8; 4]] = bytes.as_chunks().0;
    let mut list = || {
        let count = u32::from_le_bytes(*words.split_off_first()?) as usize;
        let force = |words: &[[u8; 4]; 4]| {
            let [s, x, y, z] = words.map(f32::from_le_bytes);
            (s + x + y + z).is_finite().then_some(PointForce { s, force: Vec3::new(x, y, z) })
        };
        words.split_off(..4 * count)?.as_chunks().0.iter().map(force).collect::<Option<Vec<_>>>()
    };
    let loadings = (0..strands).map(|_| Some(Loading { distributed: list()?, points: list()? })).collect();
    words.is_empty().then_some(loadings)?
}

/// Adds the `contacts` to the strands' `loadings`, which then give their [tension](Loading::tension).
pub fn with_contacts(
    mut loadings: Vec<Loading>,
    contacts: impl IntoIterator<Item = LoadedContact>,
) -> Vec<Loading> {
    for (strand, s, force) in contacts.into_iter().flat_map(|contact| contact.on_strands()) {
        loadings[strand.index()].points.push(PointForce::new(s, force));
    }
    loadings
}
