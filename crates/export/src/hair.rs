//! Cem Yuksel's `.hair`: one frame, with each strand's segments and each point's thickness.

use std::io::Write;

use tress_base::files::write_atomically;
use tress_base::{Error, Result};
use tress_record::{Frame, StoredRun};

use crate::job::Job;
use crate::note::note;

const HAS_SEGMENTS: u32 = 1;
const HAS_POINTS: u32 = 2;
const HAS_THICKNESS: u32 = 4;
const TRANSPARENCY: f32 = 0.0;
const BROWN: [f32; 3] = [0.3, 0.2, 0.1];
const TEXT_BYTES: usize = 88;

pub(crate) fn write(run: &mut StoredRun, job: &mut Job) -> Result<()> {
    let sampling = job.sampling;
    let segments = u16::try_from(sampling.per_strand() - 1).map_err(|_| {
        let most = u32::from(u16::MAX) + 1;
        let message = format!("a .hair file holds at most {most} points per strand");
        Error::input(message, "give fewer --samples, or export to .ply")
    })?;
    let frame = run.frames.read(*job.frames.end())?;
    let Frame { time, ref strands, .. } = frame;
    let points = sampling.total(strands.len())?;
    let thicknesses = || sampling.radii(&frame, &run.scene.model).map(|radius| (2.0 * radius) as f32);
    let flags = HAS_SEGMENTS | HAS_POINTS | HAS_THICKNESS;
    let counts = [strands.len() as u32, points as u32, flags, segments.into()];
    let mut text = note(time, Some(&run.scene.model)).into_bytes();
    text.resize(TEXT_BYTES, 0);
    write_atomically(job.file, |file| {
        file.write_all(b"HAIR")?;
        file.write_all(counts.map(u32::to_le_bytes).as_flattened())?;
        for default in [thicknesses().next().unwrap_or_default(), TRANSPARENCY].into_iter().chain(BROWN) {
            file.write_all(&default.to_le_bytes())?;
        }
        file.write_all(&text)?;
        file.write_all(&segments.to_le_bytes().repeat(strands.len()))?;
        let coordinates = sampling.points(strands).flat_map(|point| point.as_vec3().to_array());
        Ok(coordinates.chain(thicknesses()).try_for_each(|number| file.write_all(&number.to_le_bytes()))?)
    })
}
