//! The files that grow during a run.

use std::io::{self, Write};
use std::path::Path;

use tress_base::Result;
use tress_sim::{Forces, World};

use crate::folder::{COLLIDERS, CONSTRAINTS, CONTACTS, FORCES, FRAMES, TENSION};
use crate::frame_layout::Form;
use crate::journal::{Extent, Journal};
use crate::{contacts, forces, frame_layout, tables, tension};

/// Writes the start of a file.
type Header = fn(&mut Journal, &World) -> io::Result<()>;

/// The tension goes first, since its file marks the tables beside it as the run's own.
const FILES: [(&str, Header); 6] = [
    (TENSION, |file, _| tension::LAYOUT.write_header(file)),
    (FORCES, |file, world| forces::write_header(file, world.model())),
    (FRAMES, frame_layout::write_header),
    (CONTACTS, |file, _| contacts::LAYOUT.write_header(file)),
    (COLLIDERS, tables::write_colliders_header),
    (CONSTRAINTS, tables::write_constraints_header),
];

/// How far each file had come at one time, in their order. `None` for one that was not there.
pub(crate) type Extents = [Option<Extent>; FILES.len()];

/// A scene with no constraints has no file for them.
#[derive(Default)]
pub(crate) struct Journals([Option<Journal>; FILES.len()]);

impl Journals {
    /// Opens the files that have `extents`, and checks that they still begin so. Nothing is written.
    pub fn reopen(folder: &Path, extents: Extents) -> Result<Self> {
        let mut journals = Self::default();
        for ((journal, (name, _)), extent) in journals.0.iter_mut().zip(FILES).zip(extents) {
            *journal = extent.map(|extent| Journal::reopen(folder.join(name), extent)).transpose()?;
        }
        Ok(journals)
    }

    /// Starts the files that are not open.
    pub fn complete(&mut self, folder: &Path, world: &World) -> Result<()> {
        let has_constraints = world.tables().constraints.last() > Some(&0);
        for (journal, (name, header)) in self.0.iter_mut().zip(FILES) {
            if journal.is_none() && (name != CONSTRAINTS || has_constraints) {
                journal.insert(Journal::create(folder.join(name))?).append(|file| header(file, world))?;
            }
        }
        Ok(())
    }

    fn append(&mut self, name: &str, record: impl FnOnce(&mut Journal) -> io::Result<()>) -> Result<()> {
        let journal =
            self.0.iter_mut().zip(FILES).find(|(_, file)| file.0 == name).and_then(|own| own.0.as_mut());
        journal.map_or(Ok(()), |journal| journal.append(record))
    }

    /// Adds the rows of the steps that the world has just taken, by their ends and forces.
    pub fn add_steps(&mut self, world: &World, steps: &[(f64, Forces)]) -> Result<()> {
        let steps = || steps.iter();
        self.append(COLLIDERS, |file| {
            steps().try_for_each(|(end, _)| tables::write_colliders(file, world, *end))
        })?;
        self.append(CONSTRAINTS, |file| {
            steps().try_for_each(|(end, forces)| tables::write_constraints(file, *end, forces))
        })?;
        self.append(FORCES, |file| {
            steps().try_for_each(|(end, forces)| forces::write_row(file, *end, forces))
        })
    }

    /// Stores a frame with its contacts and its tension. They are exact, unless the `form` has compact frames and
    /// this one `may_round`.
    pub fn add_frame(&mut self, world: &World, form: Form, may_round: bool) -> Result<()> {
        let may_round = may_round && form.has_compact;
        let frame_and_contacts = || {
            let (frame, rounded) = frame_layout::frame(world, form, may_round);
            (frame, contacts::record(world, rounded.as_deref()))
        };
        let ((frame, contacts), tension) =
            rayon::join(frame_and_contacts, || tension::record(world, may_round));
        // The frame goes last, so that a reader who sees it finds the rest too.
        [(CONTACTS, contacts), (TENSION, tension), (FRAMES, frame)]
            .into_iter()
            .try_for_each(|(name, bytes)| self.append(name, |file| file.write_all(&bytes)))
    }

    pub fn extents(&self) -> Extents {
        self.0.each_ref().map(|journal| journal.as_ref().map(Journal::extent))
    }

    /// Waits until every record is on the disk.
    pub fn sync(&self) -> Result<()> {
        self.0.iter().flatten().try_for_each(Journal::sync)
    }

    /// Whether each file begins with its extent.
    pub fn begin_with(&self, extents: Extents) -> Result<bool> {
        let mut pairs =
            self.0.iter().zip(extents).filter_map(|(journal, extent)| journal.as_ref().zip(extent));
        pairs.try_fold(true, |all, (journal, extent)| Ok(all && journal.begins_with(extent)?))
    }

    /// Drops all that follows extents which the files [begin with](Self::begin_with).
    pub fn cut_back(&mut self, extents: Extents) -> Result<()> {
        let mut pairs =
            self.0.iter_mut().zip(extents).filter_map(|(journal, extent)| journal.as_mut().zip(extent));
        pairs.try_for_each(|(journal, extent)| journal.cut_back(extent))
    }
}
