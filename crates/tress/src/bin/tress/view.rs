//! `tress view`.

use std::path::PathBuf;

use clap::Args;
use tress_base::Result;
use tress_record::StoredRun;
use tress_scene::{Scene, Source};
use tress_viewer::{Options, Subject};

use crate::looks::Looks;
use crate::{backend, output};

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
    let overrides = looks.overrides()?;
    let subject = match Source::find(subject) {
        Ok(source) if !tress_record::has_frames(subject) => {
            let scene = Scene::read(source.with_overrides(&overrides)?)?;
            scene.notes(&scene.start()?).iter().for_each(|note| output::message(note));
            Subject::Scene(scene)
        }
        Err(error) if !subject.is_dir() => return Err(error),
        _ => Subject::Run(StoredRun::open(subject, &overrides)?),
    };
    let (quantity, scale, contacts) = (looks.quantity(), looks.range, looks.contacts);
    tress_viewer::view(
        subject,
        Options {
            quantity,
            scale,
            contacts,
            paused: *paused,
            backend: (*backend).into(),
            report: output::message,
        },
    )
}
