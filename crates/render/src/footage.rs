//! Where rendered frames go: one PNG file, a numbered sequence of them, or a video through ffmpeg.

use std::ffi::OsString;
use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::{self, JoinHandle};

use tress_base::files::{self, Partial};
use tress_base::{Error, Result};
use tress_plot::Picture;
use tress_record::check_output;

/// Each extension, and ffmpeg's name for its container. All hold H.264.
const VIDEOS: [(&str, &str); 3] = [("mp4", "mp4"), ("mov", "mov"), ("mkv", "matroska")];

/// What a path asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// One picture.
    Still,
    /// A folder with a picture for each frame.
    Sequence,
    /// A video in this container.
    Video(&'static str),
}

impl Medium {
    /// Chooses the medium by the path's extension, and writes nothing.
    pub fn of(path: &Path) -> Result<Self> {
        let names_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
        let extension = path.extension().filter(|_| !names_folder).unwrap_or_default();
        let video = VIDEOS.iter().find(|video| extension.eq_ignore_ascii_case(video.0));
        let medium = match video {
            Some((_, container)) => Self::Video(container),
            None if extension.eq_ignore_ascii_case("png") => Self::Still,
            None if path.is_dir() || (extension.is_empty() && !path.exists()) => return Ok(Self::Sequence),
            None => {
                let message = format!("{} is neither a folder, a PNG file nor a video", path.display());
                return Err(Error::input(
                    message,
                    "end it in .png, .mp4, .mov or .mkv, or in / for a new folder",
                ));
            }
        };
        check_output(path).map(|()| medium)
    }
}

/// Frames on their way to the disk.
pub struct Footage {
    path: PathBuf,
    medium: Medium,
    encoder: Option<Encoder>,
}

impl Footage {
    /// Makes the folder of a sequence, or starts ffmpeg. A video's width and height are even.
    pub fn begin(path: &Path, medium: Medium, size: [u32; 2], frame_rate: f64) -> Result<Self> {
        let encoder = match medium {
            Medium::Still => None,
            Medium::Sequence => {
                fs::create_dir_all(path).map(|()| None).map_err(|cause| Error::writing(path, cause))?
            }
            Medium::Video(container) => Some(Encoder::start(path, container, size, frame_rate)?),
        };
        Ok(Self { path: path.into(), medium, encoder })
    }

    /// Adds the picture of a run's frame.
    pub fn add(&mut self, frame: u64, picture: &Picture) -> Result<()> {
        match (&mut self.encoder, self.medium) {
            (Some(encoder), _) => encoder.add(picture).map_err(|cause| encoder.explain(&self.path, cause)),
            (None, Medium::Sequence) => picture.write(&self.path.join(format!("frame_{frame:05}.png"))),
            (None, _) => picture.write(&self.path),
        }
    }

    /// A video takes its name only now.
    pub fn finish(self) -> Result<()> {
        let Some(mut encoder) = self.encoder else { return Ok(()) };
        encoder.finish(&self.path)
    }
}

/// A running ffmpeg. Dropping it ends that, and removes what it has written.
struct Encoder {
    child: Child,
    complaints: Option<JoinHandle<String>>,
    partial: Option<Partial>,
}

impl Encoder {
    fn start(path: &Path, container: &str, [width, height]: [u32; 2], frame_rate: f64) -> Result<Self> {
        let partial = Partial::create(path)?;
        // There a lock would keep ffmpeg out too.
        #[cfg(windows)]
        let _ = partial.file.get_ref().unlock();
        // Without the protocol, ffmpeg would take some names for options or addresses.
        let mut target = OsString::from("file:");
        target.push(files::partial(path));
        let options = format!(
            "-y -loglevel error -f rawvideo -pixel_format rgba -video_size {width}x{height} -framerate {frame_rate} \
             -i pipe:0 -vf scale=out_color_matrix=bt709,format=yuv420p -colorspace bt709 -color_primaries bt709 \
             -color_trc iec61966-2-1 -c:v libx264 -crf 16 -f {container}"
        );
        let mut command = Command::new("ffmpeg");
        command
            .args(options.split(' '))
            .arg(target)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut child = command.spawn().map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => Error::failure(
                "a video needs ffmpeg: install it, or give --out a folder for numbered PNG files",
            ),
            _ => Error::failure(format!("cannot start ffmpeg: {cause}")),
        })?;
        // On a thread of its own, or a full pipe would stop ffmpeg.
        let complaints = child.stderr.take().map(|mut pipe| {
            thread::spawn(move || {
                let mut bytes = Vec::new();
                let _ = pipe.read_to_end(&mut bytes);
                String::from_utf8_lossy(&bytes).lines().take(3).collect::<Vec<_>>().join("; ")
            })
        });
        Ok(Self { child, complaints, partial: Some(partial) })
    }

    fn add(&mut self, picture: &Picture) -> io::Result<()> {
        self.child.stdin.as_mut().ok_or(ErrorKind::BrokenPipe)?.write_all(picture.pixels.as_flattened())
    }

    fn finish(&mut self, path: &Path) -> Result<()> {
        // Waiting closes its input.
        match self.child.wait() {
            Ok(status) if status.success() => {
                self.partial.take().map_or(Ok(()), |partial| partial.finish(&[]))
            }
            Ok(status) => Err(self.explain(path, io::Error::other(format!("ffmpeg ended with {status}")))),
            Err(cause) => Err(self.explain(path, cause)),
        }
    }

    /// The error to report, with ffmpeg's own message if it gave one.
    fn explain(&mut self, path: &Path, cause: io::Error) -> Error {
        let _ = self.child.wait();
        match self.complaints.take().and_then(|thread| thread.join().ok()).filter(|words| !words.is_empty()) {
            Some(words) => Error::failure(format!("ffmpeg could not write {}: {words}", path.display()))
                .with_help("give --out a folder for numbered PNG files instead"),
            None => Error::writing(path, cause),
        }
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
