//! Points along every strand, as one table.

use std::io::{self, Write};

use glam::DVec3;
use tress_base::Result;
use tress_base::files::{Unwritten, write_atomically};
use tress_base::text::spreadsheet_text;
use tress_record::{Fragment, Frame, Frames, StoredRun};
use tress_sim::Curve;

use crate::column::Column;
use crate::job::Job;

/// What a frame's columns need besides its curves. Each list is empty unless a column needs it.
#[derive(Default)]
struct Extras {
    /// For each of the scene's strands.
    ids: Vec<String>,
    /// At each point.
    tensions: Vec<f32>,
    stresses: Vec<f32>,
}

/// An id that is no number is a user's text.
fn cell(id: &str) -> String {
    match id.parse::<f64>() {
        Ok(_) => id.into(),
        Err(_) => format!("\"{}\"", spreadsheet_text(id).replace('"', "\"\"")),
    }
}

pub(crate) fn write(frames: &mut Frames, job: &mut Job) -> Result<()> {
    let open_if = |is_needed: bool| is_needed.then(|| StoredRun::open(job.folder, &[])).transpose();
    let needs_loadings = job.columns.iter().any(|column| column.needs_loadings());
    let (mut run, mut extras) =
        (open_if(needs_loadings || job.columns.contains(&Column::Id))?, Extras::default());
    extras.ids.extend(run.iter().flat_map(|run| run.scene.ids()).map(|id| cell(&id)));
    write_atomically(job.file, |file| {
        write!(file, "frame,time,strand,s,x,y,z")?;
        job.columns.iter().try_for_each(|column| write!(file, ",{}", column.heading()))?;
        writeln!(file)?;
        for index in job.frames.clone() {
            let frame = frames.read(index).map_err(Unwritten::Content)?;
            if let Some(run) = run.as_mut().filter(|_| needs_loadings) {
                let loadings = run.loadings(&frame).map_err(Unwritten::Content)?;
                let loadings = loadings.ok_or_else(|| Unwritten::Content(run.lacks_tension(index)))?;
                let single = |value: f64| value as f32;
                extras.tensions = job.sampling.tensions(&frame, &loadings).map(single).collect();
                extras.stresses =
                    job.sampling.stresses(&frame, &loadings, &run.scene.model).map(single).collect();
            }
            write_rows(file, index, &frame, &extras, job)?;
        }
        Ok(())
    })
}

fn write_rows(
    file: &mut impl Write,
    index: u64,
    frame: &Frame,
    extras: &Extras,
    job: &Job,
) -> io::Result<()> {
    for (number, strand) in frame.strands.iter().enumerate() {
        let (lead, Fragment { origin, offset }) =
            (format!("{index},{:?},{number}", frame.time), frame.source(number));
        for (point, s) in job.sampling.indices(number).zip(job.sampling.arcs(strand)) {
            write!(file, "{lead},{s:?}")?;
            write_vector(file, strand.point(s))?;
            for column in &job.columns {
                match column {
                    Column::Id => write!(file, ",{}", extras.ids[origin]),
                    Column::Tension => write!(file, ",{:?}", extras.tensions[point]),
                    Column::Stress => write!(file, ",{:?}", extras.stresses[point]),
                    Column::Curvature => write_vector(file, strand.curvature(s)),
                    Column::Normal => write_vector(file, strand.pose(s).frame.y_axis),
                    Column::Origin => write!(file, ",{origin},{:?}", offset + s),
                }?;
            }
            writeln!(file)?;
        }
    }
    Ok(())
}

fn write_vector(file: &mut impl Write, DVec3 { x, y, z }: DVec3) -> io::Result<()> {
    write!(file, ",{x:?},{y:?},{z:?}")
}
