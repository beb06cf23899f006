//! The bytes of `frames.bin`: its header, and the frames from which the exact curves are rebuilt.

use std::io::{self, Write};
use std::sync::Arc;

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};
use tress_base::limits;
use tress_sim::{Basis, Chain, Curve, Partition, Pose, Rod, StrandGroup, StrandRow, World};

use crate::folder::FRAMES_FORMAT;
use crate::{Fragment, Frame};

/// Bytes of a pose, of a curvature, and of a checksum.
const POSE: usize = 12 * 8;
const CURVATURE: usize = 3 * 8;
const CHECKSUM: usize = 4;
/// Where frames differ in size, each starts with its size and the checksum of that.
pub(crate) const PREFIX: usize = 8 + CHECKSUM;

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    groups: Vec<Group>,
    /// How many poses of colliders follow the strands in each frame. Version 1 stores none.
    pub colliders: Option<usize>,
}

/// Consecutive strands that have the same first elements.
#[derive(Serialize, Deserialize)]
struct Group {
    name: String,
    curve: Basis,
    strands: usize,
    elements: usize,
    /// Each strand's length when fully grown.
    length: f64,
    /// If the elements differ in length: where they start, and then 1, as fractions of the strand.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    nodes: Option<Arc<[f64]>>,
    /// Whether each frame stores each strand's length.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    growing: bool,
    /// Whether each frame stores how each strand's elements have been halved.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    adaptive: bool,
    /// Whether each frame stores the strain of each element.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    stretching: bool,
    /// Whether a frame may hold a piece in place of a strand, and then also holds fragments.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    breaking: bool,
    /// The section's semi-axes at the root.
    semi_axes: [f64; 2],
}

/// Strands that were taken over from another run may have broken there.
fn is_breaking(world: &World, group: &StrandGroup) -> bool {
    group.material.strength.is_some()
        || world.model().handover.as_ref().is_some_and(|handover| handover.has_breaks())
}

/// Whether the frames of a world have fragments.
fn has_fragments(world: &World) -> bool {
    world.model().groups.iter().any(|group| is_breaking(world, group))
}

impl Group {
    fn of(world: &World, strands: &[StrandRow]) -> Self {
        let group = &world.model().groups[strands[0].group];
        let elements = group.partition(strands[0].place);
        Self {
            name: group.name.clone(),
            curve: group.basis,
            growing: group.growth.is_some(),
            adaptive: group.is_adaptive,
            strands: strands.len(),
            elements: elements.count(),
            length: elements.length(),
            nodes: elements.nodes().cloned(),
            stretching: group.tensile.is_some(),
            breaking: is_breaking(world, group),
            semi_axes: world.tables().material(&strands[0], 0.0).semi_axes,
        }
    }

    /// A strand's size in a frame, if none of its elements is halved.
    fn least_bytes(&self) -> usize {
        POSE + CURVATURE * self.curve.values(self.elements)
            + 8 * usize::from(self.growing)
            + 4 * usize::from(self.adaptive)
            + 8 * self.elements * usize::from(self.stretching)
    }

    /// `None` if no scene has such strands.
    fn partition(&self) -> Option<Partition> {
        let is_sound = (1..=limits::STRANDS).contains(&self.strands)
            && (1..=limits::ELEMENTS).contains(&self.elements)
            && self.length > 0.0;
        let partition = match &self.nodes {
            None => Partition::even(self.length, self.elements),
            Some(nodes) => {
                Partition::graded(self.length, Arc::clone(nodes)).filter(|_| self.curve != Basis::Segment)?
            }
        };
        (is_sound && partition.count() == self.elements).then_some(partition)
    }

