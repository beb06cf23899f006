//! A run's folder, as the library offers it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use tress_record::{Column, Frame, Selection, StoredRun};

use crate::error::bad_input;
use crate::field::Sampled;
use crate::{Contact, Error, Field, Scene};

/// A recorded run, which may still be going. Each call reads only what it gives.
pub struct Run(StoredRun);

impl Run {
    /// Reads the scene in a run's folder, and finds its frames.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        StoredRun::open(folder.as_ref(), &[]).map(Self).map_err(Error)
    }

    /// The scene as it was run.
    pub fn scene(&self) -> Scene {
        Scene(Arc::new(self.0.scene.clone()))
    }

    /// The text of `summary.json`, whose keys `docs/runs.md` defines.
    pub fn summary(&self) -> Result<String, Error> {
        self.0.summary().map_err(Error)
    }

    /// The named columns of `forces`, `colliders`, `constraints` or `strands`.
    pub fn table(&self, name: &str) -> Result<Vec<(String, Column)>, Error> {
        self.0.table(name).map_err(Error)
    }

    /// How many frames it had stored when it was opened.
    pub fn frames(&self) -> u64 {
        self.0.frames.count()
    }

    /// A sentence, if frames are missing that the run has stored.
    pub fn shortfall(&mut self) -> Option<String> {
        self.0.frames.shortfall()
    }

    /// The simulated seconds of a frame. Frames count from 0.
    pub fn time(&mut self, frame: u64) -> Result<f64, Error> {
        Ok(self.read(frame)?.time)
    }

    /// As [`Simulation::sample`](crate::Simulation::sample), for one frame.
    pub fn sample(&mut self, frame: u64, field: Field, points: usize) -> Result<Vec<f64>, Error> {
        let stored = self.read(frame)?;
        let loadings = match field {
            Field::Tension => {
                self.0.loadings(&stored).map_err(Error)?.ok_or_else(|| Error(self.0.lacks_tension(frame)))?
            }
            Field::Velocity => {
                return Err(bad_input("a run stores no velocities", "take the difference of two frames"));
            }
            _ => Vec::new(),
        };
        let strands = stored.strands.iter().enumerate().map(|(index, chain)| Sampled {
            chain,
            source: stored.source(index),
            loading: loadings.get(index),
            rod: None,
        });
        field.sample(&Vec::from_iter(strands), points)
    }

    /// The contacts that carry load in a frame.
    pub fn contacts(&mut self, frame: u64) -> Result<Vec<Contact>, Error> {
        let stored = self.read(frame)?;
        let contacts =
            self.0.contacts(&stored).map_err(Error)?.ok_or_else(|| Error(self.0.lacks_contacts(frame)))?;
        Ok(contacts.into_iter().map(|own| Contact::on(&stored.strands[own.strand.index()], own)).collect())
    }

    fn read(&mut self, frame: u64) -> Result<Frame, Error> {
        Selection::Range(frame..=frame).among(self.frames(), self.0.folder()).map_err(Error)?;
        self.0.frames.read(frame).map_err(Error)
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Run").field("folder", &self.0.folder()).finish_non_exhaustive()
    }
}
