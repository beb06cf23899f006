//! `tress view`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use tress_base::Result;
use tress_gpu::{Backend, Steps};
use tress_record::StoredRun;
use tress_scene::{Scene, Source};
use tress_sim::{MouseSpring, Pose, World};
use tress_viewer::{Options, Steered, Subject};

use super::looks::Looks;
use super::{backend, output};
use crate::{Simulation, State};

#[derive(Args)]
pub struct Arguments {
    /// A run's folder to play, or a scene to simulate: its file, a groom file, or the name of a built-in one
    #[arg(value_name = "SCENE|DIR")]
    subject: PathBuf,
    /// Wait for the space bar before playing or simulating
    #[arg(long)]
    paused: bool,
    /// Where to simulate a scene
    #[arg(long, value_enum, default_value = "auto")]
    backend: backend::Flag,
    #[command(flatten)]
    looks: Looks,
}

pub fn view(Arguments { subject, paused, backend, looks }: &Arguments) -> Result<()> {
    let look = looks.look()?;
    let (overrides, quantity) = (&look.overrides, look.quantity()?);
    let subject = match Source::find(subject) {
        Ok(source) if !tress_record::has_frames(subject) => {
            let scene = Scene::read(source.with_overrides(overrides)?)?;
            let mut simulation = Simulation::open(Arc::new(scene), &backend.options())?;
            simulation.schedule = simulation.schedule.endless(0, 0.0);
            simulation
                .notes()
                .iter()
                .chain(&simulation.backend.explanation())
                .for_each(|words| output::message(words));
            Subject::Live(Box::new(Watched { start: simulation.save(), simulation }))
        }
        Err(error) if !subject.is_dir() => return Err(error),
        _ => {
            let mut run = StoredRun::open(subject, overrides)?;
            run.frames.shortfall().inspect(|warning| output::message(&format!("Warning: {warning}.")));
            Subject::Run(Box::new(run))
        }
    };
    let (scale, contacts) = (looks.range, looks.contacts);
    tress_viewer::view(
        subject,
        Options { quantity, scale, contacts, paused: *paused, report: output::message },
    )
}

/// A simulation in the window, and the state that a reset takes it back to.
struct Watched {
    simulation: Simulation,
    start: State,
}

impl Steered for Watched {
    fn scene(&self) -> &Scene {
        &self.simulation.scene
    }

    fn world(&self) -> &World {
        &self.simulation.world
    }

    fn backend(&self) -> &Backend {
        &self.simulation.backend
    }

    fn advance(&mut self, most: u64) -> Result<Steps> {
        let last = self.simulation.steps_done() + most;
        self.simulation.advance(|step| step < last)
    }

    fn pull(&mut self, hand: Option<MouseSpring>) {
        self.simulation.world.pull(hand);
    }

    fn move_collider(&mut self, collider: usize, target: Pose) {
        self.simulation.steer(self.simulation.world.tables().collider_motions[collider], target);
    }

    fn reset(&mut self) -> Result<()> {
        self.simulation.restore(&self.start).map_err(|error| error.0)
    }
}
