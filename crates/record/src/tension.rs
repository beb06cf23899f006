//! `tension.bin`: for each stored frame, the forces on each strand besides its contacts. The two give its tension.

use glam::Vec3;
use rayon::prelude::*;
use tress_base::binary::Format;
use tress_sim::{LoadedContact, Loading, PointForce, World};

use crate::compact;
use crate::folder::TENSION;
use crate::records::{Content, Layout};

pub(crate) const LAYOUT: Layout =
    Layout { name: TENSION, format: Format { mark: *b"TRESSTEN", version: 2 }, item: 4 };
/// A strand's distributed forces are stored to this share of the largest.
const PRECISION: f32 = 1e-3;

pub(crate) fn record(world: &World, may_round: bool) -> Vec<u8> {
    let loadings: Vec<_> =
        Vec::from_iter(world.loadings()).par_iter().map(|loading| loading.thinned(PRECISION)).collect();
    let compact = may_round.then(|| compact::loadings::pack(&loadings)).flatten();
    LAYOUT.record(world.time(), compact.map_or_else(|| Content::Items(items(&loadings)), Content::Compact))
}

pub(crate) fn items(loadings: &[Loading]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for list in loadings.iter().flat_map(|loading| [&loading.distributed, &loading.points]) {
        bytes.extend((list.len() as u32).to_le_bytes());
        let numbers = list.iter().flat_map(|own| [own.s, own.force.x, own.force.y, own.force.z]);
        bytes.extend(numbers.flat_map(f32::to_le_bytes));
    }
    bytes
}

/// `None` unless it holds finite forces on so many strands.
pub(crate) fn decode(content: Content<&[u8]>, strands: usize) -> Option<Vec<Loading>> {
    match content {
        Content::Items(bytes) => from_items(bytes, strands),
        Content::Compact(bytes) => compact::loadings::unpack(bytes, strands),
    }
}

pub(crate) fn from_items(bytes: &[u8], strands: usize) -> Option<Vec<Loading>> {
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
