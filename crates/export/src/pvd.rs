//! ParaView's collection: a list of times, and a folder beside it with a `.vtp` for each.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use tress_base::files::{Partial, Unfinished, Unwritten, partial};
use tress_base::{Error, Result};
use tress_record::StoredRun;

use crate::job::Job;
use crate::vtp;

pub(crate) fn write(run: &mut StoredRun, job: &mut Job) -> Result<()> {
    let name = folder_name(job.file)?;
    let folder = job.file.with_file_name(&name);
    let paths: Vec<_> = job.frames.clone().map(|frame| folder.join(frame_name(frame))).collect();
    check_room(&folder, &paths)?;
    // The list's lock keeps another export out of the folder too.
    let mut list = Partial::create(job.file)?;
    let _new = (!folder.exists()).then(|| Unfinished::at(folder.clone()));
    fs::create_dir_all(&folder).map_err(|cause| Error::writing(&folder, cause))?;
    let frames = Vec::from_iter(paths.into_iter().map(|path| (Unfinished::at(partial(&path)), path)));
    write_collection(run, job, &mut list.file, (&escaped(&name), &frames))
        .map_err(|cause| cause.of(job.file))?;
    // No frame replaces an earlier one until all of them, and the list, are on the disk.
    list.finish(&frames)
}

fn write_collection(
    run: &mut StoredRun,
    job: &mut Job,
    list: &mut impl Write,
    (folder_name, frames): (&str, &[(Unfinished, PathBuf)]),
) -> Result<(), Unwritten> {
    writeln!(list, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
    writeln!(list, "<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>")?;
    for (frame, (file, _)) in job.frames.clone().zip(frames) {
        let time = vtp::write_frame(run, frame, file.path(), job).map_err(Unwritten::Content)?;
        let name = frame_name(frame);
        writeln!(list, r#"    <DataSet timestep="{time:?}" part="0" file="{folder_name}/{name}"/>"#)?;
    }
    Ok(writeln!(list, "  </Collection>\n</VTKFile>")?)
}

fn folder_name(file: &Path) -> Result<String> {
    let suits_xml = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    match file.file_stem().unwrap_or_default().to_str() {
        Some(stem) if stem.chars().all(suits_xml) => Ok(format!("{stem}_frames")),
        _ => Err(Error::input(
            format!("the name of {file:?} cannot be written in XML"),
            "choose a name of printable characters",
        )),
    }
}

fn frame_name(frame: u64) -> String {
    format!("frame_{frame:05}.vtp")
}

/// The user has not named these paths, so nothing there may be replaced but an earlier export.
fn check_room(folder: &Path, paths: &[PathBuf]) -> Result<()> {
    let exists = |path: &Path| path.symlink_metadata().is_ok();
    let obstacle = if exists(folder) && !folder.is_dir() {
        Some(folder)
    } else {
        paths.iter().map(PathBuf::as_path).find(|path| exists(path) && !vtp::is_export(path))
    };
    obstacle.map_or(Ok(()), |path| {
        let message = format!("{} is in the way, and is not from an earlier export", path.display());
        Err(Error::input(message, "move it, or choose another name for the .pvd"))
    })
}

fn escaped(attribute: &str) -> String {
    attribute.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