    /// Reads a strand or a fragment: perhaps its own elements or its levels, then its root and its curvatures, then
    /// perhaps its length and its strains.
    fn strand(&self, first: &Partition, bytes: &mut &[u8]) -> Option<Chain> {
        let own = if self.breaking { count(bytes)? } else { 0 };
        let partition = if own > 0 {
            let (length, nodes) = (number(bytes).filter(|&length| length > 0.0)?, numbers(bytes, own + 1)?);
            if self.curve == Basis::Segment {
                Partition::even(length, own)
            } else {
                Partition::graded(length, nodes.into())?
            }
        } else {
            let levels = if self.adaptive { count(bytes)? } else { 0 };
            first
                .halved(bytes.split_off(..levels)?)
                .filter(|_| levels == 0 || self.curve != Basis::Segment)?
        };
        let root = pose(bytes)?;
        let curvatures: Vec<_> =
            (0..self.curve.values(partition.count())).map(|_| vector(bytes)).collect::<Option<_>>()?;
        let length = if self.growing { number(bytes)? } else { partition.length() };
        let strains = numbers(bytes, if self.stretching { partition.count() } else { 0 })?;
        Some(Chain::over(partition.of_length(length), self.curve, root, &curvatures).stretched(strains))
    }
}

impl Header {
    /// The size of a frame in which no element is halved, with its time and its checksum. `None` if no scene has such
    /// sizes.
    pub fn least_bytes(&self) -> Option<u64> {
        let colliders = Some(self.colliders.unwrap_or(0)).filter(|&count| count <= limits::COLLIDERS)?;
        self.groups.iter().try_fold((8 + POSE * colliders + CHECKSUM) as u64, |bytes: u64, group| {
            bytes.checked_add(group.partition().map(|_| group.strands as u64 * group.least_bytes() as u64)?)
        })
    }

    /// Whether the frames differ in size.
    pub fn is_adaptive(&self) -> bool {
        self.groups.iter().any(|group| group.adaptive || group.breaking)
    }

    /// Each strand's semi-axes at its root.
    pub fn sections(&self) -> impl Iterator<Item = [f64; 2]> {
        self.groups.iter().flat_map(|group| std::iter::repeat_n(group.semi_axes, group.strands))
    }

    /// The frame in these bytes, which follow any prefix. `None` if it is not as it was written.
    pub fn frame(&self, bytes: &[u8]) -> Option<Frame> {
        let bytes = &mut checked(bytes)?;
        let (time, mut strands) = (number(bytes)?, Vec::new());
        for group in &self.groups {
            let first = group.partition()?;
            for _ in 0..group.strands {
                strands.push(group.strand(&first, bytes)?);
            }
        }
        let mut fragments = Vec::new();
        if self.groups.iter().any(|group| group.breaking) {
            let groups = Vec::from_iter(
                self.groups.iter().flat_map(|group| std::iter::repeat_n(group, group.strands)),
            );
            for _ in 0..count(bytes)? {
                let fragment = Fragment { origin: count(bytes)?, offset: number(bytes)? };
                let group = groups.get(fragment.origin)?;
                strands.push(group.strand(&group.partition()?, bytes)?);
                fragments.push(fragment);
            }
        }
        let colliders = (0..self.colliders.unwrap_or(0)).map(|_| pose(bytes)).collect::<Option<_>>()?;
        bytes.is_empty().then_some(Frame {
            time,
            strands,
            fragments,
            colliders: self.colliders.and(Some(colliders)),
        })
    }
}

/// The size of the frame that follows a prefix. `None` if the prefix is not as it was written.
pub(crate) fn size(prefix: &[u8; PREFIX]) -> Option<u64> {
    take(&mut checked(prefix)?).map(u64::from_le_bytes)
}

/// The bytes before the checksum at their end, if that is right.
fn checked(bytes: &[u8]) -> Option<&[u8]> {
    let (content, checksum) = bytes.split_last_chunk::<CHECKSUM>()?;
    (crc32fast::hash(content).to_le_bytes() == *checksum).then_some(content)
}

