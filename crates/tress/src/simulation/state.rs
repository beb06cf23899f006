//! Saving a simulation's state in memory, and restoring it.

use std::fmt;
use std::sync::Arc;

use tress_record::Snapshot;
use tress_scene::Scene;

use super::Simulation;
use crate::Error;
use crate::error::{bad_input, of_backend};

/// All that changes in a [`Simulation`], with what has been steered.
#[derive(Clone)]
pub struct State {
    scene: Arc<Scene>,
    snapshot: Snapshot,
}

impl State {
    /// Simulated seconds.
    pub fn time(&self) -> f64 {
        self.snapshot.world.time
    }

    /// The state as bytes, which later versions read too. They do not hold the files of its scene.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.snapshot.encode(&self.scene)
    }

    /// The state of those bytes. The scene must have the [text](crate::Scene::toml) of the one that it was saved with.
    pub fn from_bytes(scene: &crate::Scene, bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self { snapshot: Snapshot::decode(bytes, &scene.0).map_err(Error)?, scene: Arc::clone(&scene.0) })
    }
}

impl Simulation {
    /// A copy of its state.
    pub fn save(&self) -> State {
        let bookmark = self.recording.as_ref().map(|recording| recording.recorder.bookmark());
        let snapshot = Snapshot {
            world: self.world.state(),
            forces: self.forces.clone(),
            loadings: self.world.loadings().cloned().collect(),
            bookmark,
        };
        State { scene: Arc::clone(&self.scene), snapshot }
    }

    /// Restores a state that a simulation of the same scene has saved. On the same back end it then continues bit for
    /// bit as that simulation did. Strands that have broken since are whole again.
    ///
    /// A recorded run drops all that it has stored since the state. So it accepts only a state that it has passed
    /// through itself, and has not dropped. A state that is refused changes nothing.
    pub fn restore(&mut self, state: &State) -> Result<(), Error> {
        if !Arc::ptr_eq(&self.scene, &state.scene)
            && let Some(difference) = self.scene.difference(&state.scene)
        {
            let message = format!("the state is of another scene: {difference}");
            return Err(bad_input(message, "restore a state of this scene"));
        }
        let state = &state.snapshot;
        if let Some(recording) = &mut self.recording {
            recording.go_back(&self.world, &state.world, state.bookmark).map_err(Error)?;
        }
        self.forces.clone_from(&state.forces);
        self.loadings.take();
        self.backend
            .go_back(&mut self.world, state.world.clone())
            .map_err(|cause| Error(of_backend(cause)))?;
        self.world.adopt_loadings(state.loadings.clone());
        self.checkpoint()
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("State").field("time", &self.time()).finish_non_exhaustive()
    }
}
