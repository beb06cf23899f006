//! `frames.bin`: a header, then frames of one size, from which the exact curves are rebuilt.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};
use tress_base::{Error, Result, limits};
use tress_sim::{Basis, Chain, Curve, Model, Partition, Pose, StrandRow, World};

use crate::folder::{FRAMES, FRAMES_FORMAT, has_frames};

/// The numbers in a pose.
const POSE: usize = 12;

#[derive(Serialize, Deserialize)]
struct Header {
    groups: Vec<Group>,
    /// How many poses of colliders follow the strands in each frame. Version 1 stores none.
    colliders: Option<usize>,
}

/// Consecutive strands that have the same elements.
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
    /// The section's semi-axes at the root.
    semi_axes: [f64; 2],
}

impl Group {
    fn of(model: &Model, strands: &[StrandRow]) -> Self {
        let (group, elements) = (&model.groups[strands[0].group], &strands[0].elements);
        Self {
            name: group.name.clone(),
            curve: group.basis,
            growing: group.growth.is_some(),
            strands: strands.len(),
            elements: elements.count(),
            length: elements.length(),
            nodes: elements.nodes().cloned(),
            semi_axes: group.material.semi_axes,
        }
    }

    /// The root's position, tangent, normal and binormal, then the curvatures, then perhaps the length.
    fn numbers_per_strand(&self) -> usize {
        POSE + 3 * self.curve.values(self.elements) + usize::from(self.growing)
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

    fn strand(&self, partition: &Partition, numbers: &[f64]) -> Chain {
        let (curvatures, length) = numbers[POSE..].as_chunks();
        let curvatures: Vec<_> = curvatures.iter().copied().map(DVec3::from_array).collect();
        Chain::over(
            partition.of_length(length.first().copied().unwrap_or(self.length)),
            self.curve,
            pose(numbers),
            &curvatures,
        )
    }
}

impl Header {
    /// A frame's size, with its time and its checksum. `None` if no scene has such sizes.
    fn frame_bytes(&self) -> Option<u64> {
        let colliders = Some(self.colliders.unwrap_or(0)).filter(|&count| count <= limits::COLLIDERS)?;
        self.groups.iter().try_fold(8 + 4 + 8 * (POSE * colliders) as u64, |bytes: u64, group| {
            bytes.checked_add(
                group.partition().map(|_| 8 * group.strands as u64 * group.numbers_per_strand() as u64)?,
            )
        })
    }
}

fn pose(numbers: &[f64]) -> Pose {
    Pose { position: DVec3::from_slice(numbers), frame: DMat3::from_cols_slice(&numbers[3..]) }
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
    let alike = world.tables().strands.chunk_by(|a, b| a.group == b.group && a.elements == b.elements);
    let groups = alike.map(|strands| Group::of(world.model(), strands)).collect();
    FRAMES_FORMAT
        .write(file, &serde_json::to_vec(&Header { groups, colliders: Some(world.model().colliders.len()) })?)
}

/// Appends a frame. A file of version 1 is continued without the colliders' poses.
pub(crate) fn write_frame(file: &mut impl Write, world: &World, has_poses: bool) -> io::Result<()> {
    let mut hasher = crc32fast::Hasher::new();
    let mut write = |bytes: &[u8]| {
        hasher.update(bytes);
        file.write_all(bytes)
    };
    write(&world.time().to_le_bytes())?;
    let mut bytes = Vec::new();
    for (strand, group) in world.strands().zip(world.model().strands()) {
        bytes.clear();
        bytes.extend(bytes_of(strand.root(), strand.curvatures()));
        bytes.extend(group.growth.iter().flat_map(|_| strand.length().to_le_bytes()));
        write(&bytes)?;
    }
    let poses = world.collider_poses().filter(|_| has_poses);
    write(&Vec::from_iter(poses.flat_map(|pose| bytes_of(pose, std::iter::empty()))))?;
    file.write_all(&hasher.finalize().to_le_bytes())
}

/// The strands and the colliders at one time.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Simulated seconds.
    pub time: f64,
    /// The strands, in the scene's order.
    pub strands: Vec<Chain>,
    /// The colliders' poses. `None` in a file of version 1, whose colliders are where the scene has them.
    pub colliders: Option<Vec<Pose>>,
}

