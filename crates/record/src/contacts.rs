//! `contacts.bin`: for each stored frame, a record of the contacts that carry load.
//!
//! Bodies are numbered as the scene's strands, then the colliders, and then the fragments.

use glam::Vec3;
use tress_base::binary::Format;
use tress_sim::{Chain, LoadedContact, StrandId, Touched, World};

use crate::Frame;
use crate::compact::contacts::Row;
use crate::compact::{self, least_radius};
use crate::folder::CONTACTS;
use crate::records::{Content, Layout};

const CONTACT: usize = 7 * 4 + 1;
pub(crate) const LAYOUT: Layout =
    Layout { name: CONTACTS, format: Format { mark: *b"TRESSCON", version: 3 }, item: CONTACT };

/// It is compact if the frame's strands are `rounded`.
pub(crate) fn record(world: &World, rounded: Option<&[Chain]>) -> Vec<u8> {
    let (strands, colliders) = (world.strands().len() - world.breaks().len(), world.model().colliders.len());
    let number = |strand: StrandId| strand.0 + if strand.index() < strands { 0 } else { colliders as u32 };
    let rows = Vec::from_iter(world.contacts().map(|LoadedContact { strand, s, other, force, sliding }| {
        let (other, other_s) = match other {
            Touched::Strand(strand, s) => (number(strand), s),
            Touched::Collider(collider) => ((strands + collider) as u32, 0.0),
        };
        Row {
            bodies: [number(strand), other],
            arcs: [s as f32, other_s as f32],
            force: force.as_vec3(),
            sliding,
        }
    }));
    let pack = |rounded| {
        let radius = world.tables().strands.iter().map(|row| least_radius(world, row)).reduce(f64::min)?;
        compact::contacts::pack(&rows, &bodies(rounded, strands, colliders), radius)
    };
    let compact = rounded.and_then(pack);
    LAYOUT.record(world.time(), compact.map_or_else(|| Content::Items(items(&rows)), Content::Compact))
}

/// Each body's curve, where the first of the `chains` are the scene's `strands`.
fn bodies(chains: &[Chain], strands: usize, colliders: usize) -> Vec<Option<&Chain>> {
    let mut bodies = Vec::from_iter(chains.iter().map(Some));
    bodies.splice(strands..strands, std::iter::repeat_n(None, colliders));
    bodies
}

fn items(rows: &[Row]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(CONTACT * rows.len());
    for &Row { bodies, arcs, force, sliding } in rows {
        bytes.extend(bodies.map(u32::to_le_bytes).as_flattened());
        bytes.extend([arcs[0], arcs[1], force.x, force.y, force.z].map(f32::to_le_bytes).as_flattened());
        bytes.push(sliding.into());
    }
    bytes
}

fn from_item(bytes: &[u8; CONTACT]) -> Option<Row> {
    let words = bytes.as_chunks().0;
    let numbers @ [s, other_s, x, y, z] = [2, 3, 4, 5, 6].map(|word| f32::from_le_bytes(words[word]));
    numbers.iter().all(|number| number.is_finite()).then(|| Row {
        bodies: [0, 1].map(|word| u32::from_le_bytes(words[word])),
        arcs: [s, other_s],
        force: Vec3::new(x, y, z),
        sliding: bytes[CONTACT - 1] != 0,
    })
}

/// `None` unless the contacts are finite, and between the strands of the `frame` and so many `colliders`.
pub(crate) fn decode(content: Content<&[u8]>, frame: &Frame, colliders: usize) -> Option<Vec<LoadedContact>> {
    let strands = frame.strands.len() - frame.fragments.len();
    let rows = match content {
        Content::Items(bytes) => bytes.as_chunks().0.iter().map(from_item).collect(),
        Content::Compact(bytes) => {
            compact::contacts::unpack(bytes, &bodies(&frame.strands, strands, colliders))
        }
    };
    let body = |number: u32, s: f32| match number as usize {
        own if own < strands => Some(Touched::Strand(StrandId(number), s.into())),
        own if own < strands + colliders => Some(Touched::Collider(own - strands)),
        own => (own < frame.strands.len() + colliders)
            .then(|| Touched::Strand(StrandId((own - colliders) as u32), s.into())),
    };
    let contact = |Row { bodies, arcs, force, sliding }| {
        let Touched::Strand(strand, s) = body(bodies[0], arcs[0])? else { return None };
        Some(LoadedContact { strand, s, other: body(bodies[1], arcs[1])?, force: force.into(), sliding })
    };
    rows?.into_iter().map(contact).collect()
}
