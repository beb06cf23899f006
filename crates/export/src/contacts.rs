//! The contacts that carry load, as one table.

use std::io;

use tress_base::files::{Unwritten, write_atomically};
use tress_base::{Result, text};
use tress_record::{Frame, StoredRun};
use tress_sim::{Curve, LoadedContact, StrandId, Touched};

use crate::job::Job;

const COLUMNS: &str = "frame,time,strand,s,other_strand,other_s,collider,x,y,z,fx,fy,fz,sliding";

pub(crate) fn write(run: &mut StoredRun, job: &mut Job) -> Result<()> {
    let colliders: Vec<_> =
        run.scene.model.colliders.iter().map(|collider| text::spreadsheet_text(&collider.name)).collect();
    write_atomically(job.file, |file| {
        let mut table = csv::Writer::from_writer(file);
        table.write_record(COLUMNS.split(',')).map_err(io::Error::from)?;
        for index in job.frames.clone() {
            let (Frame { time, strands, .. }, contacts) = read(run, index).map_err(Unwritten::Content)?;
            for LoadedContact { strand: StrandId(strand), s, other, force, sliding } in contacts {
                // Arc lengths and forces are stored in single precision at most, so more digits would be noise.
                let touched = match other {
                    Touched::Strand(StrandId(other), s) => (Some(other), Some(s as f32), None),
                    Touched::Collider(collider) => (None, None, Some(&colliders[collider])),
                };
                let curve = &strands[strand as usize];
                let position = curve.point(s.clamp(0.0, curve.length())).to_array();
                let force = force.as_vec3().to_array();
                let row = (index, time, strand, s as f32, touched, position, force, u8::from(sliding));
                table.serialize(row).map_err(io::Error::from)?;
            }
        }
        Ok(table.flush()?)
    })
}

fn read(run: &mut StoredRun, index: u64) -> Result<(Frame, Vec<LoadedContact>)> {
    let frame = run.frames.read(index)?;
    let contacts = run.contacts(&frame)?.ok_or_else(|| run.lacks_contacts(index))?;
    Ok((frame, contacts))
}