impl Frame {
    /// A world as it is now.
    pub fn of(world: &World) -> Self {
        Self {
            time: world.time(),
            strands: world.strands().cloned().collect(),
            colliders: Some(world.collider_poses().collect()),
        }
    }
}

/// The frames that a run had stored when they were opened. The run may still be going.
pub struct Frames {
    path: PathBuf,
    file: File,
    header: Header,
    /// The offset of frame 0.
    start: u64,
    frame_bytes: u64,
    count: u64,
}

impl Frames {
    /// Opens the frames in a run's folder. A last frame that is not whole is left out.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(FRAMES);
        if !has_frames(folder) {
            let message = format!("{} is not a run's folder: it has no {FRAMES}", folder.display());
            return Err(Error::input(
                message,
                "give the folder that `tress run` wrote, such as runs/comb-wavy",
            ));
        }
        let (block, file, start) = FRAMES_FORMAT.open(&path)?;
        let header: Header = serde_json::from_slice(&block).map_err(|cause| {
            let message = format!("{} has a header that this version cannot read: {cause}", path.display());
            Error::input(message, "use the version of Tress that wrote it")
        })?;
        let frame_bytes =
            header.frame_bytes().ok_or_else(|| Error::damaged(&path, "its sizes are impossible"))?;
        let size = file.metadata().map_err(|cause| Error::reading(&path, cause))?.len();
        let count = size.saturating_sub(start) / frame_bytes;
        let mut frames = Self { path, file, header, start, frame_bytes, count };
        // After a power cut a file can have its full length without its last data.
        if count > 0 && frames.numbers(count - 1)?.is_none() {
            frames.count -= 1;
        }
        Ok(frames)
    }

    /// The number of frames.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The size of each frame in the file, in bytes.
    pub fn frame_bytes(&self) -> u64 {
        self.frame_bytes
    }

    /// Whether these are frames of the strands of `model`.
    pub(crate) fn are_of(&self, model: &Model) -> bool {
        // Not by length or elements, which a fit may find a little differently on another machine.
        let stored =
            self.header.groups.iter().flat_map(|group| std::iter::repeat_n(group.semi_axes, group.strands));
        stored.eq(model.strands().map(|group| group.material.semi_axes))
    }

    /// How many colliders each frame has the pose of, unless the file is of version 1.
    pub(crate) fn colliders(&self) -> Option<usize> {
        self.header.colliders
    }

    /// Reads one frame, and nothing else of the file.
    ///
    /// # Panics
    /// If `index` is not below [`Self::count`].
    pub fn read(&mut self, index: u64) -> Result<Frame> {
        assert!(index < self.count, "frame {index} of {}", self.count);
        let numbers = self.numbers(index)?;
        let numbers =
            numbers.ok_or_else(|| Error::damaged(&self.path, format!("frame {index} fails its check")))?;
        let (mut rest, mut strands) = (&numbers[1..], Vec::new());
        for group in &self.header.groups {
            let (own, later) = rest.split_at(group.strands * group.numbers_per_strand());
            let partition = group.partition().expect("the header was checked");
            strands.extend(
                own.chunks_exact(group.numbers_per_strand()).map(|numbers| group.strand(&partition, numbers)),
            );
            rest = later;
        }
        let colliders = self.header.colliders.map(|_| rest.chunks_exact(POSE).map(pose).collect());
        Ok(Frame { time: numbers[0], strands, colliders })
    }

    /// `None` if the frame is not as it was written.
    fn numbers(&mut self, index: u64) -> Result<Option<Vec<f64>>> {
        let mut bytes = vec![0; self.frame_bytes as usize];
        self.file
            .seek(SeekFrom::Start(self.start + index * self.frame_bytes))
            .and_then(|_| self.file.read_exact(&mut bytes))
            .map_err(|cause| Error::reading(&self.path, cause))?;
        let (words, checksum) = bytes.as_chunks();
        let numbers: Vec<_> = words.iter().copied().map(f64::from_le_bytes).collect();
        let is_whole = crc32fast::hash(words.as_flattened()).to_le_bytes() == checksum;
        Ok((is_whole && numbers.iter().all(|number| number.is_finite())).then_some(numbers))
    }
}
