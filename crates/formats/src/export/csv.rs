//! Points along every strand, as one table.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::Path;

use glam::DVec3;
use tress_sim::Curve;

use crate::Result;
use crate::files::{Unwritten, write_atomically};
use crate::run::{Frame, Frames};

pub(super) fn write(
    frames: &mut Frames,
    range: RangeInclusive<u64>,
    samples: u64,
    path: &Path,
) -> Result<()> {
    write_atomically(path, |file| {
        writeln!(file, "frame,time,strand,s,x,y,z")?;
        for frame in range {
            let Frame { time, strands } = frames.read(frame).map_err(Unwritten::Content)?;
            for (index, strand) in strands.iter().enumerate() {
                let lead = format!("{frame},{time:?},{index}");
                for sample in 0..samples {
                    let s = strand.length() * (sample as f64 / (samples - 1) as f64);
                    let DVec3 { x, y, z } = strand.point(s);
                    writeln!(file, "{lead},{s:?},{x:?},{y:?},{z:?}")?;
                }
            }
        }
        Ok(())
    })
}
