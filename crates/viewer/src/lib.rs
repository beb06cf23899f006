//! Internals of `tress`: the window. Not a stable interface.
//!
//! Three threads keep it from stalling. A *feed* reads frames or simulates, the *painter* draws the latest
//! of them, and the window's own thread handles input and shows the latest picture.

mod app;
mod canvas;
mod feed;
mod force_plot;
mod help;
mod live;
mod mailbox;
mod painter;
mod pick;
mod playback;
mod side_panel;
mod transport;
mod window;

use tress_formats::run::StoredRun;
use tress_formats::{Result, Scene};
use tress_gpu::Choice;
use tress_render::{Quantity, Scale};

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

/// Opens the window, and returns when it is closed. It must be called once, on the main thread.
pub fn view(subject: Subject, options: Options) -> Result<()> {
    let context = egui::Context::default();
    let app = app::App::new(subject, options, &context)?;
    window::run(app, context)
}
