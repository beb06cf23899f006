//! The bytes of `frames.bin`: its header, and the frames from which the curves are rebuilt.

use std::io::{self, Write};
use std::sync::Arc;

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};
use tress_base::limits;
use tress_sim::{Basis, Chain, Curve, Partition, Pose, Rod, StrandGroup, StrandRow, World};

use crate::compact::shapes::{self, Shapes};
use crate::compact::{LEAST_STRANDS, least_radius};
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
    /// Whether each frame starts with a byte that says if it is [compact](crate::compact).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    compact: bool,
}

/// What a file's frames hold. A resumed run keeps to it.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    /// Whether they have the poses of colliders. Those of version 1 do not.
    pub has_poses: bool,
    /// Whether some may be compact. Up to version 4, none is.
    pub has_compact: bool,
}

impl Form {
    /// Of a new run.
    pub fn of(world: &World) -> Self {
        Self { has_poses: true, has_compact: world.strands().len() - world.breaks().len() >= LEAST_STRANDS }
    }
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
    /// perhaps its length and its strains. A compact frame has the root and the curvatures among its `shapes`.
    fn strand(&self, first: &Partition, bytes: &mut &[u8], shapes: Option<&mut Shapes>) -> Option<Chain> {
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
        let (root, curvatures) = match shapes {
            Some(shapes) => shapes.read(&partition, self.curve)?,
            None => (
                pose(bytes)?,
                (0..self.curve.values(partition.count())).map(|_| vector(bytes)).collect::<Option<_>>()?,
            ),
        };
        let length = if self.growing { number(bytes)? } else { partition.length() };
        let strains = numbers(bytes, if self.stretching { partition.count() } else { 0 })?;
        Some(Chain::over(partition.of_length(length), self.curve, root, &curvatures).stretched(strains))
    }
}

impl Header {
    /// The size of an exact frame in which no element is halved, with its time and its checksum. `None` if no scene has such
    /// sizes.
    pub fn least_bytes(&self) -> Option<u64> {
        let colliders = Some(self.colliders.unwrap_or(0)).filter(|&count| count <= limits::COLLIDERS)?;
        self.groups.iter().try_fold((8 + POSE * colliders + CHECKSUM) as u64, |bytes: u64, group| {
            bytes.checked_add(group.partition().map(|_| group.strands as u64 * group.least_bytes() as u64)?)
        })
    }

    /// Whether the frames differ in size.
    pub fn sizes_differ(&self) -> bool {
        self.compact || self.groups.iter().any(|group| group.adaptive || group.breaking)
    }

    pub fn form(&self) -> Form {
        Form { has_poses: self.colliders.is_some(), has_compact: self.compact }
    }

    /// Each strand's semi-axes at its root.
    pub fn sections(&self) -> impl Iterator<Item = [f64; 2]> {
        self.groups.iter().flat_map(|group| std::iter::repeat_n(group.semi_axes, group.strands))
    }

    /// The frame in these bytes, which follow any prefix. `None` if it is not as it was written.
    pub fn frame(&self, bytes: &[u8]) -> Option<Frame> {
        let mut bytes = checked(bytes)?;
        if self.compact && *bytes.split_off_first()? != 0 {
            let (mut shapes, other) = Shapes::unpack(bytes)?;
            return self.parse(&mut &other[..], Some(&mut shapes)).filter(|_| shapes.are_spent());
        }
        self.parse(&mut bytes, None)
    }

    fn parse(&self, bytes: &mut &[u8], mut shapes: Option<&mut Shapes>) -> Option<Frame> {
        let (time, mut strands) = (number(bytes)?, Vec::new());
        for group in &self.groups {
            let first = group.partition()?;
            for _ in 0..group.strands {
                strands.push(group.strand(&first, bytes, shapes.as_deref_mut())?);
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
                strands.push(group.strand(&group.partition()?, bytes, shapes.as_deref_mut())?);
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

fn push_checked(record: &mut Vec<u8>, bytes: &[u8]) {
    record.extend(bytes);
    record.extend(crc32fast::hash(bytes).to_le_bytes());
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
    let header = Header {
        groups,
        colliders: Some(world.model().colliders.len()),
        compact: Form::of(world).has_compact,
    };
    FRAMES_FORMAT.write(file, &serde_json::to_vec(&header)?)
}

/// The bytes that add a frame to a file of this `form`. If it is compact, also its strands as they will be read.
pub(crate) fn frame(world: &World, form: Form, may_round: bool) -> (Vec<u8>, Option<Vec<Chain>>) {
    let pack = || {
        let radii = world.tables().strands.iter().map(|row| least_radius(world, row));
        shapes::pack(&Vec::from_iter(world.strands().zip(radii)), &content(world, form, false))
    };
    let (compact, rounded) = may_round.then(pack).flatten().unzip();
    let mut bytes = Vec::from_iter(form.has_compact.then_some(u8::from(compact.is_some())));
    bytes.extend(compact.unwrap_or_else(|| content(world, form, true)));
    let mut record = Vec::new();
    if form.has_compact || world.is_adaptive() || has_fragments(world) {
        push_checked(&mut record, &((bytes.len() + CHECKSUM) as u64).to_le_bytes());
    }
    push_checked(&mut record, &bytes);
    (record, rounded)
}

/// A frame's numbers, with or without the strands' roots and curvatures.
fn content(world: &World, form: Form, has_shapes: bool) -> Vec<u8> {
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
        if has_shapes {
            bytes.extend(bytes_of(strand.root(), strand.curvatures()));
        }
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
    let poses = world.collider_poses().filter(|_| form.has_poses);
    bytes.extend(poses.flat_map(|pose| bytes_of(pose, std::iter::empty())));
    bytes
}
