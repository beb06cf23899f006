//! `tress render`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::Args;
use tress_base::{Error, Result, limits};
use tress_record::{PREVIEW, Selection, StoredRun};
use tress_render::footage::{Footage, Medium};
use tress_scene::Background;

use super::looks::Looks;
use super::progress::Progress;
use super::{output, words};
use crate::{Look, Renderer};

const PREVIEW_SIZE: [u32; 2] = [1280, 720];

#[derive(Args)]
pub struct Arguments {
    /// The run's folder
    dir: PathBuf,
    /// A .png file, a folder for numbered PNG files, or a video (.mp4, .mov, .mkv)
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// Which frames, counted from 0; a range includes both ends [default: last for a .png, otherwise all]
    #[arg(long, value_name = "all|last|N|A..B")]
    frames: Option<Selection>,
    /// In pixels
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = size)]
    size: [u32; 2],
    /// A video's frames per second [default: the run's own, which is real time]
    #[arg(long, value_name = "N", value_parser = frame_rate)]
    fps: Option<f64>,
    #[command(flatten)]
    looks: Looks,
}

fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| limits::PICTURE_SIDE.contains(side));
    text.split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or_else(|| {
            let (least, most) = limits::PICTURE_SIDE.into_inner();
            format!("write a width and a height, each from {least} to {most}, such as 1920x1080")
        })
}

fn frame_rate(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|rate| (0.01..=1000.0).contains(rate)).ok_or("give a number from 0.01 to 1000")
}

pub fn render(arguments: &Arguments) -> Result<()> {
    let Arguments { dir, out, size, looks, .. } = arguments;
    let medium = Medium::of(out)?;
    let look = looks.look()?.size(*size);
    let mut run = StoredRun::open(dir, &look.overrides)?;
    run.frames.shortfall().inspect(|warning| output::message(&format!("Warning: {warning}.")));
    let frames = choose_frames(arguments, medium, &run)?;
    let rate = arguments.fps.unwrap_or(run.scene.schedule.frame_rate());
    let mut renderer = Renderer::of(run, &look, Some(*frames.start()))?;
    let mut footage = Footage::begin(out, medium, *size, rate)?;
    let (device, camera) = (renderer.renderer.device(), renderer.shot.camera.flags());
    output::message(&format!("Drawing on {device}, with {camera}"));

    let count = frames.end() - frames.start() + 1;
    let mut progress = Progress::new(count, 0, |done| format!("{done} of {count} frames"));
    for (done, frame) in (1..).zip(frames.clone()) {
        footage.add(frame, &renderer.draw(frame)?.0)?;
        progress.update(done);
    }
    drop(progress);
    footage.finish()?;
    output::result(&words::written(&frames, out))
}

fn choose_frames(arguments: &Arguments, medium: Medium, run: &StoredRun) -> Result<RangeInclusive<u64>> {
    let default = if medium == Medium::Still { Selection::Last } else { Selection::All };
    let frames = arguments.frames.as_ref().unwrap_or(&default).among(run.frames.count(), run.folder())?;
    let (message, help) = match medium {
        Medium::Still if frames.start() < frames.end() => {
            ("a PNG file holds one frame", "choose one with --frames, or give --out a folder or a video")
        }
        Medium::Still | Medium::Sequence if arguments.fps.is_some() => {
            ("--fps is for videos", "leave it out")
        }
        Medium::Video(_) if arguments.size.iter().any(|side| side % 2 == 1) => {
            ("a video needs an even width and height", "change --size")
        }
        Medium::Video(_) if run.scene.look.background == Background::Transparent => {
            ("a video cannot be transparent", "set `world.background` to a colour, or give --out a folder")
        }
        _ => return Ok(frames),
    };
    Err(Error::input(message, help))
}

/// Leaves a picture of the last frame in a run's folder.
pub fn preview(folder: &Path) -> Result<()> {
    let mut renderer = Renderer::new(folder, &Look::default().size(PREVIEW_SIZE))?;
    renderer.draw(renderer.run.frames.count() - 1)?.0.write(&folder.join(PREVIEW))
}
