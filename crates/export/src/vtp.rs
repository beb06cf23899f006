//! VTK's PolyData: one frame, as polylines with values at their points.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use tress_base::Result;
use tress_base::files::write_atomically;
use tress_record::{Frame, StoredRun};
use tress_sim::{Chain, LoadedContact, Model};

use crate::job::Job;
use crate::sampling::Sampling;

const OPENING: &str = "<?xml version=\"1.0\"?>\n<!-- Strands from Tress, in SI units -->\n";

pub(crate) fn write(run: &mut StoredRun, job: &mut Job) -> Result<()> {
    write_frame(run, *job.frames.end(), job.file, job).map(drop)
}

/// Writes one of the job's frames to `path`, and gives its time.
pub(crate) fn write_frame(run: &mut StoredRun, index: u64, path: &Path, job: &mut Job) -> Result<f64> {
    let frame = run.frames.read(index)?;
    let (time, strands, sampling) = (frame.time, &frame.strands, job.sampling);
    let points = sampling.total(strands.len())?;
    let (contacts, loadings) = (job.contacts(run, index, &frame)?, job.loadings(run, index, &frame)?);
    let model = &run.scene.model;
    let mut data = point_data(&frame, model, sampling, points);
    if let Some(contacts) = &contacts {
        data.push(Array::floats("contact_force", points, contact_forces(strands, contacts, sampling)));
    }
    if let Some(loadings) = &loadings {
        data.push(Array::floats("tension", points, sampling.tensions(&frame, loadings)));
        data.push(Array::floats("stress", points, sampling.stresses(&frame, loadings, model)));
    }
    let sections = [
        ("PointData", data),
        ("Points", vec![positions(strands, sampling, points)]),
        ("Lines", lines(strands.len(), sampling, points)),
    ];
    write_atomically(path, |file| {
        write_description(file, time, [points, strands.len()], &sections)?;
        write!(file, "  <AppendedData encoding=\"raw\">\n_")?;
        for array in sections.into_iter().flat_map(|section| section.1) {
            file.write_all(&array.bytes.to_le_bytes())?;
            (array.write)(file)?;
        }
        Ok(writeln!(file, "\n  </AppendedData>\n</VTKFile>")?)
    })?;
    Ok(time)
}

/// Whether `path` is a frame from an earlier export.
pub(crate) fn is_export(path: &Path) -> bool {
    let mut start = [0; OPENING.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == OPENING.as_bytes()
}

type WriteValues<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

/// Its values are computed only as they are written.
struct Array<'a> {
    name: &'static str,
    kind: &'static str,
    components: usize,
    bytes: u64,
    write: WriteValues<'a>,
}

impl<'a> Array<'a> {
    fn new<const SIZE: usize>(
        name: &'static str,
        kind: &'static str,
        count: usize,
        mut values: impl Iterator<Item = [u8; SIZE]> + 'a,
    ) -> Self {
        let write: WriteValues = Box::new(move |file| values.try_for_each(|value| file.write_all(&value)));
        Self { name, kind, components: 1, bytes: count as u64 * SIZE as u64, write }
    }

    fn floats(name: &'static str, count: usize, values: impl Iterator<Item = f64> + 'a) -> Self {
        Self::new(name, "Float32", count, values.map(|value| (value as f32).to_le_bytes()))
    }

    fn integers(name: &'static str, count: usize, values: impl Iterator<Item = usize> + 'a) -> Self {
        Self::new(name, "Int32", count, values.map(|value| (value as i32).to_le_bytes()))
    }
}

fn positions(strands: &[Chain], sampling: Sampling, points: usize) -> Array<'_> {
    let coordinates = sampling.points(strands).flat_map(|point| point.to_array()).map(f64::to_le_bytes);
    Array { components: 3, ..Array::new("Points", "Float64", 3 * points, coordinates) }
}

fn lines<'a>(strands: usize, sampling: Sampling, points: usize) -> Vec<Array<'a>> {
    let ends = (0..strands).map(move |strand| sampling.indices(strand).end);
    vec![Array::integers("connectivity", points, 0..points), Array::integers("offsets", strands, ends)]
}

/// What every run has.
fn point_data<'a>(frame: &'a Frame, model: &'a Model, sampling: Sampling, points: usize) -> Vec<Array<'a>> {
    let strands = &frame.strands;
    // From κ without its twist: r″ would be 0 all along a discrete rod.
    let curvatures = sampling.places(strands).map(|(strand, s)| strand.curvature(s).with_x(0.0).length());
    let mut arrays = vec![
        Array::floats("curvature", points, curvatures),
        Array::floats("radius", points, sampling.radii(frame, model)),
        Array::floats("arc_length", points, sampling.places(strands).map(|place| place.1)),
        Array::integers("strand", points, sampling.owners(strands.len())),
    ];
    // Also before the first break, since ParaView offers the arrays of the frame that it opens.
    if !frame.fragments.is_empty() || model.groups.iter().any(|group| group.material.strength.is_some()) {
        arrays.push(Array::integers("origin", points, sampling.origins(frame).map(|place| place.0)));
        arrays.push(Array::floats("origin_s", points, sampling.origins(frame).map(|place| place.1)));
    }
    arrays
}

/// Each contact's magnitude goes whole to the nearest point, so that none is lost however few the points.
fn contact_forces<'a>(
    strands: &'a [Chain],
    contacts: &[LoadedContact],
    sampling: Sampling,
) -> impl Iterator<Item = f64> + use<'a> {
    let mut loads = vec![Vec::new(); strands.len()];
    for contact in contacts {
        contact.on_strands().for_each(|(strand, s, force)| loads[strand.index()].push((s, force.length())));
    }
    strands.iter().zip(loads).flat_map(move |(strand, loads)| {
        let mut forces = vec![0.0; sampling.per_strand()];
        loads.into_iter().for_each(|(s, force)| forces[sampling.nearest(strand, s)] += force);
        forces
    })
}

fn write_description(
    file: &mut impl Write,
    time: f64,
    [points, lines]: [usize; 2],
    sections: &[(&str, Vec<Array>)],
) -> io::Result<()> {
    writeln!(
        file,
        r#"{OPENING}<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
  <PolyData>
    <FieldData>
      <DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:?}</DataArray>
    </FieldData>
    <Piece NumberOfPoints="{points}" NumberOfLines="{lines}">"#
    )?;
    let mut offset = 0;
    for (section, arrays) in sections {
        writeln!(file, "      <{section}>")?;
        for Array { name, kind, components, bytes, .. } in arrays {
            let shape = format!(r#"type="{kind}" Name="{name}" NumberOfComponents="{components}""#);
            writeln!(file, r#"        <DataArray {shape} format="appended" offset="{offset}"/>"#)?;
            offset += size_of_val(bytes) as u64 + bytes;
        }
        writeln!(file, "      </{section}>")?;
    }
    writeln!(file, "    </Piece>\n  </PolyData>")
}
