//! Binary PLY: one frame, as vertices that know their strand, and the edges between them.

use std::io::Write;

use tress_base::Result;
use tress_base::files::write_atomically;
use tress_record::{Frame, Frames};

use crate::job::Job;

pub(crate) fn write(frames: &mut Frames, job: &mut Job) -> Result<()> {
    let (Frame { time, strands, .. }, sampling) = (frames.read(*job.frames.end())?, job.sampling);
    let vertices = sampling.total(strands.len())?;
    let (edges, note) = (vertices - strands.len(), job.note(time));
    write_atomically(job.file, |file| {
        writeln!(
            file,
            "ply
format binary_little_endian 1.0
comment {note}
element vertex {vertices}
property double x
property double y
property double z
property int strand
element edge {edges}
property int vertex1
property int vertex2
end_header"
        )?;
        for (point, strand) in sampling.points(&strands).zip(sampling.owners(strands.len())) {
            file.write_all(point.to_array().map(f64::to_le_bytes).as_flattened())?;
            file.write_all(&(strand as i32).to_le_bytes())?;
        }
        for end in (0..strands.len()).flat_map(|strand| sampling.indices(strand).skip(1)) {
            file.write_all([end - 1, end].map(|index| (index as i32).to_le_bytes()).as_flattened())?;
        }
        Ok(())
    })
}
