//! What the window is opened with.

use tress_gpu::Choice;
use tress_record::StoredRun;
use tress_render::{Quantity, Scale};
use tress_scene::Scene;

/// What the window shows.
pub enum Subject {
    /// Stored frames, which may still be coming.
    Run(StoredRun),
    /// A scene to simulate.
    Scene(Scene),
}

/// How the window starts.
#[derive(Clone, Copy)]
pub struct Options {
    /// What colours the strands.
    pub quantity: Option<Quantity>,
    /// Its scale, if that is not to be found from the values.
    pub scale: Option<Scale>,
    /// Whether contacts are marked.
    pub contacts: bool,
    /// Whether time stands still.
    pub paused: bool,
    /// Where a scene is simulated.
    pub backend: Choice,
    /// Takes lines for the terminal.
    pub report: fn(&str),
}
