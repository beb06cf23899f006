//! Reading `frames.bin`, frame by frame.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tress_base::binary::{Opened, take};
use tress_base::text::rounded;
use tress_base::{Error, Result};
use tress_sim::Model;

use crate::Frame;
use crate::checkpoint::Checkpoint;
use crate::folder::{CHECKPOINT, FRAMES, FRAMES_FORMAT, SUMMARY, has_frames};
use crate::frame_layout::{self, Form, Header, PREFIX};
use crate::summary::Summary;

/// The frames that a run had stored when they were opened. The run may still be going.
pub struct Frames {
    path: PathBuf,
    file: File,
    header: Header,
    /// The offset of frame 0.
    start: u64,
    /// Where each frame ends, if they differ in size.
    ends: Option<Vec<u64>>,
    /// The size of each, or of the largest.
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
        let Opened { block, file, rest: start, .. } = FRAMES_FORMAT.open(&path)?;
        let header: Header = serde_json::from_slice(&block).map_err(|cause| {
            let message = format!("{} has a header that this version cannot read: {cause}", path.display());
            Error::input(message, "use the version of Tress that wrote it")
        })?;
        let frame_bytes =
            header.least_bytes().ok_or_else(|| Error::damaged(&path, "its sizes are impossible"))?;
        let size = file.metadata().map_err(|cause| Error::reading(&path, cause))?.len();
        let count = size.saturating_sub(start) / frame_bytes;
        let mut frames = Self { path, file, header, start, ends: None, frame_bytes, count };
        let is_cut_off = frames.header.sizes_differ()
            && frames.index(size).map_err(|cause| Error::reading(&frames.path, cause))?;
        // After a power cut a file can have its full length without its last data.
        if !is_cut_off && frames.count > 0 && frames.decode(frames.count - 1)?.is_none() {
            frames.count -= 1;
        }
        Ok(frames)
    }

    /// Finds frames that differ in size, in a file of this `size`. Returns whether a damaged prefix hides later frames.
    /// Its frame then counts as the last, and fails when it is read.
    fn index(&mut self, size: u64) -> io::Result<bool> {
        let (mut ends, mut offset, mut is_cut_off) = (Vec::new(), self.start, false);
        while offset + PREFIX as u64 <= size && !is_cut_off {
            self.file.seek(SeekFrom::Start(offset))?;
            offset += PREFIX as u64;
            let prefix = take(&mut self.file)?;
            // Many compact frames fit in the room of an exact one, so there only zeros are taken for a power cut.
            let may_be_torn = !self.form().has_compact || prefix.ends_with(&[0; 4]);
            match frame_layout::size(&prefix) {
                Some(bytes) if bytes <= size - offset => {
                    (offset, self.frame_bytes) = (offset + bytes, self.frame_bytes.max(bytes))
                }
                None if !may_be_torn || size - offset > 2 * self.frame_bytes => is_cut_off = true,
                _ => break,
            }
            ends.push(offset);
        }
        (self.count, self.ends) = (ends.len() as u64, Some(ends));
        Ok(is_cut_off)
    }

    /// The number of frames.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// A warning, if frames are missing that the run has stored.
    pub fn shortfall(&mut self) -> Option<String> {
        let summary = Summary::read(&self.path.with_file_name(SUMMARY))?;
        let last = self.count.checked_sub(1).and_then(|last| self.decode(last).ok()?).map(|frame| frame.time);
        // Only a finished run is sure to have a frame at its end.
        let has_lost = || {
            Checkpoint::read(&self.path.with_file_name(CHECKPOINT))
                .is_ok_and(|it| it.frames.exceeds(&self.path))
        };
        (last < Some(summary.simulated_seconds) && (summary.finished || has_lost())).then(|| {
            format!(
                "{} is cut short: its frames end {}, but the run went on to {} s",
                self.path.display(),
                last.map_or("in a damaged one".into(), |time| format!("at {} s", rounded(time))),
                rounded(summary.simulated_seconds)
            )
        })
    }

    /// The size of the largest frame in the file, in bytes.
    pub fn frame_bytes(&self) -> u64 {
        self.frame_bytes
    }

    /// Whether these are frames of the strands of `model`.
    pub(crate) fn are_of(&self, model: &Model) -> bool {
        // Not by length or elements, which a fit may find a little differently on another machine.
        let roots = model
            .groups
            .iter()
            .flat_map(|group| (0..group.roots.len()).flat_map(|strand| group.materials_of(strand).next()));
        self.header.sections().eq(roots.map(|material| material.semi_axes))
    }

    /// How many colliders each frame has the pose of, unless the file is of version 1.
    pub(crate) fn colliders(&self) -> Option<usize> {
        self.header.colliders
    }

    /// How further frames must be written.
    pub(crate) fn form(&self) -> Form {
        self.header.form()
    }

    /// Reads one frame, and nothing else of the file.
    ///
    /// # Panics
    /// If `index` is not below [`Self::count`].
    pub fn read(&mut self, index: u64) -> Result<Frame> {
        assert!(index < self.count, "frame {index} of {}", self.count);
        self.decode(index)?
            .ok_or_else(|| Error::damaged(&self.path, format!("frame {index} fails its check")))
    }

    /// `None` if the frame is not as it was written.
    fn decode(&mut self, index: u64) -> Result<Option<Frame>> {
        let [from, to] = match &self.ends {
            None => [index, index + 1].map(|index| self.start + index * self.frame_bytes),
            Some(ends) => {
                let before = ends[..index as usize].last().unwrap_or(&self.start);
                [before + PREFIX as u64, ends[index as usize]]
            }
        };
        let mut bytes = vec![0; (to - from) as usize];
        (self.file.seek(SeekFrom::Start(from)).and_then(|_| self.file.read_exact(&mut bytes)))
            .map_err(|cause| Error::reading(&self.path, cause))?;
        Ok(self.header.frame(&bytes))
    }
}
