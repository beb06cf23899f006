//! Saving a simulation's state in memory, and restoring it.

use std::fmt;
use std::sync::Arc;

use tress_record::Bookmark;
use tress_scene::Scene;
use tress_sim::{Forces, Loading};

use super::Simulation;
use crate::Error;
use crate::error::of_backend;

/// All that changes in a [`Simulation`], with what has been steered.
#[derive(Clone)]
pub struct State {
    scene: Arc<Scene>,
    world: tress_sim::State,
    forces: Forces,
    /// The world's state leaves them out, since no later step depends on them.
    loadings: Vec<Loading>,
    bookmark: Option<Bookmark>,
}

impl Simulation {
    /// A copy of its state.
    pub fn save(&self) -> State {
        let bookmark = self.recording.as_ref().map(|recording| recording.recorder.bookmark());
        State {
            scene: Arc::clone(&self.scene),
            world: self.world.state(),
            forces: self.forces.clone(),
            loadings: self.world.loadings().cloned().collect(),
            bookmark,
        }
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
            return Err(Error(tress_base::Error::input(message, "restore a state of this scene")));
        }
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
        f.debug_struct("State").field("time", &self.world.time).finish_non_exhaustive()
    }
}