fn write_checked(file: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    file.write_all(bytes).and_then(|()| file.write_all(&crc32fast::hash(bytes).to_le_bytes()))
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn number(bytes: &mut &[u8]) -> Option<f64> {
    take(bytes).map(f64::from_le_bytes).filter(|number| number.is_finite())
}

fn count(bytes: &mut &[u8]) -> Option<usize> {
    take(bytes).map(|count| u32::from_le_bytes(count) as usize)
}

fn numbers(bytes: &mut &[u8], count: usize) -> Option<Vec<f64>> {
    (0..count).map(|_| number(bytes)).collect()
}

fn vector(bytes: &mut &[u8]) -> Option<DVec3> {
    Some(DVec3::new(number(bytes)?, number(bytes)?, number(bytes)?))
}

fn pose(bytes: &mut &[u8]) -> Option<Pose> {
    Some(Pose {
        position: vector(bytes)?,
        frame: DMat3::from_cols(vector(bytes)?, vector(bytes)?, vector(bytes)?),
    })
}

/// A pose, and then some curvatures.
fn bytes_of(
    Pose { position, frame }: Pose,
    curvatures: impl Iterator<Item = DVec3>,
) -> impl Iterator<Item = u8> {
    let vectors = [position, frame.x_axis, frame.y_axis, frame.z_axis].into_iter().chain(curvatures);
    vectors.flat_map(|vector| vector.to_array()).flat_map(f64::to_le_bytes)
}

pub(crate) fn write_header(file: &mut impl Write, world: &World) -> io::Result<()> {
    let first = |row: &StrandRow| {
        (row.group, row.materials.start, world.model().groups[row.group].partition(row.place))
    };
    let alike = world.tables().strands[..world.strands().len() - world.breaks().len()]
        .chunk_by(|a, b| first(a) == first(b));
    let groups = alike.map(|strands| Group::of(world, strands)).collect();
    FRAMES_FORMAT
        .write(file, &serde_json::to_vec(&Header { groups, colliders: Some(world.model().colliders.len()) })?)
}

/// Appends a frame. A file of version 1 is continued without the colliders' poses.
pub(crate) fn write_frame(file: &mut impl Write, world: &World, has_poses: bool) -> io::Result<()> {
    let mut bytes = world.time().to_le_bytes().to_vec();
    let write_count = |bytes: &mut Vec<u8>, count: usize| bytes.extend((count as u32).to_le_bytes());
    let write_strand = |bytes: &mut Vec<u8>, (rod, row): (&Rod, &StrandRow)| {
        let (group, strand, levels) = (&world.model().groups[row.group], rod.start(), rod.model().levels());
        let (elements, is_piece) = (strand.partition(), row.elements.length() != row.full_length);
        if is_breaking(world, group) {
            write_count(bytes, if is_piece { elements.count() } else { 0 });
        }
        if is_piece {
            let nodes = (0..=elements.count()).map(|node| elements.fraction(node));
            bytes.extend([elements.length()].into_iter().chain(nodes).flat_map(f64::to_le_bytes));
        } else if group.is_adaptive {
            write_count(bytes, levels.len());
            bytes.extend(levels);
        }
        bytes.extend(bytes_of(strand.root(), strand.curvatures()));
        bytes.extend(group.growth.iter().flat_map(|_| strand.length().to_le_bytes()));
        bytes.extend(strand.strains().iter().flat_map(|strain| strain.to_le_bytes()));
    };
    let (mut strands, fragments) = (world.rods().zip(&world.tables().strands), Fragment::all(world));
    strands
        .by_ref()
        .take(world.strands().len() - fragments.len())
        .for_each(|strand| write_strand(&mut bytes, strand));
    if has_fragments(world) {
        write_count(&mut bytes, fragments.len());
    }
    for (Fragment { origin, offset }, strand) in fragments.zip(strands) {
        write_count(&mut bytes, origin);
        bytes.extend(offset.to_le_bytes());
        write_strand(&mut bytes, strand);
    }
    let poses = world.collider_poses().filter(|_| has_poses);
    bytes.extend(poses.flat_map(|pose| bytes_of(pose, std::iter::empty())));
    if world.is_adaptive() || has_fragments(world) {
        write_checked(file, &((bytes.len() + CHECKSUM) as u64).to_le_bytes())?;
    }
    write_checked(file, &bytes)
}
