//! `checkpoint.bin`: all that a run needs to continue.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use tress_base::binary::Format;
use tress_base::{Error, Result, files};
use tress_scene::{Scene, Source};
use tress_sim::{
    Break, Controller, Controls, Counts, Doubts, Extension, History, Lag, Peak, Phases, State, Tally,
};

use crate::folder::CHECKPOINT;
use crate::journal::Extent;
use crate::journals::Extents;

/// The encoding has no field names, so any change to [`Checkpoint`] or to [`State`] needs a new version.
const FORMAT: Format = Format { mark: *b"TRESSCKP", version: 8 };

#[derive(Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    /// A copy of the scene's text, since users edit scene.toml.
    pub scene: String,
    pub forces: Extent,
    pub frames: Extent,
    pub wall_seconds: f64,
    pub phases: Phases,
    pub state: State,
    /// Version 1 ends before this field.
    pub contacts: Option<Extent>,
    pub counts: Option<Counts>,
    /// Whether the scene's elements may adapt. A run that began before version 6 keeps its first ones.
    #[serde(skip)]
    pub may_adapt: bool,
    /// Of `tension.bin`, `colliders.csv` and `constraints.csv`.
    #[serde(skip)]
    pub later_files: [Option<Extent>; 3],
}

/// What later versions have added to the state. It follows the checkpoint. Version 2 has none of it, version 3 only the
/// controller, version 4 ends before the controls, version 5 after them, version 6 before the loads, and version 7 before
/// the intervals of an automatic step.
type Additions =
    (Controller, Doubts, Vec<History>, Vec<u8>, Controls, Option<Adaptation>, Loads, Option<f64>);
/// Each body's stretch, the breaks, what each body has borne, the colliders' lags, and the extents of the later files.
type Loads = (Vec<Vec<(f64, Extension)>>, Vec<Break>, Vec<Peak>, Vec<Lag>, [Option<Extent>; 3]);

/// Each body's levels, and the tally of elements.
type Adaptation = (Vec<Vec<u8>>, Tally);

impl Checkpoint {
    /// One with no files, which has cost nothing.
    pub fn new(scene: &Scene, state: State) -> Self {
        let (forces, frames, wall_seconds, phases, contacts, counts, later_files) = Default::default();
        let (scene, may_adapt) = (scene.text().into(), true);
        Self { scene, forces, frames, wall_seconds, phases, state, contacts, counts, may_adapt, later_files }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        files::write_atomically(path, |file| Ok(self.encode(file)?))
    }

    pub fn encode(&self, file: &mut impl Write) -> io::Result<()> {
        let State {
            controller,
            doubts,
            histories,
            piece_halvings,
            controls,
            rods,
            statistics,
            breaks,
            borne,
            lags,
            wanted_intervals,
            ..
        } = &self.state;
        let levels = Vec::from_iter(rods.iter().map(|rod| &rod.levels));
        let adaptation = self.may_adapt.then_some((levels, statistics.elements));
        let loads =
            (Vec::from_iter(rods.iter().map(|rod| &rod.stretch)), breaks, borne, lags, self.later_files);
        let all = (
            self,
            (controller, doubts, histories, piece_halvings, controls, adaptation, loads, wanted_intervals),
        );
        FORMAT.write(file, &postcard::to_stdvec(&all).map_err(io::Error::other)?)
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::of_block(FORMAT.open(path)?.block, path)
    }

    /// From the bytes of a file, which messages call `path`.
    pub fn decode(bytes: &[u8], path: &Path) -> Result<Self> {
        Self::of_block(FORMAT.block_of(bytes, path)?, path)
    }

    fn of_block(mut block: Vec<u8>, path: &Path) -> Result<Self> {
        // Gives earlier versions the fields that they lack, as `None`, 0 or an empty list. The last version is complete
        // before these bytes.
        block.extend([0; 19]);
        let (mut checkpoint, additions): (Self, Additions) =
            postcard::from_bytes(&block).map_err(|cause| Error::damaged(path, cause))?;
        let (state, adaptation, loads, stretch);
        state = &mut checkpoint.state;
        (
            state.controller,
            state.doubts,
            state.histories,
            state.piece_halvings,
            state.controls,
            adaptation,
            loads,
            state.wanted_intervals,
        ) = additions;
        (stretch, state.breaks, state.borne, state.lags, checkpoint.later_files) = loads;
        state.rods.iter_mut().zip(stretch).for_each(|(rod, stretch)| rod.stretch = stretch);
        if let Some((levels, elements)) = adaptation {
            state.rods.iter_mut().zip(levels).for_each(|(rod, levels)| rod.levels = levels);
            (state.statistics.elements, checkpoint.may_adapt) = (elements, true);
        }
        Ok(checkpoint)
    }

    /// How far the run's files had come.
    pub fn extents(&self) -> Extents {
        let [tension, colliders, constraints] = self.later_files;
        [tension, Some(self.forces), Some(self.frames), self.contacts, colliders, constraints]
    }

    /// The scene of the run in `folder`.
    pub fn source(&self, folder: &Path) -> Source {
        Source::text(&folder.join(CHECKPOINT).display().to_string(), &self.scene).within(folder)
    }
}
