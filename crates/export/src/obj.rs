//! Wavefront OBJ: one frame, with a line for each strand.

use std::io::Write;

use glam::DVec3;
use tress_base::Result;
use tress_base::files::write_atomically;
use tress_record::{Frame, Frames};

use crate::job::Job;

pub(crate) fn write(frames: &mut Frames, job: &mut Job) -> Result<()> {
    let Frame { time, strands, .. } = frames.read(*job.frames.end())?;
    write_atomically(job.file, |file| {
        writeln!(file, "# {}\no hair", job.note(time))?;
        for DVec3 { x, y, z } in job.sampling.points(&strands) {
            writeln!(file, "v {x:?} {y:?} {z:?}")?;
        }
        for strand in 0..strands.len() {
            write!(file, "l")?;
            job.sampling.indices(strand).try_for_each(|index| write!(file, " {}", index + 1))?;
            writeln!(file)?;
        }
        Ok(())
    })
}
