//! Points along every strand, as one table.

use std::io::Write;

use glam::DVec3;
use tress_base::Result;
use tress_base::files::{Unwritten, write_atomically};
use tress_base::text::spreadsheet_text;
use tress_record::{Frame, Frames};
use tress_sim::Curve;

use crate::job::Job;

/// An id that is no number is a user's text.
fn cell(id: &str) -> String {
    match id.parse::<f64>() {
        Ok(_) => id.into(),
        Err(_) => format!("\"{}\"", spreadsheet_text(id).replace('"', "\"\"")),
    }
}

pub(crate) fn write(frames: &mut Frames, job: &mut Job) -> Result<()> {
    write_atomically(job.file, |file| {
        writeln!(file, "frame,time,strand,s,x,y,z{}", if job.ids.is_some() { ",id" } else { "" })?;
        for frame in job.frames.clone() {
            let Frame { time, strands, .. } = frames.read(frame).map_err(Unwritten::Content)?;
            for (index, strand) in strands.iter().enumerate() {
                let lead = format!("{frame},{time:?},{index}");
                let id = job.ids.as_ref().map_or(String::new(), |ids| format!(",{}", cell(&ids[index])));
                for s in job.sampling.arcs(strand) {
                    let DVec3 { x, y, z } = strand.point(s);
                    writeln!(file, "{lead},{s:?},{x:?},{y:?},{z:?}{id}")?;
                }
            }
        }
        Ok(())
    })
}
